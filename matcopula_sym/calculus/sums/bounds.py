"""Bounds on a formula over the square that hold at every size, from its structure.

>>> j, q = sp.symbols("j q", integer=True, positive=True)
>>> kernel = sp.Sum((1 - j / q) * sp.cos(2 * sp.pi * j * (u - v)), (j, 1, q - 1))
>>> bounds(kernel, Scope().given(q - 1), True)[:2]
(-1/2, (q - 1)/2)
"""

from functools import reduce
from typing import NamedTuple

import sympy as sp
from sympy.simplify.fu import TR8

from ...errors import MatcopulaError, UndecidedError
from ...exact.conditions import relation
from ...reading.symbols import u, v
from .closed_sums import factored, without_gammas
from .expansion import terms_of
from .scopes import Scope
from .summation import total
from .terms import ONE, ZERO, share

SQUARES = "a kernel that is a sum of squares"
PARTITION = "a partition of unity"


class Bounds(NamedTuple):
    low: sp.Expr
    high: sp.Expr
    #: a condition on the sizes under which both are attained
    attained: sp.Basic = sp.false
    #: the structure that they rest on, beyond bounds term by term
    grounds: frozenset[str] = frozenset()


def magnitude(x: sp.Expr, scope: Scope) -> sp.Expr:
    if x.is_Mul:
        return sp.Mul(*(magnitude(factor, scope) for factor in x.args))
    signs = scope.signs(x)
    if x.is_Pow and x.exp.is_integer and signs >= {1, -1}:
        return magnitude(x.base, scope) ** x.exp
    return x if -1 not in signs else -x if 1 not in signs else sp.Abs(x)


def _largest(x: Bounds, scope: Scope) -> sp.Expr:
    if x.low == x.high:
        return magnitude(x.low, scope)
    return _greatest([-x.low, x.high], scope) or sp.Max(-x.low, x.high)


def _greatest(values: list[sp.Expr], scope: Scope) -> sp.Expr | None:
    return next((x for x in values if all(scope.is_nonnegative(x - y) for y in values)), None)


def _product(a: Bounds, b: Bounds, scope: Scope) -> Bounds:
    corners = [x * y for x in a[:2] for y in b[:2]]
    high, low = _greatest(corners, scope), _greatest([-x for x in corners], scope)
    grounds = a.grounds | b.grounds
    if high is None or low is None:
        size = _largest(a, scope) * _largest(b, scope)
        is_signless = scope.is_nonnegative(a.low) and scope.is_nonnegative(b.low)
        return Bounds(ZERO if is_signless else -size, size, sp.false, grounds)
    is_scaled = a.low == a.high or b.low == b.high
    return Bounds(-low, high, a.attained & b.attained if is_scaled else sp.false, grounds)


def _power(base: Bounds, exponent: sp.Expr, scope: Scope) -> Bounds:
    if exponent.has(u, v) or not scope.is_nonnegative(exponent):
        raise UndecidedError("a power is not bounded")
    if scope.is_nonnegative(base.low):
        return Bounds(
            ZERO if base.low == 0 else base.low**exponent, base.high**exponent, sp.false, base.grounds
        )
    if not exponent.is_integer:
        raise UndecidedError("a power is not bounded")
    size = _largest(base, scope) ** exponent
    return Bounds(ZERO if exponent.is_even else -size, size, sp.false, base.grounds)


def _added(parts: list[Bounds]) -> Bounds:
    moving = [part for part in parts if part.low != part.high]
    attained = sp.And(*(part.attained for part in moving)) if len(moving) < 2 else sp.false
    low, high = (sp.Add(*(part[side] for part in parts)) for side in (0, 1))
    return Bounds(low, high, attained, frozenset().union(*(part.grounds for part in parts)))


def _of_convex_cosines(term: sp.Expr, j: sp.Symbol, last: sp.Expr, scope: Scope) -> Bounds | None:
    """Σ aⱼ cos jx from j = 1. If a is convex down to 0, summing by parts twice gives Fejér's squares."""
    weight, wave = term.as_independent(u, v, as_Add=False)
    if not isinstance(wave, sp.cos) or (angle := sp.cancel(wave.args[0] / j)).has(j):
        return None
    if factored(weight.xreplace({j: last})) == 0:
        last -= 1

    def a(k: sp.Expr) -> sp.Expr:
        return factored(weight.xreplace({j: k}))

    bend, start = factored(a(j) - 2 * a(j + 1) + a(j + 2)), factored(2 * a(ONE) - a(ONE + 1))
    if a(last + 1) != 0 or start.has(sp.nan, sp.zoo) or not scope.is_nonnegative(last):
        return None
    has_value = bend != 0 and not a(ZERO).has(sp.nan, sp.zoo)
    if has_value and not scope.is_nonnegative(start) and scope.is_nonnegative(factored(a(ZERO) - start)):
        start = a(ZERO)  # it is convex from any greater value too
    inner = [(scope, start), (scope.given(last - 1), a(last)), (scope.with_index(j, ONE, last - 1), bend)]
    if not all(part.is_empty or part.is_nonnegative(x) for part, x in inner):
        return None
    high = total([(Scope((j,), scope.with_index(j, ONE, last).facts), weight)], scope)
    # A single Fejér kernel peaks at x = 0, and is zero at 2π/(last + 1), which is at most π.
    rates = [angle.diff(x) for x in (u, v)]
    is_wide = all(x.is_number for x in rates) and angle.xreplace({u: 0, v: 0}) == 0
    is_wide = is_wide and bend == 0 and any(abs(x) >= sp.pi for x in rates)
    return Bounds(-start / 2, high, relation(last - 1, ">=") if is_wide else sp.false, frozenset({SQUARES}))


