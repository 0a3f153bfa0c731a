"""A sum of products as polynomials on unit squares, with its functions and its matrix kept apart.

Surds in the matrix then cost almost nothing: they enter balls at once, and exact values only on an edge.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

import sympy as sp
from flint import arb, arb_mat, fmpq

from ...calculus.coordinates import Coordinates
from ...calculus.separable import Separable, Side
from ...exact.matrix import Mat
from ...exact.scalar import ONE, ZERO, to_expr
from ...exact.signs import number_ball
from ..outcome import Place
from .patches import Point, unit_charts

_HIGHEST_DEGREE = 120


def ball_matrix(matrix: Mat) -> arb_mat:
    if matrix.rational is not None:
        return arb_mat(matrix.rational)
    known: dict[sp.Expr, arb] = {}
    return arb_mat(*matrix.shape, [number_ball(entry, False, known) for entry in matrix.entries()])


@dataclass(frozen=True)
class Strip:
    """Row k of `rows` is the kth function, times a positive weight, in powers of x on [0, 1]."""

    rows: Mat
    position: Callable[[fmpq], sp.Expr]
    #: whether the functions have other formulas elsewhere
    is_piece: bool = False

    def at(self, end: int | None) -> Mat:
        """With x fixed at an end, unless that is `None`."""
        size = self.rows.shape[1]
        return (
            self.rows
            if end is None
            else self.rows @ Mat.column(ONE if end or not k else ZERO for k in range(size))
        )

    def written(self, variable: sp.Symbol) -> list[sp.Expr]:
        return [sp.Add(*(to_expr(c) * variable**k for k, c in enumerate(row) if c)) for row in self.rows.rows]


@dataclass(frozen=True)
class FactoredPatch:
    across: Strip
    up: Strip

    def exact(self, matrix: Mat, x: int | None = None, y: int | None = None) -> Mat:
        """Coefficients of xⁱyʲ, on the whole patch or on one of its faces."""
        left, right = self.across.at(x).T, self.up.at(y)
        return left @ (matrix @ right) if y is not None else left @ matrix @ right

    def balls(self, matrix: arb_mat) -> arb_mat:
        return ball_matrix(self.across.rows).transpose() * matrix * ball_matrix(self.up.rows)

    def written(self, matrix: Mat, x: sp.Symbol, y: sp.Symbol) -> sp.Expr:
        left, right = self.across.written(x), self.up.written(y)
        rows = (sp.Add(*(sp.Mul(to_expr(c), g) for c, g in zip(row, right) if c)) for row in matrix.rows)
        return sp.Add(*(f * row for f, row in zip(left, rows)))

    def place(self, point: Point) -> Place:
        return self.across.position(point[0]), self.up.position(point[1])


def unit_patch(shape: tuple[int, int]) -> FactoredPatch:
    """For a matrix that holds the coefficients of xⁱyʲ themselves."""
    return FactoredPatch(*(Strip(Mat.identity(size), to_expr) for size in shape))


def _strips(axis: Coordinates, used: Sequence[bool]) -> list[Strip] | None:
    strips, table = [], axis.matrix.rows
    for ends, places in zip(pairwise(axis.breaks), axis.places):
        needed = {
            key: j for key, j in places.items() if any(row[j] for row, keep in zip(table, used) if keep)
        }
        charts = unit_charts(Side(*ends, tuple(needed))) if needed else None
        if charts is None or any(matrix.shape[1] > _HIGHEST_DEGREE for matrix, _ in charts):
            return None
        rows = axis.matrix.select(range(len(table)), needed.values())
        strips += [Strip(rows @ matrix, position, len(axis.breaks) > 2) for matrix, position in charts]
    return strips


def factored_patches(function: Separable) -> list[FactoredPatch] | None:
    """`None` unless charts cover it. They serve any matrix with the same zero rows and columns."""
    across, up = (
        _strips(axis, [any(row) for row in matrix.rows])
        for axis, matrix in zip(function.axes, (function.matrix, function.matrix.T))
    )
    return None if across is None or up is None else [FactoredPatch(*pair) for pair in product(across, up)]
