"""Exact numbers: FLINT rationals, or quotients of polynomials in generators.

A `Number` that is rational is always an `fmpq`, so the common case runs at FLINT's speed. `==` and
truth compare forms, which can miss a hidden relation: `signs.is_zero` decides values.
"""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly

from ..errors import UndefinedError
from .generators import Generator, Ring, join, ring_of
from .roots import rational

ZERO, ONE = fmpq(0), fmpq(1)
MOST_SURDS_RATIONALISED = 5
_MOST_TERMS_FACTORED = 400
_MOST_GENERATORS_FACTORED = 10


class Scalar:
    """num/den in lowest terms, reduced by the generators' relations, with den monic."""

    __slots__ = ("ring", "num", "den", "_expr")

    def __init__(self, ring: Ring, num: fmpq_mpoly, den: fmpq_mpoly) -> None:
        self.ring, self.num, self.den = ring, num, den
        self._expr: sp.Expr | None = None

    def _with(self, other: Any) -> tuple[Any, ...]:
        ring = join(self.ring, other.ring)
        return ring, *(ring.adopt(part) for part in (self.num, self.den, other.num, other.den))

    def __add__(self, other: Any) -> Any:
        if not isinstance(other, Scalar):
            return Scalar(self.ring, self.num + self.den * other, self.den) if other else self
        ring, a, b, c, d = self._with(other)
        return quotient(ring, a + c, b) if b == d else quotient(ring, a * d + c * b, b * d)

    def __mul__(self, other: Any) -> Any:
        if not isinstance(other, Scalar):
            return Scalar(self.ring, self.num * other, self.den) if other else ZERO
        ring, a, b, c, d = self._with(other)
        return quotient(ring, a * c, b * d)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Scalar":
        return Scalar(self.ring, -self.num, self.den)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        if not isinstance(other, Scalar):
            return self * (ONE / other)
        ring, a, b, c, d = self._with(other)
        return quotient(ring, a * d, b * c)

    def __rtruediv__(self, other: Any) -> Any:
        return quotient(self.ring, self.den * other, self.num)

    def __pow__(self, exponent: int) -> Any:
        if exponent < 0:
            return (1 / self) ** -exponent
        if not self.ring.relations or exponent < 4:
            return quotient(self.ring, self.num**exponent, self.den**exponent)
        half = self ** (exponent // 2)
        return half * half * (self if exponent % 2 else 1)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scalar) and not self - other

    def __hash__(self) -> int:
        return hash(to_expr(self))

    def __repr__(self) -> str:
        return f"Scalar({to_expr(self)})"


Number: TypeAlias = fmpq | Scalar


def quotient(ring: Ring, num: fmpq_mpoly, den: fmpq_mpoly | None = None) -> Any:
    """num/den as a `Number` in normal form."""
    num = ring.reduce(num)
    if den is None:
        den = ring.one
    elif not den.is_one():
        den = ring.reduce(den)
        if not den:
            raise UndefinedError("the formula divides by zero")
        num, den = _rationalise(ring, num, den)
        common = num.gcd(den)
        common *= (den / common).leading_coefficient()
        num, den = num / common, den / common
    if num.is_constant() and den.is_one():
        return num.leading_coefficient() if num else ZERO
    return Scalar(ring, num, den)


def _rationalise(ring: Ring, num: fmpq_mpoly, den: fmpq_mpoly) -> tuple[fmpq_mpoly, fmpq_mpoly]:
    """Move plain surds out of a constant denominator. With parameters it would add false poles."""
    if not ring.relations:
        return num, den
    used = ring.used_by(den)
    surds = [g for g in used if g.degree == 2 and g.independent and not g.parents]
    safe = len(den) == 1 or all(g.independent and not g.symbols for g in used)
    if safe and len(surds) <= MOST_SURDS_RATIONALISED:
        for surd in surds:
            conjugate = 2 * den.subs({surd.name: 0}) - den
            num, den = ring.reduce(num * conjugate), ring.reduce(den * conjugate)
    return num, den


def of_generator(generator: Generator) -> Scalar:
    ring = ring_of([generator])
    return Scalar(ring, ring.variable(generator), ring.one)


def generators_of(value: Number) -> set[Generator]:
    if not isinstance(value, Scalar):
        return set()
    return {*value.ring.used_by(value.num), *value.ring.used_by(value.den)}


def symbols_of(values: Iterable[Number]) -> set[sp.Symbol]:
    return {
        s for value in values if isinstance(value, Scalar) for g in generators_of(value) for s in g.symbols
    }


def numerator(value: Number) -> Any:
    return quotient(value.ring, value.num) if isinstance(value, Scalar) else value


def denominator(value: Number) -> Any:
    return quotient(value.ring, value.den) if isinstance(value, Scalar) else ONE


def common_ring(values: Iterable[Number], extra: Iterable[Generator] = ()) -> Ring:
    rings = {value.ring for value in values if isinstance(value, Scalar)}
    return ring_of({*extra, *(g for ring in rings for g in ring.members)})


