"""Atoms: the products t^a · e^{rt} · {1, cos wt, sin wt} · Π baseᵢ^{bᵢ} that functions are sums of.

A `Terms` dict maps atoms to coefficients. Atoms are interned, so they compare by identity.
"""

from collections.abc import Iterable
from functools import cache, cached_property
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_poly

from ..exact.convert import to_number
from ..exact.scalar import ONE, Scalar, to_expr

#: The variable inside the package, distinct from every symbol a user can make.
X = sp.Dummy("t", positive=True)

Factors: TypeAlias = tuple[tuple[sp.Expr, sp.Expr], ...]
_HALF = fmpq(1, 2)
_ZERO = sp.S.Zero


class Atom:
    def __init__(
        self, power: sp.Expr, rate: sp.Expr, wave: Any, frequency: sp.Expr, factors: Factors
    ) -> None:
        self.power, self.rate, self.wave, self.frequency, self.factors = power, rate, wave, frequency, factors
        whole = power.is_Integer and power >= 0
        #: t^k e^{rt} cos wt and the like: smooth everywhere
        self.is_entire = bool(whole and not factors)
        #: k when the atom is just t^k, else None
        self.degree = int(power) if self.is_entire and rate == 0 and wave is None else None

    @cached_property
    def expr(self) -> sp.Expr:
        wave = self.wave(self.frequency * X) if self.wave else 1
        return sp.Mul(X**self.power, sp.exp(self.rate * X), wave, *(b**e for b, e in self.factors))

    @cached_property
    def is_harmonic(self) -> bool:
        """1, cos 2πkt or sin 2πkt: these are orthogonal on [0, 1]."""
        turns, unit = self.frequency.as_coeff_Mul()
        return self is UNIT or (
            self.is_entire and self.power == self.rate == 0 and unit is sp.pi and bool(turns.is_even)
        )

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        parts = (self.power, self.rate, self.frequency, *(part for factor in self.factors for part in factor))
        return frozenset().union(*(part.free_symbols for part in parts)) - {X}

    @cached_property
    def order(self) -> tuple[Any, ...]:
        """A sort key: plain powers first, by degree."""
        if self.degree is not None:
            return (0, self.degree)
        parts = (self.rate, self.frequency, self.power)
        return (1, str(self.factors), *map(sp.default_sort_key, parts), self.wave is sp.sin)

    def replace(self, **changes: Any) -> "Atom":
        fields = {name: getattr(self, name) for name in ("power", "rate", "wave", "frequency", "factors")}
        return atom(**{**fields, **changes})

    def __repr__(self) -> str:
        return f"Atom({self.expr})"


Terms: TypeAlias = dict[Atom, Any]
_interned: dict[tuple, Atom] = {}


def atom(
    power: Any = 0, rate: Any = _ZERO, wave: Any = None, frequency: Any = _ZERO, factors: Factors = ()
) -> Atom:
    key = (sp.sympify(power, strict=True), rate, wave, frequency, factors)
    return _interned.get(key) or _interned.setdefault(key, Atom(*key))


@cache
def monomial(degree: int) -> Atom:
    return atom(degree)


UNIT = monomial(0)


def normal(constant: sp.Expr) -> sp.Expr:
    """One form for an exponent, rate or frequency."""
    return constant if constant.is_Atom else to_expr(to_number(constant))


def constant_terms(value: Any) -> Terms:
    return {UNIT: value} if value else {}


def polynomial_terms(poly: fmpq_poly) -> Terms:
    return {monomial(k): c for k, c in enumerate(poly.coeffs()) if c}


def as_polynomial(terms: Terms) -> fmpq_poly | None:
    """The terms as a FLINT polynomial, if they are one with rational coefficients."""
    by_degree = {a.degree: c for a, c in terms.items() if a.degree is not None and not isinstance(c, Scalar)}
    if len(by_degree) < len(terms):
        return None
    return fmpq_poly([by_degree.get(k, 0) for k in range(max(by_degree, default=-1) + 1)])


def combine(parts: Iterable[tuple[Any, Terms]]) -> Terms:
    """Σ weight·terms."""
    result: Terms = {}
    for weight, terms in parts:
        if weight:
            for key, coefficient in terms.items():
                value = coefficient * weight
                result[key] = result[key] + value if key in result else value
    return {key: value for key, value in result.items() if value}


def multiply(first: Terms, second: Terms) -> Terms:
    if (
        len(first) > 2
        and (p := as_polynomial(first)) is not None
        and (q := as_polynomial(second)) is not None
    ):
        return polynomial_terms(p * q)
    return combine((c * d, product(a, b)) for a, c in first.items() for b, d in second.items())


def raised(terms: Terms, exponent: int) -> Terms:
    if (poly := as_polynomial(terms)) is not None:
        return polynomial_terms(poly**exponent)
    result = constant_terms(ONE)
    for _ in range(exponent):
        result = multiply(result, terms)
    return result


def wave_terms(wave: Any, frequency: sp.Expr) -> Terms:
    """cos wt or sin wt, with the sign of w normalised."""
    frequency = normal(frequency)
    if frequency == 0:
        return constant_terms(ONE) if wave is sp.cos else {}
    if frequency.is_negative if frequency.is_number else frequency.could_extract_minus_sign():
        return {atom(wave=wave, frequency=normal(-frequency)): ONE if wave is sp.cos else -ONE}
    return {atom(wave=wave, frequency=frequency): ONE}


def _wave_product(a: Atom, b: Atom) -> Terms:
    if a.wave is None or b.wave is None:
        return {atom(wave=a.wave or b.wave, frequency=a.frequency + b.frequency): ONE}
    plus, minus = a.frequency + b.frequency, a.frequency - b.frequency
    if a.wave is b.wave:
        weights, wave = (_HALF if a.wave is sp.cos else -_HALF, _HALF), sp.cos
    else:
        weights, wave = (_HALF, _HALF if a.wave is sp.sin else -_HALF), sp.sin
    return combine(zip(weights, (wave_terms(wave, plus), wave_terms(wave, minus))))


#: The terms of each base that is a sum, so that a whole power of it can be multiplied out.
expansions: dict[sp.Expr, Terms] = {}


def factor_terms(exponents: dict[sp.Expr, sp.Expr]) -> Terms:
    """Π base^exponent."""
    kept, result = [], constant_terms(ONE)
    for base, exponent in exponents.items():
        if exponent.is_Integer and exponent > 0 and base in expansions:
            result = multiply(result, raised(expansions[base], int(exponent)))
        elif exponent != 0:
            kept.append((base, exponent))
    rest = {atom(factors=tuple(sorted(kept, key=lambda factor: sp.default_sort_key(factor[0])))): ONE}
    return rest if result == constant_terms(ONE) else multiply(rest, result)


@cache
def product(a: Atom, b: Atom) -> Terms:
    if a.degree is not None and b.degree is not None:
        return {monomial(a.degree + b.degree): ONE}
    if a is UNIT or b is UNIT:
        return {b if a is UNIT else a: ONE}
    power, rate = normal(a.power + b.power), normal(a.rate + b.rate)
    exponents = dict(a.factors)
    for base, exponent in b.factors:
        exponents[base] = normal(exponents.get(base, _ZERO) + exponent)
    waves = {key.replace(power=power, rate=rate): c for key, c in _wave_product(a, b).items()}
    if not a.factors or not b.factors:
        return {key.replace(factors=a.factors or b.factors): c for key, c in waves.items()}
    return multiply(waves, factor_terms(exponents))


def terms_expr(terms: Terms) -> sp.Expr:
    return sp.Add(*(to_expr(c) * a.expr for a, c in terms.items()))
