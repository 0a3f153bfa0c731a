"""The complete step: a rational point in every open region that a curve cuts the square into.

The set where a polynomial is negative is open, so those points decide its sign.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import combinations, pairwise

from flint import fmpq, fmpq_mpoly, fmpq_poly

from ...clock import stage
from ...exact.elimination import coefficients_in, degree_in, norm, primitive, resultant, univariate
from ...exact.generators import Ring
from ...exact.matrix import Mat
from ...exact.roots import between, real_roots
from ...exact.scalar import ZERO, collect, quotient
from ...exact.signs import is_zero, sign
from .patches import ACROSS, UP, Point, evaluate, polynomial_of

_X, _Y = ACROSS.name, UP.name
_ENDS = fmpq_poly([0, -1, 1])


def distinct_factors(polys: Iterable[fmpq_mpoly]) -> list[fmpq_mpoly]:
    found: list[fmpq_mpoly] = []
    for poly in polys:
        for factor, _ in poly.factor()[1] if poly and not poly.is_constant() else ():
            if (factor := primitive(factor)) not in found:
                found.append(factor)
    return found


def odd_part(poly: fmpq_mpoly) -> fmpq_mpoly:
    """Without its squared factors; the sign is the same wherever `poly` is not zero."""
    content, factors = poly.factor_squarefree()
    return math.prod((f for f, count in factors if count % 2), start=poly.context().constant(content))


def projection(curves: list[fmpq_mpoly], name: str) -> list[fmpq_mpoly]:
    """Where none of these vanishes, the roots in [0, 1] of the irreducible `curves` keep their order."""
    moving = [curve for curve in curves if degree_in(curve, name) > 0]
    found = [curve for curve in curves if degree_in(curve, name) <= 0]
    for curve in moving:
        found += [curve.subs({name: 0}), curve.subs({name: 1})]
        if degree_in(curve, name) > 1:
            found.append(resultant(curve, curve.derivative(name), name) / coefficients_in(curve, name)[-1])
    return [poly for poly in found + [resultant(a, b, name) for a, b in combinations(moving, 2)] if poly]


def unit_samples(polys: Iterable[fmpq_poly]) -> list[fmpq]:
    """A rational in each open interval that the roots cut (0, 1) into."""
    return [between(*pair) for pair in pairwise(real_roots([_ENDS, *polys], fmpq(0), fmpq(1)))]


def vanishes(ring: Ring, poly: fmpq_mpoly) -> bool:
    """Is it the zero polynomial, once the algebraic generators have their values?"""
    return all(map(is_zero, collect(quotient(ring, poly), lambda g: g.expr.is_Symbol).values()))


def _region_points(poly: fmpq_mpoly) -> Iterator[Point]:
    curves = distinct_factors([poly])
    for x in unit_samples(univariate(p, _X) for p in projection(curves, _Y)):
        yield from ((x, y) for y in unit_samples(univariate(curve.subs({_X: x}), _Y) for curve in curves))


def _algebraic_region_points(ring: Ring, poly: fmpq_mpoly) -> Iterator[Point]:
    """Norms are taken after eliminating y, which keeps the degrees far lower."""
    critical = [ring.reduce(resultant(poly, poly.derivative(_Y), _Y))] if degree_in(poly, _Y) > 0 else []
    if any(vanishes(ring, p) for p in critical):  # a repeated factor
        yield from _region_points(norm(ring, poly))
        return
    for end in (0, 1):
        slope = poly
        while vanishes(ring, slope.subs({_Y: end})):
            slope = slope.derivative(_Y)
        critical.append(slope.subs({_Y: end}))
    for x in unit_samples(univariate(norm(ring, f), _X) for f in distinct_factors(critical)):
        yield from ((x, y) for y in unit_samples([univariate(norm(ring, poly.subs({_X: x})), _Y)]))


def negative_region(matrix: Mat) -> Point | None:
    """A point where a polynomial with algebraic coefficients is negative, if there is one."""
    stage("isolating the zeros of the function")
    if matrix.rational is None:
        matrix = matrix.map(lambda entry: ZERO if is_zero(entry) else entry)
    ring, poly = polynomial_of(matrix)
    if not poly:
        return None
    points = _region_points(poly) if matrix.rational is not None else _algebraic_region_points(ring, poly)
    return next((point for point in points if sign(evaluate(matrix, point)) < 0), None)
