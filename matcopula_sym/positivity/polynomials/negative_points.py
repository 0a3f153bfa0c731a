"""The sign of a polynomial on the unit square, by the cheapest method that settles it."""

from typing import NamedTuple

from flint import fmpq

from ...clock import stage
from ...exact.elimination import is_algebraic
from ...exact.matrix import Mat
from ...exact.scalar import ZERO, Number, Scalar
from ...exact.signs import is_costly, is_zero, rational_bounds, sign
from .bernstein import subdivide, to_bernstein
from .cylinders import negative_region, odd_part
from .patches import Point, evaluate, matrix_of, polynomial_of

SUBDIVISION = "Bernstein coefficients with subdivision"
COMPLETE = "resultants and real root isolation"
_QUICK_BOXES = 40


class Finding(NamedTuple):
    """The polynomial is negative at `point`, or arbitrarily close to it; with no point it is ≥ 0."""

    point: Point | None
    method: str


def _lower_bound(value: Number, bits: int) -> fmpq:
    low, high = rational_bounds(value, bits)
    if isinstance(value, Scalar) and low <= 0 <= high and is_algebraic(value) and is_zero(value):
        return ZERO
    return low


def by_subdivision(matrix: Mat, most_boxes: int = _QUICK_BOXES, bits: int = 64) -> Finding | None:
    """Irrational Bernstein coefficients are rounded down, so a zero among them stays exact."""
    lower = to_bernstein(matrix)
    if lower.rational is None:
        lower = lower.map(lambda entry: _lower_bound(entry, bits))
    elif most_boxes > _QUICK_BOXES:  # a positive minimum is seldom smaller than the coefficients are long
        bits = max(int(entry.bit_length()) for entry in matrix.rational.numer_denom()[0].entries())
    leaves, corner = subdivide(lower.rational, most_boxes, 8 + bits // 2)
    if leaves is not None:
        return Finding(None, SUBDIVISION)
    if corner is not None and sign(evaluate(matrix, corner)) < 0:
        return Finding(corner, SUBDIVISION)
    return None


def by_patient_subdivision(matrix: Mat) -> Finding | None:
    stage("subdividing the square")
    size = sum(matrix.shape)
    if matrix.rational is None:
        precisions = (64, 128, 256, 512) if any(map(is_costly, matrix.entries())) else (256,)
        return next(filter(None, (by_subdivision(matrix, 1000 + size**2, bits) for bits in precisions)), None)
    ring, poly = polynomial_of(matrix)
    odd = odd_part(poly) if poly else poly
    dropped = odd.degrees() != poly.degrees()
    found = by_subdivision(matrix_of(ring, odd) if dropped else matrix, 100 + size**3 // 25)
    return (
        found._replace(method=f"squared factors dropped, then {found.method}") if found and dropped else found
    )


def by_regions(matrix: Mat) -> Finding | None:
    """Always an answer, for real algebraic coefficients."""
    return Finding(negative_region(matrix), COMPLETE) if all(map(is_algebraic, matrix.entries())) else None


def negative_point(matrix: Mat) -> Point | None:
    """For real algebraic coefficients."""
    found = by_subdivision(matrix) or by_patient_subdivision(matrix)
    return found.point if found else negative_region(matrix)


def is_positive(matrix: Mat) -> bool:
    """True only with a proof that the polynomial is > 0 on the closed square."""
    lower = to_bernstein(matrix).map(lambda entry: _lower_bound(entry, 128))
    return subdivide(lower.rational, 2000, 64, strict=True).leaves is not None
