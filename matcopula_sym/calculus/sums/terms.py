"""A general term f(u)·g(v) with open indices, and its products, slopes, primitives and integrals."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import sympy as sp

from ...errors import UndecidedError
from ...reading.symbols import u, v
from ..typed_integrals import with_integrals_done
from .closed_sums import factored, without_gammas
from .scopes import Scope
from .summation import nested, total

#: the variable of a `Factor`
X = sp.Dummy("x", real=True)
ZERO, ONE = sp.S.Zero, sp.S.One


class Factor(NamedTuple):
    """x^power · (1 − x^alpha)^copower · wave(frequency·x) · other, on [start, end).

    Where alpha is 0, −log x takes the place of 1 − x^alpha. The wave is sin, cos or exp.
    """

    power: sp.Expr = ZERO
    alpha: sp.Expr = ONE
    copower: sp.Expr = ZERO
    wave: Any = None
    frequency: sp.Expr = ZERO
    other: sp.Expr = ONE
    start: sp.Expr = ZERO
    end: sp.Expr = ONE

    @property
    def is_whole(self) -> bool:
        return self.start == 0 and self.end == 1

    def formula(self, x: sp.Expr = X) -> sp.Expr:
        """Without regard to its interval."""
        base = -sp.log(x) if self.alpha == 0 else 1 - x**self.alpha
        wave = (
            self.wave(sp.expand(self.frequency * x) if x.is_number else self.frequency * x)
            if self.wave
            else 1
        )
        return x**self.power * base**self.copower * wave * self.other.xreplace({X: x})

    def written(self, x: sp.Expr) -> sp.Expr:
        inside = [x >= self.start] * (self.start != 0) + [(x < self.end) | (self.end >= 1)] * (self.end != 1)
        return self.formula(x) * sp.Piecewise((1, sp.And(*inside)), (0, True))


class Term(NamedTuple):
    """The sum over the scope of coefficient · factors[0](u) · factors[1](v)."""

    scope: Scope
    coefficient: sp.Expr = ONE
    factors: tuple[Factor, Factor] = (Factor(), Factor())

    def scaled(self, by: sp.Expr, scope: Scope | None = None) -> "Term":
        return Term(scope or self.scope, self.coefficient * by, self.factors)

    def changed(self, side: int, **parts: Any) -> "Term":
        return self.with_factor(side, self.factors[side]._replace(**parts))

    def with_factor(self, side: int, factor: Factor) -> "Term":
        return self._replace(factors=(self.factors[0], factor) if side else (factor, self.factors[1]))

    def moved(self, values: dict[Any, Any]) -> "Term":
        first, second = (
            Factor(*(x.xreplace(values) if isinstance(x, sp.Expr) else x for x in factor))
            for factor in self.factors
        )
        indices = tuple(values.get(index, index) for index in self.scope.indices)
        scope = Scope(indices).given(*(gap.xreplace(values) for gap in self.scope.facts))
        return Term(scope, self.coefficient.xreplace(values), (first, second))


def cut(term: Term, side: int, place: sp.Expr, keeps_above: bool) -> Iterator[Term]:
    """Where the variable is above or below a place."""
    factor, name, direction = term.factors[side], *(("start", 1) if keeps_above else ("end", -1))
    own, place = getattr(factor, name), factored(place)
    gap = direction * (place - own)
    if term.scope.is_nonnegative(gap):
        cases = [(term.scope, place)]
    else:
        cases = [(x, place) for x in term.scope.where(gap, True)] + [(x, own) for x in term.scope.where(-gap)]
    for scope, end in cases:
        new = factor._replace(**{name: end})
        for part in scope.where(new.end - new.start, True):
            yield term.scaled(ONE, part).with_factor(side, new)


def _wave_products(a: Factor, b: Factor) -> list[tuple[sp.Expr, Any, sp.Expr]]:
    """(coefficient, wave, frequency)."""
    if not (a.wave and b.wave):
        return [(ONE, a.wave or b.wave, a.frequency + b.frequency)]
    plus, minus, half = sp.expand(a.frequency + b.frequency), sp.expand(a.frequency - b.frequency), sp.S.Half
    if a.wave is sp.exp:
        return [(ONE, sp.exp, plus)]
    if a.wave is b.wave:
        return [(half, sp.cos, minus), (half if a.wave is sp.cos else -half, sp.cos, plus)]
    return [(half, sp.sin, plus), (half if a.wave is sp.sin else -half, sp.sin, minus)]


def times_factor(term: Term, side: int, new: Factor) -> Iterator[Term]:
    old = term.factors[side]
    if old.copower != 0 and new.copower != 0 and old.alpha != new.alpha:
        aside = Factor(alpha=new.alpha, copower=new.copower).formula()
        new = new._replace(copower=ZERO, other=new.other * aside)
    if old.wave and new.wave and (old.wave is sp.exp) != (new.wave is sp.exp):
        new = new._replace(wave=None, frequency=ZERO, other=new.other * new.wave(new.frequency * X))
    for coefficient, wave, frequency in _wave_products(old, new):
        if frequency == 0 and wave is sp.sin:
            continue
        merged = term.scaled(coefficient).changed(
            side,
            power=sp.expand(old.power + new.power),
            alpha=old.alpha if new.copower == 0 else new.alpha,
            copower=sp.expand(old.copower + new.copower),
            wave=wave if frequency != 0 else None,
            frequency=frequency,
            other=old.other * new.other,
        )
        for part in cut(merged, side, new.start, True) if new.start != 0 else [merged]:
            yield from cut(part, side, new.end, False) if new.end != 1 else [part]


def merged(terms: Iterable[Term]) -> list[Term]:
    found: dict[Any, sp.Expr] = {}
    for scope, coefficient, factors in terms:
        found[scope, factors] = found.get((scope, factors), ZERO) + coefficient
    return [Term(scope, x, factors) for (scope, factors), x in found.items() if x != 0]


def product(first: list[Term], second: list[Term]) -> list[Term]:
    fresh = {index: sp.Dummy(integer=True) for term in second for index in term.scope.indices}
    found = []
    for b in (term.moved(fresh) for term in second):
        for a in first:
            scope = Scope(a.scope.indices + b.scope.indices, a.scope.facts | b.scope.facts)
            in_u = times_factor(a.scaled(b.coefficient, scope), 0, b.factors[0])
            found += [term for part in in_u for term in times_factor(part, 1, b.factors[1])]
    return merged(found)


def on_diagonal(term: Term) -> Iterator[Term]:
    """With u for v."""
    return times_factor(term.with_factor(1, Factor()), 0, term.factors[1])


def _unless_zero(term: Term, exponent: sp.Expr) -> Iterator[Term]:
    """exponent·term, left out where the exponent is 0, since the term may have no integral there."""
    if not any(s.is_integer for s in exponent.free_symbols):
        yield from [term.scaled(exponent)] * (exponent != 0)
        return
    if not exponent.is_integer:
        term.scope.require_positive(exponent, strictly=False)
    parts = [(term.scope, False)] if _is_positive_for_positive(exponent, term.scope) else None
    yield from (
        term.scaled(exponent, s) for s, is_zero in parts or term.scope.by_zero(exponent) if not is_zero
    )


def _is_positive_for_positive(expr: sp.Expr, scope: Scope) -> bool:
    """Has it been required to be positive?"""
    try:
        scope.require_positive(expr)
    except UndecidedError:
        return False
    return True


def slope(term: Term, side: int) -> Iterator[Term]:
    """The derivative between its break points."""
    f = term.factors[side]
    yield from _unless_zero(term.changed(side, power=f.power - 1), f.power)
    inner = term.changed(side, power=sp.expand(f.power + f.alpha - 1), copower=f.copower - 1)
    yield from _unless_zero(inner.scaled(-f.alpha if f.alpha != 0 else -ONE), f.copower)
    if f.wave:
        wave = {sp.sin: sp.cos, sp.cos: sp.sin, sp.exp: sp.exp}[f.wave]
        yield term.changed(side, wave=wave).scaled(-f.frequency if f.wave is sp.cos else f.frequency)
    if f.other != 1:
        yield term.changed(side, other=f.other.diff(X))


def _formula_at(term: Term, side: int, x: sp.Expr) -> Iterator[Term]:
    """The formula's value, whatever its interval. A power of 0 is 1 or 0."""
    f, scopes = term.factors[side], [term.scope]
    if x == 1 or x == 0:
        exponent = f.power if x == 0 else f.copower
        if exponent != 0 and _is_positive_for_positive(exponent, term.scope):
            scopes = []
        else:
            term.scope.require_positive(exponent, strictly=False)
            scopes = [scope for scope, is_zero in term.scope.by_zero(exponent) if is_zero]
        if x == 0 and f.copower != 0 and f.alpha != 0:
            term.scope.require_positive(f.alpha)
        keeps_log = x == 0 and f.alpha == 0 and scopes
        f = f._replace(power=ZERO, copower=f.copower if keeps_log else ZERO)
    if (value := f.formula(x)).has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise UndecidedError(f"a general term has no plain value at {x}")
    yield from (term.scaled(value, scope).with_factor(side, Factor()) for scope in scopes)


