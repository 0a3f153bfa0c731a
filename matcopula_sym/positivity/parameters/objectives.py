"""The extremes of a polynomial over a set of one parameter, or a region of two."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import sympy as sp
from flint import arb, fmpq_mpoly

from ...errors import UndecidedError
from ...exact.convert import substitute, to_number
from ...exact.elimination import degree_in, of_root, resultant, univariate
from ...exact.roots import real_roots
from ...exact.scalar import Number, Scalar, collect, generators_of, to_expr, total
from ...exact.signs import by_value, polynomial_ball
from ...precision import working_bits
from .line_sets import coefficients_of, order, real_zeros
from .region import Region

#: (value, the parameters' values there)
Attained = tuple[Any, dict[sp.Symbol, sp.Expr]]


def _extremes(candidates: list[Attained]) -> tuple[Attained, Attained]:
    ordered = sorted(candidates, key=lambda candidate: by_value(candidate[0]))
    return ordered[0], ordered[-1]


def extremes_on_span(
    value: Number, parameter: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> tuple[Attained, Attained]:
    x = to_number(parameter)
    slope = total(k * c * x ** (k - 1) for k, c in enumerate(coefficients_of(value, parameter)) if k)
    if not slope:
        return (
            (value, {parameter: next((end for end in (low, high) if not end.is_infinite), sp.S.Zero)}),
        ) * 2
    if low.is_infinite or high.is_infinite:
        raise UndecidedError(f"the admissible set of {parameter} is unbounded")
    inner = [
        z for z in map(to_expr, real_zeros(slope, parameter) or []) if order(low, z) < 0 < order(high, z)
    ]
    return _extremes([(substitute(value, {parameter: at}), {parameter: at}) for at in (low, *inner, high)])


def _crossings(region: Region, first: fmpq_mpoly, second: fmpq_mpoly) -> Iterator[tuple[Any, Any]]:
    """Points that include the isolated common zeros, and a point of each closed common curve."""
    plane = region.plane
    if not first or not second:
        return
    common = first.gcd(second)
    for curve, _ in common.factor()[1]:
        if degree_in(curve, plane.beta) > 1:
            yield from _crossings(region, curve, curve.derivative(plane.beta))
    first, second = first / common, second / common
    pairs = ((plane.alpha, plane.beta), (plane.beta, plane.alpha))
    if any(degree_in(first, name) <= 0 and degree_in(second, name) <= 0 for name, _ in pairs):
        return
    axes = [real_roots([univariate(resultant(first, second, gone), kept)]) for kept, gone in pairs]
    for point in product(*axes):
        with working_bits(256):
            balls: dict[Any, arb] = {
                g: point[plane.parameters.index(g.expr)].ball() for g in plane.ring.generators
            }
            meets = all(polynomial_ball(plane.ring, poly, balls).contains(0) for poly in (first, second))
        if meets:
            yield of_root(point[0]), of_root(point[1])


def _rational_multiple(value: Number, region: Region) -> fmpq_mpoly:
    """A polynomial over ℚ that differs from `value` by a constant factor and a constant."""
    parameters = region.plane.parameters
    parts = collect(value, lambda g: g.expr in parameters)
    constant = parts.pop((), 0)
    scaled = (value - constant) / next(iter(parts.values()), 1)
    if any(g.expr not in parameters for g in generators_of(scaled)):
        raise UndecidedError("the measure is not a multiple of a rational polynomial in the two parameters")
    return region.plane.ring.adopt(scaled.num) if isinstance(scaled, Scalar) else region.plane.ring.one


def extremes_on_region(value: Number, region: Region) -> tuple[Attained, Attained]:
    """The region must be bounded. Candidates are its vertices, tangencies and inner critical points."""
    plane, poly = region.plane, _rational_multiple(value, region)
    along, up = poly.derivative(plane.alpha), poly.derivative(plane.beta)
    systems = [(along, up), *combinations(region.boundary, 2)]
    for curve in region.boundary:
        tangent = curve.derivative(plane.alpha) * up - curve.derivative(plane.beta) * along
        systems.append((curve, tangent or curve.derivative(plane.beta)))
    points = {point for system in systems for point in _crossings(region, *system) if region.contains(*point)}
    if not points:
        raise UndecidedError("the admissible region is unbounded")
    places = sorted(([to_expr(x) for x in point] for point in points), key=str)
    return _extremes(
        [(substitute(value, at), at) for at in (dict(zip(plane.parameters, place)) for place in places)]
    )
