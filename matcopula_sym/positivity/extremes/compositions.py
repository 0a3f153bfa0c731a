"""The extremes of known functions of a wave, such as exp(cos t²), from the range of what is inside."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import sympy as sp
from flint import arb

from ...calculus.atoms import UNIT, Terms, X
from ...errors import MatcopulaError
from ...exact.balls import ball
from ...exact.convert import to_number
from ...exact.roots import exact_value, rational
from ...exact.scalar import ZERO, Number, to_expr
from ...exact.signs import compare, rational_bounds, sign
from ...precision import working_bits

_BITS = 192
#: Continuous and monotone on any interval that the cell lets their argument cover.
_MONOTONE = (sp.exp, sp.atan, sp.tanh, sp.sinh, sp.asinh, sp.erf, sp.erfc, sp.asin, sp.acos)


class Reached(NamedTuple):
    """An exact value, and a point at or very near which it is taken."""

    value: sp.Expr
    position: sp.Expr


#: The least and the greatest value of a formula, if they are finite and have a closed form.
RangeOf: TypeAlias = Callable[[sp.Expr], list[Reached] | None]


def composed_values(terms: Terms, range_of: RangeOf) -> list[Reached] | None:
    """Values of a + b·F(g(t)) that include both extremes, or `None` if the terms are not of that kind."""
    varying = [key for key in terms if key is not UNIT]
    if len(varying) != 1 or not any(base.has(sp.sin, sp.cos) for base, _ in varying[0].factors):
        return None
    offset, scale = to_expr(terms.get(UNIT, ZERO)), to_expr(terms[varying[0]])
    try:
        found = _through(sp.powsimp(varying[0].expr, combine="exp"), range_of)
    except MatcopulaError:
        return None
    return found and [Reached(offset + scale * value, position) for value, position in found]


def _through(expr: sp.Expr, range_of: RangeOf) -> list[Reached] | None:
    """For a function of one argument that varies."""
    varying = [argument for argument in expr.args if argument.has(X)]
    if len(varying) != 1 or (ends := range_of(inner := varying[0])) is None:
        return None
    if (turns := _turning_points(expr, *(to_number(end.value) for end in ends))) is None:
        return None
    reached = [*ends, *(Reached(level, _crossing(inner, level, *ends)) for level in turns)]
    return [Reached(expr.xreplace({inner: value}), position) for value, position in reached]


def _turning_points(outer: sp.Expr, low: Number, high: Number) -> list[sp.Expr] | None:
    """Arguments between `low` and `high` at which the outer function takes each value where it turns."""
    if isinstance(outer, sp.sin | sp.cos):
        shift = sp.S.Half if isinstance(outer, sp.sin) else sp.S.Zero
        first = int(rational_bounds(low / to_number(sp.pi))[0].floor()) - 1
        levels = [(k + shift) * sp.pi for k in range(first, first + 6)]
    elif isinstance(outer, _MONOTONE):
        levels = []
    elif isinstance(outer, sp.cosh) or (outer.is_Pow and outer.exp.is_Integer and outer.exp > 0):
        levels = [sp.S.Zero]
    elif isinstance(outer, sp.log) or (outer.is_Pow and not outer.exp.has(X)):
        may_vanish = outer.is_Pow and outer.exp.is_positive
        return [] if sign(low) > 0 or (may_vanish and sign(low) == 0) else None
    else:
        return None
    return [level for level in levels if compare(low, to_number(level)) < 0 < compare(high, to_number(level))]


def _crossing(inner: sp.Expr, level: sp.Expr, below: Reached, above: Reached) -> sp.Expr:
    """Near a point where `inner` passes the level. It only guides the search for a witness."""
    with working_bits(_BITS + 32):
        start, end, target = ball(below.position), ball(above.position), ball(level)
        for _ in range(_BITS):
            middle: arb = ((start + end) / 2).mid()
            start, end = (middle, end) if ball(inner, True, {X: middle}) < target else (start, middle)
        return rational(exact_value(middle))
