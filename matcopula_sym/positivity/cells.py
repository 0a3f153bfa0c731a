"""Restrictions, values and simple structure of a function on one rectangle."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp

from ..calculus.atoms import UNIT, Terms, X
from ..calculus.function import Function
from ..calculus.limits_at_points import limit
from ..calculus.separable import Cell, Separable, Side
from ..calculus.writing import piece_expr
from ..exact.matrix import Mat
from ..exact.scalar import ONE, ZERO, Number

Y = sp.Dummy("s", positive=True)
_MOST_WAVES_IN_RANGES = 4


def fixed_side(point: Number) -> Side:
    return Side(point, point, (UNIT,))


def free_axes(cell: Cell) -> list[int]:
    return [axis for axis, side in enumerate((cell.across, cell.up)) if side.low != side.high]


def _values(side: Side, point: Number) -> Mat:
    return Mat([[limit({key: ONE}, point, -1 if point == side.high else 1) for key in side.atoms]])


def transposed(cell: Cell) -> Cell:
    return Cell(cell.up, cell.across, cell.matrix.T)


def restricted(cell: Cell, axis: int, point: Number) -> Cell:
    """The cell with one coordinate fixed; at an end, its limit."""
    if axis:
        return transposed(restricted(transposed(cell), 0, point))
    side = cell.across
    if all(key.is_entire for key in side.atoms):
        return Cell(fixed_side(point), cell.up, _values(side, point) @ cell.matrix)
    # Atoms that are unbounded one by one may cancel in a column.
    columns = [{key: c for key, c in zip(side.atoms, column) if c} for column in cell.matrix.T.rows]
    limits = [limit(terms, point, -1 if point == side.high else 1) for terms in columns]
    return Cell(fixed_side(point), cell.up, Mat([limits]))


def ends(cell: Cell) -> Iterator[tuple[int, Number]]:
    for axis in free_axes(cell):
        side = (cell.across, cell.up)[axis]
        yield from ((axis, side.low), (axis, side.high))


def value_at(cell: Cell, x: Number, y: Number) -> Any:
    return restricted(restricted(cell, 0, x), 1, y).matrix[0, 0]


def _line_expr(side: Side, coefficients: list[Any], variable: sp.Symbol) -> sp.Expr:
    """Factored, so that a zero of its cofactor tames a singular factor: (1 − t)log(1 − t)."""
    terms = {key: c for key, c in zip(side.atoms, coefficients) if c}
    expr = piece_expr(terms, variable, factored=any(key.factors for key in terms))
    roots = [
        p
        for p in expr.atoms(sp.Pow)
        if (1 - p.base).is_Pow and (1 - p.base).base == variable and (1 - p.base).exp.is_Integer
    ]
    return expr.xreplace(
        {p: (1 - variable) ** p.exp * sp.cancel(p.base / (1 - variable)) ** p.exp for p in roots}
    )


def cell_expr(cell: Cell) -> sp.Expr:
    """In X and Y, as few products as its rank allows."""
    reduced, pivots = cell.matrix.rref()
    columns = cell.matrix.T.rows
    products = (
        _line_expr(cell.across, columns[pivot], X) * _line_expr(cell.up, row, Y)
        for pivot, row in zip(pivots, reduced.rows)
    )
    return sp.Add(*products)


class Product(NamedTuple):
    """offset + scale·across(u)·up(v)."""

    offset: Any
    scale: Any
    across: Terms
    up: Terms


def as_product(cell: Cell) -> Product | None:
    rows, columns, table = cell.across.atoms, cell.up.atoms, cell.matrix.rows
    places = [(i, j) for i in range(len(rows)) for j in range(len(columns))]
    corner = next(((i, j) for i, j in places if rows[i] is UNIT and columns[j] is UNIT), None)
    varying = [(i, j) for i, j in places if table[i][j] and (i, j) != corner]
    constant = table[corner[0]][corner[1]] if corner else ZERO
    if not varying:
        return Product(constant, ZERO, {UNIT: ONE}, {UNIT: ONE})
    top, left = max(varying, key=lambda place: (rows[place[0]] is not UNIT) + (columns[place[1]] is not UNIT))
    scale = table[top][left]
    f, g = [row[left] / scale for row in table], [entry / scale for entry in table[top]]
    if rows[top] is UNIT:
        g = [ZERO if key is UNIT else c for key, c in zip(columns, g)]
    if columns[left] is UNIT:
        f = [ZERO if key is UNIT else c for key, c in zip(rows, f)]
    if any(table[i][j] - scale * f[i] * g[j] for i, j in places if (i, j) != corner):
        return None
    offset = constant - scale * f[corner[0]] * g[corner[1]] if corner else ZERO
    across, up = ({key: c for key, c in zip(*pair) if c} for pair in ((rows, f), (columns, g)))
    return Product(offset, scale, across, up)


def suits_ranges(cell: Cell) -> bool:
    """Are the factors' extremes cheaper to find than the sign of the cell's polynomials?"""
    waves = max(sum(key.wave is not None for key in side.atoms) for side in (cell.across, cell.up))
    return len(free_axes(cell)) == 2 and waves <= _MOST_WAVES_IN_RANGES


def is_step_function(function: Separable) -> bool:
    return all(key is UNIT for axis in function.axes for _, key in axis.columns)


def deciding_cells(function: Separable) -> list[Cell]:
    """Cells on which the function takes all its non-zero values: two edges, if it depends on u ± v alone."""
    cells = list(function.cells())
    atoms = [key for axis in function.axes for _, key in axis.columns]
    whole = all(len(axis.breaks) == 2 for axis in function.axes)
    if cells and whole and all(key.is_entire for key in atoms) and any(key.wave for key in atoms):
        along, across = function.map_left(Function.derivative), function.map_right(Function.derivative)
        for difference, end in ((along + across, ZERO), (along - across, ONE)):
            if not any(difference.coefficients.entries()):
                return [restricted(cells[0], 1, ZERO), restricted(cells[0], 0, end)]
    return cells
