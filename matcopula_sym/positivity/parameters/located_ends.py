"""The interval of λ on which a + λb ≥ 0: locate each end first, and eliminate last.

An end is −1/min(b/a), or the same for −b. At a corner its exact value is at hand, and on an edge it is a
problem in one variable. Only an inner one needs resultants, and past a certain size it stays a `Minimum`.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

import sympy as sp
from flint import arb, fmpq, fmpq_poly

from ...clock import stage, within
from ...errors import TimeLimitError
from ...exact.convert import generator_for, to_number
from ...exact.elimination import is_algebraic, simplest_form
from ...exact.generators import ring_of
from ...exact.matrix import Mat
from ...exact.roots import exact_value, real_roots
from ...exact.scalar import ONE, ZERO, generators_of
from ...exact.signs import by_value
from ...numerics.bernstein_search import Face
from ...precision import working_bits
from ..extremes.location import LOCATING_BITS, Located, as_minimum, locate
from ..polynomials.factored import FactoredPatch
from ..polynomials.patches import polynomial_of
from .critical_values import DegenerateError, pencil_values, slope_degree, without_content
from .line_sets import Spans

SLOPE = sp.Dummy("slope", real=True)
SHIFTS = [ZERO, *(side * fmpq(8) ** k for k in (-1, 0, -2, 1, -3) for side in (1, -1))]
# The degree of a polynomial that is still of use, and the sizes at which elimination is still quick.
_HIGHEST_EDGE_DEGREE = 100
_HIGHEST_INNER_DEGREE = {1: 8, 2: 5, 4: 4, 8: 3}
_HIGHEST_TRANSCENDENTAL_DEGREE = 6
_ELIMINATION_SECONDS = 15.0
_LARGEST_SIMPLE_DENOMINATOR = 100


class _OtherMethod(Exception):
    """Location does not settle this pencil."""


def field_degree(*matrices: Mat) -> int | None:
    """A bound on the degree of the field of the entries; `None` if they are not all algebraic."""
    entries = [x for matrix in matrices if matrix.rational is None for x in matrix.entries()]
    if not all(map(is_algebraic, entries)):
        return None
    return math.prod(g.degree for g in ring_of(g for x in entries for g in generators_of(x)).members)


def _is_nearly_simple(coordinate: sp.Expr) -> bool:
    x = float(coordinate)
    return abs(x - Fraction(x).limit_denominator(_LARGEST_SIMPLE_DENOMINATOR)) < 2 ** (5 - LOCATING_BITS / 2)


def _is_one_product(matrix: Mat) -> bool:
    first, *rest = (row for row in matrix.rows if any(row))
    j = next(j for j, x in enumerate(first) if x)
    return not any(row[j] * a - first[j] * b for row in rest for a, b in zip(first, row))


class _Pencil:
    def __init__(self, patches: Sequence[FactoredPatch], base: Mat, direction: Mat) -> None:
        self._patches, self._base, self._direction = patches, base, direction
        self._critical_values = cache(self._eliminate)
        self._too_slow: list[set[Face]] = []

    def _size(self, face: Face) -> tuple[int, int | None]:
        """The degree of the polynomials on a face, and that of their field."""
        patch = self._patches[face.patch]
        degree = max(
            side.rows.shape[1] - 1
            for side, end in ((patch.across, face.x), (patch.up, face.y))
            if end is None
        )
        return degree, field_degree(self._base, self._direction, patch.across.rows, patch.up.rows)

    def _may_have_closed_form(self, face: Face, found: Located) -> bool:
        """With transcendental coefficients, other methods find one for a product or at a simple point.

        Anywhere else they end, slowly, at a `Minimum` on a small box, from which `verify` proves nothing.
        """
        patch, (degree, field) = self._patches[face.patch], self._size(face)
        if field is not None or degree > _HIGHEST_TRANSCENDENTAL_DEGREE:
            return False
        may_be_product = patch.across.is_piece or patch.up.is_piece or _is_one_product(self._direction)
        return may_be_product or all(map(_is_nearly_simple, found.place))

    def _eliminate(self, face: Face) -> list[fmpq_poly] | None:
        """Polynomials in λ with every critical value on the face for a root; `None` if they are too large."""
        patch, is_inner = self._patches[face.patch], face.x is None and face.y is None
        degree, field = self._size(face)
        if field is None or (
            field not in _HIGHEST_INNER_DEGREE if is_inner else field * (degree - 1) > _HIGHEST_EDGE_DEGREE
        ):
            return None
        a, b = (patch.exact(matrix, face.x, face.y) for matrix in (self._base, self._direction))
        ring, poly = polynomial_of(a + b.scaled(to_number(SLOPE)))
        name = generator_for(SLOPE).name
        if is_inner and slope_degree(ring, poly, name) > _HIGHEST_INNER_DEGREE[field]:
            return None
        stage("finding critical values")
        core = poly if ring.relations else without_content(poly, name)
        try:
            return pencil_values(ring, core, name)
        except DegenerateError:
            return None

    def _exact(self, found: Located, end: arb) -> sp.Expr | None:
        polys = []
        for face in sorted(found.faces, key=lambda face: face.count(None)):
            if face.x is not None and face.y is not None:
                face = face._replace(y=None)  # so that it is a root like the rest
            if self._may_have_closed_form(face, found):
                raise _OtherMethod
            if (own := self._critical_values(face)) is None:
                return None
            polys += own
        roots = real_roots(polys, exact_value(end.lower()), exact_value(end.upper()))
        return roots[0].as_expr() if len(roots) == 1 else None

    def _exact_in_time(self, found: Located, end: arb) -> sp.Expr | None:
        """Both ends need the same polynomials if they lie on the same faces, so one attempt is enough."""
        if found.faces not in self._too_slow:
            try:
                return within(_ELIMINATION_SECONDS, lambda: self._exact(found, end), "elimination")
            except TimeLimitError:
                self._too_slow.append(found.faces)
        return None

    def end(self, shift: fmpq, side: fmpq) -> sp.Expr | None:
        """The upper end for side = 1, the lower for −1. The member at `shift` must be positive."""
        member, top = self._base + self._direction.scaled(shift), self._direction.scaled(side)
        stage("locating an extreme")
        if (found := locate(self._patches, top, member)) is None:
            return None
        if found.enclosure > 0:
            return int(side) * sp.oo
        if not found.enclosure < 0:
            raise _OtherMethod
        if all(face.x is not None and face.y is not None for face in found.faces):
            corners = ((self._patches[k], x, y) for k, x, y in found.faces)
            values = [p.exact(top, x, y)[0, 0] / p.exact(member, x, y)[0, 0] for p, x, y in corners]
            return simplest_form(shift - side / min(values, key=by_value))
        with working_bits(2 * LOCATING_BITS):
            end = arb(shift) - arb(side) / found.enclosure
            exact = self._exact_in_time(found, end)
        if exact is not None:
            return exact
        return simplest_form(shift - side / to_number(as_minimum(self._patches, top, member, found)))

    def is_positive(self, shift: fmpq) -> bool:
        member = self._base + self._direction.scaled(shift)
        return locate(self._patches, member, member, 1, with_faces=False) is not None


def located_interval(patches: Sequence[FactoredPatch], base: Mat, direction: Mat) -> Spans | None:
    """`None` if no member is seen to be positive on the square, or an extreme is taken along a curve."""
    pencil = _Pencil(patches, base, direction)
    if (shift := next(filter(pencil.is_positive, SHIFTS), None)) is None:
        return None
    try:
        low = pencil.end(shift, -ONE)
        high = None if low is None else pencil.end(shift, ONE)
    except _OtherMethod:
        return None
    return None if high is None else [(low, high)]
