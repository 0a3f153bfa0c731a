"""Exact numbers made of rationals, square roots and π, as polynomials in a symbol for each."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from ..errors import MatcopulaError
from ..reading.expressions import read_expression

_ROOTS, _UNIT = 12, 2**400
#: A root stands before the roots under it, so that its square leads its relation.
RING = fmpq_mpoly_ctx.get((*(f"s{k}" for k in range(_ROOTS)), "q", "p", "i", "y", "x"), "lex")
*_SYMBOLS, _OVER_PI, _PI, IMAGINARY, Y, X = RING.gens()
ZERO, ONE = RING.constant(0), RING.constant(1)
_PI_NEAR = fmpq(str(sp.Rational(sp.pi.evalf(140))))
_PI_BELOW, _PI_ABOVE = _PI_NEAR - fmpq(1, _UNIT), _PI_NEAR + fmpq(1, _UNIT)
_parsed = lru_cache(256)(read_expression)

#: A number, or a polynomial in x and y over the numbers.
Poly: TypeAlias = fmpq_mpoly


class Rejected(MatcopulaError):
    """The certificate does not establish what it states."""


class Field:
    """The roots met so far. They may depend on each other: no sign and no zero rests on independence."""

    def __init__(self, start: "Field | None" = None) -> None:
        self._squares: dict[int, Poly] = dict(start._squares) if start else {}
        #: By place in the ring: the positive number that a symbol stands for, and bounds on it.
        self._meanings: dict[int, tuple[sp.Expr, fmpq, fmpq]] = {
            _ROOTS: (1 / sp.pi, 1 / _PI_ABOVE, 1 / _PI_BELOW),
            _ROOTS + 1: (sp.pi, _PI_BELOW, _PI_ABOVE),
        } | (start._meanings if start else {})

    def read(self, text: Any) -> Poly:
        if not isinstance(text, str):
            raise Rejected(f"a number must be given as text, not as {type(text).__name__}")
        if re.fullmatch(r"-?[0-9]+([./][0-9]+)?", text):
            return ONE * fmpq(*Fraction(text).as_integer_ratio())
        if not re.fullmatch(r"([-+*/(). 0-9]|sqrt|pi)+", text):  # it is quoted, so it must say nothing else
            raise Rejected(f"{text!r} is not a number made of rationals, square roots and pi")
        return self.of(_parsed(text))

    def of(self, expr: sp.Expr) -> Poly:
        if expr.is_Rational or expr is sp.pi:
            return _PI if expr is sp.pi else ONE * fmpq(expr.p, expr.q)
        if expr.is_Add or expr.is_Mul:
            parts = list(map(self.of, expr.args))
            return sum(parts, ZERO) if expr.is_Add else self.product(parts)
        if not (expr.is_Pow and expr.exp.is_Rational and expr.exp.q.bit_count() == 1):
            raise Rejected(f"{expr} is not made of rationals, square roots and pi")
        base = self.of(expr.base)
        for _ in range(expr.exp.q.bit_length() - 1):
            base = self._root(base)
        base = self.inverse(base) if expr.exp < 0 else base
        return self.product(base for _ in range(abs(expr.exp.p)))

    def _root(self, square: Poly) -> Poly:
        if (sign := self.sign(square)) < 0:
            raise Rejected(f"the square root of {self.text(square)} is not real")
        # √6 is √2·√3, if those are known: a needless symbol doubles the degree of every norm.
        choices = [(ONE, _SYMBOLS[k]) for k, x in self._squares.items() if x.is_constant()]
        for known in map(math.prod, product(*choices, [ONE])) if sign and square.is_constant() else ():
            ratio = (square / self.reduced(known**2)).coeffs()[0]
            if ratio.p.is_square() and ratio.q.is_square():
                return known * ratio.sqrt()
        if not sign or square in self._squares.values():
            return next((_SYMBOLS[k] for k, x in self._squares.items() if x == square), ZERO)
        if (place := _ROOTS - 1 - len(self._squares)) < 0:
            raise Rejected(f"there are more than {_ROOTS} different square roots")
        low, high = (math.isqrt(max(int((x * _UNIT**2).floor()), 0)) for x in self.bounds(square))
        self._meanings[place] = sp.sqrt(self.expr(square)), fmpq(low, _UNIT), fmpq(high + 1, _UNIT)
        self._squares[place] = square
        return _SYMBOLS[place]

    def reduced(self, poly: Poly) -> Poly:
        for place, square in reversed(self._squares.items()):
            poly %= _SYMBOLS[place] ** 2 - square
        return poly % (_PI * _OVER_PI - 1) % (IMAGINARY**2 + 1)

    def product(self, factors: Iterable[Poly]) -> Poly:
        result = ONE
        for factor in factors:
            result = self.reduced(result * factor)
        return result

    def _split(self, poly: Poly) -> tuple[Poly, Poly, Poly] | None:
        """(a, b, s) with poly = a + b·s, for the outermost root s in a reduced polynomial."""
        place = next((k for k, degree in enumerate(poly.degrees()[:_ROOTS]) if degree > 0), None)
        return None if place is None else (*divmod(poly, _SYMBOLS[place])[::-1], _SYMBOLS[place])

    def norm(self, poly: Poly) -> Poly:
        """A multiple with no roots in its coefficients."""
        while parts := self._split(poly):
            poly = self.reduced(poly * (parts[0] - parts[1] * parts[2]))
        return poly

    def inverse(self, value: Poly) -> Poly:
        if parts := self._split(value):
            conjugate = parts[0] - parts[1] * parts[2]
            return self.reduced(conjugate * self.inverse(self.reduced(value * conjugate)))
        if len(value) != 1:
            raise Rejected(f"cannot divide by {self.text(value)}")
        ((powers, c),) = value.terms()
        return _PI ** powers[_ROOTS] * _OVER_PI ** powers[_ROOTS + 1] / c

    def bounds(self, value: Poly) -> tuple[fmpq, fmpq]:
        low = high = fmpq(0)
        for powers, c in value.terms():
            small = large = c
            for place, power in enumerate(powers):
                if power:
                    _, below, above = self._meanings[place]
                    small, large = small * below**power, large * above**power
            low, high = low + min(small, large), high + max(small, large)
        return low, high

    def sign(self, value: Poly) -> int:
        low, high = self.bounds(value)
        if low > 0 or high < 0 or not value:
            return (low > 0) - (high < 0)
        if not (parts := self._split(value)):
            raise Rejected(f"cannot tell the sign of {self.text(value)}")
        a, b, root = parts
        first, second = self.sign(a), self.sign(b)
        if first * second >= 0:
            return first or second
        return first * self.sign(self.reduced(a**2 - (b * root) ** 2))

    def sign_of(self, number: sp.Expr) -> int | None:
        """Beyond square roots, as with cos(π/7), SymPy decides if it can."""
        try:
            return self.sign(self.of(number))
        except Rejected:
            number = sp.expand(number)
            return 0 if number == 0 else 1 if number.is_positive else -1 if number.is_negative else None

    def expr(self, value: Poly) -> sp.Expr:
        terms = (
            (
                sp.Rational(int(c.p), int(c.q)),
                *(self._meanings[k][0] ** int(n) for k, n in enumerate(ns) if n),
            )
            for ns, c in value.terms()
        )
        return sp.Add(*(sp.Mul(*factors) for factors in terms))

    def text(self, value: Poly) -> str:
        return str(value) if value.is_constant() else str(self.expr(value))

    def says(self, stated: Any, value: Any) -> bool:
        """Does the text give this number, or do nested lists of text give these numbers?"""
        if isinstance(value, list):
            is_alike = isinstance(stated, list) and len(stated) == len(value)
            return is_alike and all(map(self.says, stated, value))
        return stated == self.text(value) or not self.sign(self.read(stated) - value)

    def at(self, poly: Poly, x: Poly, y: Poly) -> Poly:
        """By Horner's rule, which keeps the powers of roots reduced."""
        for variable, value in ((X, x), (Y, y)):
            coefficients = []
            while poly:
                poly, last = divmod(poly, variable)
                coefficients.append(last)
            for c in reversed(coefficients):
                poly = self.reduced(poly * value + c)
        return poly
