"""A candidate copula: a frame and a matrix, with the formula that it came from."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import sympy as sp

from ..calculus.separable import Separable
from ..errors import InputError
from ..exact.matrix import Mat
from ..notation.symbols import in_name_order
from .frame import Frame


class Formula(NamedTuple):
    kind: Literal["cdf", "density"]
    expr: sp.Expr


@dataclass(frozen=True, eq=False)
class Model:
    """`residual` is what a typed cdf has beyond the integral of its density: nothing, in a copula."""

    frame: Frame
    matrix: Mat
    residual: Separable | None = None
    formula: Formula | None = None

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        extra = self.residual.matrix.symbols() | self.residual.shape_symbols() if self.residual else set()
        return in_name_order(self.frame.symbols | self.matrix.symbols() | extra)

    @cached_property
    def density(self) -> Separable:
        return Separable(self.frame.functions, self.matrix, self.frame.functions)

    @cached_property
    def cdf(self) -> Separable:
        integral = Separable(self.frame.primitives, self.matrix, self.frame.primitives)
        return integral + self.residual if self.residual else integral

    def grounded_matrix(self) -> Mat:
        """The matrix, for work that would otherwise repair a broken cdf by differentiating it."""
        if self.residual:
            raise InputError(
                "the cdf is not grounded or not continuous, so it is not the integral of a density; "
                "verify() says where it fails"
            )
        return self.matrix
