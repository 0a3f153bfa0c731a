"""Balls for unevaluated integrals: proved where they can be, and else estimated if the caller allows it.

In one variable, each stretch between breaks goes to `proved_quadrature`. What that leaves gets a rough
proved bound from `enclosure`, or digits from `quadrature`, cut at breaks and peaks.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise, product
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx

from ..errors import UndecidedError
from ..exact.balls import EVALUATORS, ball, compile_balls
from ..exact.estimates import note_estimate
from ..exact.roots import exact_value, rational
from ..precision import working_bits
from .breaks import SWITCHES, Stretch, is_below, stretches_of
from .intervals import Range, RangeCompiler
from .midpoint_rule import enclose_integral
from .peaks import peaks_of
from .proved_quadrature import proved_integral
from .tails import DivergenceError
from .tanh_sinh import estimate_integral, estimated_integrals

_MOST_REMEMBERED = 4096
_estimates: dict[sp.Integral, tuple[int, arb]] = {}
_VARIABLE = sp.Dummy("t", real=True)
#: each with (variable, low, high) for every variable
_Regions = tuple[tuple[tuple[sp.Expr, ...], ...], ...]


class _Line(NamedTuple):
    """An integral in one variable: orientation · (proved + the integrals over what is left)."""

    orientation: int
    proved: arb
    left: list[Stretch]


def _over_sliver(stretch: Stretch) -> arb:
    low, high = ball(stretch.low), ball(stretch.high)
    value = compile_balls([stretch.formula], [_VARIABLE])(low.union(high))[0]
    if not value.is_finite():
        value = RangeCompiler([_VARIABLE])(stretch.formula)([Range.around(low, high)]).as_ball()
    return value * ball(stretch.high - stretch.low)


def _proved(stretch: Stretch) -> arb | None:
    """A ball that is about as tight as the working precision allows."""
    try:
        if stretch.is_sliver:
            value = _over_sliver(stretch)
        else:
            value = proved_integral(stretch.formula, _VARIABLE, stretch.low, stretch.high)
    except DivergenceError:
        raise
    except UndecidedError:
        return None
    is_tight = value.is_finite() and value.rad() < (1 + value.abs_lower()) * arb(2) ** (-3 * ctx.prec // 4)
    return value if is_tight else None


@lru_cache(maxsize=_MOST_REMEMBERED)
def _line(integral: sp.Integral, bits: int) -> _Line:
    ((x, low, high),) = integral.limits
    if not (ball(low, True).is_finite() and ball(high, True).is_finite()):
        raise UndecidedError("only integrals between finite real limits can be evaluated")
    orientation = 1 if is_below(low, high) else -is_below(high, low)
    if not orientation:
        return _Line(0, arb(0), [])
    formula = integral.function.xreplace({x: _VARIABLE})
    stretches = stretches_of(formula, _VARIABLE, *(low, high)[::orientation])
    values = [_proved(stretch) for stretch in stretches]
    left = [stretch for stretch, value in zip(stretches, values) if value is None]
    return _Line(orientation, sum((value for value in values if value is not None), arb(0)), left)


def _as_products(integral: sp.Integral) -> list[list[sp.Integral]] | None:
    """A sum of products of integrals in one variable each."""
    if len(integral.limits) == 1:
        return [[integral]]
    if any(end.free_symbols for limit in integral.limits for end in limit[1:]):
        return None
    products = []
    for term in sp.Add.make_args(integral.function):
        parts = [part for factor in sp.Mul.make_args(term) for part in _exponentials_apart(factor)]
        if any(len(part.free_symbols) > 1 for part in parts):
            return None
        own = [sp.Mul(*(p for p in parts if x in p.free_symbols)) for x in integral.variables]
        own[0] *= sp.Mul(*(part for part in parts if not part.free_symbols))
        products.append([sp.Integral(f, limit) for f, limit in zip(own, integral.limits)])
    return products


def _exponentials_apart(factor: sp.Expr) -> list[sp.Expr]:
    if not isinstance(factor, sp.exp) or len(factor.free_symbols) < 2:
        return [factor]
    scale, terms = factor.exp.as_coeff_Mul()
    return [sp.exp(scale * term) for term in sp.Add.make_args(terms)]


def _proved_value(integral: sp.Integral) -> arb | None:
    if (products := _as_products(integral)) is None:
        return None
    try:
        lines = [[_line(factor, ctx.prec) for factor in factors] for factors in products]
    except UndecidedError:
        return None
    if any(line.left for factors in lines for line in factors):
        return None
    return sum((math.prod(line.orientation * line.proved for line in factors) for factors in lines), arb(0))


def _cuts(formula: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """From `low` to `high`, through the breaks and peaks of the parts that depend on x alone."""
    if low.free_symbols or high.free_symbols:
        return [low, high]
    try:
        direction = 1 if is_below(low, high) else -1
    except UndecidedError:
        return [low, high]
    points = [(low, high)[::direction][0]]
    for stretch in stretches_of(formula, x, *(low, high)[::direction]):
        if not stretch.is_sliver:
            points += [*peaks_of(stretch.formula, x, stretch.low, stretch.high), stretch.high]
    return [*points[: max(1, len(points) - 1)], (low, high)[::direction][1]][::direction]


def _regions(integral: sp.Integral) -> _Regions:
    return _regions_at(integral, ctx.prec)


@lru_cache(maxsize=_MOST_REMEMBERED)
def _regions_at(integral: sp.Integral, bits: int) -> _Regions:
    sides = [
        [(x, *ends) for ends in pairwise(_cuts(integral.function, x, a, b))] for x, a, b in integral.limits
    ]
    return tuple(product(*sides))


def _estimated_line(integral: sp.Integral) -> arb:
    if not all(_has_proved_ball(end) for end in integral.limits[0][1:]):
        return estimate_integral(integral.function, _regions(integral), {})
    orientation, value, left = _line(integral, ctx.prec)
    for low, high, formula, is_sliver in left:
        if not is_sliver:
            marks = [low, *peaks_of(formula, _VARIABLE, low, high), high]
            value += estimate_integral(formula, ([(_VARIABLE, *ends)] for ends in pairwise(marks)), {})
        else:  # the formula is unbounded here, so its size beside the sliver stands for it
            with working_bits(3 * ctx.prec):
                beside = compile_balls([formula], [_VARIABLE], estimate=True)
                size = beside(ball(low))[0].union(beside(ball(high))[0]) * ball(high - low)
            value += arb(0, 16 * size.abs_upper()) if size.is_finite() else size
    return orientation * value


def _has_proved_ball(number: sp.Expr) -> bool:
    try:
        ball(number)
    except UndecidedError:
        return False
    return True


def _check_shape(integral: sp.Integral) -> None:
    if any(len(limit) != 3 for limit in integral.limits):
        raise UndecidedError("only definite integrals can be evaluated")


def prepare_integrals(integrals: Iterable[sp.Integral]) -> None:
    """Estimate constant integrals that cannot be proved, together when they share their regions."""
    groups: dict[tuple, list[sp.Integral]] = {}
    if len(_estimates) > _MOST_REMEMBERED:
        _estimates.clear()
    for integral in integrals:
        _check_shape(integral)
        if hasattr(integral, "estimated_ball") or integral.free_symbols:
            continue
        if _estimates.get(integral, (0,))[0] >= ctx.prec or _proved_value(integral) is not None:
            continue
        if len(integral.limits) == 1:
            _estimates[integral] = (ctx.prec, _estimated_line(integral))
        else:
            groups.setdefault(_regions(integral), []).append(integral)
    for regions, group in groups.items():
        parts = [estimated_integrals([member.function for member in group], region, {}) for region in regions]
        for integral, values in zip(group, zip(*parts)):
            _estimates[integral] = (ctx.prec, sum(values, arb(0)))


def _inner_estimate(integral: sp.Integral, known: dict[sp.Expr, arb]) -> arb:
    """Of an integral that depends on the variable of another, which asks for very many of them."""
    point = {s: ball(s, True, known) for s in integral.free_symbols}
    # The enclosing quadrature works with about twice the bits that it needs of this one.
    with working_bits(ctx.prec // 2 + 10):
        if integral.function.has(*SWITCHES) and all(x.is_finite() for x in point.values()):
            fixed = integral.subs({s: rational(exact_value(x)) for s, x in point.items()})
            return ball(fixed, True)
        return estimate_integral(integral.function, _regions(integral), point)


def _integral_ball(integral: sp.Integral, estimate: bool, known: dict[sp.Expr, arb]) -> arb:
    _check_shape(integral)
    if not integral.free_symbols and (value := _proved_value(integral)) is not None:
        return value
    if not estimate:
        return enclose_integral(integral)
    note_estimate()
    if integral.free_symbols:
        return _inner_estimate(integral, known)
    prepare_integrals([integral])
    return _estimates[integral][1]


EVALUATORS[sp.Integral] = _integral_ball
