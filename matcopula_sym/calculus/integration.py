"""Primitives and integrals of sums of atoms.

Closed formulas cover t^k e^{rt} cos wt, powers and logarithms of one linear factor, and the Beta
integrals. Anything else tries undetermined coefficients, then SymPy's `integrate` under a time
budget and a numerical check, and finally stays an unevaluated `Integral`.
"""

import math
from contextvars import ContextVar
from typing import Any

import sympy as sp
from flint import arb, fmpq

from ..clock import attempt, stage
from ..errors import InputError, MatcopulaError
from ..exact.balls import ball
from ..exact.conditions import nonzero, relation, without_poles
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.provisos import deriving, is_possible, remembered, require
from ..exact.roots import rational
from ..exact.scalar import ONE, ZERO, Number, to_expr, total
from ..exact.signs import sample_points
from ..precision import working_bits
from .atoms import (
    Atom,
    Terms,
    X,
    as_polynomial,
    atom,
    combine,
    expansions,
    monomial,
    multiply,
    normal,
    polynomial_terms,
    terms_expr,
)
from .break_order import moves
from .limits_at_points import OneSign, UnboundedError, limit
from .normal_form import over_lowest_powers
from .positive_factors import positive_between
from .smooth import ANYWHERE, Interval, derivative, side_of, smooth_terms

#: Seconds that SymPy's `integrate` may spend on one integral.
integrate_budget: ContextVar[float] = ContextVar("integrate_budget", default=2.0)

_LOG, _LOG_COMPLEMENT = sp.log(X), sp.log(1 - X)
_CHECK_BITS = 80
# Kinds of atom that `integrate` has failed on; their multiples by powers of t are not tried again.
_hopeless: set[tuple[Atom, float]] = set()


def _entire_primitive(key: Atom) -> Terms:
    """∫ t^k e^{zt} = e^{zt} Σ (−1)^j k!/(k−j)! t^{k−j}/z^{j+1}, with z = r + iw."""
    rate, frequency = to_number(key.rate), to_number(key.frequency)
    require(sp.Or(nonzero(key.rate), nonzero(key.frequency)))
    size = rate * rate + frequency * frequency
    step = (rate / size, -frequency / size)
    real, imaginary = step
    parts: list[tuple[Any, Terms]] = []
    for k in range(int(key.power), -1, -1):
        own = key.replace(power=k)
        parts.append((real, {own: ONE}))
        if key.wave:
            other, side = (sp.sin, -1) if key.wave is sp.cos else (sp.cos, 1)
            parts.append((side * imaginary, {own.replace(wave=other): ONE}))
        real, imaginary = (
            -k * (real * step[0] - imaginary * step[1]),
            -k * (real * step[1] + imaginary * step[0]),
        )
    return combine(parts)


def _power_log_primitive(x: sp.Expr, power: sp.Expr, logs: int) -> sp.Expr:
    """∫ x^power log^logs x dx."""
    if power == -1:
        return sp.log(x) ** (logs + 1) / (logs + 1)
    require(nonzero(power + 1))
    weights = ((-1) ** j * math.perm(logs, j) / (power + 1) ** (j + 1) for j in range(logs + 1))
    return x ** (power + 1) * sp.Add(*(weight * sp.log(x) ** (logs - j) for j, weight in enumerate(weights)))


def _one_linear_base(key: Atom) -> tuple[sp.Expr, sp.Expr, int] | None:
    """(B, b, n) if the atom's factors are B^b log^n B with B linear."""
    factors = dict(key.factors)
    logs = [base for base in factors if isinstance(base, sp.log)]
    base = logs[0].args[0] if logs else next(iter(factors), X)
    count = factors.pop(sp.log(base), sp.S.Zero)
    exponent = factors.pop(base, sp.S.Zero)
    if factors or not (count.is_Integer and count >= 0) or X in base.diff(X).free_symbols:
        return None
    return base, exponent, int(count)


