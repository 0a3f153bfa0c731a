"""Resultants and norms of multivariate polynomials, in steps short enough to interrupt."""

import math
from collections.abc import Iterable
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_poly, fmpz

from ..errors import UndecidedError
from .convert import generator_for, to_number
from .generators import Generator, Ring, ring_of
from .roots import RealRoot, real_roots
from .scalar import (
    MOST_SURDS_RATIONALISED,
    ONE,
    ZERO,
    Number,
    Scalar,
    collect,
    common_ring,
    denominator,
    factored_expr,
    generators_of,
    numerator,
    of_monomial,
    quotient,
    to_expr,
)
from .signs import rational_bounds

# A resultant estimated to cost more than this goes by evaluation and interpolation.
_LARGEST_DIRECT_COST = 3e7
_HIGHEST_SIMPLIFIED_DEGREE = 400
_BITS_FOR_AN_OPERATION = 12
_HIGHEST_DEGREE_OF_SURDS = 16
#: A spare variable.
UNKNOWN = generator_for(sp.Dummy("x", real=True))


def degree_in(poly: fmpq_mpoly, name: str) -> int:
    return int(poly.degrees()[poly.context().variable_to_index(name)])


def univariate(poly: fmpq_mpoly, name: str) -> fmpq_poly:
    """A polynomial that uses no variable but `name`."""
    position = poly.context().variable_to_index(name)
    coefficients = [fmpq(0)] * (degree_in(poly, name) + 1)
    for powers, coefficient in poly.terms():
        coefficients[powers[position]] = coefficient
    return fmpq_poly(coefficients)


def embed(poly: fmpq_poly, context: Any, name: str) -> fmpq_mpoly:
    position, count = context.variable_to_index(name), context.nvars()
    return context.from_dict(
        {(0,) * position + (k,) + (0,) * (count - position - 1): c for k, c in enumerate(poly.coeffs()) if c}
    )


def coefficients_in(poly: fmpq_mpoly, name: str) -> list[fmpq_mpoly]:
    """Coefficients of 1, x, x², … for the variable x called `name`."""
    context = poly.context()
    position = context.variable_to_index(name)
    groups: list[dict] = [{} for _ in range(degree_in(poly, name) + 1)]
    for powers, coefficient in poly.terms():
        groups[powers[position]][(*powers[:position], 0, *powers[position + 1 :])] = coefficient
    return [context.from_dict(group) for group in groups]


def _interpolate(points: list[int], columns: Iterable[list[fmpq]]) -> list[fmpq_poly]:
    """Lagrange interpolation over a product tree, for each list of values at `points`."""
    levels = [[fmpq_poly([-point, 1]) for point in points]]
    while len(levels[-1]) > 1:
        levels.append([math.prod(levels[-1][k : k + 2]) for k in range(0, len(levels[-1]), 2)])
    slope = levels[-1][0].derivative()
    weights = [slope(point) for point in points]
    results = []
    for values in columns:
        parts = [fmpq_poly([value / weight]) for value, weight in zip(values, weights)]
        for level in levels[:-1]:
            merged = [parts[k] * level[k + 1] + parts[k + 1] * level[k] for k in range(0, len(parts) - 1, 2)]
            parts = merged + parts[2 * len(merged) :]
        results.append(parts[0])
    return results


def resultant(first: fmpq_mpoly, second: fmpq_mpoly, name: str) -> fmpq_mpoly:
    context = first.context()
    m, n = degree_in(first, name), degree_in(second, name)
    if min(m, n) <= 0:
        return first ** max(n, 0) * second ** max(m, 0) if first and second else context.constant(0)
    bounds = {
        other: int(a) * n + int(b) * m
        for other, a, b in zip(context.names(), first.degrees(), second.degrees())
        if other != name and (a or b)
    }
    if not bounds:
        return context.constant(univariate(first, name).resultant(univariate(second, name)))
    words = 1 + (m + n) * max(c.height_bits() for c in first.coeffs() + second.coeffs()) / 64
    if m * n * math.prod(bound + 1 for bound in bounds.values()) ** 1.5 * words**1.3 <= _LARGEST_DIRECT_COST:
        return first.resultant(second, name)
    other = min(bounds, key=bounds.__getitem__)
    points: list[int] = []
    values = []
    candidate = 0
    while len(points) <= bounds[other]:
        a, b = first.subs({other: candidate}), second.subs({other: candidate})
        if (degree_in(a, name), degree_in(b, name)) == (m, n):
            points.append(candidate)
            values.append(resultant(a, b, name).to_dict())
        candidate = -candidate + (candidate <= 0)
    return _through_points(context, other, points, values)


def _through_points(context: Any, name: str, points: list[int], values: list[dict]) -> fmpq_mpoly:
    """The polynomial in the variable `name` that has these terms at these points."""
    monomials = list({powers for value in values for powers in value})
    polys = _interpolate(points, ([value.get(powers, fmpq(0)) for value in values] for powers in monomials))
    position = context.variable_to_index(name)
    return context.from_dict(
        {
            (*powers[:position], k, *powers[position + 1 :]): c
            for powers, poly in zip(monomials, polys)
            for k, c in enumerate(poly.coeffs())
            if c
        }
    )