def at(term: Term, side: int, x: sp.Expr) -> Iterator[Term]:
    """At a number in [0, 1], from above unless it is 1."""
    f = term.factors[side]
    for begun in term.scope.where(x - f.start):
        for scope in begun.where(f.end - x, strictly=x != 1):
            yield from _formula_at(term.scaled(ONE, scope), side, x)


def _of_wave(term: Term, side: int) -> Iterator[Term]:
    """An antiderivative of x^m·wave, by parts, where the frequency is not 0."""
    f = term.factors[side]
    wave = {sp.sin: sp.cos, sp.cos: sp.sin, sp.exp: sp.exp}[f.wave]
    first = term.changed(side, wave=wave).scaled((-1 if f.wave is sp.sin else 1) / factored(f.frequency))
    yield first
    if f.power != 0:
        yield from _of_wave(first.changed(side, power=f.power - 1).scaled(-f.power), side)


def _of_beta(term: Term, side: int) -> Term:
    """An antiderivative of x^a(1 − x^α)^b for whole b: in Bernstein's polynomials, or else in powers."""
    f, index = term.factors[side], sp.Dummy(integer=True)
    a, b = f.power, f.copower
    if f.alpha == 1 and a.is_integer:
        weight = sp.beta(a + 1, b + 1) * sp.binomial(a + b + 1, index)
        scope = term.scope.with_index(index, a + 1, a + b + 1)
        return term.scaled(weight, scope).changed(side, power=index, copower=a + b + 1 - index)
    term.scope.require_positive(f.alpha)
    power = sp.expand(a + f.alpha * index + 1)
    weight = (-1) ** index * sp.binomial(b, index) / power
    return term.scaled(weight, term.scope.with_index(index, ZERO, b)).changed(side, power=power, copower=ZERO)


