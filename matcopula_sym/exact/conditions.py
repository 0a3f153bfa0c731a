"""Conditions on parameters: what one implies, where it fails, and values that meet it.

Every "yes" here is a proof. A "no" only means that none was found.

>>> k = sp.Symbol("k", real=True)
>>> conjunction([relation(2 * k + 1, ">"), relation(k + 2, ">"), nonzero(k + 1)])
k > -1/2
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise, product
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from ..errors import MatcopulaError
from .convert import to_number
from .scalar import factored_expr
from .signs import sample_points, sign

Values: TypeAlias = dict[sp.Symbol, sp.Expr]
SIGNS = {"<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}, "==": {0}, "!=": {-1, 1}}
_MOST_ALTERNATIVES = 64
_NEVER_ZERO = (sp.exp, sp.gamma, sp.cosh)


@lru_cache(maxsize=4096)
def _form(gap: sp.Expr) -> tuple[int, sp.Expr, sp.Expr]:
    """(side, form, root) such that gap is a positive multiple of side·(form − root)."""
    symbols = gap.free_symbols
    if sp.count_ops(gap) < 40 and gap.is_rational_function(*symbols):
        gap = sp.expand(gap) if gap.is_polynomial(*symbols) else sp.factor(gap)
    constant, rest = gap.as_independent(*symbols, as_Add=True)
    if rest == 0:
        return 1, rest, -constant
    scale, form = (sp.factor_terms(rest) if rest.is_Add else rest).as_independent(*symbols, as_Add=False)
    if form.could_extract_minus_sign():
        scale, form = -scale, -form
    return sign(to_number(scale)), form, sp.expand(-constant / scale)


def relation(gap: Any, kind: str) -> Boolean:
    """gap ⋈ 0, with its constant on the right."""
    gap = sp.sympify(gap, strict=True)
    side, form, root = _form(gap) if gap.free_symbols else (1, sp.S.Zero, -gap)
    if form == 0:
        return sp.true if sign(to_number(-root)) in SIGNS[kind] else sp.false
    return sp.Rel(form, root, kind if side > 0 else kind.translate({60: 62, 62: 60}))


def nonzero(value: sp.Expr) -> Boolean:
    """value ≠ 0, factor by factor."""
    if not value.free_symbols or isinstance(value, _NEVER_ZERO):
        return sp.false if value == 0 else sp.true
    if value.is_Mul:
        return sp.And(*map(nonzero, value.args))
    if value.is_Pow or isinstance(value, sp.Abs):
        return nonzero(value.args[0])
    if value.is_Add and not (factored := factored_expr(to_number(value))).as_coeff_Mul()[1].is_Add:
        return nonzero(factored)
    if value.is_Add and any(all((side * term).is_nonnegative for term in value.args) for side in (1, -1)):
        return sp.Or(*map(nonzero, value.args))
    return relation(value, "!=")


def without_poles(expr: sp.Basic, *variables: sp.Symbol) -> Boolean:
    """No denominator that is free of the `variables` vanishes. Cases are left to themselves."""
    if not expr.args or isinstance(expr, sp.Piecewise | sp.Integral) or not expr.free_symbols:
        return sp.true
    found = [without_poles(part, *variables) for part in expr.args]
    if expr.is_Pow and expr.exp.is_negative and expr.base.free_symbols.isdisjoint(variables):
        found.append(nonzero(expr.base))
    return sp.And(*found)


def integers_in(domain: Boolean) -> set[sp.Symbol]:
    facts = (fact.args for fact in sp.And.make_args(domain) if isinstance(fact, sp.Contains))
    return {x for x, kind in facts if x.is_Symbol and kind.is_subset(sp.S.Integers)}


def negated(condition: Boolean) -> Boolean:
    if isinstance(condition, sp.And | sp.Or):
        return (sp.Or if condition.func is sp.And else sp.And)(*map(negated, condition.args))
    return sp.Not(condition)


def _alternatives(condition: Boolean) -> Iterator[tuple[Boolean, ...]]:
    """Lists of plain facts, one of which holds in full wherever the condition does."""
    if isinstance(condition, sp.And):
        options = [_few_alternatives(part) for part in condition.args]
        yield from (sum(choice, ()) for choice in product(*options))
    elif isinstance(condition, sp.Or):
        yield from (facts for part in condition.args for facts in _alternatives(part))
    elif isinstance(condition, sp.Not) and isinstance(condition.args[0], sp.And | sp.Or):
        yield from _alternatives(negated(condition.args[0]))
    elif isinstance(condition, Relational) and (bars := condition.atoms(sp.Abs)):
        bar = min(bars, key=sp.default_sort_key)
        for kind, side in ((">=", 1), ("<", -1)):
            opened = condition.xreplace({bar: side * bar.args[0]})
            yield from _alternatives(sp.And(relation(bar.args[0], kind), opened))
    elif condition is not sp.false:
        yield () if condition is sp.true else (condition,)


@lru_cache(maxsize=4096)
def _few_alternatives(condition: Boolean) -> list[tuple[Boolean, ...]]:
    found = list(islice(_alternatives(condition), _MOST_ALTERNATIVES + 1))
    if len(found) <= _MOST_ALTERNATIVES:
        return found
    return [tuple(part for part in sp.And.make_args(condition) if isinstance(part, Relational))]


def _bounds(form: sp.Expr, facts: Sequence[Boolean]) -> Iterator[tuple[sp.Expr, set[int]]]:
    """(root, the signs that form − root may have) from each fact about the form."""
    for fact in facts:
        if isinstance(fact, Relational):
            side, other, root = _form(fact.lhs - fact.rhs)
            if other == form:
                yield root, {side * s for s in SIGNS[fact.rel_op]}
    if form.is_Symbol and form.is_integer and form.is_positive:
        yield sp.S.One, {0, 1}


def _measured_from_ends(symbol: sp.Symbol, facts: Sequence[Boolean]) -> list[sp.Expr]:
    """The symbol as its tightest bound on either side, plus or less a distance."""
    found = []
    for side in (1, -1):
        ends = [(side * x, 0 not in signs) for x, signs in _bounds(symbol, facts) if -side not in signs]
        if ends:
            end, strict = max(ends)
            found.append(side * (end + sp.Dummy(**{"positive" if strict else "nonnegative": True})))
    return found or [symbol]


def _signs_given(gap: sp.Expr, facts: Sequence[Boolean]) -> set[int]:
    side, form, root = _form(gap)
    if form == 0:
        return {sign(to_number(-root))}
    signs = {-1, 0, 1}
    for other, known in _bounds(form, facts):
        beyond = sign(to_number(other - root))
        signs &= known if not beyond else {beyond} if -beyond not in known else signs
    if root.is_integer is False and (form.is_integer or sp.Contains(form, sp.S.Integers) in facts):
        signs -= {0}
    signs = {side * s for s in signs}
    symbols = [] if form.is_Symbol else sorted(gap.free_symbols, key=str)
    for choice in islice(product(*(_measured_from_ends(s, facts) for s in symbols)), 8):
        moved = gap.xreplace(dict(zip(symbols, choice)))
        moved = sp.expand(moved) if moved.is_Add and sp.count_ops(moved) < 60 else moved
        tests = {-1: moved.is_negative, 0: moved.is_zero, 1: moved.is_positive}
        signs -= {s for s, truth in tests.items() if truth is False and moved.is_real}
    if gap.is_Mul:
        products = {1}
        for factor in gap.args:
            own = _signs_given(factor, facts) if factor.free_symbols else {sign(to_number(factor))}
            products = {a * b for a in products for b in own}
        signs &= products
    return signs


def _contradicts(fact: Boolean, others: Sequence[Boolean]) -> bool:
    if not isinstance(fact, Relational):
        return sp.Not(fact) in others
    try:
        return not _signs_given(fact.lhs - fact.rhs, others) & SIGNS[fact.rel_op]
    except MatcopulaError:
        return False


@lru_cache(maxsize=4096)
def _is_absurd(facts: tuple[Boolean, ...], given: tuple[Boolean, ...] = ()) -> bool:
    return any(_contradicts(fact, [*given, *facts[:k], *facts[k + 1 :]]) for k, fact in enumerate(facts))


@lru_cache(maxsize=4096)
def implies(domain: Boolean, condition: Boolean) -> bool:
    if condition is sp.true or condition in sp.And.make_args(domain):
        return True
    failures = _few_alternatives(negated(condition))
    return all(
        all(_is_absurd(failure, facts) for failure in failures) or _is_absurd(facts)
        for facts in _few_alternatives(domain)
    )


def is_exception(condition: Boolean) -> bool:
    """Does it fail only where some equations hold?"""
    return all(isinstance(part, sp.Ne) for part in sp.Or.make_args(condition))


def _solved(condition: Boolean) -> Boolean:
    """(a + 2)/a > 0 as a < −2 or a > 0."""
    if not isinstance(condition, sp.Gt | sp.Lt) or len(symbols := condition.free_symbols) != 1:
        return condition
    gap, (x,) = condition.lhs - condition.rhs, symbols
    bases = [factor.as_base_exp() for factor in sp.Mul.make_args(gap) if factor.has(x)]
    if len(bases) < 2 or not all(
        n.is_Integer and b.is_polynomial(x) and sp.degree(b, x) == 1 for b, n in bases
    ):
        return condition
    ends = [-sp.oo, *sorted({_form(base)[2] for base, _ in bases}), sp.oo]
    middles = [ends[1] - 1, *((a + b) / 2 for a, b in pairwise(ends[1:-1])), ends[-2] + 1]
    return sp.Or(
        *(sp.And(x > a, x < b) for (a, b), at in zip(pairwise(ends), middles) if condition.subs(x, at))
    )


def conjunction(conditions: Iterable[Boolean], given: Boolean = sp.true) -> Boolean:
    """All of them, less those that follow from the others and from what is `given`."""
    solved = (_solved(part) for condition in conditions for part in sp.And.make_args(condition))
    parts = {part for condition in solved for part in sp.And.make_args(condition)}
    kept: list[Boolean] = []
    for part in sorted(parts, key=lambda part: (is_exception(part), len(str(part)), str(part))):
        if not implies(sp.And(given, *kept), part):
            kept = [other for other in kept if not implies(part, other)] + [part]
    for part in reversed(kept[:]):
        if implies(sp.And(given, *(other for other in kept if other != part)), part):
            kept.remove(part)
    return sp.And(*kept)


def exceptional_values(condition: Boolean) -> list[Values] | None:
    """Substitutions that cover every failure of an exception; `None` if it cannot be solved."""
    first, *others = sp.Or.make_args(condition)
    solutions = _solutions(first.lhs - first.rhs)
    found = []
    for values in solutions or []:
        rest = sp.Or(*others).xreplace(values)
        more = [{}] if rest is sp.false else [] if rest is sp.true else exceptional_values(rest)
        if more is None:
            return None
        found += [{s: x.xreplace(extra) for s, x in values.items()} | extra for extra in more]
    return None if solutions is None else found


def _solutions(gap: sp.Expr) -> list[Values] | None:
    # A whole number is solved for last, and then without dividing, so that it stays one.
    for symbol in sorted(
        gap.free_symbols, key=lambda s: (bool(s.is_integer), gap.coeff(s) not in (1, -1), s.name)
    ):
        if (poly := gap.as_poly(symbol)) is None:
            continue
        if poly.degree() == 1 and any(
            c.is_number and c != 0 for c in poly.all_coeffs()[: 1 + bool(poly.TC())]
        ):
            return [{symbol: -poly.TC() / poly.LC()}]
        if poly.domain.is_ZZ or poly.domain.is_QQ:
            return [{symbol: root} for root in set(poly.real_roots())]
    return None


def suits(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """False if the symbol's own assumptions rule the value out."""
    facts = ("integer", "positive", "negative", "zero", "even", "odd")
    known = ((getattr(symbol, f"is_{fact}"), getattr(value, f"is_{fact}")) for fact in facts)
    return all(None in pair or pair[0] == pair[1] for pair in known)


