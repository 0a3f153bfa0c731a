"""A cell as polynomials on the unit square that have its signs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly

from ...calculus.charts import charts_for
from ...calculus.separable import Cell, Side
from ...exact.convert import generator_for
from ...exact.generators import Ring
from ...exact.matrix import Mat
from ...exact.scalar import ONE, ZERO, Number, common_ring, over_common_denominator, to_expr, total
from ..outcome import Place

#: The variables of a patch.
ACROSS, UP = generator_for(sp.Dummy("x", real=True)), generator_for(sp.Dummy("y", real=True))
Point: TypeAlias = tuple[fmpq, fmpq]


@dataclass(frozen=True)
class Patch:
    """Σ matrix[i, j]·xⁱyʲ on the unit square."""

    matrix: Mat
    across: Callable[[fmpq], sp.Expr]
    up: Callable[[fmpq], sp.Expr]

    def place(self, point: Point) -> Place:
        return self.across(point[0]), self.up(point[1])


def _powers(value: Number, count: int) -> list[Any]:
    powers = [ONE]
    while len(powers) < count:
        powers.append(powers[-1] * value)
    return powers


def rescaled(matrix: Mat, start: Number, width: Number) -> Mat:
    """Each row's polynomial at start + width·x."""
    if start == 0 and width == 1:
        return matrix
    size = matrix.shape[1]
    shifts, scales = _powers(start, size), _powers(width, size)
    change = [
        [shifts[k - j] * scales[j] * math.comb(k, j) if j <= k else ZERO for j in range(size)]
        for k in range(size)
    ]
    return matrix @ Mat(change)


@lru_cache(maxsize=4096)
def unit_charts(side: Side) -> list[tuple[Mat, Callable[[fmpq], sp.Expr]]] | None:
    def on_unit_interval(chart: Any) -> tuple[Mat, Callable[[fmpq], sp.Expr]]:
        width = chart.end - chart.start
        return rescaled(chart.matrix, chart.start, width), lambda x: chart.position(
            to_expr(chart.start + width * x)
        )

    charts = charts_for(side.atoms, side.low, side.high)
    return None if charts is None else [on_unit_interval(chart) for chart in charts]


def patches_of(cell: Cell) -> list[Patch] | None:
    across, up = unit_charts(cell.across), unit_charts(cell.up)
    if across is None or up is None:
        return None
    return [Patch(left.T @ cell.matrix @ right, u_of, v_of) for left, u_of in across for right, v_of in up]


def evaluate(matrix: Mat, point: Point) -> Any:
    return (
        Mat([_powers(point[0], matrix.shape[0])]) @ matrix @ Mat.column(_powers(point[1], matrix.shape[1]))
    )[0, 0]


def polynomial_of(matrix: Mat) -> tuple[Ring, fmpq_mpoly]:
    """The polynomial in `ACROSS` and `UP`, times the common denominator of irrational entries."""
    ring = common_ring(matrix.entries(), [ACROSS, UP])
    tops, _ = over_common_denominator(matrix.entries(), ring)
    x, y = ring.generators.index(ACROSS), ring.generators.index(UP)
    terms = {}
    for k, top in enumerate(tops):
        for powers, c in top.terms() if top else ():
            exponents = list(powers)
            exponents[x], exponents[y] = divmod(k, matrix.shape[1])
            terms[tuple(exponents)] = c
    return ring, ring.context.from_dict(terms)


def matrix_of(ring: Ring, poly: fmpq_mpoly) -> Mat:
    """The inverse of `polynomial_of`, for rational coefficients."""
    x, y = ring.generators.index(ACROSS), ring.generators.index(UP)
    degrees = poly.degrees()
    entries = {(int(powers[x]), int(powers[y])): c for powers, c in poly.terms()}
    return Mat.sparse(int(degrees[x]) + 1, int(degrees[y]) + 1, entries)


def without_edge_factors(matrix: Mat) -> Mat:
    """Divided by the powers of x, 1 − x, y and 1 − y that it has, which do not change its sign."""
    for _ in range(2):
        rows = matrix.rows
        while len(rows) > 1 and not any(rows[0]):
            rows = rows[1:]
        while len(rows) > 1 and not any(map(total, zip(*rows))):
            rows = list(accumulate(rows[:-1], lambda sums, row: [a + b for a, b in zip(sums, row)]))
        matrix = Mat(rows).T
    return matrix