def _antiderivative(term: Term, side: int) -> list[Term] | None:
    f, scope = term.factors[side], term.scope
    if f.other != 1 or (f.wave and (f.copower != 0 or not (f.power.is_Integer and f.power >= 0))):
        return None
    if f.wave:
        try:
            cases = list(scope.by_zero(f.frequency))
        except UndecidedError:
            return None
        flat = term.changed(side, wave=None, frequency=ZERO, power=f.power + 1).scaled(
            f.wave(0) / (f.power + 1)
        )
        return [
            part
            for case, is_zero in cases
            for part in ([flat.scaled(ONE, case)] if is_zero else _of_wave(term.scaled(ONE, case), side))
        ]
    scope.require_positive(f.power + 1)
    if f.copower == 0:
        return [term.scaled(1 / (f.power + 1)).changed(side, power=f.power + 1)]
    is_whole = f.alpha != 0 and f.copower.is_integer and scope.is_nonnegative(f.copower)
    return [_of_beta(term, side)] if is_whole else None


def _unevaluated(f: Factor, end: sp.Expr) -> sp.Expr:
    x = sp.Dummy("x", real=True)
    node = sp.Integral(f.formula(x), (x, f.start, end))
    is_general = any(s.is_integer for s in node.free_symbols)
    return node if is_general or end == X else with_integrals_done(node)