def _value_at(expr: sp.Expr, values: Values) -> sp.Expr:
    """A min, a max or a case may compare what has no value; `subs` at least skips the cases not taken."""
    for substitute in (expr.xreplace, expr.subs):
        with suppress(TypeError, ValueError):
            return substitute(values)
    return sp.nan


def at_values(condition: Boolean, values: Values) -> Boolean:
    """The condition after a substitution. A relation that has no real value there is false."""
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        return condition.func(*(at_values(part, values) for part in condition.args))
    if not isinstance(condition, Relational):
        return condition.xreplace(values)
    gap = _value_at(condition.lhs - condition.rhs, values)
    if gap.has(sp.nan, sp.zoo, sp.I) or gap.is_extended_real is False:
        return sp.false
    return condition.func(gap, 0) if gap.is_infinite else relation(gap, condition.rel_op)


def is_allowed(condition: Boolean, point: Values) -> bool:
    return all(map(suits, point, point.values())) and at_values(condition, point) is sp.true


def _ends_in_reach(symbol: sp.Symbol, facts: Sequence[Boolean]) -> list[sp.Expr]:
    """Its bounds, less those that a tighter one hides."""
    bounds = list(_bounds(symbol, facts))
    low, high = (
        pick((x for x, signs in bounds if -side not in signs), default=-side * sp.oo)
        for pick, side in ((max, 1), (min, -1))
    )
    return [x for x, _ in bounds if low <= x <= high]


