"""Finite sums of products f(u)·g(v)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import sympy as sp

from ..exact.matrix import Mat
from ..exact.scalar import ONE, Number, tidy
from .atoms import Atom
from .coordinates import Coordinates, independent_subset, transformed
from .function import CONSTANT, Function
from .writing import function_expr


@dataclass(frozen=True)
class Side:
    """One variable's interval in a cell, and the atoms used there."""

    low: Any
    high: Any
    atoms: tuple[Atom, ...]


@dataclass(frozen=True)
class Cell:
    """On this rectangle the function is Σ matrix[i, j]·across.atoms[i](u)·up.atoms[j](v)."""

    across: Side
    up: Side
    matrix: Mat


@dataclass(frozen=True, eq=False)
class Separable:
    """left(u)ᵀ · matrix · right(v)."""

    left: Sequence[Function]
    matrix: Mat
    right: Sequence[Function]

    @classmethod
    def product(cls, f: Function = CONSTANT, g: Function = CONSTANT, weight: Number = ONE) -> "Separable":
        return cls([f], Mat([[weight]]), [g])

    def __reduce__(self) -> tuple[Any, ...]:
        return Separable, (self.left, self.matrix, self.right)

    def with_matrix(self, matrix: Mat) -> "Separable":
        return Separable(self.left, matrix, self.right)

    def scaled(self, factor: Number) -> "Separable":
        return self.with_matrix(self.matrix.scaled(factor))

    def transposed(self) -> "Separable":
        return Separable(self.right, self.matrix.T, self.left)

    def map_left(self, change: Callable[[Function], Function]) -> "Separable":
        return Separable([change(f) for f in self.left], self.matrix, self.right)

    def map_right(self, change: Callable[[Function], Function]) -> "Separable":
        return Separable(self.left, self.matrix, [change(g) for g in self.right])

    def __add__(self, other: "Separable") -> "Separable":
        matrix = Mat.block_diagonal([self.matrix, other.matrix])
        return Separable([*self.left, *other.left], matrix, [*self.right, *other.right])

    def __sub__(self, other: "Separable") -> "Separable":
        return self + other.scaled(-ONE)

    def __mul__(self, other: "Separable") -> "Separable":
        rows = [
            [a * b for a in mine for b in theirs] for mine in self.matrix.rows for theirs in other.matrix.rows
        ]
        left = [f * g for f in self.left for g in other.left]
        return Separable(left, Mat(rows), [f * g for f in self.right for g in other.right])

    def shape_symbols(self) -> set[sp.Symbol]:
        """Parameters inside the functions or their break points, as opposed to the matrix."""
        return set().union(*(f.symbols() for f in (*self.left, *self.right)))

    @cached_property
    def has_moving_breaks(self) -> bool:
        return any(f.has_moving_breaks for f in (*self.left, *self.right))

    @property
    def axes(self) -> tuple[Coordinates, Coordinates]:
        """Not cached for moving breaks, whose order each caller must find among its own needs."""
        return self._axes(lowered=False) if self.has_moving_breaks else self._fixed_axes

    @cached_property
    def _fixed_axes(self) -> tuple[Coordinates, Coordinates]:
        return self._axes(lowered=False)

    def _axes(self, lowered: bool) -> tuple[Coordinates, Coordinates]:
        across = Coordinates(self.left, lowered)
        return across, across if self.right is self.left else Coordinates(self.right, lowered)

    @property
    def coefficients(self) -> Mat:
        """Over pairs of the columns of `axes`."""
        return self._over(*self.axes) if self.has_moving_breaks else self._fixed_coefficients

    @cached_property
    def _fixed_coefficients(self) -> Mat:
        return self._over(*self.axes)

    def _over(self, across: Coordinates, up: Coordinates) -> Mat:
        return across.matrix.T @ self.matrix @ up.matrix

    def unique_coefficients(self) -> Mat:
        """Over atoms among which powers of one base hide no relation."""
        return self._over(*self._axes(lowered=True))

    def is_zero(self) -> bool:
        """True only with a proof; see `Function.is_zero`."""
        return self.unique_coefficients().is_zero()

    def cells(self) -> Iterator[Cell]:
        """The rectangles where it is not zero, each with just the atoms that it needs."""
        table = (coefficients := self.coefficients).rows
        across, up = ([*zip(pairwise(axis.breaks), axis.places)] for axis in self.axes)
        for u_ends, u_places in across:
            for v_ends, v_places in up:
                rows = {a: i for a, i in u_places.items() if any(table[i][j] for j in v_places.values())}
                columns = {b: j for b, j in v_places.items() if any(table[i][j] for i in rows.values())}
                if rows:
                    matrix = coefficients.select(rows.values(), columns.values())
                    yield Cell(Side(*u_ends, tuple(rows)), Side(*v_ends, tuple(columns)), matrix)

    def compressed(self) -> "Separable":
        """The same function over independent functions."""
        (rows, left), (columns, right) = independent_subset(self.left), independent_subset(self.right)
        if not rows or not columns:
            return self.scaled(0 * ONE)
        return Separable(
            [self.left[k] for k in rows], left.T @ self.matrix @ right, [self.right[k] for k in columns]
        )

    def minimal(self) -> "Separable":
        """Over just the spans that it needs: (1 − u)log(1 − u), not its two terms."""
        function = self.compressed()
        for _ in range(2):
            parts = function.matrix.without_denominators()[0].collect(lambda g: bool(g.symbols)).values()
            rows, pivots = Mat([row for part in parts for row in part.rows], len(function.right)).rref()
            if not pivots:
                return Separable.product(weight=0 * ONE)
            kept = function.matrix.select(range(len(function.left)), pivots)
            function = Separable(function.left, kept, transformed(rows, function.right)).transposed()
        return function

    def section(self, weights: Sequence[Any]) -> Function:
        """The function of v left by applying to u a functional with these values on `left`."""
        return transformed(Mat([list(weights)]) @ self.matrix, self.right)[0]

    def at(self, x: Number, y: Number, converging: bool = False) -> Any:
        row = Mat([[f.at(x, converging) if any(line) else 0 for f, line in zip(self.left, self.matrix.rows)]])
        weights = row @ self.matrix
        return (
            weights @ Mat.column(g.at(y, converging) if w else 0 for g, w in zip(self.right, weights.rows[0]))
        )[0, 0]

    def to_expr(self, x: sp.Expr, y: sp.Expr, factored: bool = False) -> sp.Expr:
        if all(len(f.pieces) == 1 for f in self.right) or len(self.right) <= 4:
            right = [function_expr(g, y, factored) for g in self.right]
            rows = [[(tidy(c), g) for c, g in zip(row, right) if c] for row in self.matrix.rows]
        else:  # one Piecewise per row, not one per entry
            rows = [[(1, function_expr(g, y, factored))] for g in transformed(self.matrix, self.right)]
        left = [function_expr(f, x, factored) for f in self.left]
        return sp.Add(*(sp.Mul(c, f, g) for f, row in zip(left, rows) for c, g in row))

    def over_atoms(self) -> "Separable":
        """With all coefficients moved into the matrix; only exponents, rates and break points stay out."""
        if not self.shape_symbols():
            return self
        used = [
            [k for k, row in enumerate(m.rows) if any(row)] for m in (self.coefficients, self.coefficients.T)
        ]
        if not used[0]:
            return Separable.product(weight=0 * ONE)
        left, right = (
            [axis.function([ONE * (j == k) for j in range(len(axis.columns))]) for k in kept]
            for axis, kept in zip(self.axes, used)
        )
        return Separable(left, self.coefficients.select(*used), right)
