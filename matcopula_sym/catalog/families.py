"""Named families. Each is only a basis and a matrix; a parameter may be a number, a name or an expression.

>>> fejer(3, "theta").spearman_rho()
9*theta/(2*pi**2)
"""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from .. import limits
from ..basis import Basis, presentation_of
from ..copula import MatrixCopula, copula_of, model_of
from ..errors import InputError
from ..exact.matrix import Mat
from ..reading.expressions import read_constant, read_formula, read_matrix
from ..reading.symbols import t
from ..theory.model.members import derived
from ..theory.projection import on_grid
from . import bases

__all__ = [
    "bernstein",
    "checkerboard",
    "cubic_sections",
    "dirichlet",
    "fejer",
    "fgm",
    "haar",
    "huang_kotz",
    "iterated_fgm",
]


def _parameter(value: Any) -> sp.Expr:
    return read_constant(value, "a parameter")


def _diagonal(basis: Basis, theta: Any, weights: Sequence[Any]) -> MatrixCopula:
    value = _parameter(theta)
    entries = {(k, k): value * weight for k, weight in enumerate(weights, 1)}
    return MatrixCopula(basis, sp.ImmutableSparseMatrix(basis.size, basis.size, {(0, 0): 1, **entries}))


def fgm(theta: Any = "theta") -> MatrixCopula:
    """uv + θuv(1 − u)(1 − v)."""
    return _diagonal(Basis([1, 1 - 2 * t]), theta, [1])


def iterated_fgm(*thetas: Any) -> MatrixCopula:
    """uv + Σ θⱼ(uv)^(⌊j/2⌋+1)((1 − u)(1 − v))^⌊(j+1)/2⌋."""
    primitives = [t ** (j // 2 + 1) * (1 - t) ** ((j + 1) // 2) for j in range(1, len(thetas) + 1)]
    return MatrixCopula(
        Basis([1, *(sp.expand(f.diff(t)) for f in primitives)]), sp.diag(1, *map(_parameter, thetas))
    )


def cubic_sections(A1: Any = "A1", A2: Any = "A2", B1: Any = "B1", B2: Any = "B2") -> MatrixCopula:
    """uv + uv(1 − u)(1 − v)[A₁v(1 − u) + A₂(1 − u)(1 − v) + B₁uv + B₂u(1 − v)]."""
    return MatrixCopula(
        Basis([1, 1 - 4 * t + 3 * t**2, 2 * t - 3 * t**2]), [[1, 0, 0], [0, A2, A1], [0, B2, B1]]
    )


def huang_kotz(theta: Any = "theta", k: Any = "k") -> MatrixCopula:
    """uv(1 + θ(1 − uᵏ)(1 − vᵏ)), for k > 0."""
    if (power := _parameter(k)).is_nonpositive:
        raise InputError(f"k must be positive, not {power}")
    return _diagonal(Basis([1, 1 - (power + 1) * t**power]), theta, [1])


def dirichlet(p: int, theta: Any = "theta") -> MatrixCopula:
    """Density 1 + 2θ Σ cos 2πj(u − v), over j = 1, …, p."""
    count = 2 * limits.count(p, "p", 1, limits.BASIS_SIZE)
    return _diagonal(bases.trigonometric(count + 1), theta, [1] * count)


def fejer(q: int, theta: Any = "theta") -> MatrixCopula:
    """Density 1 + 2θ Σ (1 − j/q) cos 2πj(u − v), over j = 1, …, q − 1."""
    order = limits.count(q, "q", 1, limits.BASIS_SIZE)
    weights = [sp.Rational(order - j, order) for j in range(1, order) for _ in range(2)]
    return _diagonal(bases.trigonometric(2 * order - 1), theta, weights)


def haar(p: int, theta: Any = "theta") -> MatrixCopula:
    """diag(1, θ, …, θ) in the Haar basis of p functions."""
    return _diagonal(bases.haar(p), theta, [1] * (p - 1))


def _of_weights(make: Callable[[int], Basis], weights: Mat) -> MatrixCopula:
    basis = make(weights.shape[0])
    return copula_of(presentation_of(basis).model_of_weights(weights), basis)


def bernstein(M: Any) -> MatrixCopula:
    """The Bernstein copula of a doubly stochastic matrix."""
    return _of_weights(bases.bernstein, read_matrix(M))


def checkerboard(M: Any) -> MatrixCopula:
    """The checkerboard copula of a doubly stochastic matrix."""
    return _of_weights(bases.checkerboard, read_matrix(M))


def approximate(cdf: Any, p: int, kind: str = "bernstein") -> MatrixCopula:
    """The Bernstein or checkerboard copula whose M is p times the masses of a p × p grid."""
    if kind not in ("bernstein", "checkerboard"):
        raise InputError(f'the kind must be "bernstein" or "checkerboard", not {kind!r}')
    source = model_of(cdf) if isinstance(cdf, MatrixCopula) else read_formula(cdf)
    basis = getattr(bases, kind)(limits.count(p, "p", 1, limits.BASIS_SIZE))
    return copula_of(derived(on_grid, presentation_of(basis).frame, source), basis)
