"""Polynomials whose roots include every θ at which F(x, y, θ) ≥ 0 on the square can start or stop holding."""

import math
from collections.abc import Iterator
from itertools import product

from flint import acb, acb_poly, fmpq, fmpq_mpoly, fmpq_poly, fmpz_poly

from ...exact.complex_roots import HIGHEST_DEGREE, complex_roots
from ...exact.elimination import (
    coefficients_in,
    degree_in,
    embed,
    norm,
    primitive,
    reduced_resultant,
    resultant,
    univariate,
)
from ...exact.generators import Ring
from ...exact.roots import real_roots
from ...precision import working_bits
from ..polynomials.cylinders import distinct_factors, projection, vanishes
from ..polynomials.patches import ACROSS, UP

_X, _Y = ACROSS.name, UP.name
_LARGEST_ELIMINATED_DEGREE = 4


class DegenerateError(Exception):
    """An elimination step gave the zero polynomial."""


def parameter_curves(ring: Ring, poly: fmpq_mpoly) -> list[fmpq_mpoly]:
    """For any degree in any number of parameters: the curve F = 0 projected along y, then x."""
    curves = distinct_factors([norm(ring, poly)])
    return projection(distinct_factors(projection(curves, _Y)), _X)


def pencil_values(ring: Ring, poly: fmpq_mpoly, name: str) -> list[fmpq_poly]:
    """For F = a + θb: the values of −a/b at corners and at critical points of edges and the interior.

    They suffice when F is positive on the closed square for some θ. `poly` has no factor free of θ.
    """
    found = [poly.subs({_X: x, _Y: y}) for x, y in product((0, 1), repeat=2)]
    for (fixed, free), end in product(((_X, _Y), (_Y, _X)), (0, 1)):
        edge = without_content(poly.subs({fixed: end}), name)
        slope = _slope(ring, edge, name, free)
        found += [_eliminated(ring, f, edge, free) for f in _meeting_square(ring, slope)]
    found += _inner_values(ring, poly, name)
    return [univariate(norm(ring, p), name) for p in found if not vanishes(ring, p)]


def without_content(poly: fmpq_mpoly, name: str) -> fmpq_mpoly:
    if degree_in(poly, name) < 1:
        return poly
    a, b = coefficients_in(poly, name)
    return poly / a.gcd(b)


def _slope(ring: Ring, poly: fmpq_mpoly, name: str, variable: str) -> fmpq_mpoly:
    """The numerator of the derivative of a/b."""
    a, b = poly.subs({name: 0}), poly.derivative(name)
    return ring.reduce(a * b.derivative(variable) - b * a.derivative(variable))


def slope_degree(ring: Ring, poly: fmpq_mpoly, name: str) -> int:
    """The degree in x or y of the curves whose crossings are the inner critical points of a/b."""
    curves = distinct_factors(_slope(ring, poly, name, variable) for variable in (_X, _Y))
    degrees = [(degree_in(curve, _X), degree_in(curve, _Y)) for curve in curves]
    return max((max(pair) for pair in degrees if min(pair) > 0), default=0)


def _eliminated(ring: Ring, first: fmpq_mpoly, second: fmpq_mpoly, variable: str) -> fmpq_mpoly:
    result = reduced_resultant(ring, first, second, variable)
    if vanishes(ring, result):
        raise DegenerateError
    return result


def _meeting_square(ring: Ring, poly: fmpq_mpoly) -> list[fmpq_mpoly]:
    """Its factors, less those in one variable that have no root in [0, 1]."""
    kept = []
    for factor in distinct_factors([poly]):
        used = [name for name in (_X, _Y) if degree_in(factor, name) > 0]
        if vanishes(ring, factor):
            raise DegenerateError
        if len(used) == 2 or (
            used and real_roots([univariate(norm(ring, factor), used[0])], fmpq(0), fmpq(1))
        ):
            kept.append(factor)
    return kept


def _inner_values(ring: Ring, poly: fmpq_mpoly, name: str) -> Iterator[fmpq_mpoly]:
    slopes = [_slope(ring, poly, name, variable) for variable in (_X, _Y)]
    if not all(slopes):  # an edge takes every value
        return
    first, second = (_meeting_square(ring, slope) for slope in slopes)
    for curve in (f for f in first if f in second):
        yield _on_critical_curve(ring, curve, poly)
    for p, q in product((f for f in first if f not in second), (f for f in second if f not in first)):
        if all(degree_in(p, x) > 0 or degree_in(q, x) > 0 for x in (_X, _Y)):
            yield from _at_crossings(ring, p, q, poly, name)
        else:  # parallel lines, which irrational coefficients could make the same line
            _eliminated(ring, p, q, _X if degree_in(p, _X) > 0 else _Y)


