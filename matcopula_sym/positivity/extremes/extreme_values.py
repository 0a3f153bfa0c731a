"""The least and greatest value on [0, 1] of a function with parameters, as SymPy objects.

>>> k = sp.Symbol("k", real=True)
>>> LeastValue(sp.Lambda(t, t**k - t)).subs(k, 2)
-1/4
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, ClassVar

import sympy as sp
from sympy.core.function import AppliedUndef

from ...calculus.atoms import X
from ...calculus.piecewise import to_function
from ...calculus.separable import Side
from ...errors import MatcopulaError
from ...exact.provisos import deriving
from ...exact.scalar import to_expr
from ...numerics.intervals import Box, Enclose, Range, RangeCompiler
from ...numerics.shape_ranges import UNIT_SIDE, least_range
from ...reading.symbols import t
from .on_cells import line_extremes

_MOST_BOXES = 60


@lru_cache(maxsize=256)
def _extremes(function: sp.Lambda) -> tuple[sp.Expr, sp.Expr]:
    with deriving(sp.true):
        pieces = to_function(function(t), t).pieces
        pairs = [line_extremes(Side(p.low, p.high, ()), p.terms) for p in pieces if p.terms]
    zero = [sp.S.Zero] * (len(pairs) < len(pieces))
    least, greatest = (
        [way * sp.oo if pair[k].value is None else to_expr(pair[k].value) for pair in pairs] + zero
        for k, way in enumerate((-1, 1))
    )
    return sp.Min(*least), sp.Max(*greatest)


class ExtremeValue(sp.Expr):
    """It becomes an exact number, or ±∞, once its function has no parameter."""

    is_commutative = True
    is_extended_real = True
    is_number = False
    #: −1 for the infimum, 1 for the supremum
    way: ClassVar[int]

    def __new__(cls, function: sp.Lambda) -> sp.Expr:
        is_open = function.has(AppliedUndef)
        if not is_open and function.has(sp.Derivative):  # an unspecified function has just got its formula
            function = sp.Lambda(function.variables, function.expr.doit(integrals=False))
        if not is_open and not function.free_symbols:
            try:
                return _extremes(function)[cls.way > 0]
            except MatcopulaError:
                pass  # the function is not real, or out of reach
        return sp.Expr.__new__(cls, function)

    def range_over(self, variables: Sequence[sp.Symbol]) -> Enclose:
        """From a box of the parameters to a range that holds this value."""
        lowered = RangeCompiler([*variables, X])(-self.way * self.args[0](X))

        def enclose(box: Box) -> Range:
            least = least_range(lowered, box, [UNIT_SIDE], _MOST_BOXES)
            return least.negated() if self.way > 0 else least

        return enclose

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        (function,) = self.args
        x, body = map(printer._print, (function.variables[0], function.expr))
        name = r"\sup" if self.way > 0 else r"\inf"
        text = rf"\left({name}_{{0 < {x} < 1}} \left({body}\right)\right)"
        if function.has(AppliedUndef):
            text = rf"\bigl({name}_{{{x}}} {f'[{body}]' if function.expr.is_Add else body}\bigr)"
        return text if exp is None else f"{text}^{{{exp}}}"


class LeastValue(ExtremeValue):
    """LeastValue(Lambda(t, f)): the infimum of f for 0 < t < 1."""

    way = -1


class GreatestValue(ExtremeValue):
    """GreatestValue(Lambda(t, f)): the supremum of f for 0 < t < 1."""

    way = 1
