"""A page of LaTeX: paragraphs, and displays that define each name once."""

from typing import Any

import sympy as sp

from ..clock import attempt
from ..exact.balls import CertifiedReal
from ..exact.sample_sums import SampleSum
from ..numerics.digits import digits_of, matrix_digits
from ..printing.names import ends_of, is_long_number, is_number
from ..printing.tex import Writer, approximately, decimal, estimate_mark, where_clauses
from ..printing.tex_layout import BREAK, as_display, escaped

_DIGITS_SECONDS = 10.0
#: A root of a polynomial is told from the others by its digits.
_LEAST_DEFINING_DIGITS = 10


def _is_opaque(value: sp.Expr) -> bool:
    return bool(value.has(sp.RootSum, sp.CRootOf, sp.Integral, CertifiedReal) or sp.count_ops(value) > 12)


class Page:
    def __init__(self, title: str | None, digits: int) -> None:
        self.writer, self._digits = Writer(max(digits, _LEAST_DEFINING_DIGITS)), digits
        self._parts = [rf"\section*{{\raggedright {escaped(title, True)}}}"] if title else []

    def text(self, heading: str, sentence: str) -> None:
        """`sentence` is LaTeX already."""
        self._parts.append(
            rf"\par\medskip\noindent{{\raggedright\textbf{{{heading}}} {sentence}\par}}\nopagebreak"
        )

    def display(self, formulas: list[str]) -> None:
        self._parts.append(as_display([*formulas, *where_clauses(self.writer)]))

    def _digits_of(self, value: sp.Expr) -> Any:
        return attempt(_DIGITS_SECONDS, lambda: digits_of(value, self._digits)) if is_number(value) else None

    def valued(self, name: str, value: sp.Expr) -> str:
        digits = None if value.is_Rational and value.q < 1000 else self._digits_of(value)
        if digits is not None and value.has(SampleSum):  # its formula leaves the sample out
            return name + approximately(digits)
        exact = self.writer.result(value)
        if digits is None:
            return f"{name} = {exact}"
        if is_long_number(value) and not value.has(sp.CRootOf):
            return rf"{name}{approximately(digits)},{BREAK}\text{{ exactly }}{BREAK}{exact}"
        return f"{name} = {exact}{BREAK}{approximately(digits)}"

    def within(self, name: str, values: sp.Set) -> str:
        """name ∈ values, and the digits of an interval's irrational ends."""
        line, ends = rf"{name} \in {self.writer.result(values)}", ends_of(values)
        if not isinstance(values, sp.Interval) or all(x.is_Rational or x.is_infinite for x in ends):
            return line
        digits = [x if x.is_infinite or x.is_Integer else self._digits_of(x) for x in ends]
        if any(x is None for x in digits):
            return line
        low, high = (self.writer.write(x) if isinstance(x, sp.Basic) else decimal(x) for x in digits)
        long = self._digits > 2 * _LEAST_DEFINING_DIGITS
        left, right = "(" if values.left_open else "[", ")" if values.right_open else "]"
        return rf"{line}{BREAK} \approx {left}{low},{BREAK * long} {high}{right}{estimate_mark(*digits)}"

    def matrix(self, name: str, matrix: sp.MatrixBase) -> None:
        """An opaque one has its digits first."""
        opaque = all(map(is_number, matrix)) and any(map(_is_opaque, matrix))
        if opaque and (digits := attempt(_DIGITS_SECONDS, lambda: matrix_digits(matrix, 5))):
            floats = sp.Matrix(*matrix.shape, lambda i, j: sp.Float(digits[i, j], 4))
            self.display([rf"{name} \approx {self.writer.write(floats)}{estimate_mark(digits)}"])
        self.display([f"{name} = {self.writer.result(matrix)}"])

    def finished(self, standalone: bool) -> str:
        body = "\n".join(["\\begingroup\\allowdisplaybreaks", *self._parts, "\\endgroup"]) + "\n"
        head = "\\documentclass{article}\n\\usepackage{amsmath,amssymb}\n\\begin{document}\n"
        return f"{head}{body}\\end{{document}}\n" if standalone else body