@remembered
def _closed_primitive(key: Atom, on: Interval) -> Terms | None:
    if key.degree is not None:
        return {monomial(key.degree + 1): fmpq(1, key.degree + 1)}
    if key.is_entire:
        return _entire_primitive(key)
    if key.rate != 0 or key.wave or (linear := _one_linear_base(key)) is None:
        return None
    base, exponent, logs = linear
    if base == X:
        return smooth_terms(_power_log_primitive(X, key.power, logs), on)
    if not (key.power.is_Integer and key.power >= 0):
        return None
    slope, offset, k = base.diff(X), base.subs(X, 0), int(key.power)
    require(nonzero(slope))
    pieces = (
        math.comb(k, j) * (-offset) ** (k - j) * _power_log_primitive(base, exponent + j, logs)
        for j in range(k + 1)
    )
    return smooth_terms(sp.Add(*pieces) / slope ** (k + 1), on)


def _split_closed(terms: Terms, on: Interval) -> tuple[Terms, Terms]:
    """(primitive of the atoms that have a formula, the other terms)."""
    if (poly := as_polynomial(terms)) is not None:
        return polynomial_terms(poly.integral()), {}
    found = {key: _closed_primitive(key, ANYWHERE if key.is_entire else on) for key in terms}
    closed = combine((terms[key], part) for key, part in found.items() if part is not None)
    return closed, {key: terms[key] for key, part in found.items() if part is None}


def _guessed_primitive(terms: Terms, on: Interval) -> Terms | None:
    """A primitive among the atoms' close relatives, by undetermined coefficients."""
    seeds = set(terms)
    for key in terms:
        for k, (base, exponent) in enumerate(key.factors):
            if base in expansions and exponent != -1:
                seeds.add(
                    key.replace(factors=(*key.factors[:k], (base, exponent + 1), *key.factors[k + 1 :]))
                )
        seeds.add(
            key.replace(
                factors=tuple((b, e + 1 if b in expansions and e != -1 else e) for b, e in key.factors)
            )
        )
    guesses = sorted(
        {seed.replace(power=normal(seed.power + shift)) for seed in seeds for shift in (-1, 0, 1)},
        key=lambda key: key.order,
    )
    if len(guesses) > 120:
        return None
    columns = over_lowest_powers([*(derivative({guess: ONE}, on) for guess in guesses), terms])
    rows = sorted({key for column in columns for key in column}, key=lambda key: key.order)
    reduced, pivots = Mat(
        [[column.get(key, ZERO) for column in columns] for key in rows], len(columns)
    ).rref()
    if len(guesses) in pivots:
        return None
    require(sp.And(*(without_poles(to_expr(row[-1])) for row in reduced.rows)))
    return combine((reduced[i, len(guesses)], {guesses[j]: ONE}) for i, j in enumerate(pivots))


