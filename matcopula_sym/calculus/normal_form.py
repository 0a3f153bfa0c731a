"""Sums of atoms rewritten so that the identities we know of show as equal atoms."""

from functools import cache

import sympy as sp

from ..exact.convert import as_sines, to_number
from ..exact.scalar import ONE
from .atoms import (
    Atom,
    Terms,
    X,
    atom,
    combine,
    constant_terms,
    expansions,
    factor_terms,
    multiply,
    raised,
    terms_expr,
    wave_terms,
)


def in_normal_form(listed: list[Terms]) -> list[Terms]:
    if any(key.factors for terms in listed for key in terms):
        listed = [combine((c, _one_spelling(key)) for key, c in terms.items()) for terms in listed]
    return over_lowest_powers(listed)


@cache
def _one_spelling(key: Atom) -> Terms:
    result: Terms = {key.replace(factors=()): ONE}
    for base, exponent in key.factors:
        own = _function_power(base, int(exponent)) if base.is_Function and exponent.is_Integer else None
        result = multiply(result, own or {atom(factors=((base, exponent),)): ONE})
    return result


def _function_power(base: sp.Expr, exponent: int) -> Terms | None:
    """Tangents become quotients, arguments are multiplied out, and sin² gives way to cos²."""
    if isinstance(base, sp.tan | sp.cot | sp.sec | sp.csc):
        result = constant_terms(ONE)
        for wave, count in (factor.as_base_exp() for factor in sp.Mul.make_args(as_sines(base))):
            result = multiply(result, _power(_wave(wave), int(count) * exponent))
        return result
    if isinstance(base, sp.sin | sp.cos):
        terms = _wave(base)
        if exponent > 1 and len(terms) == 1 and isinstance(sine := next(iter(terms)).expr, sp.sin):
            square = combine([(ONE, constant_terms(ONE)), (-ONE, raised(_wave(sp.cos(*sine.args)), 2))])
            return multiply(raised(square, exponent // 2), raised(terms, exponent % 2))
        return _power(terms, exponent)
    if isinstance(base, sp.hyper | sp.meijerg):
        return None
    scale, head = base.func(*map(sp.expand, base.args)).as_independent(X, as_Add=False)
    if not head.is_Function:
        return None
    return {atom(factors=((head, sp.Integer(exponent)),)): to_number(scale**exponent)}


def _power(terms: Terms, exponent: int) -> Terms:
    if exponent > 0:
        return raised(terms, exponent)
    scale, base = terms_expr(terms).as_independent(X, as_Add=False)
    expansions.setdefault(base, combine([(1 / to_number(scale), terms)]))
    return {atom(factors=((base, sp.Integer(exponent)),)): to_number(scale**exponent)}


def _wave(wave: sp.Expr) -> Terms:
    phase, angle = sp.expand(wave.args[0]).as_independent(X, as_Add=True)
    s, c = to_number(sp.sin(phase)), to_number(sp.cos(phase))
    weights = [s, c] if isinstance(wave, sp.sin) else [c, -s]
    if not (frequency := sp.expand(angle / X)).has(X):
        return combine(zip(weights, (wave_terms(sp.cos, frequency), wave_terms(sp.sin, frequency))))
    if angle.could_extract_minus_sign():
        angle, weights[1] = -angle, -weights[1]
    return combine(zip(weights, ({atom(factors=((f(angle), sp.S.One),)): ONE} for f in (sp.cos, sp.sin))))


def over_lowest_powers(listed: list[Terms]) -> list[Terms]:
    """Rewrite so that B^b and B^(b+n) never both occur, which makes distinct atoms independent."""
    lowest: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
    for base, exponent in {f for terms in listed for key in terms for f in key.factors if f[0] in expansions}:
        family = (base, exponent - sp.floor(exponent.as_coeff_Add()[0]))
        if family not in lowest or exponent - lowest[family] < 0:
            lowest[family] = exponent
    if not lowest:
        return listed

    @cache
    def lowered(key: Atom) -> Terms:
        exponents, result = dict(key.factors), constant_terms(ONE)
        for (base, _), least in lowest.items():
            surplus = exponents.get(base, sp.S.Zero) - least
            if surplus.is_Integer and surplus > 0:
                exponents[base] = least
                result = multiply(result, raised(expansions[base], int(surplus)))
        return multiply(multiply({key.replace(factors=()): ONE}, result), factor_terms(exponents))

    return [combine((c, lowered(key)) for key, c in terms.items()) for terms in listed]
