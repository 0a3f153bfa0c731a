"""The extremes of a polynomial over a set of one parameter, or a region of two."""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import sympy as sp
from flint import arb, fmpq_mpoly

from ...errors import UndecidedError
from ...exact.convert import substitute, to_number
from ...exact.elimination import UNKNOWN, degree_in, embed, of_root, resultant, univariate
from ...exact.generators import ring_of
from ...exact.roots import RealRoot, exact_value, real_roots
from ...exact.scalar import Number, Scalar, collect, generators_of, to_expr, total
from ...exact.signs import by_value, polynomial_ball
from ...precision import working_bits
from .line_sets import coefficients_of, order, real_zeros
from .region import Region

_BITS = 256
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


def _ball_at(poly: fmpq_mpoly, point: tuple[RealRoot, ...], region: Region) -> arb:
    ring, parameters = region.plane.ring, region.plane.parameters
    with working_bits(_BITS):
        return polynomial_ball(
            ring, poly, {g: point[parameters.index(g.expr)].ball() for g in ring.generators}
        )


def _may_be_inside(point: tuple[RealRoot, ...], region: Region) -> bool:
    """False only with a proof, from balls."""

    def signs(subject: Any) -> set[int]:
        if isinstance(subject, RealRoot):
            return {point[0].compare(subject)}
        value = _ball_at(subject, point, region)
        return {1} if value > 0 else {-1} if value < 0 else {-1, 0, 1}

    known = list(map(signs, region.plane.subjects))
    return all(any(known[test.subject] & set(test.signs) for test in clause) for clause in region.clauses)


def _crossings(region: Region, first: fmpq_mpoly, second: fmpq_mpoly) -> Iterator[tuple[RealRoot, ...]]:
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
        if all(_ball_at(poly, point, region).contains(0) for poly in (first, second)):
            yield point


def _rational_multiple(value: Number, region: Region) -> tuple[fmpq_mpoly, Any, Any]:
    """(a polynomial over ℚ, scale, constant) with value = scale·polynomial + constant."""
    parameters = region.plane.parameters
    parts = collect(value, lambda g: g.expr in parameters)
    constant = parts.pop((), 0)
    scaled = (value - constant) / (scale := next(iter(parts.values()), 1))
    if any(g.expr not in parameters for g in generators_of(scaled)):
        raise UndecidedError("the measure is not a multiple of a rational polynomial in the two parameters")
    ring = region.plane.ring
    return ring.adopt(scaled.num) if isinstance(scaled, Scalar) else 0 * ring.one, scale, constant


def _value_at(
    poly: fmpq_mpoly, point: tuple[RealRoot, ...], system: tuple[fmpq_mpoly, ...], region: Region
) -> Any:
    """As a root of one polynomial, whose degree is far below that of the field of both coordinates."""
    plane = region.plane
    if min(root.minimal_polynomial().degree() for root in point) > 2:
        ring = ring_of([*plane.ring.generators, UNKNOWN])
        level, curve = (
            ring.variable(UNKNOWN) - ring.adopt(poly),
            ring.adopt(min(system, key=lambda c: c.total_degree())),
        )
        minimal = embed(point[0].minimal_polynomial(), ring.context, plane.alpha)
        values = univariate(
            resultant(minimal, resultant(curve, level, plane.beta), plane.alpha), UNKNOWN.name
        )
        near = _ball_at(poly, point, region)
        with working_bits(_BITS):
            roots = (
                real_roots([values], exact_value(near.lower()), exact_value(near.upper())) if values else []
            )
        if len(roots) == 1:
            return of_root(roots[0])
    return plane.value(poly, *map(of_root, point))


def extremes_on_region(value: Number, region: Region) -> tuple[Attained, Attained]:
    """The region must be bounded. Candidates are its vertices, tangencies and inner critical points."""
    plane, (poly, scale, constant) = region.plane, _rational_multiple(value, region)
    along, up = poly.derivative(plane.alpha), poly.derivative(plane.beta)
    systems = [(along, up), *combinations(region.boundary, 2)]
    for curve in region.boundary:
        tangent = curve.derivative(plane.alpha) * up - curve.derivative(plane.beta) * along
        systems.append((curve, tangent or curve.derivative(plane.beta)))
    crossings = [(point, system) for system in systems for point in _crossings(region, *system)]
    found = [(_ball_at(poly, p, region), p, system) for p, system in crossings if _may_be_inside(p, region)]
    candidates = []
    for side in (1, -1):  # exact tests are dear, so only the leaders get them
        leader = None
        for near, point, system in sorted(found, key=lambda entry: side * exact_value(entry[0])):
            if (leader is None or near.overlaps(leader)) and region.contains(*map(of_root, point)):
                leader = near if leader is None else leader
                at = dict(zip(plane.parameters, (root.as_expr() for root in point)))
                candidates.append((constant + scale * _value_at(poly, point, system, region), at))
    if not candidates:
        raise UndecidedError("the admissible region is unbounded")
    return _extremes(sorted(candidates, key=lambda candidate: str(list(candidate[1].values()))))
