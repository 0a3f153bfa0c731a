"""Where a + αb + βc ≥ 0 on the square: a closed convex region, as an exact condition with no radicals.

The boundary lies on the projection of the zero set. Over each strip of α it is two arcs, and Thom's
lemma names an arc by the signs of its polynomial's derivatives in β.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly

from ...calculus.separable import Separable
from ...clock import attempt, stage
from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.elimination import degree_in, embed, resultant, univariate
from ...exact.matrix import Mat
from ...exact.roots import RealRoot, gap_samples, rational, real_roots
from ...exact.scalar import Number, generators_of, quotient, to_expr
from ..cells import deciding_cells
from ..polynomials.cylinders import distinct_factors
from ..polynomials.factored import unit_patch
from ..polynomials.inner_minima import is_least_on_the_boundary
from ..polynomials.negative_points import is_positive
from ..polynomials.patches import patches_of, polynomial_of
from .clauses import ABOVE, AT_LEAST, AT_MOST, BELOW, Clauses, Plane, Test, satisfied, simplified, tightened
from .critical_values import parameter_curves
from .member_signs import MemberSigns
from .polytope import linear_parts, linear_row
from .reductions import straightened

_SIMPLIFYING_SECONDS = 2.0
_HIGHEST_EDGE_DEGREE = 6
_HIGHEST_INNER_RANK = 2


class Arc(NamedTuple):
    """A root in β of the curve with this index, told from the others by its derivatives' signs."""

    curve: int
    signs: tuple[int, ...]


@dataclass(frozen=True)
class Region:
    plane: Plane
    clauses: Clauses
    #: polynomials whose zeros hold the boundary
    boundary: list[fmpq_mpoly]

    def contains(self, alpha: Number, beta: Number) -> bool:
        return satisfied(self.clauses, self.plane.signs_at(alpha, beta))

    def condition(self) -> sp.Basic:
        stage("simplifying the region")
        clauses = attempt(_SIMPLIFYING_SECONDS, lambda: tightened(self.clauses, self.plane)) or self.clauses
        plane, clauses = self.plane.restricted_to(clauses)
        table = attempt(_SIMPLIFYING_SECONDS, plane.sign_table)
        return plane.written(simplified(clauses, table) if table else clauses)


class FlatRegionError(UndecidedError):
    """The region has no interior. It lies on the `lines`, if it is more than a point, or over the `roots`."""

    def __init__(self, lines: list[fmpq_mpoly], roots: list[RealRoot], plane: Plane) -> None:
        super().__init__("the admissible region is a segment, a point or empty")
        self._lines, self.roots, self._plane = lines, roots, plane

    def __reduce__(self) -> tuple[Any, ...]:
        """FLINT's polynomials in several variables do not pickle, so they travel as SymPy expressions."""
        lines = [to_expr(value) for value in self.line_values()]
        return _flat_region, (lines, self.roots, self._plane.parameters)

    def line_values(self) -> list[Number]:
        return [quotient(self._plane.ring, line) for line in self._lines]

    def gap_points(self) -> list[sp.Expr]:
        return [rational(sample) for sample in gap_samples(self.roots)]


def _flat_region(
    lines: list[sp.Expr], roots: list[RealRoot], parameters: tuple[sp.Symbol, ...]
) -> FlatRegionError:
    plane = Plane(*parameters)
    return FlatRegionError([plane.ring.adopt(to_number(line).num) for line in lines], roots, plane)


def patch_matrices(function: Separable) -> list[Mat]:
    patches = [patches_of(cell) for cell in deciding_cells(function)]
    if None in patches:
        raise UndecidedError("the density is not a piecewise polynomial")
    return [patch.matrix for own in patches for patch in own or ()]


def _is_algebraic(matrix: Mat, parameters: tuple[sp.Symbol, ...]) -> bool:
    return all(g.is_algebraic or g.expr in parameters for x in matrix.entries() for g in generators_of(x))