def _product_over_roots(monic: list[Any], other: list[Any]) -> Any:
    """Π other(x) over the roots of `monic`, by Euclid's algorithm on lists of coefficients."""
    result: Any = ONE
    while len(monic) > 1:
        other, degree = list(other), len(monic) - 1
        while other and (len(other) > degree or not other[-1]):
            if lead := other.pop():
                other[-degree:] = [a - lead * b for a, b in zip(other[-degree:], monic)]
        if not other:
            return ZERO
        result = result * other[-1] ** degree * (-1) ** (degree * (len(other) - 1))
        inverse = 1 / other[-1]
        monic, other = [c * inverse for c in other], monic
    return result


def reduced_resultant(ring: Ring, first: fmpq_mpoly, second: fmpq_mpoly, name: str) -> fmpq_mpoly:
    """The resultant, up to a non-zero constant, reduced by the ring's relations.

    With plain surds as variables it would swell, so a univariate `first` is handled in their field.
    """
    own, rest = ({g for g in ring.used_by(poly) if g.name != name} for poly in (first, second))
    surds = {g for g in own | rest if g.degree == 2 and g.independent and not g.parents}
    if not 0 < len(surds) <= MOST_SURDS_RATIONALISED or own - surds or len(rest - surds) != 1:
        return ring.reduce(resultant(first, second, name))
    (other,) = (g.name for g in rest - surds)
    coefficients = [quotient(ring, c) for c in coefficients_in(first, name)]
    monic = [c / coefficients[-1] for c in coefficients]
    points = list(range(degree_in(first, name) * degree_in(second, other) + 1))
    values = []
    for point in points:
        value = _product_over_roots(
            monic, [quotient(ring, c) for c in coefficients_in(second.subs({other: point}), name)]
        )
        values.append((ring.adopt(value.num) if isinstance(value, Scalar) else ring.one * value).to_dict())
    return _through_points(ring.context, other, points, values)


def primitive(poly: fmpq_mpoly) -> fmpq_mpoly:
    """The multiple with coprime integer coefficients and a positive leading one."""
    coefficients = poly.coeffs()
    top, bottom = fmpz(0), fmpz(1)
    for c in coefficients:
        top, bottom = top.gcd(c.p), bottom.lcm(c.q)
    return poly * fmpq(bottom if coefficients[0] > 0 else -bottom, top) if coefficients else poly


def norm(ring: Ring, poly: fmpq_mpoly) -> fmpq_mpoly:
    """A non-zero multiple of `poly` that is free of the ring's algebraic generators."""
    for generator in ring.generators:
        if generator.is_algebraic and degree_in(poly, generator.name) > 0:
            relation = ring.adopt(generator.relation)
            conjugates = ring.reduce(resultant(poly, relation, generator.name))
            if not conjugates:
                return _norm_in_one_field(ring, poly)
            poly = primitive(conjugates)
    return poly


def _norm_in_one_field(ring: Ring, poly: fmpq_mpoly) -> fmpq_mpoly:
    """When generators are related, a false conjugate can vanish; multiply only those that do not."""
    spare = ring.context.append_gens("shift")
    moved = poly.project_to_context(spare) + spare.gens()[-1]
    for generator in ring.generators:
        if generator.is_algebraic and degree_in(moved, generator.name) > 0:
            moved = resultant(moved, ring.adopt(generator.relation).project_to_context(spare), generator.name)
    return ring.adopt(next(c for c in coefficients_in(moved, "shift") if c))


def is_algebraic(value: Number) -> bool:
    return all(g.is_algebraic for g in generators_of(value))


def as_root(value: Number, unknown: Generator) -> RealRoot:
    """An algebraic constant as a root of a rational polynomial; `unknown` is a spare variable."""
    if not isinstance(value, Scalar):
        return RealRoot.of_rational(value)
    ring = common_ring([value], [unknown])
    equation = ring.adopt(value.den) * ring.variable(unknown) - ring.adopt(value.num)
    poly = univariate(norm(ring, equation), unknown.name)
    for bits in (2**k for k in range(6, 16)):
        roots = real_roots([poly], *rational_bounds(value, bits))
        if len(roots) == 1:
            return roots[0]
    raise UndecidedError(f"cannot isolate {to_expr(value)} among its conjugates")


def simplest_form(value: Number) -> sp.Expr:
    """With its algebraic factor written as a rational, a short radical or one `CRootOf`."""
    if not is_algebraic(value):
        top, bottom = (
            collect(part(value), lambda g: not g.is_algebraic) for part in (numerator, denominator)
        )
        if len(top) > 1 or len(bottom) > 1:
            return factored_expr(value)
        ((above, a),), ((below, b),) = top.items(), bottom.items()
        return simplest_form(a / b) * to_expr(of_monomial(above) / of_monomial(below))
    written, generators = to_expr(value), generators_of(value)
    degree = math.prod(g.degree for g in ring_of(generators).members)
    many_surds = degree > _HIGHEST_DEGREE_OF_SURDS and all(g.independent for g in generators)
    if not generators or many_surds or isinstance(written, sp.CRootOf) or degree > _HIGHEST_SIMPLIFIED_DEGREE:
        return written
    root = as_root(value, UNKNOWN).as_expr()
    if not (roots := root.atoms(sp.CRootOf)) or written.has(sp.CRootOf, sp.sin, sp.cos):
        return root
    bits = sum(int(c).bit_length() for x in roots for c in x.poly.coeffs())
    size = sp.count_ops(written)
    is_short = (size < 12 and root in roots) or _BITS_FOR_AN_OPERATION * max(size, 20) < bits
    return written if is_short else root


def of_root(root: RealRoot) -> Any:
    return to_number(root.as_expr())
