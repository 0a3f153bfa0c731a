"""A candidate copula: a frame and a matrix, with the formula that it came from."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, NamedTuple

import sympy as sp

from ...calculus.separable import Separable
from ...errors import InputError
from ...exact.matrix import Mat
from ...exact.provisos import derived_property
from ...reading.symbols import in_name_order, u, v
from .frame import Frame


class Formula(NamedTuple):
    kind: Literal["cdf", "density"]
    expr: sp.Expr


class Line(NamedTuple):
    """On the line or point with the coordinates `place`, a typed cdf exceeds its limit by `excess`."""

    excess: Separable
    place: dict[str, sp.Expr]


class Recipe(NamedTuple):
    """How a model was made from others: operation(*arguments)."""

    operation: Callable[..., "Model"]
    arguments: tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class Model:
    """`residual` and `lines` are what a typed cdf has beyond its density's integral: nothing, in a copula.

    The family lives where `stated` holds. Its frame and matrix are right where the `needs` hold too;
    elsewhere a member is made again from the formula or the recipe.
    """

    frame: Frame
    matrix: Mat
    residual: Separable | None = None
    formula: Formula | None = None
    lines: tuple[Line, ...] = ()
    stated: sp.Basic = sp.true
    needs: frozenset[sp.Basic] = frozenset()
    recipe: Recipe | None = None
    #: parameters of what it was made from, which it may no longer depend on
    former: frozenset[sp.Symbol] = frozenset()

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, tuple(getattr(self, field.name) for field in fields(self))

    @property
    def strays(self) -> list[Separable]:
        return [*filter(None, [self.residual]), *(line.excess for line in self.lines)]

    @property
    def is_plain(self) -> bool:
        """Is every member found by putting values into the matrix?"""
        return not (self.needs or self.recipe or self.frame.symbols or self.strays)

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        """With needs, all its names: a parameter may show only at a value that those leave out."""
        return in_name_order(self._visible | self._mentioned if self.needs else self._visible)

    @cached_property
    def _visible(self) -> set[sp.Symbol]:
        found = self.frame.symbols | self.matrix.symbols()
        return found.union(*(part.matrix.symbols() | part.shape_symbols() for part in self.strays))

    @cached_property
    def _mentioned(self) -> frozenset[sp.Symbol]:
        typed = self.formula.expr.free_symbols - {u, v} if self.formula else ()
        return self.former.union(typed, *(need.free_symbols for need in self.needs))

    @cached_property
    def names(self) -> frozenset[sp.Symbol]:
        """Every symbol that may be given a value."""
        return self._mentioned | self._visible | self.stated.free_symbols

    @cached_property
    def density(self) -> Separable:
        return Separable(self.frame.functions, self.matrix, self.frame.functions)

    @derived_property
    def cdf(self) -> Separable:
        integral = Separable(self.frame.primitives, self.matrix, self.frame.primitives)
        return integral + self.residual if self.residual else integral

    def grounded_matrix(self) -> Mat:
        """The matrix, for work that would otherwise repair a broken cdf by differentiating it."""
        if self.strays:
            raise InputError(
                "the cdf is not grounded or not continuous, so it is not the integral of a density; "
                "verify() says where it fails"
            )
        return self.matrix
