"""Polynomial rings over ℚ whose variables stand for SymPy quantities: θ, π, √2, sin 1, a root."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import sympy as sp
from flint import fmpq_mpoly, fmpq_mpoly_ctx

_ranks = itertools.count()


@dataclass(eq=False)
class Generator:
    """A quantity treated as a variable.

    `relation`, when there is one, is monic in it and vanishes at it; its other variables are
    `parents`. No polynomial relation but those holds among generators that are `independent`.
    """

    expr: sp.Expr
    independent: bool = False
    parents: tuple["Generator", ...] = ()
    relation: fmpq_mpoly | None = None
    degree: int = 0
    #: n, when the quantity is known to lie in the nth cyclotomic field
    conductor: int = 0

    def __post_init__(self) -> None:
        self.rank = next(_ranks)
        self.name = f"g{self.rank}"

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(self.expr.free_symbols)

    @cached_property
    def is_algebraic(self) -> bool:
        return self.relation is not None and all(parent.is_algebraic for parent in self.parents)


class Ring:
    """ℚ[generators], newest first in lexicographic order, so that a relation leads with its own."""

    def __init__(self, generators: frozenset[Generator]) -> None:
        self.members = generators
        self.generators = sorted(generators, key=lambda g: -g.rank)
        self.context = fmpq_mpoly_ctx.get(tuple(g.name for g in self.generators), "lex")
        self.one = self.context.constant(1)

    @cached_property
    def relations(self) -> list[tuple[int, int, fmpq_mpoly]]:
        return [(i, g.degree, self.adopt(g.relation)) for i, g in enumerate(self.generators) if g.degree]

    def variable(self, generator: Generator) -> fmpq_mpoly:
        return self.context.gen(self.generators.index(generator))

    def adopt(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        """`poly`, which must use only this ring's generators, as an element of this ring."""
        if poly.context() is self.context:
            return poly
        if poly.is_constant():
            return self.context.constant(poly.leading_coefficient() if poly else 0)
        return poly.project_to_context(self.context)

    def reduce(self, poly: fmpq_mpoly) -> fmpq_mpoly:
        if self.relations:
            degrees = poly.degrees()
            for position, degree, relation in self.relations:
                if degrees[position] >= degree:
                    poly %= relation
                    degrees = poly.degrees()
        return poly

    def used_by(self, poly: fmpq_mpoly) -> list[Generator]:
        return [g for g, degree in zip(self.generators, poly.degrees()) if degree > 0]


_ring = cache(Ring)


def ring_of(generators: Iterable[Generator]) -> Ring:
    """The ring of `generators` and all their ancestors."""
    members = set(generators)
    pending = list(members)
    while pending:
        fresh = set(pending.pop().parents) - members
        members |= fresh
        pending += fresh
    return _ring(frozenset(members))


@cache
def join(first: Ring, second: Ring) -> Ring:
    return _ring(first.members | second.members)
