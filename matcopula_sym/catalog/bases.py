"""Ready bases of p functions, the constant included. p is at most 1024.

>>> mc.bases.legendre(3).size
3
"""

import math
from collections.abc import Sequence

import sympy as sp
from flint import fmpq, fmpq_poly

from .. import limits
from ..basis import Basis, basis_of
from ..calculus.atoms import constant_terms, polynomial_terms, wave_terms
from ..calculus.function import CONSTANT, Function, Piece
from ..errors import InputError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.scalar import ONE
from ..theory.model.frame import Frame
from ..theory.model.orthonormal import Change
from ..theory.model.presentation import Presentation
from ..theory.model.typed_functions import partition_frame

__all__ = ["bernstein", "bspline", "checkerboard", "cosine", "haar", "legendre", "trigonometric"]


def _size(p: int) -> int:
    return limits.count(p, "p", 1, limits.BASIS_SIZE)


def _normalised(functions: Sequence[Function], inverse_squared_norms: Sequence[int]) -> Basis:
    """From 1 and orthogonal `functions`."""
    scales = [to_number(sp.sqrt(n)) for n in (1, *inverse_squared_norms)]
    return basis_of(Presentation(Frame([CONSTANT, *functions]), Change(Mat.diagonal(scales))))


def _of_partition(parts: list[Function]) -> Basis:
    return basis_of(Presentation(partition_frame(parts)))


def legendre(p: int) -> Basis:
    """√(2k + 1)·Pₖ(2t − 1) for k < p. It is orthonormal.

    >>> mc.bases.legendre(3)
    Basis([1, sqrt(3)*(-1 + 2*t), sqrt(5)*(1 - 6*t + 6*t**2)])
    """
    degrees = range(1, _size(p))
    polys = (fmpq_poly.legendre_p(k)(fmpq_poly([-1, 2])) for k in degrees)
    return _normalised([Function.polynomial(poly) for poly in polys], [2 * k + 1 for k in degrees])


def trigonometric(p: int) -> Basis:
    """The first p of 1, √2 sin 2πt, √2 cos 2πt, √2 sin 4πt, … It is orthonormal.

    >>> mc.bases.trigonometric(3)
    Basis([1, sqrt(2)*sin(2*pi*t), sqrt(2)*cos(2*pi*t)])
    """
    waves = [wave_terms(sp.sin if k % 2 else sp.cos, 2 * sp.pi * ((k + 1) // 2)) for k in range(1, _size(p))]
    return _normalised([Function.smooth(terms) for terms in waves], [2] * len(waves))


def cosine(p: int) -> Basis:
    """The first p of 1, √2 cos πt, √2 cos 2πt, … It is orthonormal.

    >>> mc.bases.cosine(3)
    Basis([1, sqrt(2)*cos(pi*t), sqrt(2)*cos(2*pi*t)])
    """
    waves = [wave_terms(sp.cos, k * sp.pi) for k in range(1, _size(p))]
    return _normalised([Function.smooth(terms) for terms in waves], [2] * len(waves))


def _step(index: int, count: int, height: fmpq = ONE) -> Piece:
    return Piece(fmpq(index, count), fmpq(index + 1, count), constant_terms(height))


def haar(p: int) -> Basis:
    """1 and the Haar wavelets, level by level, each positive and then negative. p is a power of 2.

    >>> mc.bases.haar(2).functions[1]
    Piecewise((1, t < 1/2), (-1, True))
    """
    if _size(p) & (p - 1):
        raise InputError(f"the Haar basis needs p to be a power of 2, not {p}")
    levels = [1 << (k.bit_length() - 1) for k in range(1, p)]
    halves = [(2 * (k - level), 2 * level) for k, level in enumerate(levels, 1)]
    return _normalised(
        [Function.supported_on([_step(i, n), _step(i + 1, n, -ONE)]) for i, n in halves], levels
    )


def checkerboard(p: int) -> Basis:
    """Hξ, which is 1 and then ξᵢ − ξ₁, for the indicators ξ of p equal intervals.

    >>> mc.bases.checkerboard(2).functions[1]
    Piecewise((-1, t < 1/2), (1, True))
    """
    return _of_partition([Function.supported_on([_step(k, p)]) for k in range(_size(p))])


def bernstein(p: int) -> Basis:
    """Hξ, which is 1 and then ξᵢ − ξ₁, for the p Bernstein polynomials ξ of degree p − 1.

    >>> mc.bases.bernstein(2)
    Basis([1, -1 + 2*t])
    """
    polys = ((fmpq_poly([1, -1]) ** (p - 1 - k)).left_shift(k) * math.comb(p - 1, k) for k in range(_size(p)))
    return _of_partition([Function.polynomial(poly) for poly in polys])


def bspline(p: int, degree: int) -> Basis:
    """Hξ for the p clamped B-splines on equal intervals, each scaled to integral 1/p.

    The degree is below p. Degree 0 gives `checkerboard`, and degree p − 1 `bernstein`.

    >>> mc.bases.bspline(3, 2) == mc.bases.bernstein(3)
    True
    """
    if limits.count(degree, "the degree", 0, limits.DEGREE) >= _size(p):
        raise InputError(f"B-splines of degree {degree} need p to be at least {degree + 1}")
    cells = p - degree
    knots = [fmpq(min(max(k - degree, 0), cells), cells) for k in range(p + degree + 1)]
    splines: list[dict[int, fmpq_poly]] = [
        {k - degree: fmpq_poly([1])} if degree <= k < p else {} for k in range(p + degree)
    ]
    for order in range(1, degree + 1):  # Cox and de Boor's recursion, cell by cell
        raised: list[dict[int, fmpq_poly]] = [{} for _ in splines[1:]]
        for k, spline in enumerate(splines):
            for cell, poly in spline.items():
                rising = fmpq_poly([-knots[k], 1]) / (knots[k + order] - knots[k])
                for target, weight in ((k, rising), (k - 1, 1 - rising)):
                    raised[target][cell] = raised[target].get(cell, 0) + weight * poly
        splines = raised
    parts = []
    for k, spline in enumerate(splines):
        scale = (degree + 1) / (p * (knots[k + degree + 1] - knots[k]))
        pieces = [
            Piece(fmpq(c, cells), fmpq(c + 1, cells), polynomial_terms(spline[c] * scale))
            for c in sorted(spline)
        ]
        parts.append(Function.supported_on(pieces))
    return _of_partition(parts)
