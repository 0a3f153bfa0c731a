"""Named families. Each is only a basis and a matrix; a parameter may be a number, a name or an expression.

A parameter that is left out is a symbol. The size of `dirichlet`, `fejer` and `haar` may be a name too.

>>> mc.families.fejer(3, "theta").spearman_rho()
9*theta/(2*pi**2)
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain, count

import sympy as sp

from .. import limits
from ..argument_types import Expression, Matrix
from ..basis import Basis, presentation_of
from ..copula import MatrixCopula, copula_of, model_of
from ..errors import InputError
from ..exact.matrix import Mat
from ..exact.scalar import ONE
from ..reading.expressions import read_constant, read_formula, read_matrix
from ..reading.symbols import t, u, v
from ..theory.model.members import derived
from ..theory.model.weights import doubly_stochastic, masses, model_of_masses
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


def _parameter(value: Expression) -> sp.Expr:
    return read_constant(value, "a parameter")


def _diagonal(basis: Basis, theta: Expression, weights: Sequence[Expression]) -> MatrixCopula:
    value = _parameter(theta)
    entries = {(k, k): value * weight for k, weight in enumerate(weights, 1)}
    return MatrixCopula(basis, sp.ImmutableSparseMatrix(basis.size, basis.size, {(0, 0): 1, **entries}))


def _size(value: Expression, name: str) -> int | sp.Expr:
    size = read_constant(value, name) if isinstance(value, str | sp.Expr) else value
    if isinstance(size, sp.Expr) and size.free_symbols:
        return size
    return limits.count(size, name, 1, limits.BASIS_SIZE)


def _mixed_with_kernel(
    theta: Expression, size: sp.Expr, kernel: Callable[[sp.Symbol], sp.Expr]
) -> MatrixCopula:
    """The density 1 + θ·kernel, where the kernel is a sum that is given its index."""
    weight = _parameter(theta)
    taken = {s.name for s in weight.free_symbols | size.free_symbols}
    index = next(name for name in chain("jki", (f"j{k}" for k in count())) if name not in taken)
    return MatrixCopula.from_density(1 + weight * kernel(sp.Symbol(index, integer=True)))


def _wave(j: sp.Symbol) -> sp.Expr:
    return sp.cos(2 * sp.pi * j * (u - v))


def _cell(x: sp.Symbol, j: sp.Symbol, size: sp.Expr) -> sp.Expr:
    return sp.Piecewise((1, ((j - 1) / size <= x) & (x < j / size)), (0, True))


def fgm(theta: Expression = "theta") -> MatrixCopula:
    """Farlie–Gumbel–Morgenstern: uv + θuv(1 − u)(1 − v), with the usual θ.

    >>> mc.families.fgm().admissible_set()
    Interval(-1, 1)
    """
    return _diagonal(Basis([1, 1 - 2 * t]), theta, [1])


def iterated_fgm(*thetas: Expression) -> MatrixCopula:
    """uv + Σ θⱼ(uv)^(⌊j/2⌋+1)((1 − u)(1 − v))^⌊(j+1)/2⌋, with one term j = 1, 2, … for each argument.

    >>> mc.families.iterated_fgm("a", "b").spearman_rho()
    a/3 + b/12
    """
    primitives = [t ** (j // 2 + 1) * (1 - t) ** ((j + 1) // 2) for j in range(1, len(thetas) + 1)]
    return MatrixCopula(
        Basis([1, *(sp.expand(f.diff(t)) for f in primitives)]), sp.diag(1, *map(_parameter, thetas))
    )


def cubic_sections(
    A1: Expression = "A1", A2: Expression = "A2", B1: Expression = "B1", B2: Expression = "B2"
) -> MatrixCopula:
    """uv + uv(1 − u)(1 − v)[A₁v(1 − u) + A₂(1 − u)(1 − v) + B₁uv + B₂u(1 − v)].

    >>> mc.families.cubic_sections(1, 1, 1, 1) == mc.families.fgm(1)
    True
    """
    return MatrixCopula(
        Basis([1, 1 - 4 * t + 3 * t**2, 2 * t - 3 * t**2]), [[1, 0, 0], [0, A2, A1], [0, B2, B1]]
    )


def huang_kotz(theta: Expression = "theta", k: Expression = "k") -> MatrixCopula:
    """uv(1 + θ(1 − uᵏ)(1 − vᵏ)), for k > 0.

    >>> mc.families.huang_kotz(k=2).admissible_set()
    Interval(-1/4, 1/2)
    """
    if (power := _parameter(k)).is_nonpositive:
        raise InputError(f"k must be positive, not {power}")
    return _diagonal(Basis([1, 1 - (power + 1) * t**power]), theta, [1])


def dirichlet(p: Expression, theta: Expression = "theta") -> MatrixCopula:
    """Density 1 + 2θ Σ cos 2πj(u − v), over j = 1, …, p.

    >>> mc.families.dirichlet(1).admissible_set()
    Interval(-1/2, 1/2)
    >>> mc.families.dirichlet("p").spearman_rho()
    6*theta*harmonic(p, 2)/pi**2
    """
    if not isinstance(size := _size(p, "p"), int):
        return _mixed_with_kernel(theta, size, lambda j: 2 * sp.Sum(_wave(j), (j, 1, size)))
    return _diagonal(bases.trigonometric(2 * size + 1), theta, [1] * 2 * size)


def fejer(q: Expression, theta: Expression = "theta") -> MatrixCopula:
    """Density 1 + 2θ Σ (1 − j/q) cos 2πj(u − v), over j = 1, …, q − 1.

    >>> mc.families.fejer(3, 1).verify().status
    'proved'
    >>> mc.families.fejer("q").verify(theta=(0, 1)).status
    'proved'
    """
    if not isinstance(order := _size(q, "q"), int):
        return _mixed_with_kernel(
            theta, order, lambda j: 2 * sp.Sum((1 - j / order) * _wave(j), (j, 1, order - 1))
        )
    weights = [sp.Rational(order - j, order) for j in range(1, order) for _ in range(2)]
    return _diagonal(bases.trigonometric(2 * order - 1), theta, weights)


def haar(p: Expression, theta: Expression = "theta") -> MatrixCopula:
    """diag(1, θ, …, θ) in the Haar basis of p functions, where p is a power of 2.

    Its density is 1 − θ, and θp more on the p cells of the diagonal. A symbolic p is any whole number.

    >>> mc.families.haar(4).admissible_set()
    Interval(-1/3, 1)
    >>> mc.families.haar("p").spearman_rho()
    theta*(p - 1)*(p + 1)/p**2
    """
    if not isinstance(size := _size(p, "p"), int):
        return _mixed_with_kernel(
            theta, size, lambda j: size * sp.Sum(_cell(u, j, size) * _cell(v, j, size), (j, 1, size)) - 1
        )
    return _diagonal(bases.haar(size), theta, [1] * (size - 1))


def _of_weights(make: Callable[[int], Basis], weights: Mat, normalize: bool) -> MatrixCopula:
    height, width = weights.shape
    if not height or not width:
        raise InputError("the matrix has the wrong shape: it is empty")
    advice = (
        "for counts or a rectangular matrix with equal row sums and equal column sums, use normalize=True"
    )
    if not normalize and height != width:
        raise InputError(f"the matrix has the wrong shape, {height} × {width}, and must be square; {advice}")
    weights = masses(weights) if normalize else doubly_stochastic(weights, f"; {advice}")
    if height != width:
        across, up = make(height), make(width)
        model = model_of_masses(presentation_of(across).frame, weights, presentation_of(up).frame)
        return copula_of(model, across if height > width else up)
    basis = make(height)
    weights = weights.scaled(height * ONE) if normalize else weights
    return copula_of(presentation_of(basis).model_of_weights(weights), basis)


def bernstein(M: Matrix, normalize: bool = False) -> MatrixCopula:
    """Density p·ξ(u)ᵀMξ(v), for a doubly stochastic p × p matrix and Bernstein polynomials of degree p − 1.

    With `normalize`, M is any non-negative m × n matrix whose row sums are equal and whose column sums
    are. The degrees are then m − 1 in u and n − 1 in v. Floats are read as in `checkerboard`.

    >>> mc.families.bernstein([[1, 0], [0, 1]]).spearman_rho()
    1/3
    >>> mc.families.bernstein([[1, 2, 3], [3, 2, 1]], normalize=True).spearman_rho()
    -1/6
    """
    return _of_weights(bases.bernstein, read_matrix(M), normalize)


def checkerboard(M: Matrix, normalize: bool = False) -> MatrixCopula:
    """Density p·Mᵢⱼ on the cell (i, j) of a p × p grid, for a doubly stochastic matrix. Rows go with u.

    With `normalize`, M is any non-negative m × n matrix whose row sums are equal and whose column sums
    are, such as a table of counts. The cell (i, j) of an m × n grid then has the mass Mᵢⱼ/ΣM.
    Floats that are not doubly stochastic as decimals are taken for the simplest fractions that they round.

    >>> mc.families.checkerboard([[1, 0], [0, 1]]).spearman_rho()
    3/4
    >>> mc.families.checkerboard([[1, 2, 3], [3, 2, 1]], normalize=True).kendall_tau()
    -2/9
    >>> mc.families.checkerboard([[1 / 3, 2 / 3], [2 / 3, 1 / 3]]).spearman_rho()
    -1/4
    """
    return _of_weights(bases.checkerboard, read_matrix(M), normalize)


def approximate(cdf: Expression | MatrixCopula, p: int, kind: str = "bernstein") -> MatrixCopula:
    """The "bernstein" or "checkerboard" copula whose M is p times the masses of a p × p grid.

    The cdf need not be a sum of products.

    >>> mc.approximate("min(u, v)", 4, "checkerboard").spearman_rho()
    15/16
    """
    if kind not in ("bernstein", "checkerboard"):
        raise InputError(f'the kind must be "bernstein" or "checkerboard", not {kind!r}')
    source = model_of(cdf) if isinstance(cdf, MatrixCopula) else read_formula(cdf)
    basis = getattr(bases, kind)(limits.count(p, "p", 1, limits.BASIS_SIZE))
    return copula_of(derived(on_grid, presentation_of(basis).frame, source), basis)
