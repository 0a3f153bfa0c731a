"""The condition on its parameters under which a base keeps one sign on an interval.

>>> a = sp.Symbol("a", real=True)
>>> positive_between(1 - X ** (a - 1), sp.S.Zero, sp.S.One), positive_between(a - X, sp.S.Zero, sp.S.One)
(a > 1, a > 1)
"""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb
from sympy.logic.boolalg import Boolean

from ..errors import UndecidedError
from ..exact.balls import ball
from ..exact.conditions import conjunction, relation
from ..numerics.intervals import Range, RangeCompiler
from ..precision import working_bits
from .atoms import X

_SLIVER_BITS = 60
_MOST_BOXES = 3000
_MOST_DERIVATIVES = 4


def sign_between(expr: sp.Expr, low: sp.Expr, high: sp.Expr) -> int | None:
    """±1 if a smooth formula keeps that sign, short of slivers at the ends; 0 if it does not."""
    with working_bits((_MOST_DERIVATIVES + 2) * _SLIVER_BITS):
        compiler = RangeCompiler([X])

        def enclose(f: sp.Expr, part: Range, depth: int) -> Range:
            values = compiler(f)([part])
            if values.excludes_zero or not values.is_finite or not depth:
                return values
            if not enclose(f.diff(X), part, depth - 1).excludes_zero:
                return values
            return compiler(f)([Range(part.low, part.low)]).hull(compiler(f)([Range(part.high, part.high)]))

        sliver = (ball(high) - ball(low)) * arb(2) ** -_SLIVER_BITS
        pending = [Range((ball(low) + sliver).mid(), (ball(high) - sliver).mid())]
        signs: set[int] = set()
        try:
            for _ in range(_MOST_BOXES):
                if not pending or len(signs) > 1:
                    return signs.pop() if len(signs) == 1 else 0
                part = pending.pop(0)
                if (values := enclose(expr, part, _MOST_DERIVATIVES)).excludes_zero:
                    signs.add(1 if values.low > 0 else -1)
                elif part.high - part.low < sliver / 64:
                    break
                else:
                    middle = ((part.low + part.high) / 2).mid()
                    pending += [Range(part.low, middle), Range(middle, part.high)]
        except UndecidedError:
            pass
    return None


class PositiveBetween(Boolean):
    """PositiveBetween(Lambda(t, f), a, b): f > 0 for a < t < b. It is decided once it has no parameter."""

    def __new__(cls, function: sp.Lambda, low: sp.Expr, high: sp.Expr) -> Boolean:
        if function.free_symbols or (side := sign_between(function(X), low, high)) is None:
            return Boolean.__new__(cls, function, low, high)
        return sp.true if side > 0 else sp.false

    def _sympystr(self, printer: Any) -> str:
        return f"PositiveBetween({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any) -> str:
        function, low, high = self.args
        f, x, a, b = map(printer._print, (function.expr, function.variables[0], low, high))
        return rf"{f} > 0 \text{{ for }} {a} < {x} < {b}"


def _two_terms(base: sp.Expr, low: sp.Expr, high: sp.Expr) -> Boolean | None:
    """c·tᵖ + d·t^q has at most one zero, so its ends decide."""
    powers: dict[sp.Expr, sp.Expr] = {}
    for term in sp.Add.make_args(sp.expand(base, power_exp=False)):
        coefficient, exponent = sp.powsimp(term).as_coeff_exponent(X)
        powers[exponent] = powers.get(exponent, sp.S.Zero) + coefficient
    if len(powers) != 2 or any(part.has(X) for pair in powers.items() for part in pair):
        return None
    (p, c), (q, d) = powers.items()
    if low == 0 and high == 1 and sp.expand(c + d) == 0:
        return relation(c * (q - p), ">")

    def at(end: sp.Expr) -> Boolean:
        if end != 0:
            value = sp.expand(c * end**p + d * end**q)
            return relation(value, ">" if value.free_symbols else ">=")
        leads = (sp.And(relation(gap, ">"), relation(x, ">")) for gap, x in ((q - p, c), (p - q, d)))
        return sp.true if c.is_positive and d.is_positive else sp.Or(*leads)

    return conjunction([at(low), at(high)])


@lru_cache(maxsize=1024)
def positive_between(base: sp.Expr, low: sp.Expr, high: sp.Expr) -> Boolean:
    """A condition under which `base`, a formula in X, is positive between the ends."""
    if not base.has(X):
        return relation(base, ">")
    step = sp.Dummy(positive=True)
    for form in (base, sp.factor_terms(base)):
        moved = form.xreplace({X: (low + high * step) / (1 + step)})
        moved = moved.replace(lambda e: e.is_Add and e.is_rational_function(step), sp.factor)
        if moved.is_positive or moved.is_nonpositive:
            return sp.true if moved.is_positive else sp.false
    if (found := _two_terms(base, low, high)) is not None:
        return found
    if (found := _two_terms(base.xreplace({X: 1 - X}), 1 - high, 1 - low)) is not None:
        return found
    if base.is_polynomial(X):
        fixed, rest = sp.factor(base).as_independent(*(base.free_symbols - {X}), as_Add=False)
        if fixed.has(X) and rest != 1:
            for side in (1, -1):
                if positive_between(side * fixed, low, high) is sp.true:
                    return positive_between(side * rest, low, high)
    variable = sp.Symbol("t", real=True)
    return PositiveBetween(sp.Lambda(variable, base.xreplace({X: variable})), low, high)
