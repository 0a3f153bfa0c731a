"""For which weights 1 + weight·φ(u)·ψ(v) is not negative, from the extremes of φ and ψ.

Both have mean zero, so each takes both signs unless it vanishes.
"""

from collections.abc import Iterable

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from ...exact.conditions import nonzero, relation
from ...exact.provisos import is_known, require
from ...positivity.extremes.extreme_values import GreatestValue, LeastValue
from ...reading.symbols import t


def _extreme(kind: type, values: list[sp.Expr]) -> sp.Expr:
    values = list(dict.fromkeys(values))
    return kind(*values, evaluate=False) if len(values) > 1 else values[0]


def _products(across: sp.Expr, up: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """(the positive, the negative) products of extremes."""
    (a, b), (c, d) = ([kind(sp.Lambda(t, f)) for kind in (LeastValue, GreatestValue)] for f in (across, up))
    return [a * c, b * d], [a * d, b * c]


def weight_range(across: sp.Expr, up: sp.Expr, scale: sp.Expr = sp.S.One) -> tuple[sp.Expr, sp.Expr]:
    """The least and greatest θ, where the weight is scale·θ."""
    rises, falls = _products(across, up)
    low, high = -1 / _extreme(sp.Max, rises), -1 / _extreme(sp.Min, falls)
    if is_known(relation(scale, ">")):
        return low / scale, high / scale
    if is_known(relation(scale, "<")):
        return high / scale, low / scale
    require(nonzero(scale))
    scaled = [scale * x for x in (*rises, *falls)]
    return -1 / _extreme(sp.Max, scaled), -1 / _extreme(sp.Min, scaled)


def weight_condition(weight: sp.Expr, across: sp.Expr, up: sp.Expr) -> Boolean:
    if weight.is_number and not weight.has(AppliedUndef):
        rises, falls = _products(across, up)
        worst = _extreme(sp.Min, falls) if is_known(relation(weight, ">")) else _extreme(sp.Max, rises)
        return sp.Ge(weight * worst, -1, evaluate=False)
    low, high = weight_range(across, up)
    return sp.And(sp.Ge(weight, low, evaluate=False), sp.Le(weight, high, evaluate=False))


def terms_bounded(terms: Iterable[tuple[sp.Expr, sp.Expr, sp.Expr]]) -> Boolean:
    """Σ |weight|·sup|φ|·sup|ψ| ≤ 1."""

    def size(factor: sp.Expr) -> sp.Expr:
        function = sp.Lambda(t, factor)
        return _extreme(sp.Max, [GreatestValue(function), -LeastValue(function)])

    total = sp.Add(*(sp.Abs(weight) * size(across) * size(up) for weight, across, up in terms))
    return sp.Le(total, 1, evaluate=bool(total.is_Rational))
