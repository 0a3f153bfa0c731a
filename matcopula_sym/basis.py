"""`Basis`: functions ψ on [0, 1] with ψ₁ = 1 and ∫ψ = e₁.

>>> Basis(["1", "1 - 2t"]).gram_inv_sqrt()
Matrix([
[1,       0],
[0, sqrt(3)]])
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import sympy as sp

from .calculus.function import Function
from .calculus.piecewise import to_function
from .calculus.separable import Separable
from .calculus.writing import function_expr
from .clock import DEFAULT_TIMEOUT, attempt, within
from .errors import InputError
from .exact.convert import to_number
from .exact.matrix import Mat
from .exact.matrix_roots import matrix_root
from .exact.provisos import deriving, require
from .exact.scalar import tidy
from .printing.tex import Writer, where_clauses
from .printing.tex_layout import as_math
from .printing.text import brief, readable
from .reading.expressions import read_constant, read_functions, read_matrix
from .reading.symbols import t, u, v
from .report import document, plots
from .theory.measures.basis_range import extreme_over_basis
from .theory.measures.formulas import LINEAR_FORMS, measure_name
from .theory.model import typed_functions as bases
from .theory.model.candidate import Model
from .theory.model.frame import Frame
from .theory.model.members import assumptions
from .theory.model.orthonormal import Change, SymmetricChange, gram_schmidt
from .theory.model.special_values import poles_of, quietly, with_warning
from .verdict import Verdict

if TYPE_CHECKING:
    from .copula import MatrixCopula

T = TypeVar("T")
_MOST_SHOWN = 6
_LARGEST_REPORTED_ROOT = 8
_REPORT_SECONDS = 10.0


class Immutable:
    """Also gives Jupyter the LaTeX that `_lines` writes."""

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")

    def _lines(self, writer: Writer) -> list[str]:
        raise NotImplementedError

    def _latex_source(self) -> str:
        writer = Writer()
        return as_math([*self._lines(writer), *where_clauses(writer)])

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._latex_source()}$"


@dataclass(frozen=True, repr=False)
class MeasureBounds:
    """Over all matrices of a basis, the measure's extremes lie in the enclosures `minimum` and `maximum`.

    Each is a pair (low, high). The copulas `minimum_at` and `maximum_at` attain the inner ends.
    """

    name: str
    minimum: tuple[sp.Expr, sp.Expr]
    maximum: tuple[sp.Expr, sp.Expr]
    minimum_at: "MatrixCopula"
    maximum_at: "MatrixCopula"

    def __repr__(self) -> str:
        least, most = (
            f"= {brief(low)}" if low == high else f"in [{sp.N(low, 12)}, {sp.N(high, 12)}]"
            for low, high in (self.minimum, self.maximum)
        )
        return f"MeasureBounds(least {self.name} {least}; greatest {self.name} {most})"


class Basis(Immutable):
    """Independent functions of `t`, the first being 1 and the others having integral 0."""

    _frame: Frame
    #: how an orthonormal basis comes from the frame that it computes in
    _change: Change | None

    def __init__(self, functions: Iterable[Any]) -> None:
        self.__dict__.update(_frame=bases.typed_frame(read_functions(functions), centre=False), _change=None)

    @classmethod
    def _of(cls, frame: Frame, change: Change | None = None) -> "Basis":
        basis = cls.__new__(cls)
        basis.__dict__.update(_frame=frame, _change=change)
        return basis

    @classmethod
    def centered(cls, functions: Iterable[Any]) -> "Basis":
        """1, followed by the functions less their means. A leading 1 is not repeated."""
        exprs = read_functions(functions)
        return cls._of(bases.typed_frame(exprs[1:] if exprs[:1] == [1] else exprs, centre=True))

    @classmethod
    def from_partition(cls, xi: Iterable[Any]) -> "Basis":
        """ψ = Hξ for a partition of unity: non-negative functions that sum to 1, each with integral 1/p."""
        return cls._of(bases.typed_partition(read_functions(xi)))

    @property
    def size(self) -> int:
        return self._frame.size

    @property
    def assumptions(self) -> sp.Basic:
        """The condition on its parameters under which these are the functions of a basis, and Γ holds."""
        with deriving() as needs:
            if self._frame.names:
                needs.update(poles_of(self._frame.gram.to_sympy(), sp.And(*self._frame.needs)))
        return assumptions(
            Model(
                self._frame,
                self._frame.independence,
                stated=self._frame.stated,
                needs=self._frame.needs | needs,
            )
        )

    def _derived(self, work: Callable[[], T]) -> T:
        """A formula, with a warning if it holds for some parameter values only."""

        def with_conditions() -> T:
            with deriving() as needs:
                result = work()
            if frame.names:
                needs |= frame.needs
                entries = result if isinstance(result, sp.MatrixBase) else [result]
                require(sp.And(*needs, *poles_of(entries, sp.And(frame.stated, *needs))))
            return result

        frame = self._frame
        return with_warning(with_conditions, frame.stated)

    def _written(self, functions: list[Function], typed: list[sp.Expr] | None = None) -> sp.ImmutableMatrix:
        column = sp.ImmutableMatrix(typed or [function_expr(f, t, factored=typed is None) for f in functions])
        if self._change is None:
            return column
        rows = self._change.written.tolist()
        return sp.ImmutableMatrix([sp.Add(*(c * f for c, f in zip(row, column) if c != 0)) for row in rows])

    @cached_property
    def functions(self) -> sp.ImmutableMatrix:
        return self._written(self._frame.functions, self._frame.typed or [])

    def primitive(self) -> sp.ImmutableMatrix:
        """Ψ(t) = ∫₀ᵗ ψ."""
        return self._derived(lambda: self._written(self._frame.primitives))

    def gram(self) -> sp.ImmutableMatrix:
        """Γ = ∫ ψψᵀ."""
        return self._derived(
            lambda: (Mat.identity(self.size) if self._change else self._frame.gram).to_sympy(tidy)
        )

    def gram_sqrt(self) -> sp.ImmutableMatrix:
        """The symmetric positive square root of Γ."""
        return (
            self.gram()
            if self._change
            else self._derived(lambda: matrix_root(self._frame.gram, inverse=False))
        )

    def gram_inv_sqrt(self) -> sp.ImmutableMatrix:
        """The symmetric positive square root of Γ⁻¹."""
        return (
            self.gram()
            if self._change
            else self._derived(lambda: self._frame.gram and self._symmetric.written)
        )

    @cached_property
    def _symmetric(self) -> SymmetricChange:
        return SymmetricChange(self._frame.gram)

    def mu(self) -> sp.ImmutableMatrix:
        """μ = ∫ tψ(t) dt."""
        frame, change = self._frame, self._change
        return self._derived(lambda: (change.times(frame.mu) if change else frame.mu).to_sympy(tidy))

    def theta(self) -> sp.ImmutableMatrix:
        """Θ = ∫ Ψψᵀ."""
        frame, change = self._frame, self._change
        return self._derived(
            lambda: (change.of_integrals(frame.theta) if change else frame.theta).to_sympy(tidy)
        )

    def kernel(self) -> sp.Expr:
        """q(u, v) = ψ(u)ᵀΓ⁻¹ψ(v)."""
        frame = self._frame
        return self._derived(
            lambda: Separable(frame.functions, frame.gram_inverse, frame.functions).to_expr(u, v)
        )

    def orthonormal(self, method: str = "symmetric") -> "Basis":
        """φ = Γ^{-1/2}ψ, or with "gram_schmidt" the triangular one."""
        if method not in ("symmetric", "gram_schmidt"):
            raise InputError(f'the method must be "symmetric" or "gram_schmidt", not {method!r}')
        if self._change:
            return self
        gram = with_warning(lambda: self._frame.gram, self._frame.stated)
        triangular = method == "gram_schmidt" or len(gram.blocks()) == self.size
        return Basis._of(self._frame, gram_schmidt(gram) if triangular else self._symmetric)

    def _model_of(self, matrix: Mat) -> Model:
        """For a matrix over the frame."""
        frame = self._frame
        with deriving() as needs:
            if self._change and frame.names:  # an orthonormal basis rests on Γ
                require(sp.And(*poles_of(frame.gram.to_sympy(), sp.true)))
        return Model(frame, matrix, stated=frame.stated, needs=frame.needs | needs)

    def _check_shape(self, matrix: Mat) -> None:
        if matrix.shape != (self.size, self.size):
            raise InputError(
                f"the matrix has the wrong shape, {matrix.shape[0]} × {matrix.shape[1]}; "
                f"a basis of {self.size} functions needs {self.size} × {self.size}"
            )

    def _in_frame(self, matrix: Any) -> Mat:
        self._check_shape(read := read_matrix(matrix))
        return self._change.to_frame(read) if self._change else read

    def _explicit(self, functions: list[Function]) -> list[Function]:
        """This basis's own version of the frame's functions or primitives."""
        return self._change.applied(functions) if self._change else functions

    def contains(self, matrix: Any, timeout: float | None = DEFAULT_TIMEOUT) -> Verdict:
        """Is ψ(u)ᵀ·matrix·ψ(v) the density of a copula?"""
        from .copula import MatrixCopula  # each class hands out the other

        return MatrixCopula(self, matrix).verify(timeout=timeout)

    def measure_range(
        self, name: str, tolerance: Any = "1e-6", timeout: float | None = DEFAULT_TIMEOUT
    ) -> MeasureBounds:
        """The least and greatest ρ, β, γ or footrule over all copulas of this basis, rigorously enclosed."""
        from .copula import MatrixCopula

        if (key := measure_name(name)) not in LINEAR_FORMS:
            raise InputError(f"{key} is not linear in the matrix; choose from {', '.join(LINEAR_FORMS)}")
        if self._frame.symbols:
            raise InputError("the basis has a parameter; give it a value first")
        width = read_constant(tolerance, "the tolerance")
        if not (width.is_Rational and width > 0):
            raise InputError(f"the tolerance must be a positive rational number, not {tolerance!r}")
        sides = within(
            timeout,
            lambda: [
                extreme_over_basis(self._frame, key, s, min(to_number(width), to_number(sp.Rational(1, 10))))
                for s in (-1, 1)
            ],
            "the linear programme",
        )
        least, most = (MatrixCopula._of(Model(self._frame, side.matrix), self) for side in sides)
        return MeasureBounds(key, sides[0][:2], sides[1][:2], least, most)

    def _reported(self, in_full: bool) -> dict[str, Callable[[], Any]]:
        """Matrices for a report, by their LaTeX names; `None` for one that is left out."""
        if in_full:
            return {
                r"\Gamma": self.gram,
                r"\Gamma^{-1/2}": self.gram_inv_sqrt,
                r"\mu": self.mu,
                r"\Theta": self.theta,
            }
        wanted = {r"\Gamma": self.gram}
        if self._change is None and self.size <= _LARGEST_REPORTED_ROOT:
            wanted[r"\Gamma^{-1/2}"] = self.gram_inv_sqrt
        return {name: (lambda f=compute: attempt(_REPORT_SECONDS, f)) for name, compute in wanted.items()}  # type: ignore[misc]

    def report(self, standalone: bool = False, title: str | None = None) -> str:
        """LaTeX for the functions, Γ, Γ^{-1/2}, μ and Θ."""
        return document.basis_report(self.functions, self._reported(True), title, standalone)

    def plot(self, ax: Any = None) -> Any:
        """Draw the functions, and return the Matplotlib axes."""
        if self._frame.symbols:
            raise InputError("the basis has a parameter; give it a value first")
        return plots.basis(self._explicit(self._frame.functions), ax)

    def _lines(self, writer: Writer) -> list[str]:
        return document.function_lines(writer, self.functions)

    def __repr__(self) -> str:
        if isinstance(self._change, SymmetricChange):
            return f"{Basis._of(self._frame)}.orthonormal()"
        if self.size > 4 * _MOST_SHOWN:
            return f"Basis(<{self.size} functions>)"
        shown = [readable(f) for f in self.functions[:_MOST_SHOWN]]
        return f"Basis([{', '.join(shown + ['...'] * (self.size > _MOST_SHOWN))}])"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        if self.size != other.size:
            return False
        mine, theirs = self._frame.functions, other._frame.functions
        if type(self._change) is not type(other._change) or not all(
            (f - g).is_zero() for f, g in zip(mine, theirs)
        ):
            return all((f - g).is_zero() for f, g in zip(self._explicit(mine), other._explicit(theirs)))
        return True

    def __hash__(self) -> int:
        return hash((Basis, self.size))

    def __reduce__(self) -> tuple[Any, ...]:
        return _over, (self._frame, self._change and self._change.method)


def _over(frame: Frame, method: str | None) -> Basis:
    with quietly():
        return Basis._of(frame).orthonormal(method) if method else Basis._of(frame)


def _restore(listed: list[list[sp.Expr]], method: str | None, typed: list[sp.Expr] | None) -> Basis:
    """Opens what release 0.1 pickled."""
    with deriving() as needs:
        frame = Frame(*([to_function(expr, t) for expr in exprs] for exprs in listed))
    frame.typed, frame.needs = typed, frozenset(needs)
    return _over(frame, method)
