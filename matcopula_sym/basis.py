"""`Basis`: functions ψ on [0, 1] with ψ₁ = 1 and ∫ψ = e₁."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from .argument_types import Axes, Expression, Functions, Matrix, Seconds
from .clock import DEFAULT_TIMEOUT, within
from .errors import InputError
from .exact.convert import to_number
from .exact.provisos import deriving
from .immutable import Immutable
from .printing.tex import Writer, where_clauses
from .printing.tex_layout import as_math
from .printing.text import brief, readable
from .reading.expressions import read_constant, read_functions, read_matrix
from .report import display, document, plots
from .theory.general.family import GeneralFamily
from .theory.general.open_roots import symmetric_root
from .theory.general.unspecified import UnspecifiedFamily
from .theory.measures.basis_range import extreme_over_basis
from .theory.measures.formulas import LINEAR_FORMS, measure_name
from .theory.model.candidate import Model
from .theory.model.presentation import Presentation
from .theory.model.typed_functions import typed_frame, typed_partition
from .verdict import Verdict

_WIDEST_TOLERANCE = sp.Rational(1, 10)
_copula_of: Callable[[Model, Basis], Any]


def make_copulas_with(factory: Callable[[Model, Basis], Any]) -> None:
    """A basis hands out copulas, whose class is defined above this file and so is handed in."""
    global _copula_of
    _copula_of = factory


@dataclass(frozen=True, repr=False)
class MeasureBounds:
    """How far the measure `name` reaches over all copulas of a basis; from `Basis.measure_range`.

    `minimum` and `maximum` are pairs (low, high) that enclose the extremes. `minimum_at` and
    `maximum_at` are proved copulas, of class `MatrixCopula`, that attain the inner ends.

    >>> bounds = mc.bases.checkerboard(2).measure_range("rho")
    >>> bounds.name, bounds.minimum, bounds.maximum
    ('rho', (-3/4, -3/4), (3/4, 3/4))
    >>> bounds.minimum_at.spearman_rho(), bounds.maximum_at.spearman_rho()
    (-3/4, 3/4)
    """

    name: str
    minimum: tuple[sp.Expr, sp.Expr]
    maximum: tuple[sp.Expr, sp.Expr]
    minimum_at: Any
    maximum_at: Any

    def __repr__(self) -> str:
        least, most = (
            f"= {brief(low)}" if low == high else f"in [{sp.N(low, 12)}, {sp.N(high, 12)}]"
            for low, high in (self.minimum, self.maximum)
        )
        return f"MeasureBounds(least {self.name} {least}; greatest {self.name} {most})"


class Basis(Immutable):
    """Independent functions ψ of `t` on [0, 1], the first being 1 and the others having integral 0.

    Each must be square-integrable. They may be piecewise and may hold parameters. Two bases are equal
    when their functions are, in order. `mc.bases` has ready ones.

    >>> mc.Basis(["1", "1 - 2t"])
    Basis([1, 1 - 2*t])
    """

    _presentation: Presentation

    def __init__(self, functions: Functions) -> None:
        self.__dict__.update(_presentation=Presentation(typed_frame(read_functions(functions), centre=False)))

    @classmethod
    def _of(cls, presentation: Presentation) -> Basis:
        basis = cls.__new__(cls)
        basis.__dict__.update(_presentation=presentation)
        return basis

    @classmethod
    def centered(cls, functions: Functions) -> Basis:
        """1, followed by f − ∫f for each of the functions. A leading 1 is not repeated.

        >>> mc.Basis.centered(["t", "t^2"])
        Basis([1, -1/2 + t, -1/3 + t**2])
        """
        exprs = read_functions(functions)
        return cls._of(Presentation(typed_frame(exprs[1:] if exprs[:1] == [1] else exprs, centre=True)))

    @classmethod
    def from_partition(cls, xi: Functions) -> Basis:
        """ψ = Hξ, which is 1 and then ξᵢ − ξ₁.

        ξ must be a partition of unity: p non-negative functions that sum to 1, each with integral 1/p.

        >>> mc.Basis.from_partition(["1 - t", "t"])
        Basis([1, -1 + 2*t])
        """
        return cls._of(Presentation(typed_partition(read_functions(xi))))

    @property
    def size(self) -> int:
        """p, the number of functions, the constant included.

        >>> mc.Basis(["1", "1 - 2t"]).size
        2
        """
        return self._presentation.size

    @property
    def assumptions(self) -> Boolean:
        """The condition on its parameters under which these are the functions of a basis, and Γ holds.

        >>> mc.Basis(["1", "(1 - 2t)/a"]).assumptions
        Ne(a, 0)
        """
        return self._presentation.assumptions()

    @property
    def functions(self) -> sp.ImmutableMatrix:
        """The column ψ(t).

        >>> list(mc.Basis(["1", "1 - 2t"]).functions)
        [1, 1 - 2*t]
        """
        return self._presentation.formulas

    def primitive(self) -> sp.ImmutableMatrix:
        """The column Ψ(t) = ∫₀ᵗ ψ. An integral with no closed form stays unevaluated.

        >>> list(mc.bases.cosine(2).primitive())
        [t, sqrt(2)*sin(pi*t)/pi]
        """
        return self._presentation.primitive()

    def gram(self) -> sp.ImmutableMatrix:
        """Γ = ∫ ψψᵀ. An integral with no closed form stays unevaluated, for `mc.evalf`.

        >>> mc.Basis(["1", "1 - 2t"]).gram().tolist()
        [[1, 0], [0, 1/3]]
        """
        return self._presentation.gram()

    def gram_sqrt(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.ImmutableMatrix:
        """The symmetric positive square root of Γ, with entries as in `gram_inv_sqrt`.

        >>> mc.Basis(["1", "1 - 2t"]).gram_sqrt().tolist()
        [[1, 0], [0, sqrt(3)/3]]
        """
        return within(timeout, self._presentation.gram_sqrt, "finding the square root")

    def gram_inv_sqrt(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.ImmutableMatrix:
        """The symmetric positive square root of Γ⁻¹.

        Entries that have no short form in radicals are exact unevaluated numbers, for `mc.evalf`.

        >>> mc.Basis(["1", "1 - 4t + 3t^2", "2t - 3t^2"]).gram_inv_sqrt()[1, :]
        Matrix([[0, sqrt(6)/2 + sqrt(10)/2, -sqrt(10)/2 + sqrt(6)/2]])
        >>> mc.evalf(mc.bases.bernstein(6).gram_inv_sqrt()[1, 1], 20)
        mpf('13.332703780494955021')
        """
        return within(timeout, self._presentation.gram_inv_sqrt, "finding the square root")

    def mu(self) -> sp.ImmutableMatrix:
        """The column μ = ∫ tψ(t) dt, which gives Spearman's ρ = 12μᵀBμ − 3.

        >>> list(mc.Basis(["1", "1 - 2t"]).mu())
        [1/2, -1/6]
        """
        return self._presentation.mu()

    def theta(self) -> sp.ImmutableMatrix:
        """Θ = ∫ Ψψᵀ, which gives Kendall's τ = 4 tr(BᵀΘBΘᵀ) − 1.

        >>> mc.Basis(["1", "1 - 2t"]).theta().tolist()
        [[1/2, -1/6], [1/6, 0]]
        """
        return self._presentation.theta()

    def kernel(self) -> sp.Expr:
        """q(u, v) = ψ(u)ᵀΓ⁻¹ψ(v), the kernel of the projection on the span. It may be negative.

        >>> mc.bases.cosine(2).kernel()
        2*cos(pi*u)*cos(pi*v) + 1
        """
        return self._presentation.kernel()

    def orthonormal(self, method: str = "symmetric") -> Basis:
        """φ = Γ^{-1/2}ψ, or with "gram_schmidt" the triangular one. A ready orthonormal basis stays.

        >>> mc.Basis(["1", "1 - 2t"]).orthonormal()
        Basis([1, sqrt(3)*(1 - 2*t)])
        """
        found = self._presentation.orthonormal(method)
        return self if found is self._presentation else basis_of(found)

    def contains(self, matrix: Matrix, timeout: Seconds = DEFAULT_TIMEOUT) -> Verdict:
        """Is the matrix in 𝒜: is ψ(u)ᵀ·matrix·ψ(v) the density of a copula? See `MatrixCopula.verify`.

        >>> mc.Basis(["1", "1 - 2t"]).contains([[1, 0], [0, 2]]).status
        'refuted'
        """
        model = self._presentation.model_of_matrix(read_matrix(matrix))
        return _copula_of(model, self).verify(timeout=timeout)

    def measure_range(
        self, name: str, tolerance: Expression = "1e-6", timeout: Seconds = DEFAULT_TIMEOUT
    ) -> MeasureBounds:
        """The least and greatest "rho", "beta", "gamma" or "footrule" over all copulas of this basis.

        A piecewise constant basis gives exact values. Any other gives rigorous enclosures of width
        `tolerance`, and needs the `lp` extra. The basis may hold no parameter.

        >>> mc.bases.checkerboard(4).measure_range("rho").maximum
        (15/16, 15/16)
        """
        if (key := measure_name(name)) not in LINEAR_FORMS:
            raise InputError(f"{key} is not linear in the matrix; choose from {', '.join(LINEAR_FORMS)}")
        self._presentation.refuse_parameters()
        asked = read_constant(tolerance, "the tolerance")
        if not (asked.is_Rational and asked > 0):
            raise InputError(f"the tolerance must be a positive rational number, not {tolerance!r}")
        frame, width = self._presentation.frame, to_number(min(asked, _WIDEST_TOLERANCE))
        sides = within(
            timeout,
            lambda: [extreme_over_basis(frame, key, s, width) for s in (-1, 1)],
            "the linear programme",
        )
        least, most = (_copula_of(Model(frame, side.matrix), self) for side in sides)
        return MeasureBounds(key, sides[0][:2], sides[1][:2], least, most)

    def report(self, standalone: bool = False, title: str | None = None) -> str:
        r"""LaTeX for the functions, Γ, Γ^{-1/2}, μ and Θ: a fragment, or with `standalone` a document.

        >>> print(mc.bases.legendre(2).report(standalone=True).splitlines()[0])
        \documentclass{article}
        """
        return document.basis_report(self._presentation, title, standalone)

    def plot(self, ax: Axes = None) -> Axes:
        """Draw the functions, and return the Matplotlib axes. It needs the `plot` extra, and no parameter.

        >>> axes = mc.bases.legendre(3).plot()
        """
        self._presentation.refuse_parameters()
        return plots.basis(self._presentation.functions(), ax)

    def _latex_source(self) -> str:
        return display.basis_latex(self._presentation)

    def __repr__(self) -> str:
        return display.basis_repr(self._presentation)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis) or isinstance(other, _UnspecifiedBasis):
            return NotImplemented
        return self._presentation.has_same_functions(other._presentation)

    def __hash__(self) -> int:
        return hash((Basis, self.size))

    def __reduce__(self) -> tuple[Any, ...]:
        return basis_of, (self._presentation,)


class _UnspecifiedBasis(Basis):
    """That of a family with unspecified functions. What needs their formulas is refused."""

    _family: UnspecifiedFamily

    @property
    def _presentation(self) -> Presentation:  # type: ignore[override]
        raise self._family.refusal()

    def _derived(self, work: Callable[[], Any], timeout: Seconds = DEFAULT_TIMEOUT) -> sp.ImmutableMatrix:
        with deriving():
            return sp.ImmutableMatrix(within(timeout, work, "finding the integrals"))

    @property
    def size(self) -> int:
        return len(self.functions)

    @property
    def assumptions(self) -> Boolean:
        return self._family.assumptions

    @property
    def functions(self) -> sp.ImmutableMatrix:
        return self._derived(lambda: self._family.basis_functions)

    def primitive(self) -> sp.ImmutableMatrix:
        return self._derived(self._family.primitive)

    def gram(self) -> sp.ImmutableMatrix:
        return self._derived(self._family.gram)

    def gram_sqrt(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.ImmutableMatrix:
        return self._root(False, timeout)

    def gram_inv_sqrt(self, timeout: Seconds = DEFAULT_TIMEOUT) -> sp.ImmutableMatrix:
        return self._root(True, timeout)

    def _root(self, inverse: bool, timeout: Seconds) -> sp.ImmutableMatrix:
        if (root := symmetric_root(self._derived(self._family.gram, timeout), inverse)) is None:
            raise self._family.refusal()
        return root

    def mu(self) -> sp.ImmutableMatrix:
        return self._derived(self._family.mu)

    def theta(self) -> sp.ImmutableMatrix:
        return self._derived(self._family.theta)

    def _latex_source(self) -> str:
        writer = Writer()
        return as_math([*document.function_lines(writer, self.functions), *where_clauses(writer)])

    def __repr__(self) -> str:
        return f"Basis([{', '.join(map(readable, self.functions))}])"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Basis):
            return NotImplemented
        return isinstance(other, _UnspecifiedBasis) and self.functions == other.functions

    def __hash__(self) -> int:
        return hash((Basis, self.size))

    def __reduce__(self) -> tuple[Any, ...]:
        return unspecified_basis, (self._family,)


def unspecified_basis(family: GeneralFamily) -> Basis:
    if not isinstance(family, UnspecifiedFamily):
        raise family.refusal()
    basis = _UnspecifiedBasis.__new__(_UnspecifiedBasis)
    basis.__dict__.update(_family=family)
    _ = basis.functions  # a family that has no basis says so now, and not in a later `repr`
    return basis


def basis_of(presentation: Presentation) -> Basis:
    return Basis._of(presentation)


def presentation_of(basis: Basis) -> Presentation:
    return basis._presentation


def as_basis(given: Basis | Functions) -> Basis:
    return given if isinstance(given, Basis) else Basis(given)