def unevaluated(integrand: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """∫ integrand, over a variable whose name is free."""
    taken = {s.name for s in integrand.atoms(sp.Symbol)}
    names = ("s", "r", "q", *(f"s{k}" for k in range(len(taken))))
    variable = sp.Symbol(next(name for name in names if name not in taken), positive=True)
    return sp.Integral(integrand.xreplace({X: variable}), (variable, start, end))


def agrees_numerically(candidate: sp.Expr, integral: sp.Expr) -> bool:
    """Does a closed form match quadrature, at sample values of the parameters?"""
    if candidate.has(sp.Integral, sp.Piecewise, sp.I, sp.nan, sp.zoo, sp.oo, sp.exp_polar, sp.Float):
        return False
    try:
        for point in sample_points(integral.free_symbols, 2 if integral.free_symbols else 1):
            with working_bits(_CHECK_BITS):
                numeric = ball(integral.xreplace(point), estimate=True)
            with working_bits(4 * _CHECK_BITS):
                # Only forms that Arb can certify are kept, since verdicts will rest on them.
                if not abs(ball(candidate.xreplace(point)) - numeric) < (1 + abs(numeric)) * arb(2) ** -60:
                    return False
    except MatcopulaError:
        return False
    return True


def _by_sympy(integrand: sp.Expr, *bounds: sp.Expr) -> sp.Expr | None:
    stage("integrating")
    return attempt(integrate_budget.get(), lambda: sp.integrate(integrand, (X, *bounds) if bounds else X))


def primitive(terms: Terms, low: Number, high: Number) -> Terms:
    """Some primitive on (low, high)."""
    on = Interval(low, high)
    closed, rest = _split_closed(terms, on)
    if not rest:
        return closed
    found = _guessed_primitive(rest, on)
    if found is None:
        found = _fallback_primitive(terms_expr(rest), on, integrate_budget.get())
    return combine([(ONE, closed), (ONE, found)])


@remembered
def _fallback_primitive(integrand: sp.Expr, on: Interval, budget: float) -> Terms:
    signed, start = OneSign(integrand), to_expr(on.low)
    candidate = None if moves(*on) else _by_sympy(signed.expr)
    if candidate is not None and _is_continuous_form(candidate, on):
        candidate = candidate.replace(sp.log, lambda x: _real_logarithm(x, on))
        ends = [(start + k * rational(on.inside)) / (k + 1) for k in (1, 7)]
        change = candidate.subs(X, ends[1]) - candidate.subs(X, ends[0])
        if agrees_numerically(change, unevaluated(signed.expr, *ends)):
            return smooth_terms(signed.accepted(candidate), on)
    return {atom(factors=((unevaluated(integrand, start, X), sp.S.One),)): ONE}


def _real_logarithm(argument: sp.Expr, on: Interval) -> sp.Expr:
    """SymPy writes log(t − 2) where log(2 − t), which has the same derivative, is meant."""
    try:
        return sp.log(-argument if argument.has(X) and side_of(argument, on) < 0 else argument)
    except MatcopulaError:
        return sp.log(argument)


def _is_continuous_form(candidate: sp.Expr, on: Interval) -> bool:
    """SymPy's primitives through tan(t/2), floor or atan(1/x) jump inside the interval."""
    if candidate.has(sp.tan, sp.cot, sp.acot, sp.floor, sp.sign, sp.Abs, sp.I, sp.Piecewise):
        return False
    inner = (
        p for f in candidate.atoms(sp.atan) for p in f.atoms(sp.Pow) if p.exp.is_negative and p.base.has(X)
    )
    ends = [to_expr(end) for end in on]
    return all(sp.true in (positive_between(side * p.base, *ends) for side in (1, -1)) for p in inner)


def _beta_integral(key: Atom) -> Any:
    """∫₀¹ t^a (1−t^c)^b log^m t log^n(1−t), as derivatives of B((a+1)/c, b+1)/c."""
    factors = dict(key.factors)
    m, n = factors.pop(_LOG, sp.S.Zero), factors.pop(_LOG_COMPLEMENT, sp.S.Zero)
    base, exponent = factors.popitem() if factors else (1 - X, sp.S.Zero)
    root, c = (1 - base).as_base_exp()
    whole_logs = all(k.is_Integer and k >= 0 for k in (m, n))
    if factors or key.rate != 0 or key.wave or root != X or c.has(X) or not whole_logs or (n and c != 1):
        return None
    converges = sp.And(*(relation(x, ">") for x in (c, key.power + 1, exponent + 1)))
    if not is_possible(converges):
        return None
    require(converges)
    a, b = sp.Dummy(), sp.Dummy()
    beta = sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)
    point = {a: sp.expand((key.power + 1) / c), b: exponent + 1}
    return to_number(beta.diff(a, m, b, n).xreplace(point) / c ** (m + 1))


