"""Measures of dependence as matrix formulas, in the frame's own coordinates."""

from collections.abc import Callable
from typing import Any

from flint import fmpq

from ...calculus.atoms import atom, combine, constant_terms, multiply
from ...calculus.coordinates import inner_products
from ...calculus.function import common_breaks
from ...calculus.limits_at_points import limit
from ...calculus.smooth import Interval, derivative
from ...errors import InputError
from ...exact.matrix import Mat
from ...exact.scalar import ONE, ZERO
from ...exact.signs import is_zero
from ..model.candidate import Model
from ..model.frame import Frame


def _outer(vector: Mat) -> Mat:
    return vector @ vector.T


def _antidiagonal_gram(frame: Frame) -> Mat:
    """∫ Ψ(t)Ψ(1 − t)ᵀ. A mirrored primitive is e₁ − Ψ(1 − t)."""
    first = Mat([[int(k == 0) for k in range(frame.size)]])
    return frame.primitive_means @ first - inner_products(frame.primitives, frame.mirrored.primitives)


#: For each measure that is linear in the matrix, (W, c) such that it is Σ WᵢⱼBᵢⱼ + c.
LINEAR_FORMS: dict[str, Callable[[Frame], tuple[Mat, int]]] = {
    "rho": lambda frame: (_outer(frame.primitive_means).scaled(12), -3),
    "beta": lambda frame: (_outer(Mat.column(f.at(fmpq(1, 2)) for f in frame.primitives)).scaled(4), -1),
    "gamma": lambda frame: ((frame.primitive_gram + _antidiagonal_gram(frame)).scaled(4), -2),
    "footrule": lambda frame: (frame.primitive_gram.scaled(6), -2),
}


def _linear(name: str) -> Callable[[Frame, Mat], Any]:
    def value(frame: Frame, matrix: Mat) -> Any:
        weights, constant = LINEAR_FORMS[name](frame)
        return weights.dot(matrix) + constant

    return value


def _rho(frame: Frame, matrix: Mat) -> Any:
    """12∬C − 3."""
    return 12 * (frame.primitive_means.T @ matrix @ frame.primitive_means)[0, 0] - 3


def _tau(frame: Frame, matrix: Mat) -> Any:
    """4∬Cc − 1 = 4 tr(BᵀΘBΘᵀ) − 1."""
    return 4 * (frame.theta @ matrix).dot(matrix @ frame.theta) - 1


def _xi(frame: Frame, matrix: Mat) -> Any:
    """6∬(∂C/∂u)² − 2."""
    return 6 * (frame.gram @ matrix).dot(matrix @ frame.primitive_gram) - 2


def _phi2(frame: Frame, matrix: Mat) -> Any:
    """90∬(C − uv)²."""
    excess = matrix - frame.independence
    return 90 * (frame.primitive_gram @ excess).dot(excess @ frame.primitive_gram)


_MEASURES: dict[str, Callable[[Frame, Mat], Any]] = {
    **{name: _linear(name) for name in LINEAR_FORMS},
    "rho": _rho,
    "tau": _tau,
    "xi": _xi,
    "xi_v": lambda frame, matrix: _xi(frame, matrix.T),
    "phi2": _phi2,
}
_OTHER_NAMES = {
    **{"spearman_rho": "rho", "kendall_tau": "tau", "blomqvist_beta": "beta", "gini_gamma": "gamma"},
    **{"spearman_footrule": "footrule", "chatterjee_xi": "xi", "hoeffding_phi2": "phi2"},
    **{"ρ": "rho", "τ": "tau", "β": "beta", "γ": "gamma", "ξ": "xi"},
}


def measure_name(name: Any) -> str:
    key = str(name).lower()
    if (key := _OTHER_NAMES.get(key, key)) not in _MEASURES:
        raise InputError(f"there is no polynomial measure {name!r}; choose from {', '.join(_MEASURES)}")
    return key


def measure(model: Model, name: str) -> Any:
    return _MEASURES[name](model.frame, model.grounded_matrix())


def tail_coefficients(model: Model) -> tuple[Any, Any]:
    """The limits of C(t, t)/t at 0, and of (1 − 2t + C(t, t))/(1 − t) at 1 by l'Hôpital's rule."""
    matrix, primitives = model.grounded_matrix(), model.frame.primitives

    def diagonal(end: int) -> Any:
        pieces = [f.pieces[end].terms for f in primitives]
        return combine(
            (ONE, multiply(own, combine(zip(row, pieces)))) for own, row in zip(pieces, matrix.rows)
        )

    if not is_zero(matrix[0, 0] - 1):
        raise InputError("C(1, 1) is not 1, so the upper tail coefficient does not exist")
    last = Interval(common_breaks(primitives)[0][-2], ONE)
    slope = combine([(fmpq(2), constant_terms(ONE)), (-ONE, derivative(diagonal(-1), last))])
    return limit(multiply(diagonal(0), {atom(-1): ONE}), ZERO, 1, True), limit(slope, ONE, -1, True)
