"""Closed subsets of the line with exact ends, kept as ordered lists of (low, high)."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from ...calculus.zeros import polynomial_zeros
from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.scalar import ZERO, Number, collect, symbols_of, total
from ...exact.signs import (
    compare,
    distinct_in_order,
    is_zero,
    rational_bounds,
    rational_inside,
    sign,
)

Spans: TypeAlias = list[tuple[sp.Expr, sp.Expr]]
EVERYTHING: Spans = [(-sp.oo, sp.oo)]


def order(first: sp.Expr, second: sp.Expr) -> int:
    """The sign of first − second, where either may be infinite."""
    ranks = [(end is sp.oo) - (end is sp.S.NegativeInfinity) for end in (first, second)]
    if any(ranks) or first == second:
        return (ranks[0] > ranks[1]) - (ranks[0] < ranks[1])
    return compare(to_number(first), to_number(second))


def point_inside(low: sp.Expr, high: sp.Expr) -> fmpq:
    """A simple rational strictly between two ends."""
    if low is sp.S.NegativeInfinity:
        return ZERO if high is sp.oo else fmpq(rational_bounds(to_number(high))[0].floor() - 1)
    if high is sp.oo:
        return fmpq(rational_bounds(to_number(low))[1].ceil() + 1)
    return rational_inside(to_number(low), to_number(high))


def intersection(first: Spans, second: Spans) -> Spans:
    pairs = [
        (a if order(a, c) >= 0 else c, b if order(b, d) <= 0 else d) for a, b in first for c, d in second
    ]
    return [(low, high) for low, high in pairs if order(low, high) <= 0]


def union(first: Spans, second: Spans) -> Spans:
    merged: Spans = []
    first, second = list(first), list(second)
    while first or second:
        low, high = (
            first if not second or (first and order(first[0][0], second[0][0]) <= 0) else second
        ).pop(0)
        if merged and order(low, merged[-1][1]) <= 0:
            merged[-1] = (merged[-1][0], high if order(high, merged[-1][1]) > 0 else merged[-1][1])
        else:
            merged.append((low, high))
    return merged


def holds(spans: Spans, value: sp.Expr) -> bool:
    return any(order(low, value) <= 0 <= order(high, value) for low, high in spans)


def coefficients_of(value: Number, parameter: sp.Symbol) -> list[Any]:
    """Of 1, θ, θ², …"""
    parts = collect(value, lambda g: g.expr == parameter)
    if parameter in symbols_of(parts.values()):
        raise UndecidedError(
            f"{parameter} does not enter as a polynomial or a quotient of two; give the expression that "
            "holds it a name of its own, or set it with subs"
        )
    by_degree = {monomial[0][1] if monomial else 0: c for monomial, c in parts.items()}
    return [by_degree.get(k, ZERO) for k in range(max(by_degree, default=-1) + 1)]


def real_zeros(value: Number, parameter: sp.Symbol) -> list[Any] | None:
    """Increasing; `None` if the polynomial is zero."""
    coefficients = coefficients_of(value, parameter)
    while coefficients and is_zero(coefficients[-1]):
        coefficients.pop()
    if len(coefficients) <= 2:
        return [-c / coefficients[-1] for c in coefficients[:-1]] if coefficients else None
    bound = fmpq(
        2 + max(abs(end) for c in coefficients for end in rational_bounds(c / coefficients[-1])).ceil()
    )
    zeros = polynomial_zeros(coefficients, -bound, bound)
    if zeros is None:
        raise UndecidedError(
            f"cannot solve exactly for {parameter}: the equation has transcendental coefficients"
        )
    return distinct_in_order(zeros)


def where_zero(value: Number, parameter: sp.Symbol) -> Spans:
    zeros = real_zeros(value, parameter)
    return EVERYTHING if zeros is None else [(x, x) for x in map(simplest_form, zeros)]


def where_nonnegative(value: Number, parameter: sp.Symbol) -> Spans:
    zeros, coefficients = where_zero(value, parameter), coefficients_of(value, parameter)
    if zeros is EVERYTHING:
        return zeros
    gaps = list(pairwise([-sp.oo, *(x for x, _ in zeros), sp.oo]))
    values = [
        total(c * x**k for k, c in enumerate(coefficients)) for x in (point_inside(*gap) for gap in gaps)
    ]
    return union(zeros, [gap for gap, value in zip(gaps, values) if sign(value) > 0])


def as_set(spans: Spans, holes: Sequence[sp.Expr] = ()) -> sp.Set:
    """Built without SymPy's comparisons, which isolate every root of a `CRootOf` again."""
    parts, points = [], []
    for low, high in spans:
        marks = [low, *(x for x in holes if order(low, x) < 0 < order(high, x)), high]
        for ends in pairwise(marks):
            left_out = [end.is_infinite or any(order(end, x) == 0 for x in holes) for end in ends]
            if order(*ends):
                parts.append(
                    sp.Basic.__new__(sp.Interval, *ends, *(sp.true if x else sp.false for x in left_out))
                )
            elif not left_out[0]:
                points.append(low)
    if spans == EVERYTHING and not holes:
        return sp.S.Reals
    parts += [sp.FiniteSet(*points)] if points else []
    return sp.Union(*parts, evaluate=False) if len(parts) > 1 else parts[0] if parts else sp.S.EmptySet
