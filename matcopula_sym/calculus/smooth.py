"""A formula with no case distinction left in it, as a sum of atoms on one interval."""

from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_poly

from ..errors import InputError, UndecidedError, UndefinedError
from ..exact.conditions import nonzero, relation
from ..exact.convert import to_number
from ..exact.provisos import is_known, is_possible, remembered, require, using_integers
from ..exact.roots import from_rational, rational
from ..exact.scalar import ONE, ZERO, symbols_of, to_expr
from ..exact.signs import rational_inside, sign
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
from .break_order import moves
from .positive_factors import positive_between, sign_between

_LINEAR = monomial(1)
_AS_EXPONENTIALS = (sp.sinh, sp.cosh)


class Interval(NamedTuple):
    low: Any
    high: Any

    @property
    def inside(self) -> fmpq:
        if moves(self.low, self.high):
            raise UndecidedError(
                f"this cannot be done between the moving break points {to_expr(self.low)} and "
                f"{to_expr(self.high)}; give their parameters values first"
            )
        return rational_inside(self.low, self.high)


#: Stands for the interval where that makes no difference, so that results are shared.
ANYWHERE = Interval(ZERO, ONE)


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


def smooth_terms(expr: sp.Expr, on: Interval) -> Terms:
    """The bases under roots and logarithms must keep their signs `on` the interval."""
    if (poly := rational_polynomial(expr)) is not None:
        return polynomial_terms(poly)
    return _smooth_terms(expr, on)


@remembered
def _smooth_terms(expr: sp.Expr, on: Interval) -> Terms:
    if X not in expr.free_symbols:
        return constant_terms(to_number(expr))
    if expr.is_Add:
        return combine((ONE, smooth_terms(term, on)) for term in expr.args)
    if expr.is_Mul:
        result = constant_terms(ONE)
        for factor in expr.args:
            result = multiply(result, smooth_terms(factor, on))
        return result
    if isinstance(expr, _AS_EXPONENTIALS):
        return smooth_terms(expr.rewrite(sp.exp, deep=False), on)
    if isinstance(expr, sp.exp):
        return _exponential(expr.exp, on)
    if expr.is_Pow and X not in expr.base.free_symbols:
        require(relation(expr.base, ">") if expr.base.free_symbols else sp.true)
        return _exponential(expr.exp * sp.log(expr.base), on)
    if expr.is_Pow and X in expr.exp.free_symbols:
        fixed, varying = sp.expand(expr.exp).as_independent(X, as_Add=True)
        return multiply(smooth_terms(expr.base**fixed, on), _opaque(expr.base**varying))
    if expr.is_Pow:
        return power_terms(smooth_terms(expr.base, on), normal(expr.exp), on)
    if isinstance(expr, sp.sin | sp.cos):
        return _wave(expr, on)
    if isinstance(expr, sp.log):
        return _logarithm(smooth_terms(expr.args[0], on), on)
    return _opaque(expr)


def _opaque(expr: sp.Expr) -> Terms:
    return {atom(factors=((expr, sp.S.One),)): ONE}


def _exponential(argument: sp.Expr, on: Interval) -> Terms:
    rest = dict(smooth_terms(argument, on))
    offset, rate = rest.pop(UNIT, ZERO), rest.pop(_LINEAR, ZERO)
    result = {atom(rate=to_expr(rate)): to_number(sp.exp(to_expr(offset)))}
    for key, weight in rest.items():
        if isinstance(key.expr, sp.log):
            result = multiply(result, smooth_terms(key.expr.args[0] ** to_expr(weight), on))
        else:
            result = multiply(result, factor_terms({sp.exp(key.expr): to_expr(weight)}))
    return result


def _wave(expr: sp.Expr, on: Interval) -> Terms:
    angle = smooth_terms(expr.args[0], on)
    if angle.keys() - {UNIT, _LINEAR}:
        return _opaque(expr)
    phase, frequency = to_expr(angle.get(UNIT, ZERO)), to_expr(angle.get(_LINEAR, ZERO))
    s, c = (to_number(using_integers(wave(phase))) for wave in (sp.sin, sp.cos))
    weights = (s, c) if isinstance(expr, sp.sin) else (c, -s)
    return combine(zip(weights, (wave_terms(sp.cos, frequency), wave_terms(sp.sin, frequency))))


def side_of(expr: sp.Expr, on: Interval) -> int:
    """The sign of a base. One with parameters counts as positive, unless the domain says otherwise."""
    if moves(*on) and expr.free_symbols == {X}:
        return _side_between_moving_ends(expr, on)
    value = to_number(expr if moves(*on) else expr.xreplace({X: rational(on.inside)}))
    if not symbols_of([value]):
        return sign(value)
    positive, negative = (is_possible(_positive(side * expr, on)) for side in (1, -1))
    return -1 if negative and not positive else 1


def _side_between_moving_ends(expr: sp.Expr, on: Interval) -> int:
    """For a base with no parameter, which keeps its sign as far as the ends can move."""
    low, high = (to_expr(limit if moves(end) else end) for end, limit in zip(on, ANYWHERE))
    if not (side := sign_between(expr, low, high)):
        shown = expr.xreplace({X: sp.Symbol("t")})
        raise UndecidedError(
            f"the sign of {shown} depends on where the break points lie; give their parameters values first"
        )
    return side


def _positive(base: sp.Expr, on: Interval) -> sp.Basic:
    return positive_between(base, *map(to_expr, on))


def _require_sign(base: sp.Expr, on: Interval, either: bool) -> None:
    """A root or logarithm needs a positive base; a whole power only one with no zero."""
    if base.free_symbols - {X}:
        require(sp.Or(_positive(base, on), _positive(-base, on)) if either else _positive(base, on))