def points_in(condition: Boolean, symbols: Iterable[sp.Symbol], count: int) -> list[Values]:
    """Up to `count` reproducible, unremarkable values that meet it, of both signs where it allows."""
    symbols, whole = sorted(symbols, key=str), integers_in(condition)
    generic, rng = list(sample_points(symbols, 4)), random.Random(0)
    marks = {
        s: sorted({x for facts in _few_alternatives(condition) for x in _ends_in_reach(s, facts)})
        for s in symbols
    }

    def candidate(attempt: int, symbol: sp.Symbol) -> sp.Expr:
        value = generic[attempt // 2 % 4][symbol]
        value *= (-1) ** attempt if attempt < 4 else rng.choice([1, -1, 3, -3])
        if attempt >= 8 and marks[symbol] and rng.random() < 0.8:
            a, b = rng.choice(marks[symbol]), rng.choice(marks[symbol])
            value = a + (
                value * rng.choice([0, 1, 1]) if a == b else (b - a) * sp.Rational(rng.randint(1, 22), 23)
            )
        value = sp.ceiling(value) if symbol in whole or symbol.is_integer else value
        return value if suits(symbol, value) else -value

    found: list[Values] = []
    for attempt in range(60 if symbols else 1):
        point = {symbol: candidate(attempt, symbol) for symbol in symbols}
        try:
            if (
                point not in found
                and all(map(suits, point, point.values()))
                and at_values(condition, point) is sp.true
            ):
                found.append(point)
        except MatcopulaError:
            continue
        if len(found) == count:
            break
    return found