def _on_critical_curve(ring: Ring, curve: fmpq_mpoly, poly: fmpq_mpoly) -> fmpq_mpoly:
    """a/b is constant on each component, so one line across them all gives its values."""
    fixed, free = (_X, _Y) if degree_in(curve, _Y) > 0 else (_Y, _X)
    for at in range(2, 12):
        value = ring.reduce(resultant(curve.subs({fixed: at}), poly.subs({fixed: at}), free))
        if not vanishes(ring, coefficients_in(curve, free)[-1].subs({fixed: at})) and not vanishes(
            ring, value
        ):
            return value
    raise DegenerateError


def _at_crossings(
    ring: Ring, p: fmpq_mpoly, q: fmpq_mpoly, poly: fmpq_mpoly, name: str
) -> Iterator[fmpq_mpoly]:
    xs, ys = (_eliminated(ring, p, q, variable) for variable in (_Y, _X))
    heights = _meeting_square(ring, ys)
    for across in _meeting_square(ring, xs) if heights else ():
        numerically = not ring.relations and degree_in(across, _X) > _LARGEST_ELIMINATED_DEGREE
        if numerically and (values := _conjugate_product(across, ys, (p, q), poly, name)) is not None:
            yield embed(fmpq_poly(values), ring.context, name)
            continue
        partners = [up for up in heights if all(_may_meet(ring, across, up, curve) for curve in (p, q))]
        curve = min((f for f in (q, p) if degree_in(f, _Y) > 0), key=lambda f: degree_in(f, _Y))
        try:
            if partners:
                yield _eliminated(ring, across, _eliminated(ring, curve, poly, _Y), _X)
        except DegenerateError:
            yield from (_over_all_pairs(ring, across, up, poly) for up in partners)


def _may_meet(ring: Ring, across: fmpq_mpoly, up: fmpq_mpoly, curve: fmpq_mpoly) -> bool:
    """False only if the curve passes through no pair of their roots."""
    return bool(ring.relations) or not resultant(across, curve, _X) % up


def _over_all_pairs(ring: Ring, across: fmpq_mpoly, up: fmpq_mpoly, poly: fmpq_mpoly) -> fmpq_mpoly:
    """The product of F over all pairs of roots, leaving out those where a = b = 0."""
    spare = ring.context.append_gens("shift")
    xs, ys, moved = (f.project_to_context(spare) for f in (norm(ring, across), norm(ring, up), poly))
    full = resultant(xs, resultant(ys, moved + spare.gens()[-1], _Y), _X)
    parts = (ring.reduce(ring.adopt(c)) for c in coefficients_in(full, "shift"))
    return next(part for part in parts if not vanishes(ring, part))


def _in_y(poly: fmpq_mpoly) -> list[fmpq_poly]:
    return [univariate(c, _X) for c in coefficients_in(poly, _Y)]


def _above(columns: list[fmpq_poly], x: acb) -> acb_poly:
    return acb_poly([acb_poly(column)(x) for column in columns])


def _conjugate_product(
    across: fmpq_mpoly, ys: fmpq_mpoly, curves: tuple[fmpq_mpoly, ...], poly: fmpq_mpoly, name: str
) -> fmpz_poly | None:
    """Π F over the crossings above the roots of `across`, from certified complex roots.

    Scaled by powers of the leading coefficients it has integer coefficients, so balls determine it.
    `None` unless exactly one crossing lies above each root.
    """
    r = univariate(across, _X).numer()
    tables = [_in_y(curve) for curve in curves]
    if all(table[-1] % fmpq_poly(r) == 0 for table in tables):
        return None
    whole = primitive(poly)
    a, b = _in_y(whole.subs({name: 0})), _in_y(whole.derivative(name))
    factors = [f for f, _ in univariate(ys, _Y).numer().factor()[1]]
    if max(f.degree() for f in (r, *factors)) > HIGHEST_DEGREE:
        return None
    for doublings in range(8):
        with working_bits((256 + 4 * sum(whole.degrees()) * r.height_bits() // 3) << doublings):
            heights = [(y, s) for s in factors for y in complex_roots(s)]
            values, partner = [], r
            for x in complex_roots(r):
                first, second = (_above(table, x) for table in tables)
                found = [(y, s) for y, s in heights if first(y).contains(0) and second(y).contains(0)]
                if len(found) != 1:
                    return None
                (y, partner), *_ = found
                values.append(acb_poly([_above(a, x)(y), _above(b, x)(y)]))
            scale = r.leading_coefficient() ** degree_in(whole, _X)
            scale *= partner.leading_coefficient() ** (degree_in(whole, _Y) * r.degree() // partner.degree())
            if (exact := math.prod(values, start=acb_poly([scale])).unique_fmpz_poly()) is not None:
                return exact
    return None
