"""Real roots of rational polynomials, isolated by Descartes' rule over FLINT's Taylor shift.

FLINT's own isolation finds every complex root in one call that cannot be interrupted. The sign
engines need only the real roots in a short interval, at degrees in the hundreds.

>>> [root.as_expr() for root in real_roots([fmpq_poly([-2, 0, 1])])]
[-sqrt(2), sqrt(2)]
"""

import math
from collections.abc import Iterable
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz, fmpz_poly

from ..precision import working_bits

_SHIFT = fmpz_poly([1, 1])
#: The assumption keeps it apart from a parameter named x, which `xreplace` would replace inside a root too.
_ROOT_VARIABLE = sp.Symbol("x", complex=True)
_SHORT_RADICAL_BITS = 200
_SMOOTH_BITS = 32


def rational(value: fmpq) -> sp.Rational:
    return sp.Rational(int(value.p), int(value.q))


def from_rational(value: sp.Rational) -> fmpq:
    return fmpq(value.p, value.q)


def exact_value(point: arb) -> fmpq:
    """The midpoint of a finite ball."""
    mantissa, exponent = point.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def simplest_between(low: fmpq, high: fmpq) -> fmpq:
    """The fraction of least denominator in the open interval (low, high)."""
    if low < 0 < high:
        return fmpq(0)
    if high <= 0:
        return -simplest_between(-high, -low)
    wholes = []
    while (whole := low.floor()) + 1 >= high:
        wholes.append(whole)
        if low == whole:
            whole = (1 / (high - whole)).floor()
            break
        low, high = 1 / (high - whole), 1 / (low - whole)
    result = fmpq(whole + 1)
    for whole in reversed(wholes):
        result = whole + 1 / result
    return result


def _sign(value: Any) -> int:
    return (value > 0) - (value < 0)