def _faces_of(matrix: Mat, parameters: tuple[sp.Symbol, ...]) -> list[Mat]:
    """Its four edges, if the inside of the patch is shown never to be lower; else the whole of it."""
    if min(matrix.shape) > 2:
        if len(parameters) != 2 or not all(linear_row(entry, parameters) for entry in matrix.entries()):
            return [matrix]
        parts = linear_parts(matrix, parameters)
        if not _is_algebraic(matrix, parameters) or not (
            is_positive(parts[0]) and is_least_on_the_boundary(*parts)
        ):
            return [matrix]
    return edges_of(matrix)


def edges_of(matrix: Mat) -> list[Mat]:
    """As rows. Two are enough for a polynomial that is linear in one variable."""
    patch = unit_patch(matrix.shape)
    ends = [(0, None), (1, None), (None, 0), (None, 1)]
    if min(matrix.shape) <= 2:
        ends = ends[:2] if matrix.shape[0] <= 2 else ends[2:]
    return [edge if edge.shape[0] == 1 else edge.T for edge in (patch.exact(matrix, *face) for face in ends)]


def looks_traceable(matrix: Mat, parameters: tuple[sp.Symbol, ...]) -> bool:
    """A dense polynomial of high degree has a discriminant that nobody could use, or wait for."""
    if min(matrix.shape) == 1:
        return max(matrix.shape) <= _HIGHEST_EDGE_DEGREE + 1
    return all(len(part.rref()[1]) <= _HIGHEST_INNER_RANK for part in linear_parts(matrix, parameters))


class _Tracer:
    def __init__(self, matrices: list[Mat], plane: Plane) -> None:
        self.plane, self._signs = plane, MemberSigns(matrices)
        pool = distinct_factors(
            plane.ring.adopt(c) for m in matrices for c in parameter_curves(*polynomial_of(m))
        )
        self.curves = [curve for curve in pool if degree_in(curve, plane.beta) > 0]
        self._verticals = [univariate(curve, plane.alpha) for curve in pool if curve not in self.curves]
        self._crossings: dict[tuple[int, int], list[Any]] = {}
        self._slices: dict[fmpq, tuple[Arc | None, Arc | None] | None] = {}

    def derivatives(self, curve: int) -> list[fmpq_mpoly]:
        """The curve's polynomial, then each derivative in β."""
        found = [self.curves[curve]]
        while degree_in(found[-1], self.plane.beta) > 0:
            found.append(found[-1].derivative(self.plane.beta))
        return found

    def _crossing(self, a: int, b: int) -> list[Any]:
        """Polynomials in α that vanish where two curves meet, or one meets its derivatives."""
        if (key := (min(a, b), max(a, b))) not in self._crossings:
            others = self.derivatives(a)[1:] if a == b else [self.curves[b]]
            found = (resultant(self.curves[a], other, self.plane.beta) for other in others)
            self._crossings[key] = [univariate(poly, self.plane.alpha) for poly in distinct_factors(found)]
        return self._crossings[key]

    def _slice(self, alpha: fmpq) -> tuple[Arc | None, Arc | None] | None:
        """The arcs below and above the region on a vertical line, if it has length there."""
        if alpha not in self._slices:

            def on_line(poly: fmpq_mpoly) -> Any:
                return univariate(poly.subs({self.plane.alpha: alpha}), self.plane.beta)

            def arc(k: int) -> Arc | None:
                if not 0 <= k < len(roots):
                    return None
                curve = next(c for c, poly in enumerate(self.curves) if roots[k].sign_of(on_line(poly)) == 0)
                return Arc(curve, tuple(roots[k].sign_of(on_line(d)) for d in self.derivatives(curve)[1:]))

            roots = real_roots(map(on_line, self.curves))
            first, second = self.plane.parameters
            run = self._signs.convex_run({first: alpha}, second, gap_samples(roots))
            self._slices[alpha] = (arc(run[0] - 1), arc(run[-1])) if run else None
        return self._slices[alpha]

    def strips(self) -> tuple[list[RealRoot], list[Any]]:
        """(cuts in α, the slice over each gap). Only curves found on the boundary cut the axis."""
        everything = set(range(len(self.curves)))
        active = {arc.curve for arc in self._slice(fmpq(0)) or () if arc} or everything
        while True:
            roots = real_roots(
                self._verticals + [p for a in active for b in everything for p in self._crossing(a, b)]
            )
            slices = [self._slice(alpha) for alpha in gap_samples(roots)]
            needed = (
                {arc.curve for pair in slices for arc in pair or () if arc} if any(slices) else everything
            )
            for k, root in enumerate(roots):
                if (slices[k] is None) != (slices[k + 1] is None):  # the region may go on along another curve
                    pairs = ((a, b) for a in active for b in everything)
                    needed |= {b for a, b in pairs if any(root.sign_of(p) == 0 for p in self._crossing(a, b))}
            if needed <= active:
                return roots, slices
            active = active | needed

    def beside(self, arc: Arc, side: int) -> Iterator[list[Test]]:
        """Clauses for β ≤ the arc (side = 1) or β ≥ it (−1), valid on the closed strip."""
        polys, escapes = self.derivatives(arc.curve), []
        for k in range(len(arc.signs) - 1, 0, -1):
            signed = polys[k] * arc.signs[k - 1]
            if arc.signs[k - 1] * arc.signs[k] == side:
                # Equality is harmless too, unless the degree in β drops at the strip's end.
                escapes.append(self.plane.test(signed, AT_MOST if polys[-1].is_constant() else BELOW))
            else:
                yield [*escapes, self.plane.test(signed, AT_LEAST)]
        yield [*escapes, self.plane.test(polys[0] * (side * arc.signs[0]), AT_MOST)]


