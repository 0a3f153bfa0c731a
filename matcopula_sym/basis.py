"""`Basis`: functions ψ on [0, 1] with ψ₁ = 1 and ∫ψ = e₁.

>>> Basis(["1", "1 - 2t"]).gram_inv_sqrt()
Matrix([
[1,       0],
[0, sqrt(3)]])
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import sympy as sp

from .calculus.function import CONSTANT, Function
from .calculus.piecewise import to_function
from .calculus.separable import Separable
from .calculus.span import Coordinates
from .calculus.writing import function_expr
from .clock import DEFAULT_TIMEOUT, attempt, within
from .errors import InputError
from .exact.convert import to_number
from .exact.matrix import Mat
from .exact.matrix_roots import matrix_root
from .exact.scalar import tidy
from .notation.printing import brief, readable
from .notation.reading import read_constant, read_functions, read_matrix
from .notation.symbols import t, u, v
from .notation.tex import Writer, where_clauses
from .notation.tex_layout import as_math
from .report import document, plots
from .theory import bases
from .theory.best import best
from .theory.changes import Change, SymmetricChange, gram_schmidt
from .theory.frame import Frame
from .theory.measures import LINEAR_FORMS, measure_name
from .theory.model import Model
from .verdict import Verdict

if TYPE_CHECKING:
    from .copula import MatrixCopula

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
    _typed: list[sp.Expr] | None

    def __init__(self, functions: Iterable[Any]) -> None:
        exprs = read_functions(functions)
        members = bases.read_members(exprs)
        bases.check_basis(members, exprs)
        self.__dict__.update(_frame=Frame(members), _change=None, _typed=exprs)

    @classmethod
    def _of(cls, frame: Frame, change: Change | None = None, typed: list[sp.Expr] | None = None) -> "Basis":
        basis = cls.__new__(cls)
        basis.__dict__.update(_frame=frame, _change=change, _typed=typed)
        return basis

    @classmethod
    def centered(cls, functions: Iterable[Any]) -> "Basis":
        """1, followed by the functions less their means. A leading 1 is not repeated."""
        exprs = read_functions(functions)
        exprs = exprs[1:] if exprs[:1] == [1] else exprs
        members = bases.read_members(exprs)
        means = bases.means_of(members) if members else []
        centred = [CONSTANT, *(f - CONSTANT.scaled(mean) for f, mean in zip(members, means))]
        bases.check_independent(centred, "psi")
        return cls._of(
            Frame(centred), typed=[sp.S.One, *(expr - tidy(mean) for expr, mean in zip(exprs, means))]
        )

    @classmethod
    def from_partition(cls, xi: Iterable[Any]) -> "Basis":
        """ψ = Hξ for a partition of unity: non-negative functions that sum to 1, each with integral 1/p."""
        exprs = read_functions(xi)
        parts = bases.read_members(exprs)
        bases.check_partition(parts, exprs)
        return cls._of(bases.partition_frame(parts))

    @property
    def size(self) -> int:
        return self._frame.size

    def _written(self, functions: list[Function], typed: list[sp.Expr] | None = None) -> sp.ImmutableMatrix:
        column = sp.ImmutableMatrix(typed or [function_expr(f, t, factored=typed is None) for f in functions])
        if self._change is None:
            return column
        rows = self._change.written.tolist()
        return sp.ImmutableMatrix([sp.Add(*(c * f for c, f in zip(row, column) if c != 0)) for row in rows])

    @cached_property
    def functions(self) -> sp.ImmutableMatrix:
        return self._written(self._frame.functions, self._typed or [])

    def primitive(self) -> sp.ImmutableMatrix:
        """Ψ(t) = ∫₀ᵗ ψ."""
        return self._written(self._frame.primitives)

    def gram(self) -> sp.ImmutableMatrix:
        """Γ = ∫ ψψᵀ."""
        return (Mat.identity(self.size) if self._change else self._frame.gram).to_sympy(tidy)

    def gram_sqrt(self) -> sp.ImmutableMatrix:
        """The symmetric positive square root of Γ."""
        return self.gram() if self._change else matrix_root(self._frame.gram, inverse=False)

    def gram_inv_sqrt(self) -> sp.ImmutableMatrix:
        """The symmetric positive square root of Γ⁻¹."""
        return self.gram() if self._change else self._symmetric.written

    @cached_property
    def _symmetric(self) -> SymmetricChange:
        return SymmetricChange(self._frame.gram)

    def mu(self) -> sp.ImmutableMatrix:
        """μ = ∫ tψ(t) dt."""
        return (self._change.times(self._frame.mu) if self._change else self._frame.mu).to_sympy(tidy)

    def theta(self) -> sp.ImmutableMatrix:
        """Θ = ∫ Ψψᵀ."""
        return (self._change.of_integrals(self._frame.theta) if self._change else self._frame.theta).to_sympy(
            tidy
        )

    def kernel(self) -> sp.Expr:
        """q(u, v) = ψ(u)ᵀΓ⁻¹ψ(v)."""
        return Separable(self._frame.functions, self._frame.gram_inverse, self._frame.functions).to_expr(u, v)

    def orthonormal(self, method: str = "symmetric") -> "Basis":
        """φ = Γ^{-1/2}ψ, or with "gram_schmidt" the triangular one."""
        if method not in ("symmetric", "gram_schmidt"):
            raise InputError(f'the method must be "symmetric" or "gram_schmidt", not {method!r}')
        if self._change:
            return self
        gram = self._frame.gram
        triangular = method == "gram_schmidt" or len(gram.blocks()) == self.size
        return Basis._of(self._frame, gram_schmidt(gram) if triangular else self._symmetric, self._typed)

    def _substituted(self, values: dict[sp.Symbol, sp.Expr]) -> "Basis | None":
        """`None` if the functions are no basis at these values."""
        try:
            basis = Basis([f.xreplace(values) for f in Basis._of(self._frame, None, self._typed).functions])
        except InputError:
            return None
        return basis.orthonormal(self._change.method) if self._change else basis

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
        if self._change is None:
            return functions
        coordinates = Coordinates(functions)
        return [coordinates.function(row) for row in self._change.times(coordinates.matrix).rows]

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
                best(self._frame, key, s, min(to_number(width), to_number(sp.Rational(1, 10))))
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
            return f"{Basis._of(self._frame, None, self._typed)}.orthonormal()"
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
        frame = self._frame
        listed = [frame.functions, frame.primitives] if "primitives" in frame.__dict__ else [frame.functions]
        method = self._change and self._change.method
        return _restore, (
            [[function_expr(f, t) for f in functions] for functions in listed],
            method,
            self._typed,
        )


def _restore(listed: list[list[sp.Expr]], method: str | None, typed: list[sp.Expr] | None) -> Basis:
    basis = Basis._of(Frame(*([to_function(expr, t) for expr in exprs] for exprs in listed)), None, typed)
    return basis.orthonormal(method) if method else basis
