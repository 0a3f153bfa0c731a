"""A list of functions ψ with ψ₁ = 1 and ∫ψ = e₁, and the matrices of their integrals."""

from collections.abc import Sequence
from functools import cached_property

import sympy as sp
from flint import fmpq

from ..calculus.function import CONSTANT, IDENTITY, Function
from ..calculus.piecewise import reflected
from ..calculus.span import closed_inner_products, independent_subset, inner_products, unit_vector
from ..exact.matrix import Mat
from ..exact.scalar import ONE, ZERO


class Frame:
    """The primitives may be handed in, when they are known better than integration would find them."""

    def __init__(self, functions: Sequence[Function], primitives: Sequence[Function] | None = None) -> None:
        self.functions = list(functions)
        self.size = len(self.functions)
        if primitives is not None:
            self.primitives = list(primitives)

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        return set().union(*(f.symbols() for f in self.functions))

    @cached_property
    def primitives(self) -> list[Function]:
        return [f.primitive() for f in self.functions]

    @cached_property
    def independence(self) -> Mat:
        """e₁e₁ᵀ."""
        return Mat.sparse(self.size, self.size, {(0, 0): ONE})

    @cached_property
    def gram(self) -> Mat:
        closed = closed_inner_products(self.functions, self.functions)
        return closed or _symmetric(self.functions, self.independence, skip=1)

    @cached_property
    def gram_inverse(self) -> Mat:
        return self.gram.inverse()

    @cached_property
    def mu(self) -> Mat:
        """∫ tψ(t) dt."""
        return unit_vector(self.size) - self.primitive_means

    @cached_property
    def primitive_means(self) -> Mat:
        known = "primitives" in self.__dict__ or all(
            a.is_entire for f in self.functions for p in f.pieces for a in p.terms
        )
        if known:
            return inner_products(self.primitives, [CONSTANT])
        return unit_vector(self.size) - inner_products(self.functions, [IDENTITY])

    @cached_property
    def theta(self) -> Mat:
        """∫ Ψψᵀ. Where the integrals do not close, Θ + Θᵀ = e₁e₁ᵀ supplies half of them."""
        if closed := closed_inner_products(self.primitives, self.functions):
            return closed
        entries = {(0, 0): fmpq(1, 2)}
        for i in range(1, self.size):
            for j in range(i):
                entries[i, j] = (
                    (self.primitives[i] * self.functions[j]).integral() if j else self.primitive_means[i, 0]
                )
                entries[j, i] = -entries[i, j]
        return Mat.sparse(self.size, self.size, entries)

    @cached_property
    def primitive_gram(self) -> Mat:
        """∫ ΨΨᵀ."""
        closed = closed_inner_products(self.primitives, self.primitives)
        return closed or _symmetric(self.primitives, self.independence.scaled(ZERO), skip=0)

    @cached_property
    def mirrored(self) -> "Frame":
        """ψ(1 − t)."""
        primitives = [IDENTITY, *(reflected(f).scaled(-ONE) for f in self.primitives[1:])]
        return Frame([reflected(f) for f in self.functions], primitives)

    def leading(self, size: int) -> "Frame":
        if size == self.size:
            return self
        frame = Frame(self.functions[:size], self.primitives[:size])
        frame.gram = self.gram.select(range(size), range(size))
        return frame

    def joined(self, other: "Frame") -> tuple["Frame", Mat, Mat]:
        """(a frame that begins with this one and spans the other, each one's functions in it)."""
        if other is self:
            return self, Mat.identity(self.size), Mat.identity(self.size)
        chosen, rows = independent_subset(self.functions + other.functions)
        mine, theirs = range(self.size), range(self.size, self.size + other.size)
        columns = range(len(chosen))
        frame = self
        if chosen != list(mine):
            lists = (self.functions + other.functions, self.primitives + other.primitives)
            frame = Frame(*([listed[k] for k in chosen] for listed in lists))
        return frame, rows.select(mine, columns), rows.select(theirs, columns)


def _symmetric(functions: list[Function], known: Mat, skip: int) -> Mat:
    """`known`, plus the products' integrals beyond the first `skip` rows and columns."""
    entries = {}
    for i in range(skip, len(functions)):
        for j in range(skip, i + 1):
            entries[i, j] = entries[j, i] = (functions[i] * functions[j]).integral()
    return known + Mat.sparse(*known.shape, entries)
