"""Families whose density is 1 + θ·s·f(u)·g(v), where other parameters shape s, f and g."""

from typing import Any

import sympy as sp

from ...calculus.function import combination
from ...exact.conditions import conjunction
from ...exact.convert import to_number
from ...exact.provisos import require
from ...exact.scalar import ONE, denominator, factored_expr, symbols_of, to_expr
from ...positivity.parameters.product_range import OneTerm, ShapedRange, range_formula
from ...positivity.parameters.shape_domain import ShapeDomain
from ..model.candidate import Model
from .requirements import has_uniform_margins


def _without_denominators(weights: list[Any]) -> list[Any]:
    for k in range(len(weights)):
        below = denominator(weights[k])
        weights = [weight * below for weight in weights] if symbols_of([below]) else weights
    return weights


def sole_term(model: Model) -> OneTerm | None:
    """The density less 1, if that is one product and the margins are uniform."""
    if not has_uniform_margins(model):
        return None
    table = (model.matrix - model.frame.independence).rows
    places = [(i, j) for i, row in enumerate(table) for j, entry in enumerate(row) if entry]
    if not places:
        return None
    top, left = min(places, key=lambda place: sp.count_ops(to_expr(table[place[0]][place[1]])))
    pivot = table[top][left] * ONE
    across = _without_denominators([row[left] / pivot for row in table])
    up = _without_denominators([entry / pivot for entry in table[top]])
    scale = pivot / (across[top] * up[left])
    if any(entry - scale * a * b for row, a in zip(table, across) for entry, b in zip(row, up)):
        return None
    functions = model.frame.functions
    return OneTerm(factored_expr(scale), combination(across, functions), combination(up, functions))


def term_of(model: Model, parameter: sp.Symbol) -> OneTerm | None:
    """What the parameter multiplies, if it does nothing else."""
    if any(parameter in need.free_symbols for need in model.needs) or (term := sole_term(model)) is None:
        return None
    scale = factored_expr(to_number(term.scale / parameter))
    if parameter in scale.free_symbols | term.across.symbols() | term.up.symbols():
        return None
    return term._replace(scale=scale)


def shape_domain(model: Model, parameter: sp.Symbol | None = None) -> ShapeDomain:
    """What is stated and needed of the other parameters."""
    facts = (*sp.And.make_args(model.stated), *model.needs)
    return ShapeDomain(sp.And(*(fact for fact in facts if parameter not in fact.free_symbols)))


def one_term_range(model: Model, parameter: sp.Symbol) -> ShapedRange | None:
    """The admissible values of the parameter, whatever was stated of it. The condition is required."""
    if (term := term_of(model, parameter)) is None:
        return None
    found = range_formula(term, shape_domain(model, parameter), model.stated)
    require(condition := conjunction([found.condition, *model.needs], model.stated))
    return found._replace(condition=condition)
