"""A formula with no case distinction left in it, as a sum of atoms on one interval."""

from functools import cache, lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly

from ..errors import InputError, UndefinedError
from ..exact.convert import to_number
from ..exact.roots import from_rational, rational
from ..exact.scalar import ONE, ZERO, symbols_of, to_expr
from ..exact.signs import sign
from .atoms import (
    UNIT,
    Atom,
    Terms,
    X,
    as_polynomial,
    atom,
    combine,
    constant_terms,
    expansions,
    factor_terms,
    monomial,
    multiply,
    normal,
    polynomial_terms,
    product,
    raised,
    terms_expr,
    wave_terms,
)

_LINEAR = monomial(1)
_AS_EXPONENTIALS = (sp.sinh, sp.cosh)


def rational_polynomial(expr: sp.Expr, variable: sp.Symbol = X) -> fmpq_poly | None:
    """The fast path: `expr` as a FLINT polynomial, if it is built from rationals and the variable."""
    if expr.is_Rational:
        return fmpq_poly([from_rational(expr)])
    if expr == variable:
        return fmpq_poly([0, 1])
    if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
        base = rational_polynomial(expr.base, variable)
        return None if base is None else base ** int(expr.exp)
    if not (expr.is_Add or expr.is_Mul):
        return None
    result = fmpq_poly([int(expr.is_Mul)])
    for argument in expr.args:
        if (part := rational_polynomial(argument, variable)) is None:
            return None
        result = result + part if expr.is_Add else result * part
    return result


def smooth_terms(expr: sp.Expr, inside: fmpq) -> Terms:
    """`inside` is a point of the interval, where the signs of bases under roots and logs are read."""
    if (poly := rational_polynomial(expr)) is not None:
        return polynomial_terms(poly)
    return _smooth_terms(expr, inside)


@lru_cache(maxsize=4096)
def _smooth_terms(expr: sp.Expr, inside: fmpq) -> Terms:
    if X not in expr.free_symbols:
        return constant_terms(to_number(expr))
    if expr.is_Add:
        return combine((ONE, smooth_terms(term, inside)) for term in expr.args)
    if expr.is_Mul:
        result = constant_terms(ONE)
        for factor in expr.args:
            result = multiply(result, smooth_terms(factor, inside))
        return result
    if isinstance(expr, _AS_EXPONENTIALS):
        return smooth_terms(expr.rewrite(sp.exp), inside)
    if isinstance(expr, sp.exp):
        return _exponential(expr.exp, inside)
    if expr.is_Pow and X not in expr.base.free_symbols:
        return _exponential(expr.exp * sp.log(expr.base), inside)
    if expr.is_Pow and X in expr.exp.free_symbols:
        fixed, varying = sp.expand(expr.exp).as_independent(X, as_Add=True)
        return multiply(smooth_terms(expr.base**fixed, inside), _opaque(expr.base**varying))
    if expr.is_Pow:
        return power_terms(smooth_terms(expr.base, inside), normal(expr.exp), inside)
    if isinstance(expr, sp.sin | sp.cos):
        return _wave(expr, inside)
    if isinstance(expr, sp.log):
        return _logarithm(smooth_terms(expr.args[0], inside), inside)
    return _opaque(expr)


def _opaque(expr: sp.Expr) -> Terms:
    return {atom(factors=((expr, sp.S.One),)): ONE}


def _exponential(argument: sp.Expr, inside: fmpq) -> Terms:
    rest = dict(smooth_terms(argument, inside))
    offset, rate = rest.pop(UNIT, ZERO), rest.pop(_LINEAR, ZERO)
    result = {atom(rate=to_expr(rate)): to_number(sp.exp(to_expr(offset)))}
    for key, weight in rest.items():
        if isinstance(key.expr, sp.log):
            result = multiply(result, smooth_terms(key.expr.args[0] ** to_expr(weight), inside))
        else:
            result = multiply(result, factor_terms({sp.exp(key.expr): to_expr(weight)}))
    return result


def _wave(expr: sp.Expr, inside: fmpq) -> Terms:
    angle = smooth_terms(expr.args[0], inside)
    if angle.keys() - {UNIT, _LINEAR}:
        return _opaque(expr)
    phase, frequency = to_expr(angle.get(UNIT, ZERO)), to_expr(angle.get(_LINEAR, ZERO))
    s, c = to_number(sp.sin(phase)), to_number(sp.cos(phase))
    weights = (s, c) if isinstance(expr, sp.sin) else (c, -s)
    return combine(zip(weights, (wave_terms(sp.cos, frequency), wave_terms(sp.sin, frequency))))


