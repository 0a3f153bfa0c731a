"""Inequalities in sizes and real parameters, shown by moving each parameter to an end of its range.

>>> q, a = sp.Symbol("q", integer=True), sp.Symbol("a", real=True)
>>> is_shown(1 + a * (q - 1), (a >= -1 / q) & (a <= 1), Scope().given(q - 1))
True
"""

from collections.abc import Iterator

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...errors import MatcopulaError
from ...reading.substitution import parameters_of
from .closed_sums import factored
from .expansion import terms_of
from .scopes import Scope
from .sizes import with_facts
from .summation import total

_MOST_FACTS = 40


def _corner_of(expr: sp.Expr) -> tuple[sp.Expr, tuple[sp.Expr, ...]] | None:
    """An absolute value, maximum or minimum in it, and the values that it chooses from."""
    for node in sp.preorder_traversal(expr):
        if isinstance(node, sp.Abs | sp.Max | sp.Min):
            return node, (node.args[0], -node.args[0]) if isinstance(node, sp.Abs) else node.args
    return None


def _consequences(gap: sp.Expr, scope: Scope) -> Iterator[sp.Expr]:
    """1 − |x| ≥ 0 gives 1 − x ≥ 0 and 1 + x ≥ 0."""
    if (corner := _corner_of(gap)) is None:
        yield gap
        return
    node, choices = corner
    rate = gap.xreplace({node: (mask := sp.Dummy(real=True))}).diff(mask)
    if not rate.has(mask) and scope.is_nonnegative(rate if isinstance(node, sp.Min) else -rate):
        for choice in choices:
            yield from _consequences(gap.xreplace({node: choice}), scope)


def _by_ends(expr: sp.Expr, facts: list[sp.Expr], scope: Scope) -> bool:
    """A function that is concave in a parameter is least at an end."""
    if (corner := _corner_of(expr)) is not None:
        return all(_by_ends(expr.xreplace({corner[0]: x}), facts, scope) for x in corner[1])
    if scope.is_nonnegative(expr := factored(expr)):
        return True
    for name in sorted((s for s in expr.free_symbols if not s.is_integer), key=sp.default_sort_key):
        if not expr.is_polynomial(name) or not scope.is_nonnegative(bend := -factored(expr.diff(name, 2))):
            continue
        slope, sides = factored(expr.diff(name)), [1, -1]
        if not slope.has(name):
            sides = [side for side in sides if scope.is_nonnegative(side * slope)][:1] or sides
        # An end may lie outside what was stated of the parameter, so it must be concave as far as there.
        if scope.is_nonnegative(bend.xreplace({name: sp.Dummy(real=True)})):
            goals = [expr]
        elif _is_monotone(bend, name, scope):
            goals = [expr, bend]
        else:
            continue
        if all(_hold_at_an_end(goals, name, side, facts, scope) for side in sides):
            return True
    return False


def _is_monotone(expr: sp.Expr, name: sp.Symbol, scope: Scope) -> bool:
    return not scope.signs(factored(expr.diff(name)).xreplace({name: sp.Dummy(real=True)})) >= {1, -1}


def _hold_at_an_end(
    goals: list[sp.Expr], name: sp.Symbol, side: int, facts: list[sp.Expr], scope: Scope
) -> bool:
    """At a bound that one of the facts puts on the parameter: a lower one if `side` is 1."""
    for fact in (x for x in facts if x.has(name) and x.is_polynomial(name)):
        if not (rate := factored(fact.diff(name))).has(name) and scope.is_positive(side * rate):
            end, others = -fact.xreplace({name: 0}) / rate, [x for x in facts if x is not fact]
            if all(_by_ends(goal.xreplace({name: end}), others, scope) for goal in goals):
                return True
    return False


def _with_plain_sums(expr: sp.Basic, scope: Scope) -> sp.Basic:
    """So that equal sums are written alike."""

    def plain(node: sp.Sum) -> sp.Expr:
        try:
            return total([term[:2] for term in terms_of(node, scope)], scope)
        except MatcopulaError:
            return node

    return expr.xreplace({node: plain(node) for node in _outermost(expr, sp.Sum)})


def _outermost(expr: sp.Basic, kind: type) -> set[sp.Expr]:
    return {expr} if isinstance(expr, kind) else {x for part in expr.args for x in _outermost(part, kind)}


def _masks(expr: sp.Basic, scope: Scope) -> Iterator[tuple[sp.Expr, sp.Expr, list[sp.Expr]]]:
    """(a part that is not rational in the sizes, a real symbol for it, what is known of that symbol)."""
    for node in _outermost(expr, sp.Sum):
        mask = sp.Dummy(real=True)
        yield node, mask, [mask] * scope.is_nonnegative(node)
    for node in expr.atoms(sp.harmonic):
        count, order = (*node.args, sp.S.One)[:2]
        if count.is_integer and scope.is_nonnegative(count) and order.is_Integer and order > 0:
            mask = sp.Dummy(real=True)
            least = int(scope.is_positive(count))
            yield node, mask, [mask - least, count - mask, *[sp.zeta(order) - mask] * bool(order > 1)]
    for node in expr.atoms(sp.Pow):
        if node.base.is_Rational and node.base > 0 and node.exp.is_integer and node.exp.free_symbols:
            side = 1 if node.base < 1 else -1
            if scope.is_nonnegative(side * node.exp):
                yield node, (mask := sp.Dummy(real=True)), [mask, 1 - mask]


def is_shown(expr: sp.Expr, condition: Boolean, scope: Scope) -> bool:
    """Is expr ≥ 0 wherever the condition holds in the scope? False only means "not shown"."""
    parts = sp.And.make_args(condition)
    if (either := next((part for part in parts if isinstance(part, sp.Or)), None)) is not None:
        rest = sp.And(*(part for part in parts if part is not either))
        return all(is_shown(expr, sp.And(rest, option), scope) for option in either.args)
    if condition is sp.false or (scope := with_facts(scope, condition)).is_empty:
        return True
    relations = [part for part in parts if isinstance(part, sp.Rel) and not isinstance(part, sp.Ne)]
    gaps = [x.lhs - x.rhs for x in relations if x.rel_op[0] != "<"]
    gaps += [x.rhs - x.lhs for x in relations if x.rel_op[0] != ">"]
    whole = _with_plain_sums(sp.Tuple(expr, *gaps), scope)
    if any(sp.expand_mul(whole[0] - x) == 0 for gap in whole[1:] for x in (gap, *_consequences(gap, scope))):
        return True
    masks = list(_masks(whole, scope))
    goal, *gaps = whole.xreplace({node: mask for node, mask, _ in masks})
    facts = [x for gap in gaps for x in _consequences(gap, scope)] + [x for *_, own in masks for x in own]
    facts = [fact for fact in facts if not all(s.is_integer for s in parameters_of(fact))]
    return _by_ends(goal, facts[:_MOST_FACTS], scope)
