"""The range of θ in 1 + θ·s·f(u)·g(v) ≥ 0, as a formula in parameters that shape s, f and g.

Both f and g have mean zero, so each takes both signs unless it vanishes.
"""

from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.function import Function
from ...calculus.writing import function_expr
from ...exact.conditions import Values, conjunction, exceptional_values, implies, is_exception
from ...reading.symbols import t
from ..extremes.extreme_values import ExtremeValue, GreatestValue, LeastValue
from .domain_forms import undominated
from .shape_domain import ShapeDomain
from .slope_values import Candidates, candidate_values


class OneTerm(NamedTuple):
    """scale·across(u)·up(v)."""

    scale: sp.Expr
    across: Function
    up: Function


class ShapedRange(NamedTuple):
    """[low, high], valid when `condition` holds. It is `explicit` if it holds no least or greatest value."""

    low: sp.Expr
    high: sp.Expr
    condition: sp.Basic
    explicit: bool = True


class Reach(NamedTuple):
    """The product runs from −max(falls) to max(rises), where `condition` holds."""

    rises: list[sp.Expr]
    falls: list[sp.Expr]
    condition: Boolean
    #: is the product unbounded both ways wherever the condition fails?
    else_unbounded: bool
    may_vanish: bool


def _extreme_values(function: Function) -> list[sp.Expr]:
    body = sp.Lambda(t, function_expr(function, t, factored=True))
    return [LeastValue(body), GreatestValue(body)]


def _sizes(function: Function, found: Candidates | None, domain: ShapeDomain) -> dict[int, list[sp.Expr]]:
    """For each sign, values of sign·function among which is the greatest."""
    if found is None:
        least, greatest = _extreme_values(function)
        return {-1: [-least], 1: [greatest]}
    sizes = {}
    for way in (-1, 1):
        own = undominated([way * x for x in found.values if domain.side(x) != -way], domain) or [sp.S.Zero]
        is_long = len(own) > 2 or (len(own) > 1 and sp.Tuple(*own).has(sp.Min, sp.Max))
        sizes[way] = [sp.Max(*own, evaluate=False)] if is_long else own
    return sizes


def _may_vanish(function: Function, found: Candidates | None, domain: ShapeDomain) -> bool:
    """False only with a proof."""
    if not function.symbols():
        return function.is_zero()
    if found and (not found.may_vanish or any(0 not in domain.signs(x) for x in found.values)):
        return False
    if len(function.pieces) > 1:
        return True
    expr = function_expr(function, t, factored=True)
    values = [expr.xreplace({t: sp.Rational(1, n)}) for n in (2, 4)] + _at_ends(expr, domain)
    return all(0 in domain.signs(value) for value in values)


def _at_ends(expr: sp.Expr, domain: ShapeDomain) -> list[sp.Expr]:
    """Values at ends where the formula is plainly continuous."""
    found = []
    for end in (sp.S.Zero, sp.S.One):
        bases = [p.base for p in expr.atoms(sp.Pow) if p.base.has(t) and not p.exp.is_positive]
        bases += [f.args[0] for f in expr.atoms(sp.log)]
        if expr.atoms(sp.Function) <= expr.atoms(sp.sin, sp.cos, sp.exp, sp.log) and all(
            domain.is_positive(base.xreplace({t: end})) for base in bases
        ):
            found.append(expr.xreplace({t: end}))
    return found


def _tidied(value: sp.Expr) -> sp.Expr:
    if value.has(ExtremeValue, sp.Min, sp.Max, sp.oo, -sp.oo):
        return value
    return sp.factor(value) if value.is_rational_function() else sp.powsimp(value, combine="exp")


def reach_of(term: OneTerm, domain: ShapeDomain, strictly: bool = False, closed: bool = True) -> Reach:
    """With `closed`, closed forms are used where there are any, even if they leave a condition."""
    functions = [term.across] if term.up.pieces == term.across.pieces else [term.across, term.up]
    found = []
    for function in functions:
        own = candidate_values(function, domain, strictly) if function.symbols() else None
        found.append(own if own and (closed or own.condition is sp.true) else None)
    condition = sp.And(*(own.condition for own in found if own))
    inner = domain.narrowed(condition)
    sizes = [_sizes(function, own, inner) for function, own in zip(functions, found)]
    side = inner.side(term.scale)
    products: dict[int, list[sp.Expr]] = {-1: [], 1: []}
    for a, b in product((-1, 1), repeat=2):
        for way in [side * a * b] if side else [-1, 1]:
            pairs = product(sizes[0][a], sizes[-1][b])
            products[way] += [_tidied(way * a * b * term.scale * x * y) for x, y in pairs]
    may_vanish = 0 in inner.signs(term.scale) or any(map(_may_vanish, functions, found, [inner] * 2))
    else_unbounded = (
        all(own.else_unbounded for own in found if own)
        and 0 not in domain.signs(term.scale)
        and (len(functions) == 1 or not any(_may_vanish(f, None, domain) for f in functions))
    )
    rises, falls = (undominated(products[way], inner) for way in (1, -1))
    return Reach(rises, falls, condition, else_unbounded, may_vanish)


def _ends(reach: Reach) -> list[sp.Expr]:
    ends = []
    for way, values in ((-1, reach.rises), (1, reach.falls)):
        most = sp.Max(*values, evaluate=False) if len(values) > 1 else values[0]
        cases = [(way * sp.oo, sp.Eq(most, 0, evaluate=not most.free_symbols))] * reach.may_vanish
        ends.append(sp.Piecewise(*cases, (way / most, True)) if cases else way / most)
    return ends


def _special_values(condition: Boolean) -> list[Values] | None:
    """The only values at which it fails, if equations give them."""
    facts = [] if condition is sp.true else sp.And.make_args(condition)
    found = [exceptional_values(fact) if is_exception(fact) else None for fact in facts]
    return None if None in found else [values for own in found for values in own or []]


def range_formula(term: OneTerm, domain: ShapeDomain, stated: Boolean) -> ShapedRange:
    """For the whole domain, unless a closed form needs something of shapes that `stated` leaves free."""
    reach = reach_of(term, domain)
    ends, condition = _ends(reach), sp.true
    unsettled = {
        s
        for fact in sp.And.make_args(domain.condition)
        if not implies(stated, fact)
        for s in fact.free_symbols
    }
    shapes = reach.condition.free_symbols
    if (special := _special_values(reach.condition)) is not None:
        for values in special:
            others = [end.xreplace(values) for end in _ends(reach_of(term, domain, closed=False))]
            test = sp.And(*(sp.Eq(symbol, x) for symbol, x in values.items()))
            ends = [sp.Piecewise((other, test), (end, True)) for end, other in zip(ends, others)]
    elif shapes - stated.free_symbols or (shapes & unsettled and not reach.else_unbounded):
        reach = reach_of(term, domain, strictly=True)
        ends, condition = _ends(reach), conjunction([reach.condition], domain.condition)
    else:
        others = [sp.S.Zero] * 2 if reach.else_unbounded else _ends(reach_of(term, domain, closed=False))
        test = conjunction([reach.condition], domain.condition)
        ends = [sp.Piecewise((end, test), (other, True)) for end, other in zip(ends, others)]
    return ShapedRange(ends[0], ends[1], condition, not any(end.has(ExtremeValue) for end in ends))
