"""The whole numbers that indices and sizes run over, and the signs of expressions there.

>>> j, p = sp.symbols("j p", integer=True)
>>> scope = Scope().with_index(j, sp.S.One, p)
>>> scope.signs(sp.binomial(p, j) * (1 - j / p)) == {0, 1}
True
"""

import math
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import sympy as sp

from ...errors import UndecidedError
from ...exact.conditions import implies
from ...exact.provisos import domain, require

Signs = frozenset[int]
#: (coefficient of each monomial, constant), of a form that is at least 0
Row = tuple[frozenset[tuple[sp.Expr, int]], int]
_ANY, _POSITIVE, _NOT_NEGATIVE = frozenset({-1, 0, 1}), frozenset({1}), frozenset({0, 1})
_MOST_ROWS = 2000


@lru_cache(maxsize=20_000)
def whole_multiple(expr: sp.Expr) -> sp.Expr | None:
    """A positive multiple of `expr` that takes whole values only, if it is a polynomial in whole numbers."""
    parts = sp.expand(expr).as_coefficients_dict()
    if not all(monomial.is_integer and c.is_Rational for monomial, c in parts.items()):
        return None
    scale = math.lcm(*(c.q for c in parts.values()))
    return sp.Add(*(scale * c * monomial for monomial, c in parts.items()))