def integral(term: Term, side: int) -> Iterator[Term]:
    """Over [0, 1] in one variable."""
    f, plain = term.factors[side], term.with_factor(side, Factor())
    if f.copower != 0 and f.is_whole and not f.wave and f.other == 1:
        a, b = sp.expand(f.power + 1), sp.expand(f.copower + 1)
        for positive in (a, b, *[f.alpha] * (f.alpha != 0)):
            term.scope.require_positive(positive)
        yield plain.scaled(sp.gamma(b) / a**b if f.alpha == 0 else sp.beta(a / f.alpha, b) / f.alpha)
    elif (parts := _antiderivative(term, side)) is None:
        yield plain.scaled(_unevaluated(f, f.end))
    else:
        for part in parts:
            yield from _formula_at(part, side, f.end)
            yield from _formula_at(part.scaled(-ONE), side, f.start)


def primitive(term: Term, side: int) -> Iterator[Term]:
    """The integral from 0 in one variable."""
    f = term.factors[side]
    inside = Factor(start=f.start, end=f.end)
    if (parts := _antiderivative(term, side)) is None:
        yield term.with_factor(side, inside._replace(other=_unevaluated(f, X)))
    for part in parts or ():
        yield part
        yield from (x.with_factor(side, inside) for x in _formula_at(part.scaled(-ONE), side, f.start))
    for scope in term.scope.where(1 - f.end, True):
        yield from (x.with_factor(side, Factor(start=f.end)) for x in integral(term.scaled(ONE, scope), side))


def share(f: Factor, index: sp.Symbol) -> sp.Expr | None:
    """w such that w·f, as the index runs, is a row of distinct cells or of Bernstein's polynomials."""
    if f.wave or f.other != 1 or f.alpha != 1:
        return None
    if f.power == 0 and f.copower == 0:
        return (
            ONE if f.end.has(index) and factored(f.start.xreplace({index: index + 1}) - f.end) == 0 else None
        )
    degree = sp.expand(f.power + f.copower)
    is_row = f.is_whole and not degree.has(index) and (f.power - index).is_integer and degree.is_integer
    return sp.binomial(degree, f.power) if is_row and not sp.expand(f.power - index).has(index) else None


def with_partitions_summed(term: Term, sizes: Scope) -> Term:
    """A sum of adjacent cells in u is one interval, and a whole row of Bernstein's polynomials is 1."""
    f = term.factors[0]
    if len(term.scope.indices) != 1 or term.factors[1] != Factor():
        return term
    (index,), sums = term.scope.indices, list(nested(term.scope, ONE))
    if len(sums) != 1 or not sums[0][0] or (weight := share(f, index)) is None:
        return term
    ((_, first, last),), facts, _ = sums[0]
    if (coefficient := factored(without_gammas(term.coefficient / weight, term.scope))).has(index):
        return term
    low, high = {index: first}, {index: last}
    if weight == 1:
        whole = Factor(start=factored(f.start.xreplace(low)), end=factored(f.end.xreplace(high)))
    elif sp.expand(f.power.xreplace(low)) == 0 and sp.expand(f.copower.xreplace(high)) == 0:
        whole = Factor()
    else:
        return term
    scope = Scope((), facts | sizes.facts).given(last - first)
    return Term(scope, coefficient, (whole, Factor()))


def written(terms: Iterable[Term], sizes: Scope) -> sp.Expr:
    """As one expression in u and v."""
    parts = (
        (x.scope, x.coefficient * x.factors[0].written(u) * x.factors[1].written(v)) for x in merged(terms)
    )
    return total(parts, sizes)
