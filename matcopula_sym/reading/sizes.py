"""How large an expression would be if expanded, judged without expanding it."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import sympy as sp

from .. import limits

_HUGE = 1e18


class Size(NamedTuple):
    depth: int
    degrees: dict[sp.Expr, float]
    terms: float
    digits: float


def _magnitude(exponent: sp.Expr) -> float:
    """The largest number in an exponent: expansion splits (…)^(k+n) into (…)^k·(…)^n."""
    if exponent.is_Rational:
        return float(min(abs(exponent), sp.Integer(int(_HUGE))))
    if exponent.is_Add or exponent.is_Mul:
        parts = [_magnitude(argument) for argument in exponent.args]
        return min(_HUGE, sum(parts) if exponent.is_Add else math.prod(parts))
    if exponent.is_Pow and exponent.exp.is_Integer and exponent.exp > 0:
        return 2.0 ** min(60.0, _magnitude(exponent.exp) * math.log2(max(1.0, _magnitude(exponent.base))))
    return 1.0


class Sizer:
    """Measures expressions and refuses those past a limit, remembering the parts it has seen."""

    def __init__(self) -> None:
        self._seen: dict[sp.Basic, Size] = {}

    def check(self, expr: sp.Basic, level: int = 0) -> Size:
        limits.NESTING.check(level)
        if expr not in self._seen:
            self._seen[expr] = self._accept(self._measure(expr, level))
        return self._seen[expr]

    def kinds_in(self, expr: sp.Basic) -> set[type]:
        """Check `expr`, and list the classes of its parts."""
        self.check(expr)
        return set(map(type, self._seen))

    def check_power(self, base: sp.Expr, exponent: sp.Expr, level: int = 0) -> Size:
        """Called before a power is built, since SymPy evaluates a numerical one at once."""
        inner, outer, n = self.check(base, level + 1), self.check(exponent, level + 1), _magnitude(exponent)
        degrees = {symbol: degree * n for symbol, degree in inner.degrees.items()}
        limits.DEGREE.check(max(degrees.values(), default=0))
        if exponent.is_Rational:
            limits.NUMBER_DIGITS.check(inner.digits * n)
        count = min(n, 1e6)
        log_terms = math.lgamma(inner.terms + count) - math.lgamma(inner.terms) - math.lgamma(count + 1)
        depth = 1 + max(inner.depth, outer.depth)
        return self._accept(Size(depth, degrees, math.exp(min(log_terms, 40)), inner.digits * n))

    @staticmethod
    def _accept(size: Size) -> Size:
        dense = math.prod(min(degree, _HUGE) + 1 for degree in list(size.degrees.values())[:15])
        size = size._replace(terms=max(1.0, min(size.terms, dense)))
        limits.NESTING.check(size.depth)
        limits.DEGREE.check(max(size.degrees.values(), default=0))
        limits.TERMS.check(size.terms)
        limits.NUMBER_DIGITS.check(size.digits)
        return size

    def _measure(self, expr: sp.Basic, level: int) -> Size:
        if expr.is_Rational:
            return Size(0, {}, 1, math.log10(max(abs(expr.p), expr.q)))
        if expr.is_Atom or isinstance(expr, sp.RootSum | sp.CRootOf) or hasattr(expr, "ball"):
            return Size(0, {expr: 1}, 1, 0)
        if expr.is_Pow:
            size = self.check_power(expr.base, expr.exp, level)
            return size if expr.exp.is_Integer else size._replace(degrees={**size.degrees, expr: 1})
        parts = [self.check(argument, level + 1) for argument in expr.args]
        depth = 1 + max((part.depth for part in parts), default=0)
        if not (expr.is_Add or expr.is_Mul):
            return Size(depth, {expr: 1}, 1, 0)
        degrees: dict[sp.Expr, float] = {}
        for part in parts:
            for symbol, degree in part.degrees.items():
                known = degrees.get(symbol, 0)
                degrees[symbol] = max(known, degree) if expr.is_Add else known + degree
        if expr.is_Add:
            return Size(depth, degrees, sum(p.terms for p in parts), max(p.digits for p in parts))
        return Size(
            depth, degrees, min(_HUGE, math.prod(p.terms for p in parts)), sum(p.digits for p in parts)
        )


def checked_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base is not sp.E:
        Sizer().check_power(base, exponent)
    return base**exponent


def check_small(arguments: Iterable[sp.Expr]) -> None:
    """For functions that SymPy writes out at whole numbers, such as the factorial."""
    for argument in arguments:
        limits.DEGREE.check(max((abs(n) for n in argument.atoms(sp.Rational)), default=0))
