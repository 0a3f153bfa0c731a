"""Linear algebra on lists of functions: coordinates over atoms, inner products, independent subsets."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any

from flint import fmpq

from ..exact.matrix import Mat
from ..exact.scalar import ONE, ZERO, Scalar
from .atoms import Atom, Terms
from .function import Function, Piece, common_breaks
from .integration import product_integral
from .normal_form import in_normal_form


class Coordinates:
    """Row k of `matrix` holds the kth function's coefficients over `columns`, each a (cell, atom).

    `lowered` coordinates are unique, and so show linear relations; the plain ones keep each atom as
    tame as it was typed, and so suit integration.
    """

    def __init__(
        self, functions: Sequence[Function], lowered: bool = False, grid: Sequence[Function] = ()
    ) -> None:
        self.breaks, position = common_breaks([*functions, *grid])
        self._count = len(functions)
        self._cells: list[dict[int, Terms]] = [{} for _ in self.breaks[1:]]
        for k, function in enumerate(functions):
            for low, high, terms in function.pieces:
                if terms:
                    for cell in range(position[low], position[high]):
                        self._cells[cell][k] = terms
        if lowered:
            self._cells = [dict(zip(cell, in_normal_form(list(cell.values())))) for cell in self._cells]
        #: the atoms used in each cell
        self.atoms = [sorted(set().union(*cell.values()), key=lambda key: key.order) for cell in self._cells]
        self.columns = [(cell, key) for cell, atoms in enumerate(self.atoms) for key in atoms]

    @cached_property
    def places(self) -> list[dict[Atom, int]]:
        """For each cell, the column of each atom."""
        places: list[dict[Atom, int]] = [{} for _ in self.atoms]
        for column, (cell, key) in enumerate(self.columns):
            places[cell][key] = column
        return places

    @cached_property
    def matrix(self) -> Mat:
        entries = {
            (k, place[key]): c
            for cell, place in zip(self._cells, self.places)
            for k, terms in cell.items()
            for key, c in terms.items()
        }
        return Mat.sparse(self._count, len(self.columns), entries)

    def function(self, row: Sequence[Any]) -> Function:
        cells: list[Terms] = [{} for _ in self.atoms]
        for (cell, key), c in zip(self.columns, row):
            if c:
                cells[cell][key] = c
        return Function.of(
            Piece(low, high, terms) for (low, high), terms in zip(pairwise(self.breaks), cells)
        )


def transformed(matrix: Mat, functions: Sequence[Function]) -> list[Function]:
    """The functions matrix·f."""
    coordinates = Coordinates(functions)
    return [coordinates.function(row) for row in (matrix @ coordinates.matrix).rows]


def closed_inner_products(left: Sequence[Function], right: Sequence[Function]) -> Mat | None:
    """[∫ leftᵢ·rightⱼ] as three matrix products, if every pair of atoms has a closed integral."""
    rows, columns = Coordinates(left, grid=right), Coordinates(right, grid=left)
    table = {}
    for (low, high), row_places, column_places in zip(pairwise(rows.breaks), rows.places, columns.places):
        moments: dict[int, Any] = {}
        for a, i in row_places.items():
            for b, j in column_places.items():
                if (
                    a.degree is None
                    or b.degree is None
                    or isinstance(low, Scalar)
                    or isinstance(high, Scalar)
                ):
                    value = product_integral(a, b, low, high)
                    if value is None:
                        return None
                elif (value := moments.get(n := a.degree + b.degree + 1)) is None:
                    value = moments[n] = (high**n - low**n) / fmpq(n)
                table[i, j] = value
    return rows.matrix @ Mat.sparse(len(rows.columns), len(columns.columns), table) @ columns.matrix.T


def inner_products(left: Sequence[Function], right: Sequence[Function]) -> Mat:
    closed = closed_inner_products(left, right)
    return Mat([[(f * g).integral() for g in right] for f in left]) if closed is None else closed


def independent_subset(functions: Sequence[Function]) -> tuple[list[int], Mat]:
    """(indices of the earliest independent functions, T with functions = T·those)."""
    reduced, pivots = Coordinates(functions, lowered=True).matrix.T.rref()
    return pivots, reduced.T if pivots else Mat.sparse(len(functions), 0, {})


def unit_vector(size: int, index: int = 0) -> Mat:
    return Mat.column(ONE if k == index else ZERO for k in range(size))