def _of_partition(term: sp.Expr, j: sp.Symbol, first: sp.Expr, last: sp.Expr, scope: Scope) -> Bounds | None:
    """c·Σ ξⱼ(u)ξⱼ(v) lies between 0 and c, for cells or Bernstein's polynomials ξ."""
    inside = scope.with_index(j, first, last)
    try:
        (only,) = terms_of(term, inside)
    except (MatcopulaError, ValueError):
        return None
    f, g = only.factors
    if f != g or only.scope != inside or (weight := share(f, j)) is None:
        return None
    if weight != 1 and not (inside.is_nonnegative(f.power) and inside.is_nonnegative(f.copower)):
        return None
    if (height := factored(without_gammas(only.coefficient / weight**2, inside))).has(j):
        return None
    ends = [f.power.xreplace({j: first}), f.copower.xreplace({j: last})]
    attained = relation(last - first - 1, ">=") if all(sp.expand(x) == 0 for x in ends) else sp.false
    return _product(
        Bounds(height, height, sp.true), Bounds(ZERO, ONE, attained, frozenset({PARTITION})), scope
    )


def _termwise(
    term: sp.Expr, j: sp.Symbol, first: sp.Expr, last: sp.Expr, scope: Scope, kernels: bool
) -> Bounds:
    inside = scope.with_index(j, first, last)
    own = bounds(term, inside, kernels)
    low, high = (total([(Scope((j,), inside.facts), end)], scope) for end in own[:2])
    is_open = low.has(sp.Sum) and inside.is_nonnegative(own.low)
    return Bounds(ZERO if is_open else low, high, sp.false, own.grounds)


def _of_sum(node: sp.Sum, scope: Scope, kernels: bool) -> Bounds:
    *inner, (index, first, last) = node.limits
    j = sp.Dummy(integer=True)
    term = (sp.Sum(node.function, *inner) if inner else node.function).xreplace({index: j})
    if not kernels:
        return _termwise(term, j, first, last, scope, kernels)
    if (found := _of_partition(term, j, first, last, scope)) is not None:
        return found
    is_even = first == -last and term.xreplace({j: -j}) == term
    if (is_even or first == 0) and scope.is_nonnegative(last):
        rest = term.xreplace({sp.Abs(j): j}) * (1 + is_even)
        parts = [term.xreplace({j: ZERO}), sp.Sum(rest, (j, 1, last))]
        return _added([bounds(part, scope, kernels) for part in parts])
    if first == 1 and term.has(sp.cos, sp.sin):
        waves = sp.expand_mul(TR8(sp.expand_mul(term))).replace(sp.cos, lambda x: sp.cos(sp.expand(x)))
        weights = sp.collect(waves, [x for x in waves.atoms(sp.cos) if x.has(u, v)], evaluate=False)
        parts = [_of_convex_cosines(factored(c) * wave, j, last, scope) for wave, c in weights.items()]
        if all(parts):
            return _added([part for part in parts if part])
    return _termwise(term, j, first, last, scope, kernels)


def bounds(expr: sp.Expr, scope: Scope, kernels: bool) -> Bounds:
    """Raises `UndecidedError` if it finds none. Without `kernels`, every sum is bounded term by term."""
    if not expr.has(u, v):
        return Bounds(expr, expr, sp.true)
    if expr in (u, v):
        return Bounds(ZERO, ONE)
    if isinstance(expr, sp.sin | sp.cos):
        return Bounds(-ONE, ONE)
    if isinstance(expr, sp.Sum):
        return _of_sum(expr, scope, kernels)
    if expr.is_Add:
        return _added([bounds(part, scope, kernels) for part in expr.args])
    if expr.is_Mul:
        constant, moving = expr.as_independent(u, v, as_Add=False)
        parts = [bounds(part, scope, kernels) for part in (*sp.Mul.make_args(moving), constant)]
        return reduce(lambda a, b: _product(a, b, scope), parts)
    if expr.is_Pow:
        return _power(bounds(expr.base, scope, kernels), expr.exp, scope)
    if isinstance(expr, sp.Abs):
        return Bounds(ZERO, _largest(bounds(expr.args[0], scope, kernels), scope))
    if isinstance(expr, sp.Piecewise) and expr.args[-1].cond is sp.true:
        parts = [bounds(value, scope, kernels) for value, _ in expr.args]
        low, high = _greatest([-x.low for x in parts], scope), _greatest([x.high for x in parts], scope)
        if low is not None and high is not None:
            return Bounds(-low, high)
    raise UndecidedError(f"there is no bound on {expr.func.__name__} here")