def _lowest_power(terms: Terms) -> sp.Expr:
    powers = sorted({key.power for key in terms}, key=lambda p: (not p.is_Rational, sp.default_sort_key(p)))
    known = (p for p in powers if all(is_known(relation(other - p, ">=")) for other in powers))
    return next(known, min((p for p in powers if p.is_Rational), default=sp.S.Zero))


def _positive_parts(terms: Terms, on: Interval) -> tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]:
    """(constant, [(base, exponent)]) whose product is `terms`, each base positive on the interval."""
    poly = as_polynomial(terms)
    if poly is not None and not (len(terms) == 2 and abs(sum(terms.values())) == 0):
        content, factors = poly.factor()
        scale, parts = rational(content), [(polynomial_terms(f), sp.Integer(int(n))) for f, n in factors]
    else:
        first = min(terms, key=lambda a: a.order)
        lowest = _lowest_power(terms)
        scale = to_expr(terms[first]) if len(terms) == 1 or not symbols_of([terms[first]]) else sp.S.One
        rest = multiply(terms, {atom(-lowest): 1 / to_number(scale)})
        parts = [({_LINEAR: ONE}, lowest), (rest, sp.S.One)]
    bases = []
    for part, exponent in parts:
        if exponent == 0 or part == constant_terms(ONE):
            continue
        if side_of(terms_expr(part), on) < 0:
            part, scale = combine([(-ONE, part)]), scale * (-1) ** exponent
        base = terms_expr(part)
        single = next(iter(part)) if len(part) == 1 and next(iter(part.values())) == 1 else None
        if single is not None and single.wave is None and all(side_of(b, on) > 0 for b, _ in single.factors):
            bases += [(X, single.power * exponent), (sp.exp(X), single.rate * exponent)]
            bases += [(b, e * exponent) for b, e in single.factors]
        else:
            expansions.setdefault(base, part)
            bases.append((base, exponent))
    return scale, [(base, exponent) for base, exponent in bases if exponent != 0]


def _not_real(expr: sp.Expr, on: Interval) -> InputError:
    shown = str(expr.xreplace({X: sp.Symbol("t")}))
    where = to_expr((on.low + on.high) / 2) if moves(*on) else on.inside
    return UndefinedError(f"{shown} is not real at t = {where}; every function must be real on [0, 1]")


def power_terms(terms: Terms, exponent: sp.Expr, on: Interval) -> Terms:
    if exponent.is_Integer and exponent >= 0:
        return raised(terms, int(exponent))
    if not terms:
        if exponent.is_negative:
            raise UndefinedError("the formula divides by zero on an interval")
        require(relation(exponent, ">"))
        return {}
    scale, bases = _positive_parts(terms, on)
    whole = bool(using_integers(sp.sin(sp.pi * exponent)) == 0)
    if not whole and not scale.free_symbols and side_of(scale, on) < 0:
        if not exponent.free_symbols:
            raise _not_real(sp.Pow(terms_expr(terms), exponent, evaluate=False), on)
        odd = exponent.as_coeff_Add()[0] % 2 == 1  # as in 2n + 1
        require(sp.Contains((exponent - exponent.as_coeff_Add()[0] * odd) / 2, sp.S.Integers))
        return combine([(-ONE if odd else ONE, power_terms(combine([(-ONE, terms)]), exponent, on))])
    if not (whole and exponent.is_positive):
        require(nonzero(scale) if whole else relation(scale, ">=" if exponent.is_positive else ">"))
        for base, _ in bases:
            _require_sign(base, on, either=whole)
    exponents: dict[sp.Expr, sp.Expr] = {}
    for base, count in bases:
        exponents[base] = normal(exponents.get(base, 0) + count * exponent)
    plain = atom(exponents.pop(X, 0), exponents.pop(sp.exp(X), sp.S.Zero))
    return multiply({plain: to_number(using_integers(scale**exponent))}, factor_terms(exponents))


def _logarithm(terms: Terms, on: Interval) -> Terms:
    if not terms or side_of(terms_expr(terms), on) < 0:
        raise _not_real(sp.log(terms_expr(terms), evaluate=False), on)
    scale, bases = _positive_parts(terms, on)
    for base in (scale, *(base for base, _ in bases)):
        _require_sign(base, on, either=False)
    parts = [(to_number(n), {_LINEAR: ONE} if b == sp.exp(X) else _opaque(sp.log(b))) for b, n in bases]
    return combine([(ONE, constant_terms(to_number(sp.log(scale)))), *parts])


@remembered
def _atom_derivative(key: Atom, on: Interval) -> Terms:
    parts: list[tuple[Any, Terms]] = [(to_number(key.rate), {key: ONE})]
    if key.power != 0:
        parts.append((to_number(key.power), {key.replace(power=normal(key.power - 1)): ONE}))
    if key.wave:
        other, side = (sp.sin, -1) if key.wave is sp.cos else (sp.cos, 1)
        parts.append((side * to_number(key.frequency), {key.replace(wave=other): ONE}))
    for base, exponent in key.factors:
        lowered = product(key, atom(factors=((base, sp.S.NegativeOne),)))
        parts.append((to_number(exponent), multiply(lowered, smooth_terms(base.diff(X), on))))
    return combine(parts)


def derivative(terms: Terms, on: Interval) -> Terms:
    if (poly := as_polynomial(terms)) is not None:
        return polynomial_terms(poly.derivative())
    return combine((c, _atom_derivative(a, on if a.factors else ANYWHERE)) for a, c in terms.items())