def over_common_denominator(values: list[Any], ring: Ring) -> tuple[list[Any], fmpq_mpoly]:
    """(numerators, denominator) in `ring`; a zero value gives a zero `fmpq`."""
    den = ring.one
    for value in values:
        if isinstance(value, Scalar) and not value.den.is_one():
            own = ring.adopt(value.den)
            den *= own / den.gcd(own)
    plain = den.is_one()
    return [
        (ring.adopt(x.num) if plain else ring.adopt(x.num) * (den / ring.adopt(x.den)))
        if isinstance(x, Scalar)
        else (x and den * x)
        for x in values
    ], den


def total(values: Iterable[Number]) -> Any:
    """A sum, normalised once rather than term by term."""
    terms = list(values)
    if len(terms) < 4 or not any(isinstance(term, Scalar) for term in terms):
        return sum(terms, ZERO)
    ring = common_ring(terms)
    parts, den = over_common_denominator(terms, ring)
    while len(parts) > 1:
        parts = [sum(parts[i : i + 2]) for i in range(0, len(parts), 2)]
    return quotient(ring, ring.one * parts[0], den)


Monomial: TypeAlias = tuple[tuple[Generator, int], ...]


def collect(value: Number, chosen: Callable[[Generator], bool]) -> dict[Monomial, Any]:
    """Coefficients of the monomials in the `chosen` generators. The denominator stays with them."""
    if not isinstance(value, Scalar):
        return {(): value} if value else {}
    ring = value.ring
    mask = [chosen(g) for g in ring.generators]
    groups: dict[Monomial, dict[tuple[int, ...], fmpq]] = {}
    for powers, coefficient in value.num.terms():
        key = tuple((g, int(n)) for g, n, keep in zip(ring.generators, powers, mask) if keep and n)
        groups.setdefault(key, {})[tuple(0 if keep else n for n, keep in zip(powers, mask))] = coefficient
    return {key: quotient(ring, ring.context.from_dict(rest), value.den) for key, rest in groups.items()}


def of_monomial(monomial: Monomial) -> Any:
    result: Any = ONE
    for generator, power in monomial:
        result = result * of_generator(generator) ** power
    return result


def polynomial_expr(ring: Ring, poly: fmpq_mpoly) -> sp.Expr:
    return sp.Add(
        *(
            sp.Mul(rational(c), *(g.expr ** int(n) for g, n in zip(ring.generators, powers) if n))
            for powers, c in poly.terms()
        )
    )


def _reads_negative(ring: Ring, factor: fmpq_mpoly) -> bool:
    """Only a matter of style: e − 2 rather than 2 − e, and 1 − θ rather than θ − 1."""
    plain = (sp.NumberSymbol, sp.log, sp.sin, sp.cos)
    if len(factor) > 1 and all(
        not g.symbols and (isinstance(g.expr, plain) or g.independent) for g in ring.used_by(factor)
    ):
        return bool(polynomial_expr(ring, factor).evalf(5).is_negative)
    return factor.coefficient(len(factor) - 1) < 0


def _factored(ring: Ring, poly: fmpq_mpoly) -> tuple[sp.Expr, list[sp.Expr]]:
    """(rational content, factors)."""
    if len(poly) > _MOST_TERMS_FACTORED or len(ring.used_by(poly)) > _MOST_GENERATORS_FACTORED:
        return sp.S.One, [polynomial_expr(ring, poly)]
    content, factors = poly.factor()
    powers = []
    for factor, power in factors:
        if _reads_negative(ring, factor):
            factor, content = -factor, content * (-1) ** int(power)
        powers.append(polynomial_expr(ring, factor) ** int(power))
    return rational(content), powers


def factored_expr(value: Number) -> sp.Expr:
    if not isinstance(value, Scalar):
        return rational(value)
    (top, above), (bottom, below) = _factored(value.ring, value.num), _factored(value.ring, value.den)
    return sp.Mul(top / bottom, *above, *(1 / factor for factor in below))


def to_expr(value: Number) -> sp.Expr:
    """Expanded, unless the denominator is a sum; then factored."""
    if not isinstance(value, Scalar):
        return rational(fmpq(value))
    if value._expr is None:
        if len(value.den) > 1:
            value._expr = factored_expr(value)
        else:
            below = polynomial_expr(value.ring, value.den)
            terms = sp.Add.make_args(polynomial_expr(value.ring, value.num))
            value._expr = sp.Add(*(term / below for term in terms))
    return value._expr


def tidy(value: Number) -> sp.Expr:
    """As an author would write a result: collected by parameter, each coefficient factored."""
    if not isinstance(value, Scalar):
        return rational(fmpq(value))
    if symbols_of([denominator(value)]):
        return factored_expr(value)
    terms = []
    for monomial, coefficient in collect(value, lambda g: g.expr.is_Symbol).items():
        plain = all(g.is_algebraic for g in generators_of(coefficient))
        terms.append(to_expr(of_monomial(monomial)) * (to_expr if plain else factored_expr)(coefficient))
    return sp.Add(*terms)
