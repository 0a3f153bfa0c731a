"""The decimals that the command prints beside exact values, and which of them rest on an estimate."""

from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ..errors import MatcopulaError
from ..numerics.digits import rests_on_estimate
from ..operations import evalf
from ..printing.names import ends_of


def _key(value: Any) -> Any:
    return value.as_immutable() if isinstance(value, sp.MatrixBase) else value


class Decimals:
    """With `digits`, every number gets that many or the command fails; otherwise a few where they come."""

    def __init__(self, digits: int | None, timeout: float | None, usual: int = 10) -> None:
        self.asked, self._digits, self._timeout = digits is not None, digits or usual, timeout
        self._estimated: set[Any] = set()
        self._found: dict[Any, Any] = {}

    def of(self, value: Any) -> Any:
        """Text for a number or a set, rows of text for a matrix, and `None` for anything else."""
        if not isinstance(value, sp.Expr | sp.MatrixBase):
            return self._of_set(value)
        if _key(value) not in self._found:
            self._found[_key(value)] = self._of_value(value)
        return self._found[_key(value)]

    def is_estimated(self, value: Any) -> bool:
        """Of a number, matrix or set whose decimals have been written."""
        return not self._estimated.isdisjoint(ends_of(value) if isinstance(value, sp.Set) else [_key(value)])

    def _of_value(self, value: Any) -> Any:
        if value.free_symbols or value.has(AppliedUndef):
            return None
        try:
            found = evalf(value, self._digits, self._timeout if self.asked else 5)
        except MatcopulaError:
            if self.asked:
                raise
            return None
        if rests_on_estimate(found):
            self._estimated.add(_key(value))
        if isinstance(value, sp.MatrixBase):
            return [
                [mpmath.nstr(found[i, j], self._digits) for j in range(value.cols)] for i in range(value.rows)
            ]
        return str(found)

    def _of_set(self, values: Any) -> str | None:
        digits = {end: str(end) if end.is_infinite else self.of(end) for end in ends_of(values)}
        if not digits or None in digits.values():
            return None
        texts = []
        for part in values.args if isinstance(values, sp.Union) else [values]:
            is_points = isinstance(part, sp.FiniteSet)
            left, right = ("{", "}") if is_points else ("(["[not part.left_open], ")]"[not part.right_open])
            texts.append(left + ", ".join(digits[x] for x in ends_of(part)) + right)
        return " or ".join(texts)
