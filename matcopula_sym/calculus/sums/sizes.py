"""Which symbols of a formula are sizes, and the names that results are given in.

>>> n, a = sp.symbols("n a", real=True)
>>> sizes_in((1 + a * u * v) ** n, sp.true), sizes_in((1 + u * v) ** a, sp.true)
({n}, set())
"""

from collections.abc import Iterable, Iterator
from itertools import chain, count, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...exact.conditions import integers_in
from ...reading.substitution import parameters_of
from ...reading.symbols import name_key, u, v
from .scopes import Scope, whole_multiple

#: An exponent or an order under another name is a size only if it is stated to be whole.
_COUNTING_NAMES = frozenset("dijklmnpqrKLMNPQ")


def _orders(expr: sp.Expr) -> Iterator[sp.Expr]:
    """Exponents of what holds both variables, and the ratios of waves in a quotient."""
    for node in expr.atoms(sp.Pow):
        if node.base.has(u) and node.base.has(v) and not node.base.is_Mul:
            yield node.exp
    below = [x.base for x in expr.atoms(sp.Pow) if x.exp.is_negative]
    waves = [
        [x for part in parts for x in part.atoms(sp.sin, sp.cos) if x.has(u, v)] for parts in ([expr], below)
    ]
    yield from (sp.cancel(top.args[0] / bottom.args[0]) for top, bottom in product(*waves))


def open_ends(expr: sp.Expr) -> list[sp.Expr]:
    """The symbolic limits of its sums, and of its products of constants."""
    nodes = [*expr.atoms(sp.Sum), *(x for x in expr.atoms(sp.Product) if not x.has(u, v))]
    return [end for node in nodes for span in node.limits for end in span[1:] if end.free_symbols]


def sizes_in(expr: sp.Expr, stated: Boolean) -> set[sp.Symbol]:
    names, whole = parameters_of(expr) - {u, v}, integers_in(stated)
    cells = [x.args[0] for x in expr.atoms(sp.floor, sp.ceiling) if x.has(u, v)]
    found = {s for x in open_ends(expr) for s in x.free_symbols}
    for order in chain(_orders(expr), cells):
        if order.is_polynomial():
            found |= {
                s for s in order.free_symbols if s.is_integer or s in whole or s.name in _COUNTING_NAMES
            }
    found &= names
    return found and found | {s for s in names if s in whole and _is_at_least_one(s, stated)}


def beyond_whole(size: sp.Symbol, expr: sp.Expr, condition: Boolean) -> Boolean | None:
    """A bound which shows that the condition speaks of more than whole values, where `expr` has more."""
    if any(end.has(size) and not end.has(sp.floor, sp.ceiling) for end in open_ends(expr)):
        return None
    is_whole = size.is_integer or size in integers_in(condition)
    for fact in sorted(condition.atoms(sp.Rel) - condition.atoms(sp.Ne), key=sp.default_sort_key):
        gap = fact.lhs - fact.rhs
        if gap.free_symbols == {size} and (rate := gap.diff(size)).is_number and rate != 0:
            end = -gap.xreplace({size: sp.S.Zero}) / rate
            if end.is_negative or not (is_whole or end.is_Integer):
                return fact
    return None


def _is_at_least_one(symbol: sp.Symbol, stated: Boolean) -> bool:
    return sp.Contains(symbol, sp.S.Naturals, evaluate=False) in sp.And.make_args(stated)


def with_facts(scope: Scope, condition: Boolean) -> Scope:
    """With what the condition plainly says of whole numbers alone."""
    if condition is sp.false:
        return scope.given(sp.S.NegativeOne)
    for fact in sp.And.make_args(condition):
        if not isinstance(fact, sp.Rel) or (gap := whole_multiple(fact.lhs - fact.rhs)) is None:
            continue
        gaps = {"==": [gap, -gap], ">=": [gap], ">": [gap - 1], "<=": [-gap], "<": [-gap - 1], "!=": []}
        scope = scope.given(*gaps[fact.rel_op])
    return scope


def always_holds(fact: Boolean, scope: Scope) -> bool:
    """False only means "not shown"."""
    return with_facts(scope, sp.Not(fact)).is_empty


def with_plain_names(expr: sp.Basic, taken: Iterable[sp.Symbol]) -> sp.Basic:
    """The indices become j, k, …, outermost first, and the variables of integrals t, s, …"""

    def renamed(node: sp.Basic, used: frozenset[str]) -> sp.Basic:
        if not node.has(sp.Sum, sp.Integral):
            return node
        if not isinstance(node, sp.Sum | sp.Integral):
            return node.func(*(renamed(part, used) for part in node.args))
        letters, kind = ("jkilmrs", "integer") if isinstance(node, sp.Sum) else ("tsxy", "real")
        names = {}
        for old in (span[0] for span in reversed(node.limits)):
            name = next(x for x in chain(letters, (f"{letters[0]}{k}" for k in count(1))) if x not in used)
            names[old], used = sp.Symbol(name, **{kind: True}), used | {name}
        aside = {old: sp.Dummy(**old.assumptions0) for old in names}  # an inner sum may take an old name
        inside = renamed(node.function.xreplace(aside), used).xreplace({aside[x]: names[x] for x in names})
        return node.func(inside, *(span.xreplace(names) for span in node.limits))

    stems = {name_key(x.base.name) for x in expr.atoms(sp.Indexed)}
    return renamed(expr, frozenset({*map(name_key, taken), *stems}))
