"""A basis as its user sees it: a frame, perhaps made orthonormal, and the matrices written in it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.function import Function
from ...calculus.separable import Separable
from ...calculus.writing import function_expr
from ...errors import InputError
from ...exact.matrix import Mat
from ...exact.matrix_roots import matrix_root
from ...exact.provisos import deriving, require
from ...exact.scalar import tidy
from ...reading.symbols import name_key, t, u, v
from .candidate import Model
from .frame import Frame
from .members import assumptions
from .orthonormal import Change, SymmetricChange, gram_schmidt
from .special_values import poles_of, quietly, with_warning
from .weights import partition_matrix

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Presentation:
    """With a `change` T, the user sees φ = Tψ while the computing happens in the frame ψ."""

    frame: Frame
    change: Change | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return presented, (self.frame, self.change and self.change.method)

    @property
    def size(self) -> int:
        return self.frame.size

    @property
    def is_symmetric(self) -> bool:
        """Is T = Γ^{-1/2}, which is costly to write out?"""
        return isinstance(self.change, SymmetricChange)

    def assumptions(self) -> Boolean:
        frame = self.frame
        with deriving() as needs:
            if frame.names:
                needs.update(poles_of(frame.gram.to_sympy(), sp.And(*frame.needs)))
        return assumptions(Model(frame, frame.independence, stated=frame.stated, needs=frame.needs | needs))

    def refuse_parameters(self) -> None:
        if self.frame.symbols:
            raise InputError("the basis has a parameter; give it a value first")

    # Functions

    def _column(self, functions: list[Function], typed: list[sp.Expr] | None = None) -> sp.ImmutableMatrix:
        column = sp.ImmutableMatrix(typed or [function_expr(f, t, factored=typed is None) for f in functions])
        if self.change is None:
            return column
        rows = self.change.written.tolist()
        return sp.ImmutableMatrix([sp.Add(*(c * f for c, f in zip(row, column) if c != 0)) for row in rows])

    @cached_property
    def formulas(self) -> sp.ImmutableMatrix:
        return self._column(self.frame.functions, self.frame.typed or [])

    def functions(self) -> list[Function]:
        return self.change.applied(self.frame.functions) if self.change else self.frame.functions

    def has_same_functions(self, other: "Presentation") -> bool:
        def agree(first: list[Function], second: list[Function]) -> bool:
            return all((f - g).is_zero() for f, g in zip(first, second))

        if self.size != other.size:
            return False
        if type(self.change) is type(other.change) and agree(self.frame.functions, other.frame.functions):
            return True
        return agree(self.functions(), other.functions())

    # Integrals

    def _conditional(self, work: Callable[[], T]) -> T:
        """A formula, with a warning if it holds for some parameter values only."""
        frame = self.frame

        def with_conditions() -> T:
            with deriving() as needs:
                require(frame.order)
                result = work()
            if frame.names:
                needs |= frame.needs
                entries = result if isinstance(result, sp.MatrixBase) else [result]
                require(sp.And(*needs, *poles_of(entries, sp.And(frame.stated, *needs))))
            return result

        return with_warning(with_conditions, frame.stated)

    def primitive(self) -> sp.ImmutableMatrix:
        return self._conditional(lambda: self._column(self.frame.primitives))

    def gram(self) -> sp.ImmutableMatrix:
        return self._conditional(
            lambda: (Mat.identity(self.size) if self.change else self.frame.gram).to_sympy(tidy)
        )

    def gram_sqrt(self) -> sp.ImmutableMatrix:
        if self.change:
            return self.gram()
        return self._conditional(lambda: matrix_root(self.frame.gram, inverse=False))

    def gram_inv_sqrt(self) -> sp.ImmutableMatrix:
        if self.change:
            return self.gram()
        # Reading Γ again brings back its conditions, which the cached root does not keep.
        return self._conditional(lambda: self.frame.gram and self._symmetric_change.written)

    def mu(self) -> sp.ImmutableMatrix:
        frame, change = self.frame, self.change
        return self._conditional(lambda: (change.times(frame.mu) if change else frame.mu).to_sympy(tidy))

    def theta(self) -> sp.ImmutableMatrix:
        frame, change = self.frame, self.change
        return self._conditional(
            lambda: (change.of_integrals(frame.theta) if change else frame.theta).to_sympy(tidy)
        )

    def kernel(self) -> sp.Expr:
        frame = self.frame
        return self._conditional(
            lambda: Separable(frame.functions, frame.gram_inverse, frame.functions).to_expr(u, v)
        )

    @cached_property
    def _symmetric_change(self) -> SymmetricChange:
        return SymmetricChange(self.frame.gram)

    def orthonormal(self, method: str) -> "Presentation":
        if method not in ("symmetric", "gram_schmidt"):
            raise InputError(f'the method must be "symmetric" or "gram_schmidt", not {method!r}')
        if self.change:
            return self
        gram = with_warning(lambda: self.frame.gram, self.frame.stated)
        triangular = method == "gram_schmidt" or len(gram.blocks()) == self.size
        return Presentation(self.frame, gram_schmidt(gram) if triangular else self._symmetric_change)

    # Models

    def model_in_frame(self, matrix: Mat) -> Model:
        """For a matrix over the frame."""
        frame = self.frame
        with deriving() as needs:
            if self.change and frame.names:  # an orthonormal basis rests on Γ
                require(sp.And(*poles_of(frame.gram.to_sympy(), sp.true)))
        return Model(frame, matrix, stated=frame.stated, needs=frame.needs | needs)

    def model_of_matrix(self, matrix: Mat) -> Model:
        """For a matrix over the functions that the user sees."""
        self._check_shape(matrix)
        inner = self.change.to_frame(matrix) if self.change else matrix
        # Where the basis and the matrix spell one parameter differently, the basis's symbol stays.
        own = {name_key(symbol): symbol for symbol in self.frame.symbols}
        renaming = {s: own[name_key(s)] for s in inner.symbols() - self.frame.symbols if name_key(s) in own}
        return self.model_in_frame(inner.substitute(renaming))

    def model_of_weights(self, weights: Mat) -> Model:
        """For a matrix over the partition of unity that the frame came from."""
        self._check_shape(weights)
        return self.model_in_frame(partition_matrix(weights))

    def _check_shape(self, matrix: Mat) -> None:
        if matrix.shape != (self.size, self.size):
            raise InputError(
                f"the matrix has the wrong shape, {matrix.shape[0]} × {matrix.shape[1]}; "
                f"a basis of {self.size} functions needs {self.size} × {self.size}"
            )


def presented(frame: Frame, method: str | None) -> Presentation:
    """The frame, made orthonormal without a warning if there is a `method`."""
    with quietly():
        return Presentation(frame).orthonormal(method) if method else Presentation(frame)
