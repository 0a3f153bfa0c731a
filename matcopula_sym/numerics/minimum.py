"""`Minimum`: the least value of an expression on a box, as an exact number with certified digits.

>>> x = sp.Symbol("x", positive=True)
>>> sp.N(Minimum(x**3 - x, (x, 0, 1)), 20)
-0.38490017945975050967
"""

from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import arb, arb_mat, arb_poly, ctx, fmpq

from ..errors import UndecidedError
from ..exact.balls import CertifiedReal, ball
from ..exact.convert import to_number
from ..exact.roots import exact_value, rational
from ..precision import working_bits
from .bernstein_search import NotPositive, Quotient, QuotientSearch, guard_bits
from .branch_and_bound import Search
from .intervals import Box

X, Y = sp.symbols("x y", positive=True)
_MOST_REMEMBERED = 256
#: For each minimum, (bits, its best enclosure so far).
_known: dict["Minimum", tuple[int, arb]] = {}


class _NoPolynomial(Exception):
    pass


class _Tabulator:
    """Polynomials in the variables of a box as tables of balls, with the box mapped to the unit square."""

    def __init__(self, ranges: Sequence[sp.Tuple]) -> None:
        self._variables = [x for x, _, _ in ranges]
        self._lines = {x: arb_poly([ball(low), ball(high - low)]) for x, low, high in ranges}
        self._constants: dict[sp.Expr, arb] = {}

    def _line(self, expr: sp.Expr) -> arb_poly:
        if expr not in self._lines:
            if expr.is_Add or expr.is_Mul:
                self._lines[expr] = reduce(add if expr.is_Add else mul, map(self._line, expr.args))
            elif not expr.free_symbols:
                self._lines[expr] = arb_poly([ball(expr, False, self._constants)])
            elif expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
                self._lines[expr] = self._line(expr.base) ** int(expr.exp)
            else:
                raise _NoPolynomial
        return self._lines[expr]

    def _products(self, expr: sp.Expr) -> list[list[arb_poly]]:
        first = self._variables[0]
        if len(symbols := expr.free_symbols) < 2:
            return [[self._line(expr), arb_poly([1])][:: 1 if first in symbols else -1]]
        if expr.is_Add:
            return [pair for term in expr.args for pair in self._products(term)]
        if not expr.is_Mul or sum(len(factor.free_symbols) > 1 for factor in expr.args) > 1:
            raise _NoPolynomial
        parts = map(self._products, expr.args)
        return reduce(lambda these, those: [[a * c, b * d] for a, b in these for c, d in those], parts)

    def table(self, expr: sp.Expr) -> arb_mat:
        sides = [[poly.coeffs() for poly in polys] for polys in zip(*self._products(expr))]
        left, right = (
            arb_mat([row + [0] * (max(1, *map(len, rows)) - len(row)) for row in rows]) for rows in sides
        )
        return left.transpose() * right


def as_quotient(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    below = [f for f in sp.Mul.make_args(expr) if f.is_Pow and f.exp.is_negative and f.free_symbols]
    return sp.Mul(*(f for f in sp.Mul.make_args(expr) if f not in below)), sp.Mul(*(1 / f for f in below))


def _tables(minimum: "Minimum") -> Quotient:
    expr, *ranges = minimum.args
    (top, bottom), tabulator = as_quotient(expr), _Tabulator(ranges)
    return tabulator.table(top), None if bottom == 1 else tabulator.table(bottom)


@lru_cache(maxsize=_MOST_REMEMBERED)
def _guard(minimum: "Minimum") -> int:
    with working_bits(32):
        return guard_bits([_tables(minimum)])


def _enclose(minimum: "Minimum", bits: int) -> arb | None:
    expr, *ranges = minimum.args
    try:
        with working_bits(bits + _guard(minimum)):
            quotients = QuotientSearch([_tables(minimum)])
            return quotients.enclosure if quotients.run(bits, 200 * bits, arb(2) ** -bits) else None
    except (_NoPolynomial, NotPositive):
        pass
    with working_bits(bits + 64):
        search = Search(expr, [(x, to_number(low), to_number(high)) for x, low, high in ranges], None)
        settled = search.run(lambda: search.upper - search.lower < arb(2) ** -bits, 400 * bits)
        return search.lower.union(search.upper) if settled and search.boxes else None


class Minimum(CertifiedReal):
    """The least value of an expression on a box: Minimum(f, (x, a, b), …), with dyadic a and b."""

    is_costly = True
    is_Atom = True  # so that SymPy does not rewrite its insides into a number that we no longer recognise

    def __new__(cls, expr: sp.Expr, *ranges: Any) -> "Minimum":
        return super().__new__(cls, expr, *(sp.Tuple(*ends) for ends in ranges))

    @classmethod
    def over(cls, expr: sp.Expr, variables: Sequence[sp.Symbol], box: Box) -> "Minimum":
        names = dict(zip(variables, (X, Y)))
        ends = [[rational(fmpq(exact_value(end))) for end in side] for side in box]
        return cls(expr.xreplace(names), *((name, *side) for name, side in zip(names.values(), ends)))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    def remember(self, bits: int, enclosure: arb) -> None:
        """Spares a second search to whoever has just enclosed it to this many bits."""
        if len(_known) > _MOST_REMEMBERED:
            _known.clear()
        _known[self] = bits, enclosure

    def ball(self) -> arb:
        if _known.get(self, (0,))[0] < (bits := ctx.prec):
            if (enclosure := _enclose(self, bits)) is None:
                raise UndecidedError("the minimum is too flat to enclose to this many digits")
            self.remember(bits, enclosure)
        return _known[self][1]

    def _eval_subs(self, *args: Any) -> sp.Expr:
        return self

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        expr, *ranges = self.args
        where = r",\;".join(rf"{printer._print(a)} \le {x} \le {printer._print(b)}" for x, a, b in ranges)
        text = rf"\min_{{{where}}} \left({printer._print(expr)}\right)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"
