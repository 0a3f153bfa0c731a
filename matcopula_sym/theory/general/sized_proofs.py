"""Conditions under which a density is non-negative at every size, from the structure of its formula."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums.bounds import Bounds, bounds, magnitude
from ...calculus.sums.closed_sums import factored
from ...calculus.sums.inequalities import is_shown
from ...calculus.sums.terms import ONE, ZERO, written
from ...errors import TimeLimitError, UndecidedError
from ...reading.substitution import parameters_of
from ...reading.symbols import index_letters, u, v
from .sized_model import SizedModel

_MOST_PARTS = 4
_TERMWISE = "a bound on each term"


class Minorant(NamedTuple):
    """The density is nowhere below the least of the `values`."""

    values: tuple[sp.Expr, ...]
    #: a condition on the sizes under which it comes as near to each of them as one likes
    attained: Boolean
    method: str
    density: sp.Expr
    #: (a function of u and v in the density, a lower bound, an upper one)
    parts: tuple[tuple[sp.Expr, ...], ...]


def _weights(expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    """Each function of u and v, with the constant that multiplies it."""
    constant, moving = expr.as_independent(u, v, as_Add=False)
    if isinstance(moving, sp.Sum):
        indices = [span[0] for span in moving.limits]
        outside, inside = moving.function.as_independent(u, v, *indices, as_Add=False)
        return {sp.Sum(inside, *moving.limits): constant * outside}
    if not moving.is_Add:
        return {moving: constant} if expr.has(u, v) else {ONE: expr}
    found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: ZERO)
    for function, weight in (item for part in moving.args for item in _weights(part).items()):
        found[function] += constant * weight
    return found


def _minorant(expr: sp.Expr, model: SizedModel, kernels: bool) -> Minorant:
    weights = _weights(expr)
    if len(weights) > _MOST_PARTS + 1:
        weights = {expr: ONE}
    parts: list[Bounds] = [bounds(function, model.scope, kernels) for function in weights]
    choices = [{weight * end for end in part[:2]} for weight, part in zip(weights.values(), parts)]
    values = {factored(sp.Add(*choice)) for choice in product(*choices)}
    is_single = sum(part.low != part.high for part in parts) < 2
    attained = sp.And(*(part.attained for part in parts)) if is_single else sp.false
    grounds = sorted(frozenset().union(*(part.grounds for part in parts))) or [_TERMWISE]
    bounded = tuple((function, part.low, part.high) for function, part in zip(weights, parts))
    ordered = tuple(sorted(values, key=sp.default_sort_key))
    return Minorant(ordered, attained, " and ".join(grounds), expr, bounded)


def minorants(model: SizedModel) -> Iterator[Minorant]:
    """The sharpest first."""
    typed = model.inside(model.formula.expr)
    forms = (
        [model.as_sums, typed] if model.formula.kind == "density" else [written(model.density, model.scope)]
    )
    for form, kernels in product(dict.fromkeys(forms), (True, False)):
        try:
            yield _minorant(form, model, kernels)
        except TimeLimitError:
            raise
        except UndecidedError:
            continue


def _bound_on(coefficient: sp.Symbol, model: SizedModel) -> sp.Expr | None:
    """One that the condition puts on the modulus of every coefficient."""
    claim = model.inside(model.condition)
    for fact in (x for x in sp.And.make_args(claim) if isinstance(x, sp.Rel) and x.has(coefficient)):
        gap = (fact.lhs - fact.rhs).xreplace({sp.Abs(coefficient): coefficient})
        end = magnitude(factored(gap.xreplace({coefficient: ZERO}) / gap.diff(coefficient)), model.scope)
        is_plain = not end.has(*model.general_coefficients.values(), sp.nan, sp.zoo)
        if is_plain and is_shown(end - sp.Abs(coefficient), claim, model.scope):
            return end
    return None


def _moduli(value: sp.Expr, model: SizedModel) -> Iterator[tuple[sp.Abs, sp.Symbol]]:
    """Each |aⱼ| in it, with the symbol by which a condition speaks of all those coefficients."""
    for node in (x for x in value.atoms(sp.Abs) if isinstance(x.args[0], sp.Indexed)):
        general = model.general_coefficients.get(node.args[0].base.name)
        if general is not None and len(index_letters(general)) == len(node.args[0].indices):
            yield node, general


def with_signed_coefficients(value: sp.Expr, model: SizedModel) -> sp.Expr:
    """The same: |aⱼ| is aⱼ or −aⱼ where the condition gives them all one sign."""
    claim = model.inside(model.condition)
    for node, general in _moduli(value, model):
        if side := next((side for side in (1, -1) if is_shown(side * general, claim, model.scope)), 0):
            value = value.xreplace({node: side * node.args[0]})
    return value


def with_bounded_coefficients(value: sp.Expr, model: SizedModel) -> sp.Expr:
    """No greater: each |aⱼ| that lowers it is replaced by its bound, which may depend on j."""
    parameters = {s.name for s in parameters_of(model.formula.expr)}
    for node, general in _moduli(value, model):
        if (bound := _bound_on(general, model)) is None:
            continue
        indices = dict(zip(index_letters(general), node.args[0].indices))
        bound = bound.xreplace(
            {s: indices[s.name] for s in bound.free_symbols if s.name in set(indices) - parameters}
        )
        rate = value.xreplace({node: (mask := sp.Dummy(real=True))}).diff(mask)
        if not rate.has(mask) and model.scope.is_nonnegative(-rate):
            value = value.xreplace({node: bound})
    return value


def exact_minorant(model: SizedModel) -> Minorant | None:
    """One that is the least value, at all but the smallest sizes, of a family with uniform margins."""
    found = next((x for x in minorants(model) if x.attained is not sp.false), None)
    return found if found and model.has_uniform_margins() else None


def weight_ends(minorant: Minorant, weight: sp.Symbol, model: SizedModel) -> tuple[sp.Expr, sp.Expr] | None:
    """The values of a linear parameter at which all of it is non-negative, where it is attained."""
    scope = model.scope_where(minorant.attained)
    ends: dict[int, list[sp.Expr]] = {1: [], -1: []}
    for value in minorant.values:
        rate = factored(value.diff(weight))
        if rate == 0 and scope.is_nonnegative(value):
            continue
        if rate.has(weight) or (signs := scope.signs(rate)) not in ({1}, {-1}):
            return None
        ends[min(signs)].append(factored(-value.xreplace({weight: ZERO}) / rate))
    with suppress(ValueError):
        return sp.Max(-sp.oo, *ends[1]), sp.Min(sp.oo, *ends[-1])
    return None


def as_condition(minorant: Minorant, model: SizedModel) -> Boolean:
    """Less the values that others lie below; x ≤ 1 and −x ≤ 1 are written |x| ≤ 1."""
    values = [x for x in minorant.values if not model.scope.is_nonnegative(x)]
    for value in list(values):
        if any(model.scope.is_nonnegative(sp.expand_mul(value - x)) for x in values if x is not value):
            values.remove(value)
    sides = {
        (constant, factored(-rest)) for constant, rest in (sp.expand_mul(x).as_coeff_Add() for x in values)
    }
    return sp.And(
        *(
            (magnitude(rest, model.scope) if (constant, factored(-rest)) in sides else rest) <= constant
            for constant, rest in sides
        )
    )
