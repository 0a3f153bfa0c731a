"""Integrals of the atoms that quantile functions bring: erfinv(2t − 1), powers of −log t, log t by a wave."""

import math
from functools import lru_cache
from typing import Any

import sympy as sp

from ..errors import UndecidedError
from ..exact.conditions import relation
from ..exact.convert import to_number
from ..exact.provisos import require
from ..exact.scalar import ONE, ZERO, Number, to_expr, total
from ..numerics.digits import sympy_float
from . import integration
from .atoms import UNIT, Atom, Terms, X, atom, multiply
from .function import Function
from .smooth import ANYWHERE, smooth_terms

#: The quantile function of the normal law with variance 1/2. Below it is z, and 2t − 1 = erf z.
_Z = sp.erfinv(2 * X - 1)


class Integral(sp.Integral):
    """One with erfinv in it, on which SymPy's quadrature takes seconds, even just to print a sum in order.

    It keeps SymPy's name, by which the LaTeX printer decides on brackets.
    """

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _as_float(self, prec) if self.is_number else None


@lru_cache(maxsize=4096)
def _as_float(integral: Integral, bits: int) -> sp.Expr | None:
    try:
        return sympy_float(integral, bits)
    except UndecidedError:
        return None


def _unevaluated(integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return Integral(*integration.unevaluated(integrand, low, high).args)


def _centred_moment(k: int, factor: sp.Expr) -> sp.Expr:
    """∫₀¹ (2t − 1)^k factor dt, for a function of z."""
    base, m = factor.as_base_exp()
    if base == _Z and m.is_Integer and m > 0:
        if (k + m) % 2:
            return sp.S.Zero
        if k == 0:
            return sp.gamma((m + 1) / 2) / sp.sqrt(sp.pi)
        # By parts these are orthant probabilities, which are elementary up to dimension three.
        if m == 1 and k <= 3:
            return (1 if k == 1 else 6 * sp.asin(sp.Rational(1, 3)) / sp.pi) / sp.sqrt(2 * sp.pi)
        if m == k == 2:
            return sp.Rational(1, 6) + 1 / (sp.sqrt(3) * sp.pi)
    if base == sp.E and not (rate := m / _Z).has(X) and k <= 1:
        return sp.exp(rate**2 / 4) * sp.erf(rate / sp.sqrt(8)) ** k
    return _unevaluated((2 * X - 1) ** k * factor, sp.S.Zero, sp.S.One)


def _normal_primitive(k: int, point: sp.Expr) -> sp.Expr:
    """Of t^k z, for k = 0 or 1."""
    z = _Z.subs(X, point)
    density = 0 if z.is_infinite else sp.exp(-(z**2)) / sp.sqrt(sp.pi)
    return -(point**k) * density / 2 + k * sp.erf(sp.sqrt(2) * z) / sp.sqrt(32 * sp.pi)


def _normal_integral(key: Atom, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """SymPy's `integrate` finds none of these, so what is left stays unevaluated at once."""
    factor = sp.Mul(*(sp.exp(b.exp * e) if isinstance(b, sp.exp) else b**e for b, e in key.factors))
    rest = key.replace(factors=())
    is_whole = (low, high) == (0, 1)
    if is_whole and (k := rest.degree) is not None and not factor.xreplace({_Z: sp.Dummy()}).has(X):
        return sp.Add(*(math.comb(k, j) * _centred_moment(j, factor) for j in range(k + 1))) / 2**k
    if factor == _Z and rest.degree in (0, 1):
        return _normal_primitive(rest.degree, high) - _normal_primitive(rest.degree, low)
    if is_whole and factor == _Z and sp.expand(rest.expr.subs(X, 1 - X) - rest.expr) == 0:
        return sp.S.Zero
    return _unevaluated(key.expr, low, high)


def _gamma_integral(key: Atom, base: sp.Expr) -> Any:
    """∫₀¹ B^c (1 − B)^k (−log B)^b log^m(−log B) for B = t or 1 − t, from Γ(b + 1)/(c + 1)^(b + 1)."""
    factors = {X: key.power, **dict(key.factors)}
    log, zero = sp.log(base), sp.S.Zero
    c, k, b, n, m = (factors.pop(x, zero) for x in (base, 1 - base, -log, log, sp.log(-log)))
    if factors or key.rate != 0 or key.wave or b == m == 0 or not n.is_Integer:
        return None
    converges = sp.And(relation(c + 1, ">"), relation(b + n + 1, ">"))
    if not all(x.is_Integer and x >= 0 for x in (k, m)) or converges is sp.false:
        return None
    require(converges)
    s = sp.Dummy(positive=True)
    value = sp.gamma(s) * sp.Add(*((-1) ** j * math.comb(k, j) * (c + j + 1) ** -s for j in range(k + 1)))
    return to_number((-1) ** n * value.diff(s, m).xreplace({s: b + n + 1}))


def _log_wave_integral(key: Atom, base: sp.Expr) -> Any:
    """∫₀¹ t^k cos wt log B, or with a sine, for B = t or 1 − t. By parts it is −∫ primitive/t."""
    rest, w = key.replace(factors=()), key.frequency
    if key.factors != ((sp.log(base), 1),) or not (rest.is_entire and key.rate == 0 and w.is_positive):
        return None
    primitive = Function.smooth(smooth_terms(rest.expr.subs(X, base), ANYWHERE)).primitive()
    quotient = multiply(primitive.pieces[0].terms, {atom(-1): ONE})
    # The primitive vanishes at 0, so its constant makes cos wt/t into (cos wt − 1)/t.
    quotient.pop(UNIT.replace(power=-1), None)
    values = {sp.sin: sp.Si(w), sp.cos: sp.Ci(w) - sp.log(w) - sp.EulerGamma}
    poles = [quotient.pop(x) * to_number(values[x.wave]) for x in list(quotient) if x.power == -1]
    return -total(poles) - Function.smooth(quotient).integral()


def _special(key: Atom, low: Number, high: Number) -> Any:
    if any(base.has(sp.erfinv) for base, _ in key.factors) and _is_plainly_integrable(key):
        return to_number(_normal_integral(key, to_expr(low), to_expr(high)))
    if not key.factors or low != ZERO or high != ONE:
        return None
    found = (rule(key, base) for rule in (_gamma_integral, _log_wave_integral) for base in (X, 1 - X))
    return next((value for value in found if value is not None), None)


def _is_plainly_integrable(key: Atom) -> bool:
    """So that it may be taken apart from other atoms, whose poles could cancel its own."""
    exponents = (key.power, *(e for base, e in key.factors if not isinstance(base, sp.exp)))
    return not any((e + 1).is_nonpositive for e in exponents)


def _piece_integral(terms: Terms, low: Number, high: Number) -> Any:
    found = {key: value for key in terms if (value := _special(key, low, high)) is not None}
    rest = {key: c for key, c in terms.items() if key not in found}
    values = [terms[key] * value for key, value in found.items()]
    return total([*values, integration.integral(rest, low, high) if rest else ZERO])


def integral_of(function: Function) -> Any:
    """For a function that is known to be integrable."""
    return total(_piece_integral(terms, low, high) for low, high, terms in function.pieces)


def with_one_normal_quantile(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """With the other spellings of erfinv(2t − 1) written so."""
    own = _Z.xreplace({X: variable})
    plain = expr.replace(sp.erfcinv, lambda x: sp.erfinv(sp.expand(1 - x)))
    return plain.xreplace({sp.erfinv(1 - 2 * variable): -own})
