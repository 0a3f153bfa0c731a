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


def sizes_in(expr: sp.Expr, stated: Boolean) -> set[sp.Symbol]:
    names, whole = parameters_of(expr) - {u, v}, integers_in(stated)
    ends = [end for node in expr.atoms(sp.Sum) for span in node.limits for end in span[1:]]
    cells = [x.args[0] for x in expr.atoms(sp.floor, sp.ceiling) if x.has(u, v)]
    found = {s for x in ends for s in x.free_symbols}
    for order in chain(_orders(expr), cells):
        if order.is_polynomial():
            found |= {
                s for s in order.free_symbols if s.is_integer or s in whole or s.name in _COUNTING_NAMES
            }
    found &= names
    return found and found | {s for s in names if s in whole and _is_at_least_one(s, stated)}


def _is_at_least_one(symbol: sp.Symbol, stated: Boolean) -> bool:
    return sp.Contains(symbol, sp.S.Naturals, evaluate=False) in sp.And.make_args(stated)


def with_facts(scope: Scope, condition: Boolean) -> Scope:
    """With what the condition plainly says of whole numbers alone."""
    for fact in sp.And.make_args(condition):
        if not isinstance(fact, sp.Rel) or (gap := whole_multiple(fact.lhs - fact.rhs)) is None:
            continue
        gaps = {"==": [gap, -gap], ">=": [gap], ">": [gap - 1], "<=": [-gap], "<": [-gap - 1], "!=": []}
        scope = scope.given(*gaps[fact.rel_op])
    return scope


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
        inside = renamed(node.function, used)
        return node.func(inside.xreplace(names), *(span.xreplace(names) for span in node.limits))

    stems = {name_key(x.base.name) for x in expr.atoms(sp.Indexed)}
    return renamed(expr, frozenset({*map(name_key, taken), *stems}))
