"""Schweizer and Wolff's σ = 12∬|C − uv|: exact where C − uv has one term or one sign."""

from typing import Any

import sympy as sp

from ...calculus.coordinates import transformed
from ...calculus.function import Function
from ...calculus.integration import integral
from ...calculus.piecewise import signed_pieces
from ...calculus.separable import Separable
from ...clock import attempt
from ...errors import MatcopulaError
from ...exact.matrix import Mat
from ...exact.scalar import ONE, factored_expr, tidy, to_expr, total
from ...exact.signs import is_proved_zero
from ...positivity.sign.decide import nonnegative
from ...reading.symbols import u, v
from ..model.candidate import Model
from .absolute_integral import AbsoluteIntegral

_SIGN_SECONDS = 15.0


def _absolute_integral(function: Function) -> Any:
    return total(side * integral(p.terms, p.low, p.high) for p, side in signed_pieces(function) if side)


def _one_term(excess: Separable) -> Any:
    rows, pivots = excess.matrix.rref()
    if len(pivots) != 1:
        return None
    column = excess.matrix.T.select(pivots, range(excess.matrix.shape[0]))
    factors = transformed(column, excess.left)[0], transformed(rows, excess.right)[0]
    result: Any = ONE
    for factor in factors:
        try:
            result = result * _absolute_integral(factor)
        except MatcopulaError:
            if not _keeps_its_sign(factor):
                return None
            result = result * factor.integral()
    return result


def _keeps_its_sign(function: Function) -> bool:
    """Two powers of t cross only at t = 1, whatever their exponents: t − t^(k+1)."""
    terms = function.pieces[0].terms
    powers = all(key.replace(power=0).degree == 0 for key in terms)
    if len(function.pieces) == 1 and len(terms) == 2 and powers and not total(terms.values()):
        return True
    return not function.symbols() and _has_one_sign(Separable.product(function))


def _has_one_sign(function: Separable) -> bool:
    return bool(
        attempt(_SIGN_SECONDS, lambda: any(nonnegative(function.scaled(s)).holds for s in (ONE, -ONE)))
    )


def schweizer_wolff(model: Model) -> sp.Expr:
    frame = model.frame
    difference = model.grounded_matrix() - frame.independence
    scale = next(
        (entry for entry in difference.entries() if entry and not is_proved_zero(to_expr(entry))), None
    )
    if scale is None:
        return sp.S.Zero
    excess = Separable(frame.primitives, difference.scaled(1 / scale), frame.primitives)
    if (value := _one_term(excess)) is not None:
        return sp.Abs(factored_expr(12 * scale * value))
    if not excess.matrix.symbols() and not frame.symbols and _has_one_sign(excess):
        means: Mat = frame.primitive_means
        return sp.Abs(tidy(12 * (means.T @ difference @ means)[0, 0]))
    if excess.matrix.symbols():
        scale, excess = ONE, excess.with_matrix(difference)
    integrand = sp.Abs(excess.to_expr(u, v, factored=True), evaluate=False)
    return 12 * sp.Abs(factored_expr(scale)) * AbsoluteIntegral(integrand, (v, 0, 1), (u, 0, 1))
