"""Where a quotient of two sums of products is least, and its value there to many digits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import arb, arb_mat

from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.scalar import Scalar, collect
from ...exact.signs import sign
from ...numerics.bernstein_search import Face, NotPositive, Quotient, QuotientSearch, guard_bits
from ...numerics.minimum import Minimum, X, Y, as_quotient
from ...precision import working_bits
from ..outcome import Place
from ..polynomials.factored import FactoredPatch, ball_matrix
from ..polynomials.negative_points import is_positive

LOCATING_BITS = 66
_MOST_BOXES_PER_BIT = 40


@dataclass(frozen=True)
class Located:
    """The minimum lies in `enclosure`, is attained on one of the `faces`, and nearly so at `place`."""

    enclosure: arb
    faces: set[Face]
    place: Place


def _quotient(patch: FactoredPatch, top: arb_mat, bottom: arb_mat) -> Quotient:
    above, below = patch.balls(top), patch.balls(bottom)
    constant, *rest = below.entries()
    return (above / constant, None) if constant > 0 and all(x.is_zero() for x in rest) else (above, below)


def locate(
    patches: Sequence[FactoredPatch],
    top: Mat,
    bottom: Mat,
    bits: int = LOCATING_BITS,
    with_faces: bool = True,
) -> Located | None:
    """`None` if the denominator is not positive, or the minimum is too flat: zero, or along a curve."""
    with working_bits(32):
        guard = guard_bits([(patch.balls(arb_mat(*top.shape)), None) for patch in patches])
    with working_bits(bits + guard):
        above, below = ball_matrix(top), ball_matrix(bottom)
        try:
            search = QuotientSearch([_quotient(patch, above, below) for patch in patches])
            if not search.run(bits, _MOST_BOXES_PER_BIT * bits + 20 * len(patches)):
                return None
            faces = search.faces() if with_faces else set()
        except NotPositive:
            return None
        patch, x, y = search.place
        return Located(search.enclosure, faces, patches[patch].place((x, y)))


def as_minimum(patches: Sequence[FactoredPatch], top: Mat, bottom: Mat, found: Located) -> sp.Expr:
    """The located value as an exact number. Where symmetry ties several patches, all stand under a Min."""
    tied = (patches[k] for k in sorted({face.patch for face in found.faces}))
    quotients = dict.fromkeys(patch.written(top, X, Y) / patch.written(bottom, X, Y) for patch in tied)
    minima = [Minimum(quotient, (X, 0, 1), (Y, 0, 1)) for quotient in quotients]
    if len(minima) > 1:
        return sp.Min(*minima, evaluate=False)
    minima[0].remember(LOCATING_BITS, found.enclosure)
    return minima[0]


def _coefficients(expr: sp.Expr, shape: tuple[int, int]) -> Mat | None:
    entries: dict[tuple[int, int], Any] = {}
    for monomial, c in collect(to_number(expr), lambda g: g.expr in (X, Y)).items():
        powers = {generator.expr: n for generator, n in monomial}
        i, j = powers.get(X, 0), powers.get(Y, 0)
        if (
            i >= shape[0]
            or j >= shape[1]
            or (isinstance(c, Scalar) and any(g.symbols for g in c.ring.used_by(c.num * c.den)))
        ):
            return None
        entries[i, j] = c
    return Mat.sparse(*shape, entries)


def holds_by_definition(fixed: Mat, factor: Mat, value: sp.Expr) -> bool:
    """Is the polynomial fixed + value·factor a positive multiple of n − m·d, where m is at most min n/d?"""
    for minimum in value.args if isinstance(value, sp.Min) else [value]:
        if not isinstance(minimum, Minimum) or minimum.args[1:] != ((X, 0, 1), (Y, 0, 1)):
            continue
        top, bottom = (_coefficients(part, fixed.shape) for part in as_quotient(minimum.args[0]))
        if top is None or bottom is None or not is_positive(bottom):
            continue
        scale = -factor[0, 0] / bottom[0, 0]
        if (
            sign(scale) > 0
            and (fixed - top.scaled(scale)).is_zero()
            and (factor + bottom.scaled(scale)).is_zero()
        ):
            return True
    return False