def _sine_integral(key: Atom) -> Any:
    """∫₀¹ sin(πt)^e, alone or with one more sin πt or cos πt."""
    if len(key.factors) != 1 or key.power != 0 or key.rate != 0 or (key.wave and key.frequency != sp.pi):
        return None
    ((base, exponent),) = key.factors
    exponent += int(key.wave is sp.sin)
    if (
        base != sp.sin(sp.pi * X)
        or exponent.has(X)
        or not is_possible(converges := relation(exponent + 1, ">"))
    ):
        return None
    require(converges)
    value = sp.gamma((exponent + 1) / 2) / (sp.sqrt(sp.pi) * sp.gamma(exponent / 2 + 1))
    return ZERO if key.wave is sp.cos else to_number(value)


@remembered
def _fallback_integral(
    integrand: sp.Expr, kind: Atom | None, start: sp.Expr, end: sp.Expr, budget: float
) -> Any:
    integral = unevaluated(integrand, start, end)
    if start.free_symbols or end.free_symbols:  # the numerical check would sample outside their order
        return to_number(integral)
    if kind is None or (kind, budget) not in _hopeless:
        signed = OneSign(integrand)
        candidate = None if integrand.has(sp.Integral) else _by_sympy(signed.expr, start, end)
        if candidate is not None and agrees_numerically(candidate, unevaluated(signed.expr, start, end)):
            return to_number(signed.accepted(candidate))
        if kind is not None:
            _hopeless.add((kind, budget))
    return to_number(integral)


def _is_bounded(key: Atom, low: Number, high: Number) -> bool:
    """Ignoring logarithms and powers above −1, which are integrable."""
    kept = tuple((b, e) for b, e in key.factors if not isinstance(b, sp.log) or e.is_negative)
    tame = key.replace(power=0 if (key.power + 1).is_positive else key.power, factors=kept)
    try:
        with deriving():  # only the form of the result depends on this
            limit({tame: ONE}, low, 1, True), limit({tame: ONE}, high, -1, True)
    except MatcopulaError:
        return False
    return True


def closed_integral(terms: Terms, low: Number, high: Number) -> tuple[Any, Terms]:
    """(integral of the terms that have a formula, the other terms)."""
    closed, rest = _split_closed(terms, Interval(low, high))
    values = [_change(closed, low, high)]
    if low == 0 and high == 1:
        betas = {
            key: value for key in rest if (value := _beta_integral(key) or _sine_integral(key)) is not None
        }
        values += [rest.pop(key) * value for key, value in betas.items()]
    return total(values), rest


def _change(terms: Terms, low: Number, high: Number) -> Any:
    return limit(terms, high, -1, True) - limit(terms, low, 1, True)


def integral(terms: Terms, low: Number, high: Number) -> Any:
    start, end, budget = to_expr(low), to_expr(high), integrate_budget.get()
    try:
        value, rest = closed_integral(terms, low, high)
    except UnboundedError as error:
        if all(_closed_primitive(key, Interval(low, high)) is not None for key in terms):
            raise InputError(f"an integral diverges, since the primitive {error}") from None
        value, rest = ZERO, terms
    if not rest:
        return value
    if (guess := _guessed_primitive(rest, Interval(low, high))) is not None:
        return value + _change(guess, low, high)
    if all(_is_bounded(key, low, high) for key in rest):
        # Atom by atom, so that equal integrals are recognised as equal.
        parts = (
            c * _fallback_integral(a.expr, a.replace(power=0), start, end, budget) for a, c in rest.items()
        )
        return value + total(parts)
    return value + _fallback_integral(terms_expr(rest), None, start, end, budget)


def product_integral(first: Atom, second: Atom, low: Number, high: Number) -> Any:
    """∫ of a product of atoms if it has a finite closed form, else `None`."""
    if first.is_harmonic and second.is_harmonic and low == 0 and high == 1:
        return ZERO if first is not second else fmpq(1, 2) if first.wave else ONE
    try:
        value, rest = closed_integral(multiply({first: ONE}, {second: ONE}), low, high)
    except MatcopulaError:
        return None
    return None if rest else value
