"""A list of functions ψ with ψ₁ = 1 and ∫ψ = e₁, and the matrices of their integrals."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from flint import fmpq

from ...calculus.break_order import needs_on
from ...calculus.coordinates import closed_inner_products, independent_subset, inner_products, unit_vector
from ...calculus.function import CONSTANT, IDENTITY, Function, common_breaks
from ...calculus.piecewise import reflected
from ...exact.matrix import Mat
from ...exact.provisos import derived_property, domain, require
from ...exact.scalar import ONE, ZERO


class Frame:
    """The primitives may be handed in, when they are known better than integration would find them."""

    #: the formulas that a user typed; with `uncentred`, those before their means were taken out
    typed: list[sp.Expr] | None = None
    uncentred: list[sp.Expr] | None = None
    #: what reading those formulas required of their parameters
    needs: frozenset[sp.Basic] = frozenset()
    #: what was required to put break points that move in one order; its integrals keep to that
    order: sp.Basic = sp.true

    def __init__(self, functions: Sequence[Function], primitives: Sequence[Function] | None = None) -> None:
        self.functions = list(functions)
        self.size, self.stated = len(self.functions), domain()
        if self.has_moving_breaks:
            self.order = needs_on(common_breaks(self.functions)[0])
            self.needs = frozenset(sp.And.make_args(self.order)) - {sp.true}
        if primitives is not None:
            self.primitives = list(primitives)

    def __getstate__(self) -> dict[str, Any]:
        kept = ("functions", "size", "stated", "typed", "uncentred", "needs", "order", "primitives")
        return {name: value for name, value in vars(self).items() if name in kept}

    @property
    def has_moving_breaks(self) -> bool:
        return any(f.has_moving_breaks for f in self.functions)

    @property
    def has_primitives(self) -> bool:
        return "primitives" in vars(self)

    @cached_property
    def names(self) -> set[sp.Symbol]:
        """Its parameters, with any that only its conditions still hold."""
        return self.symbols.union(*(need.free_symbols for need in self.needs))

    @cached_property
    def symbols(self) -> set[sp.Symbol]:
        return set().union(*(f.symbols() for f in self.functions))

    @derived_property
    def primitives(self) -> list[Function]:
        return [f.primitive() for f in self.functions]

    @cached_property
    def independence(self) -> Mat:
        """e₁e₁ᵀ."""
        return Mat.sparse(self.size, self.size, {(0, 0): ONE})

    @derived_property
    def gram(self) -> Mat:
        require(self.order)
        closed = closed_inner_products(self.functions, self.functions)
        return closed or _symmetric(self.functions, self.independence, skip=1)

    @derived_property
    def gram_inverse(self) -> Mat:
        return self.gram.inverse()

    @derived_property
    def mu(self) -> Mat:
        """∫ tψ(t) dt."""
        return unit_vector(self.size) - self.primitive_means

    @derived_property
    def primitive_means(self) -> Mat:
        require(self.order)
        known = self.has_primitives or all(
            a.is_entire for f in self.functions for p in f.pieces for a in p.terms
        )
        if known:
            return inner_products(self.primitives, [CONSTANT])
        return unit_vector(self.size) - inner_products(self.functions, [IDENTITY])

    @derived_property
    def theta(self) -> Mat:
        """∫ Ψψᵀ. Where the integrals do not close, Θ + Θᵀ = e₁e₁ᵀ supplies half of them."""
        require(self.order)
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

    @derived_property
    def primitive_gram(self) -> Mat:
        """∫ ΨΨᵀ."""
        require(self.order)
        closed = closed_inner_products(self.primitives, self.primitives)
        return closed or _symmetric(self.primitives, self.independence.scaled(ZERO), skip=0)

    @derived_property
    def mirrored(self) -> "Frame":
        """ψ(1 − t)."""
        require(self.order)
        primitives = [IDENTITY, *(reflected(f).scaled(-ONE) for f in self.primitives[1:])]
        return Frame([reflected(f) for f in self.functions], primitives)

    def leading(self, size: int) -> "Frame":
        if size == self.size:
            return self
        require(self.order)
        frame = Frame(self.functions[:size], self.primitives[:size])
        frame.gram = self.gram.select(range(size), range(size))
        return frame

    def joined(self, other: "Frame") -> tuple["Frame", Mat, Mat]:
        """(a frame that begins with this one and spans the other, each one's functions in it)."""
        if other is self:
            return self, Mat.identity(self.size), Mat.identity(self.size)
        require(sp.And(self.order, other.order))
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
