"""Matrices of exact numbers: FLINT's `fmpq_mat` when every entry is rational, lists otherwise."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat

from ..errors import InputError
from .convert import substitute, to_number
from .generators import Generator
from .scalar import (
    ONE,
    ZERO,
    Monomial,
    Number,
    Scalar,
    collect,
    common_ring,
    over_common_denominator,
    quotient,
    symbols_of,
    to_expr,
    total,
)
from .signs import is_zero


class Mat:
    """An immutable matrix. `rational` is its FLINT form, or `None`."""

    __slots__ = ("shape", "rational", "_rows")

    def __init__(self, rows: Sequence[Sequence[Any]] | fmpq_mat, columns: int = 0) -> None:
        self._rows: Any = None
        self.rational: Any = None
        if not isinstance(rows, Sequence):
            self.rational, self.shape = rows, (rows.nrows(), rows.ncols())
            return
        self.shape = (len(rows), len(rows[0]) if rows else columns)
        entries = [entry for row in rows for entry in row]
        if Scalar in set(map(type, entries)):
            self._rows = [[x if isinstance(x, Scalar) else fmpq(x) for x in row] for row in rows]
        else:
            self.rational = fmpq_mat(*self.shape, entries)

    @classmethod
    def diagonal(cls, entries: Sequence[Any]) -> "Mat":
        return cls.sparse(len(entries), len(entries), {(k, k): entry for k, entry in enumerate(entries)})

    @classmethod
    def identity(cls, size: int) -> "Mat":
        return cls.diagonal([ONE] * size)

    @classmethod
    def column(cls, entries: Iterable[Any]) -> "Mat":
        return cls([[entry] for entry in entries], 1)

    @classmethod
    def sparse(cls, height: int, width: int, entries: Mapping[tuple[int, int], Any]) -> "Mat":
        if not any(isinstance(entry, Scalar) for entry in entries.values()):
            matrix = fmpq_mat(height, width)
            for place, entry in entries.items():
                matrix[place] = entry
            return cls(matrix)
        rows = [[ZERO] * width for _ in range(height)]
        for (i, j), entry in entries.items():
            rows[i][j] = entry
        return cls(rows, width)

    @classmethod
    def block_diagonal(cls, blocks: Sequence["Mat"]) -> "Mat":
        width = sum(block.shape[1] for block in blocks)
        rows, before = [], 0
        for block in blocks:
            rows += [[ZERO] * before + row + [ZERO] * (width - before - len(row)) for row in block.rows]
            before += block.shape[1]
        return cls(rows, width)

    @classmethod
    def from_sympy(cls, matrix: sp.MatrixBase) -> "Mat":
        return cls.sparse(
            matrix.rows, matrix.cols, {place: to_number(x) for place, x in matrix.todok().items()}
        )

    def to_sympy(self, write: Callable[[Any], sp.Expr] = to_expr) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(*self.shape, [write(x) if x else sp.S.Zero for x in self.entries()])

    def __reduce__(self) -> tuple[Any, ...]:
        return Mat.from_sympy, (self.to_sympy(),)

    @property
    def rows(self) -> list[list[Any]]:
        if self._rows is None:
            self._rows = self.rational.tolist()
        return self._rows

    def entries(self) -> list[Any]:
        return [entry for row in self.rows for entry in row]

    def __getitem__(self, place: tuple[int, int]) -> Any:
        return self.rational[place] if self._rows is None else self._rows[place[0]][place[1]]

    def select(self, rows: Iterable[int], columns: Iterable[int]) -> "Mat":
        columns = list(columns)
        return Mat([[self[i, j] for j in columns] for i in rows], len(columns))

    @property
    def T(self) -> "Mat":
        if self.rational is not None:
            return Mat(self.rational.transpose())
        return Mat([list(column) for column in zip(*self.rows)])

    def map(self, change: Callable[[Any], Any]) -> "Mat":
        return Mat([[change(entry) for entry in row] for row in self.rows], self.shape[1])

    def __add__(self, other: "Mat") -> "Mat":
        if self.rational is not None and other.rational is not None:
            return Mat(self.rational + other.rational)
        return Mat([[a + b for a, b in zip(mine, theirs)] for mine, theirs in zip(self.rows, other.rows)])

    def __sub__(self, other: "Mat") -> "Mat":
        return self + other.scaled(-ONE)

    def scaled(self, factor: Any) -> "Mat":
        if self.rational is not None and not isinstance(factor, Scalar):
            return Mat(self.rational * factor)
        return self.map(lambda entry: entry and entry * factor)

    def __matmul__(self, other: "Mat") -> "Mat":
        if self.rational is not None and other.rational is not None:
            return Mat(self.rational * other.rational)
        # One denominator per row and per column leaves polynomial dot products.
        ring = common_ring(self.entries() + other.entries())
        columns = [over_common_denominator(column, ring) for column in other.T.rows]
        by_row = [[(j, top[k]) for j, (top, _) in enumerate(columns) if top[k]] for k in range(self.shape[1])]
        result = []
        for row in self.rows:
            top, bottom = over_common_denominator(row, ring)
            sums: dict[int, Any] = {}
            for left, partners in zip(top, by_row):
                if left:
                    for j, right in partners:
                        sums[j] = sums[j] + left * right if j in sums else left * right
            result.append(
                [
                    quotient(ring, sums[j], bottom * den) if j in sums else ZERO
                    for j, (_, den) in enumerate(columns)
                ]
            )
        return Mat(result, other.shape[1])

    def dot(self, other: "Mat") -> Any:
        """Σ aᵢⱼbᵢⱼ, which is tr(AᵀB)."""
        return total(a * b for a, b in zip(self.entries(), other.entries()) if a and b)

    def is_zero(self) -> bool:
        if self.rational is not None:
            return not self.rational
        return all(is_zero(entry) for entry in self.entries())

    def symbols(self) -> set[sp.Symbol]:
        return set() if self.rational is not None else symbols_of(self.entries())

    def substitute(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Mat":
        return self if self.rational is not None else self.map(lambda entry: substitute(entry, values))

    def collect(self, chosen: Callable[[Generator], bool]) -> dict[Monomial, "Mat"]:
        """The coefficient matrix of each monomial in the `chosen` generators."""
        if self.rational is not None:
            return {(): self}
        parts: dict[Monomial, dict[tuple[int, int], Number]] = {}
        for i, row in enumerate(self.rows):
            for j, entry in enumerate(row):
                for monomial, coefficient in collect(entry, chosen).items():
                    parts.setdefault(monomial, {})[i, j] = coefficient
        return {monomial: Mat.sparse(*self.shape, entries) for monomial, entries in parts.items()}

    def without_denominators(self) -> tuple["Mat", Any]:
        """(N, d) with polynomial entries, such that this matrix is N/d."""
        if self.rational is not None:
            return self, ONE
        ring = common_ring(self.entries())
        common = quotient(ring, over_common_denominator(self.entries(), ring)[1])
        return self.scaled(common), common

    def rref(self, width: int | None = None) -> tuple["Mat", list[int]]:
        """(non-zero rows of the reduced echelon form, pivots), pivoting in the first `width` columns."""
        width = self.shape[1] if width is None else width
        if self.rational is not None:
            reduced, rank = self.rational.rref()
            rows = reduced.tolist()[:rank]
            pivots = [next(j for j, entry in enumerate(row) if entry) for row in rows]
            pivots = [j for j in pivots if j < width]
            return Mat(rows[: len(pivots)], self.shape[1]), pivots
        rows, pivots = [list(row) for row in self.rows], []
        for j in range(width):
            done = len(pivots)
            order = sorted((i for i in range(done, len(rows)) if rows[i][j]), key=lambda i: _bulk(rows[i][j]))
            chosen = next((i for i in order if not is_zero(rows[i][j])), None)
            if chosen is None:
                continue
            rows[done], rows[chosen] = rows[chosen], rows[done]
            pivot_row = rows[done] = [entry and entry / rows[done][j] for entry in rows[done]]
            for i, row in enumerate(rows):
                if i != done and row[j]:
                    rows[i] = [a - row[j] * b if b else a for a, b in zip(row, pivot_row)]
            pivots.append(j)
        return Mat(rows[: len(pivots)], self.shape[1]), pivots

    def inverse(self) -> "Mat":
        if self.rational is not None:
            return Mat(self.rational.inv())
        size = self.shape[0]
        reduced, pivots = Mat([a + b for a, b in zip(self.rows, Mat.identity(size).rows)]).rref(size)
        if len(pivots) < size:
            raise InputError("the matrix is singular")
        return reduced.select(range(size), range(size, 2 * size))

    def blocks(self) -> list[list[int]]:
        """Index sets on which a square matrix is block diagonal."""
        unseen, blocks, rows = set(range(self.shape[0])), [], self.rows
        while unseen:
            block = [min(unseen)]
            unseen.remove(block[0])
            for i in block:
                linked = [j for j in unseen if rows[i][j] or rows[j][i]]
                unseen.difference_update(linked)
                block += linked
            blocks.append(sorted(block))
        return blocks


def _bulk(value: Number) -> int:
    return len(value.num) + len(value.den) if isinstance(value, Scalar) else 0
