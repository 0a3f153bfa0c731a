"""An orthonormal basis φ = Tψ over a frame ψ. Computing happens in ψ; T only translates."""

from functools import cached_property

import sympy as sp

from ...calculus.coordinates import Coordinates
from ...calculus.function import Function
from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.matrix_roots import MatrixRootEntry, matrix_root, root_times
from ...exact.roots import simplest_between
from ...exact.scalar import ONE, factored_expr, generators_of, of_monomial
from ...exact.signs import rational_bounds

_GUESS_BITS = (256, 2048)


class Change:
    """A lower triangular T, given explicitly."""

    method = "gram_schmidt"

    def __init__(self, matrix: Mat) -> None:
        self.matrix = matrix

    @cached_property
    def written(self) -> sp.ImmutableMatrix:
        return self.matrix.to_sympy()

    @cached_property
    def _inverse(self) -> Mat:
        return self.matrix.inverse()

    def times(self, right: Mat) -> Mat:
        return self.matrix @ right

    def applied(self, functions: list[Function]) -> list[Function]:
        coordinates = Coordinates(functions)
        return [coordinates.function(row) for row in self.times(coordinates.matrix).rows]

    def of_integrals(self, table: Mat) -> Mat:
        """T·table·Tᵀ: how Γ and Θ change."""
        return self.times(table) @ self.matrix.T

    def to_frame(self, matrix: Mat) -> Mat:
        """B from A."""
        return self.matrix.T @ matrix @ self.matrix

    def from_frame(self, matrix: Mat) -> Mat:
        """A from B."""
        return self._inverse.T @ matrix @ self._inverse


def gram_schmidt(gram: Mat) -> Change:
    """T = D^{-1/2}L⁻¹, where Γ = LDLᵀ."""
    size = gram.shape[0]
    rows = [a + b for a, b in zip(gram.rows, Mat.identity(size).rows)]
    for k, pivot in enumerate(rows):
        for row in rows[k + 1 :]:
            if factor := row[k] / pivot[k]:
                row[:] = [a - factor * b for a, b in zip(row, pivot)]
    scales = [to_number(1 / sp.sqrt(factored_expr(row[k]))) for k, row in enumerate(rows)]
    return Change(Mat([[entry * scale for entry in row[size:]] for row, scale in zip(rows, scales)]))


class SymmetricChange(Change):
    """T = Γ^{-1/2}, worked out only when it is asked for."""

    method = "symmetric"

    def __init__(self, gram: Mat) -> None:
        self.gram = gram

    @cached_property
    def written(self) -> sp.ImmutableMatrix:
        return matrix_root(self.gram, inverse=True)

    @cached_property
    def matrix(self) -> Mat:  # type: ignore[override]
        return Mat.from_sympy(self.written)

    @cached_property
    def _inverse(self) -> Mat:
        return Mat.from_sympy(matrix_root(self.gram, inverse=False))

    def times(self, right: Mat) -> Mat:
        return root_times(self.gram, right, inverse=True)

    def _commutes(self, matrix: Mat) -> bool:
        return not any((matrix @ self.gram - self.gram @ matrix).entries())

    def from_frame(self, matrix: Mat) -> Mat:
        if self._commutes(matrix):
            return self.gram @ matrix
        return root_times(self.gram, matrix, inverse=False) @ self._inverse

    def to_frame(self, matrix: Mat) -> Mat:
        """When A came from a rational B, that B is guessed from digits and then confirmed exactly."""
        if not any(_is_root_entry(g.expr) for entry in matrix.entries() for g in generators_of(entry)):
            if self._commutes(matrix):
                return self.gram.inverse() @ matrix
            result = self.times(matrix) @ self.matrix
            return result if matrix.rational is not None else self._rational_form(matrix) or result
        return self._rational_form(matrix) or self.matrix @ matrix @ self.matrix

    def _rational_form(self, matrix: Mat) -> Mat | None:
        if self.gram.symbols():
            return None
        top, common = matrix.without_denominators() if matrix.symbols() else (matrix, ONE)
        result = Mat.sparse(*matrix.shape, {})
        for monomial, part in top.collect(lambda g: bool(g.symbols)).items():
            guesses = (self._guess(part, bits) for bits in _GUESS_BITS)
            found = next((guess for guess in guesses if guess and self._gives(guess, part)), None)
            if found is None:
                return None
            result = result + found.scaled(of_monomial(monomial) / common)
        return result

    def _guess(self, matrix: Mat, bits: int) -> Mat | None:
        root, near = (m.map(lambda x: rational_bounds(x, 2 * bits)[0]) for m in (self.matrix, matrix))
        slack = ONE / 2**bits
        guess = (root @ near @ root).map(lambda x: simplest_between(x - slack, x + slack))
        return guess if all(x.q.bit_length() < bits // 2 - 20 for x in guess.entries()) else None

    def _gives(self, guess: Mat, matrix: Mat) -> bool:
        try:
            return (self.from_frame(guess) - matrix).is_zero()
        except UndecidedError:
            return False


def _is_root_entry(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.RootSum | MatrixRootEntry)