def _is_biquadratic(function: Separable) -> bool:
    whole = all(len(axis.breaks) == 2 for axis in function.axes)
    return whole and all(key.degree in (0, 1, 2) for axis in function.axes for _, key in axis.columns)


def deciding_faces(density: Separable, parameters: tuple[sp.Symbol, ...]) -> list[Mat]:
    """Polynomials that are all ≥ 0 exactly when a density with uniform margins is.

    A biquadratic one is decided by its edges; docs/methods.md has the proof.
    """
    matrices = patch_matrices(straightened(density))
    if _is_biquadratic(density):
        return [edge for matrix in matrices for edge in edges_of(matrix)]
    return [face for matrix in matrices for face in _faces_of(matrix, parameters)]


def region_of(faces: list[Mat], first: sp.Symbol, second: sp.Symbol) -> Region:
    """Both parameters must enter linearly. Raises `FlatRegionError` if the region has no interior."""
    if not all(_is_algebraic(face, (first, second)) for face in faces):
        raise UndecidedError("the density has coefficients that are not algebraic")
    stage("tracing the boundary of the region")
    plane = Plane(first, second)
    tracer = _Tracer(faces, plane)
    roots, slices = tracer.strips()
    filled = [k for k, pair in enumerate(slices) if pair]
    if not filled:
        raise FlatRegionError([curve for curve in tracer.curves if curve.total_degree() == 1], roots, plane)

    def guards(start: int, end: int, before: tuple[int, ...], after: tuple[int, ...]) -> list[Test]:
        return [
            plane.test(roots[k], signs)
            for k, signs in ((start - 1, before), (end, after))
            if 0 <= k < len(roots)
        ]

    walls = guards(filled[0], filled[-1], AT_LEAST, AT_MOST)
    clauses = [[test] for test in walls]
    for position, side in enumerate((-1, 1)):
        for arc, group in groupby(filled, key=[pair and pair[position] for pair in slices].__getitem__):
            run = list(group)
            if arc:
                clauses += [
                    guards(run[0], run[-1], BELOW, ABOVE) + clause for clause in tracer.beside(arc, side)
                ]
    boundary = [tracer.curves[k] for k in sorted({arc.curve for k in filled for arc in slices[k] if arc})]
    verticals = (plane.subjects[test.subject].minimal_polynomial() for test in walls)
    return Region(
        plane, clauses, boundary + [embed(poly, plane.ring.context, plane.alpha) for poly in verticals]
    )