def _sign_at(expr: sp.Expr, point: fmpq) -> int:
    """A base that holds parameters is taken to be positive."""
    value = to_number(expr.xreplace({X: rational(point)}))
    return 1 if symbols_of([value]) else sign(value)


def _positive_parts(terms: Terms, inside: fmpq) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """(constant, [(base, exponent)]) whose product is `terms`, each base positive on the interval."""
    poly = as_polynomial(terms)
    if poly is not None and not (len(terms) == 2 and abs(sum(terms.values())) == 0):
        content, factors = poly.factor()
        scale, parts = rational(content), [(polynomial_terms(f), sp.Integer(int(n))) for f, n in factors]
    else:
        first = min(terms, key=lambda a: a.order)
        lowest = min((a.power for a in terms if a.power.is_Rational), default=sp.S.Zero)
        if len(terms) == 1:
            lowest = first.power
        scale = to_expr(terms[first]) if len(terms) == 1 or not symbols_of([terms[first]]) else sp.S.One
        rest = multiply(terms, {atom(-lowest): 1 / to_number(scale)})
        parts = [({_LINEAR: ONE}, lowest), (rest, sp.S.One)]
    bases = []
    for part, exponent in parts:
        if exponent == 0 or part == constant_terms(ONE):
            continue
        if _sign_at(terms_expr(part), inside) < 0:
            part, scale = combine([(-ONE, part)]), scale * (-1) ** exponent
        base = terms_expr(part)
        single = next(iter(part)) if len(part) == 1 and next(iter(part.values())) == 1 else None
        if (
            single is not None
            and single.wave is None
            and all(_sign_at(b, inside) > 0 for b, _ in single.factors)
        ):
            bases += [(X, single.power * exponent), (sp.exp(X), single.rate * exponent)]
            bases += [(b, e * exponent) for b, e in single.factors]
        else:
            expansions.setdefault(base, part)
            bases.append((base, exponent))
    return scale, [(base, exponent) for base, exponent in bases if exponent != 0]


def _not_real(expr: sp.Expr, inside: fmpq) -> InputError:
    shown = str(expr.xreplace({X: sp.Symbol("t")}))
    return UndefinedError(f"{shown} is not real at t = {inside}; every function must be real on [0, 1]")


def power_terms(terms: Terms, exponent: sp.Expr, inside: fmpq) -> Terms:
    if exponent.is_Integer and exponent >= 0:
        return raised(terms, int(exponent))
    if not terms:
        if exponent.is_negative:
            raise UndefinedError("the formula divides by zero on an interval")
        return {}
    scale, bases = _positive_parts(terms, inside)
    if not exponent.is_Integer and _sign_at(scale, inside) < 0:
        raise _not_real(sp.Pow(terms_expr(terms), exponent, evaluate=False), inside)
    exponents: dict[sp.Expr, sp.Expr] = {}
    for base, count in bases:
        exponents[base] = normal(exponents.get(base, 0) + count * exponent)
    plain = atom(exponents.pop(X, 0), exponents.pop(sp.exp(X), sp.S.Zero))
    return multiply({plain: to_number(scale**exponent)}, factor_terms(exponents))


def _logarithm(terms: Terms, inside: fmpq) -> Terms:
    if not terms or _sign_at(terms_expr(terms), inside) < 0:
        raise _not_real(sp.log(terms_expr(terms), evaluate=False), inside)
    scale, bases = _positive_parts(terms, inside)
    parts = [(to_number(n), {_LINEAR: ONE} if b == sp.exp(X) else _opaque(sp.log(b))) for b, n in bases]
    return combine([(ONE, constant_terms(to_number(sp.log(scale)))), *parts])


@cache
def _atom_derivative(key: Atom, inside: fmpq | None) -> Terms:
    parts: list[tuple[Any, Terms]] = [(to_number(key.rate), {key: ONE})]
    if key.power != 0:
        parts.append((to_number(key.power), {key.replace(power=normal(key.power - 1)): ONE}))
    if key.wave:
        other, side = (sp.sin, -1) if key.wave is sp.cos else (sp.cos, 1)
        parts.append((side * to_number(key.frequency), {key.replace(wave=other): ONE}))
    for base, exponent in key.factors:
        lowered = product(key, atom(factors=((base, sp.S.NegativeOne),)))
        parts.append((to_number(exponent), multiply(lowered, smooth_terms(base.diff(X), inside))))
    return combine(parts)


def derivative(terms: Terms, inside: fmpq) -> Terms:
    if (poly := as_polynomial(terms)) is not None:
        return polynomial_terms(poly.derivative())
    return combine((c, _atom_derivative(a, inside if a.factors else None)) for a, c in terms.items())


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