class RealRoot:
    """The only root of the square-free `poly` in [low, high]; a rational one has low == high."""

    def __init__(self, poly: fmpz_poly, low: fmpq, high: fmpq) -> None:
        self.poly = poly
        self.bounds = (low, high)

    @classmethod
    def of_rational(cls, value: fmpq) -> "RealRoot":
        return cls(fmpz_poly([-value.p, value.q]), value, value)

    @property
    def low(self) -> fmpq:
        return self.bounds[0]

    @property
    def high(self) -> fmpq:
        return self.bounds[1]

    def _cut(self, point: fmpq) -> None:
        low, high = self.bounds
        if low < point < high:
            side = _sign(self.poly(point)) * _sign(self.poly(low))
            self.bounds = (point if side >= 0 else low, point if side <= 0 else high)

    def bisect(self) -> None:
        self._cut((self.low + self.high) / 2)

    def refine(self, width: fmpq) -> None:
        """Quadratic interval refinement: secant guesses, each confirmed by a sign change."""
        parts = fmpz(4)
        while (span := self.high - self.low) > width:
            parts = min(parts, fmpz(2) ** (span / width).ceil().bit_length())
            left, right, step = self.poly(self.low), self.poly(self.high), span / parts
            guess = self.low + step * (parts * left / (left - right)).floor()
            self._cut(guess)
            self._cut(guess + step)
            if self.high - self.low <= step:
                parts *= parts
            else:
                parts = max(fmpz(4), parts.isqrt())
                self.bisect()

    def ball(self) -> arb:
        """An enclosure at the working precision."""
        self._cut(fmpq(0))
        while self.low != self.high and (self.low == 0 or self.high == 0):
            self.bisect()
        if self.low != self.high:
            self.refine(min(abs(self.low), abs(self.high)) / fmpz(2) ** ctx.prec)
        return arb(self.low).union(arb(self.high))

    def compare(self, other: "RealRoot") -> int:
        if self.high < other.low or other.high < self.low:
            return _sign(self.low - other.low)
        common = self.poly.gcd(other.poly)
        if common(max(self.low, other.low)) * common(min(self.high, other.high)) <= 0:
            return 0
        while self.low <= other.high and other.low <= self.high:
            max(self, other, key=lambda root: root.high - root.low).bisect()
        return _sign(self.low - other.low)

    def sign_of(self, poly: fmpq_poly) -> int:
        """The sign of another polynomial here."""
        common = poly.gcd(fmpq_poly(self.poly))
        if common(self.low) * common(self.high) <= 0:
            return 0
        bits = 64
        while True:
            with working_bits(bits):
                value = arb_poly(poly)(self.ball())
            if not value.contains(0):
                return _sign(value)
            bits *= 4

    def minimal_polynomial(self) -> fmpz_poly:
        if self.low == self.high:
            return fmpz_poly([-self.low.p, self.low.q])
        self.poly = next(f for f, _ in self.poly.factor()[1] if f(self.low) * f(self.high) <= 0)
        return self.poly

    def as_expr(self) -> sp.Expr:
        """A rational, a short radical, or a `CRootOf`."""
        poly = self.minimal_polynomial()
        if poly.degree() == 1:
            return rational(fmpq(-poly[0], poly[1]))
        if poly.height_bits() <= _SHORT_RADICAL_BITS and (radical := self._as_radical(poly)) is not None:
            return radical
        coefficients = tuple(int(c) for c in poly.coeffs())
        index = next(i for i, root in enumerate(roots_of(coefficients)) if root.compare(self) == 0)
        # The public constructor would factor and isolate all over again, in pure Python.
        scale = _root_scale(coefficients)
        reduced = [c // scale**k for k, c in enumerate(reversed(coefficients))]
        return scale * sp.CRootOf._new(sp.PurePoly(reduced, _ROOT_VARIABLE), index)

    def _as_radical(self, poly: fmpz_poly) -> sp.Expr | None:
        """Quadratics, and polynomials of degree one or two in a power of x."""
        inner, power = (poly, 1) if poly.degree() == 2 else poly.deflation()
        if inner.degree() > 2:
            return None
        side = self.compare(RealRoot.of_rational(fmpq(0)))
        values = _quadratic_roots(inner)
        if power == 1:
            return values[self.compare(RealRoot.of_rational(fmpq(-poly[1], 2 * poly[2]))) > 0]
        sizes = [abs(value) for value in values if value.is_positive == (side > 0 or power % 2 == 0)]
        candidates = sorted(side * sp.root(size, power) for size in sizes)
        same_side = [r for r in real_roots([poly]) if r.compare(RealRoot.of_rational(fmpq(0))) == side]
        return candidates[next(i for i, root in enumerate(same_side) if root.compare(self) == 0)]


def _root_scale(coefficients: tuple[int, ...]) -> int:
    """The factor that SymPy's constructor takes out of a `CRootOf`, as it will whenever it rebuilds one."""
    lead, *lower = reversed(coefficients)
    if abs(lead) >= abs(lower[-1]):
        return 1
    scale = 1
    for prime, _ in fmpz(math.gcd(*lower)).factor_smooth(_SMOOTH_BITS):
        while all(c % (scale * int(prime)) ** k == 0 for k, c in enumerate(lower, 1)):
            scale *= int(prime)
    return scale


def _quadratic_roots(poly: fmpz_poly) -> list[sp.Expr]:
    if poly.degree() == 1:
        return [rational(fmpq(-poly[0], poly[1]))]
    c, b, a = (sp.Integer(int(x)) for x in poly.coeffs())
    spread = sp.sqrt(b * b - 4 * a * c) / abs(2 * a)
    return [-b / (2 * a) - spread, -b / (2 * a) + spread]


def _variations(poly: fmpz_poly) -> int:
    """Descartes' bound on the number of roots in (0, 1)."""
    signs = [c > 0 for c in fmpz_poly(poly.coeffs()[::-1])(_SHIFT).coeffs() if c]
    return sum(a != b for a, b in pairwise(signs))


def _isolate(poly: fmpz_poly, low: fmpq, high: fmpq) -> list[RealRoot]:
    """The roots of a square-free polynomial in [low, high]."""
    exact = {end for end in (low, high) if poly(end) == 0}
    brackets = []
    pending = [(fmpq_poly(poly)(fmpq_poly([low, high - low])).numer(), low, high)] if low < high else []
    while pending:
        local, start, end = pending.pop()
        bound = _variations(local)
        if bound == 1:
            brackets.append((start, end))
        elif bound > 1:
            degree, middle = local.degree(), (start + end) / 2
            left = fmpz_poly([c << (degree - k) for k, c in enumerate(local.coeffs())])
            right = left(_SHIFT)
            if right[0] == 0:
                exact.add(middle)
            pending += [(left, start, middle), (right, middle, end)]
    for value in exact:  # so that no bracket ends on a root
        poly //= fmpz_poly([-value.p, value.q])
    return [RealRoot.of_rational(value) for value in exact] + [RealRoot(poly, *ends) for ends in brackets]


def root_bound(poly: fmpz_poly) -> fmpq:
    """A power of two above every complex root's modulus (Fujiwara's bound)."""
    *lower, lead = poly.coeffs()
    slopes = [(c.bit_length() - lead.bit_length() + 1) // (len(lower) - k) for k, c in enumerate(lower) if c]
    return fmpq(2) ** (max(slopes, default=0) + 2)


def real_roots(
    polys: Iterable[fmpq_poly | fmpz_poly], low: fmpq | None = None, high: fmpq | None = None
) -> list[RealRoot]:
    """The distinct real roots of all `polys` in [low, high], increasing, with disjoint brackets."""
    found = []
    for poly in polys:
        for part, _ in fmpq_poly(poly).numer().factor_squarefree()[1]:
            if part.degree() == 1:
                value = fmpq(-part[0], part[1])
                if (low is None or low <= value) and (high is None or value <= high):
                    found.append(RealRoot.of_rational(value))
            else:
                bound = root_bound(part)
                found += _isolate(part, -bound if low is None else low, bound if high is None else high)
    distinct: list[RealRoot] = []
    for root in sorted(found, key=cmp_to_key(RealRoot.compare)):
        if not distinct or distinct[-1].compare(root):
            distinct.append(root)
        elif root.poly.degree() < distinct[-1].poly.degree():
            distinct[-1] = root
    for left, right in pairwise(distinct):
        while left.high >= right.low:
            left.bisect()
            right.bisect()
    return distinct


@lru_cache(maxsize=512)
def roots_of(coefficients: tuple[int, ...]) -> list[RealRoot]:
    """`real_roots` of one polynomial, kept so that their refinement is not repeated."""
    return real_roots([fmpz_poly(list(coefficients))])


def integer_coefficients(poly: sp.Poly) -> tuple[int, ...]:
    return tuple(int(c) for c in reversed(poly.clear_denoms()[1].all_coeffs()))


def between(left: RealRoot | None, right: RealRoot | None) -> fmpq:
    """A simple rational strictly between two separated roots; `None` stands for infinity."""
    if left is None:
        return fmpq(0) if right is None else fmpq(right.low.floor() - 1)
    if right is None:
        return fmpq(left.high.ceil() + 1)
    while max(left.high - left.low, right.high - right.low) > right.low - left.high:
        left.bisect()
        right.bisect()
    margin = (right.low - left.high) / 4  # stay clear of the roots, where signs are dear to decide
    return simplest_between(left.high + margin, right.low - margin)


def gap_samples(roots: list[RealRoot]) -> list[fmpq]:
    """One rational in each of the len(roots) + 1 open intervals that the roots cut the line into."""
    return [between(left, right) for left, right in pairwise([None, *roots, None])]