def _tight(coefficients: dict[sp.Expr, int], constant: int) -> Row:
    common = math.gcd(*coefficients.values()) or 1
    return frozenset((x, c // common) for x, c in coefficients.items() if c), constant // common


@lru_cache(maxsize=20_000)
def _rows(gap: sp.Expr) -> tuple[Row, ...]:
    """Its own, and those that pin down the floors in it. Any other monomial is just some whole number."""
    exact = sp.expand(gap).as_coefficients_dict()
    if not all(c.is_Integer for c in exact.values()):
        raise UndecidedError("a limit of a sum is not known to be a whole number")
    parts = {x: int(c) for x, c in exact.items()}
    constant = parts.pop(sp.S.One, 0)
    rows = [_tight(parts, constant), *(_tight({x: 1}, 0) for x in parts if x.is_nonnegative)]
    for x in parts:
        if isinstance(x, sp.floor | sp.ceiling) and (whole := whole_multiple(x.args[0])) is not None:
            scale = sp.cancel(whole / x.args[0])
            rest = (whole - scale * x) * (1 if isinstance(x, sp.floor) else -1)
            for side in (rest, scale - 1 - rest):
                inner = {y: int(c) for y, c in sp.expand(side).as_coefficients_dict().items()}
                shift = inner.pop(sp.S.One, 0)
                rows.append(_tight(inner, shift))
    return tuple(rows)


@lru_cache(maxsize=50_000)
def _is_absurd(facts: frozenset[sp.Expr]) -> bool:
    """Fourier–Motzkin elimination, rounded to whole numbers. False only means "not shown"."""
    rows = {row for fact in facts for row in _rows(fact)}
    while len(rows) < _MOST_ROWS:
        if any(not terms and constant < 0 for terms, constant in rows):
            return True
        forms = [(dict(terms), constant) for terms, constant in rows if terms]
        if not forms:
            return False
        x = min({x for terms, _ in forms for x in terms}, key=sp.default_sort_key)
        above, below = ([form for form in forms if side * form[0].get(x, 0) > 0] for side in (1, -1))
        rows = {_tight(*form) for form in forms if x not in form[0]}
        for (a, c), (b, d) in product(above, below):
            merged = {y: a.get(y, 0) * -b[x] + b.get(y, 0) * a[x] for y in a.keys() | b.keys()}
            rows.add(_tight(merged, c * -b[x] + d * a[x]))
    return False


def follows(facts: Iterable[sp.Expr], gap: sp.Expr) -> bool:
    """Is the whole number `gap` at least 0 wherever the facts are?"""
    return _is_absurd(frozenset({*facts, sp.expand(-gap - 1)}))


class Scope(NamedTuple):
    """The values of `indices`, outermost first, and of the sizes, at which each of the `facts` is ≥ 0."""

    indices: tuple[sp.Symbol, ...] = ()
    facts: frozenset[sp.Expr] = frozenset()

    @property
    def is_empty(self) -> bool:
        return _is_absurd(self.facts)

    def given(self, *gaps: sp.Expr) -> "Scope":
        return self._replace(facts=self.facts.union(map(sp.expand, gaps)))

    def with_index(self, index: sp.Symbol, first: sp.Expr, last: sp.Expr) -> "Scope":
        return Scope((*self.indices, index), self.facts).given(index - first, last - index)

    def signs(self, expr: sp.Expr) -> Signs:
        """Those that it may have."""
        return _signs(sp.S(expr), self.facts, domain())

    def is_positive(self, expr: sp.Expr) -> bool:
        return self.signs(expr) <= _POSITIVE

    def is_nonnegative(self, expr: sp.Expr) -> bool:
        return self.signs(expr) <= _NOT_NEGATIVE

    def where(self, expr: sp.Expr, strictly: bool = False) -> "Iterator[Scope]":
        """The part on which expr ≥ 0, or > 0; nothing if there is none."""
        wanted, signs = _POSITIVE if strictly else _NOT_NEGATIVE, self.signs(expr)
        if signs <= wanted:
            yield self
        elif signs & wanted:
            top, bottom = sp.together(expr).as_numer_denom()
            gap, below = whole_multiple(top), self.signs(bottom)
            if gap is None or below not in ({1}, {-1}):
                raise UndecidedError("the order of the break points is not known for every size")
            if not (part := self.given(min(below) * gap - int(strictly))).is_empty:
                yield part

    def by_zero(self, expr: sp.Expr) -> "Iterator[tuple[Scope, bool]]":
        """Disjoint parts, each with whether `expr` is zero there. Real parameters must not make it so."""
        if len(signs := self.signs(expr)) == 1 or 0 not in signs:
            yield self, 0 in signs
            return
        first, rest = next(
            (factor.as_base_exp()[0], sp.factor(expr) / factor)
            for factor in sp.Mul.make_args(sp.factor(expr))
            if 0 in self.signs(factor)
        )
        if not any(s.is_integer for s in first.free_symbols):
            require(sp.Ne(first, 0))
            yield from self.by_zero(rest)
            return
        yield from ((zero, True) for part in self.where(first) for zero in part.where(-first))
        for part in (*self.where(first, True), *self.where(-first, True)):
            yield from part.by_zero(rest)

    def require_positive(self, expr: sp.Expr, strictly: bool = True) -> None:
        """At the price, if need be, of a condition on the real parameters."""
        wanted = _POSITIVE if strictly else _NOT_NEGATIVE
        if self.signs(expr) <= wanted:
            return
        real = [s for s in expr.free_symbols if not s.is_integer]
        if real and len(real) == len(expr.free_symbols):
            return require(expr > 0 if strictly else expr >= 0)
        condition = sp.And(*(s > 0 for s in real))
        if not _signs(expr, self.facts, sp.And(domain(), condition)) <= wanted:
            raise UndecidedError("an exponent is not known to give an integrable term at every index")
        require(condition)


def _of_constant(expr: sp.Expr, given: sp.Basic) -> Signs:
    known = {-1: expr.is_nonnegative, 0: expr.is_nonzero, 1: expr.is_nonpositive}
    ruled_out = {side for side, is_out in known.items() if is_out}
    if expr.free_symbols and given is not sp.true and not expr.has(sp.Indexed):
        tests = {-1: sp.Ge(expr, 0), 0: sp.Ne(expr, 0), 1: sp.Le(expr, 0)}
        ruled_out |= {side for side, test in tests.items() if implies(given, test)}
    return _ANY - ruled_out


def _of_whole(gap: sp.Expr, facts: frozenset[sp.Expr]) -> Signs:
    cases = {-1: [-gap - 1], 0: [gap, -gap], 1: [gap - 1]}
    return frozenset(s for s, more in cases.items() if not _is_absurd(facts.union(map(sp.expand, more))))


def _of_sum(parts: list[Signs]) -> Signs:
    for side in (1, -1):
        if all(-side not in part for part in parts):
            return frozenset({side} if {side} in parts else {side, 0})
    return _ANY


@lru_cache(maxsize=50_000)
def _signs(expr: sp.Expr, facts: frozenset[sp.Expr], given: sp.Basic) -> Signs:
    def of(part: sp.Expr) -> Signs:
        return _signs(part, facts, given)

    if not any(s.is_integer for s in expr.free_symbols):
        return _of_constant(expr, given)
    if expr.is_Mul:
        return frozenset(map(math.prod, product(*map(of, expr.args))))
    if expr.is_Pow:
        base = of(expr.base)
        if expr.exp.is_even or -1 not in base:
            return _NOT_NEGATIVE if 0 in base else _POSITIVE
        return base if expr.exp.is_odd else _ANY if 0 in base or not expr.exp.is_integer else _ANY - {0}
    if isinstance(expr, sp.binomial) and all(x.is_integer for x in expr.args):
        n, k = expr.args
        return _ANY if -1 in of(n) else _NOT_NEGATIVE if -1 in of(k) | of(n - k) else _POSITIVE
    if isinstance(expr, sp.gamma | sp.beta | sp.factorial | sp.harmonic):
        shift = int(isinstance(expr, sp.factorial | sp.harmonic))
        inside = all(of(x + shift) <= _POSITIVE for x in expr.args)
        return _ANY if not inside else _NOT_NEGATIVE if isinstance(expr, sp.harmonic) else _POSITIVE
    if isinstance(expr, sp.Sum):
        scope = Scope((), facts)
        for span in reversed(expr.limits):
            scope = scope.with_index(*span)
        own = _signs(expr.function, scope.facts, given) | {0}
        return _ANY if len(own) > 2 else own
    found = _of_constant(expr, sp.true)
    if not (expr.is_Add or expr.is_integer):
        return found
    if (gap := whole_multiple(expr)) is not None:
        found &= _of_whole(gap, facts)
    if expr.is_Add and len(found) > 1:
        found &= _of_sum([of(part) for part in expr.args])
        if not (factored := sp.factor(expr)).is_Add:
            found &= of(factored) if len(found) > 1 else found
        elif len(found) > 1:
            found &= _from_least_values(expr, facts, given)
    return found


def _from_least_values(expr: sp.Expr, facts: frozenset[sp.Expr], given: sp.Basic) -> Signs:
    """Term by term, once each whole number is written as its least value and a rest."""
    moves = {}
    for symbol in (s for s in expr.free_symbols if s.is_integer):
        if (least := next((c for c in (2, 1, 0) if follows(facts, symbol - c)), None)) is not None:
            moves[symbol] = least + sp.Dummy(integer=True, nonnegative=True)
    parts = sp.Add.make_args(sp.expand(expr.xreplace(moves), denom=False))
    return _of_sum([_ANY if x.has(sp.Add) else _signs(x, frozenset(), given) for x in parts])
