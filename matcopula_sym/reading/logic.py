"""Conditions as values: relations, membership of sets, and the step between conditions and numbers."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

_RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}


class Each(list[Any]):
    """The u, v of "0 < u, v < 1"."""


class Region(NamedTuple):
    """A set, known by the condition under which it holds a point."""

    holds: Callable[..., Boolean]
    dimension: int = 1


def is_condition(value: Any) -> bool:
    return isinstance(value, Boolean) and not isinstance(value, sp.Expr)


def number(value: Any) -> sp.Expr:
    """A value used in arithmetic, where a condition counts as 1 or 0."""
    if is_condition(value):
        return sp.Piecewise((1, value), (0, True))
    if not isinstance(value, sp.Expr):
        raise ValueError("a list stands where a number is expected")
    return value


def condition(value: Any) -> Boolean:
    if not is_condition(value):
        raise ValueError("a condition such as u < 1/2 is expected")
    return value


def relate(left: Any, sign: str, right: Any) -> Boolean:
    if isinstance(left, Each):
        return sp.And(*(relate(member, sign, right) for member in left))
    if isinstance(right, Each):
        return sp.And(*(relate(left, sign, member) for member in right))
    if sign == "not in":
        return sp.Not(relate(left, "in", right))
    if sign != "in":
        return _RELATIONS[sign](number(left), number(right))
    if not isinstance(right, Region):
        raise ValueError("a set such as [0, 1] is expected")
    point = [number(x) for x in (left if isinstance(left, tuple) else [left])]
    if right.dimension == 1:
        return sp.And(*map(right.holds, point))
    if right.dimension != len(point):
        raise ValueError(f"a point of this set has {right.dimension} coordinates")
    return right.holds(*point)


def interval(low: Any, high: Any, left_open: Any = False, right_open: Any = False) -> Region:
    def holds(x: sp.Expr) -> Boolean:
        above = sp.true if low == -sp.oo else relate(low, "<" if left_open else "<=", x)
        return above & (sp.true if high == sp.oo else relate(x, "<" if right_open else "<=", high))

    return Region(holds)


def points(*members: Any) -> Region:
    return Region(lambda x: sp.Or(*(relate(x, "==", member) for member in members)))


def whole_numbers(low: Any, high: Any) -> Region:
    def holds(x: sp.Expr) -> Boolean:
        is_whole = sp.Contains(x, sp.S.Integers, evaluate=bool(x.is_number))
        return is_whole & (sp.true if high == sp.oo else x <= high) & (sp.true if low == -sp.oo else x >= low)

    return Region(holds)


def _combined(first: Region, second: Region, combine: Callable[[Boolean, Boolean], Boolean]) -> Region:
    if first.dimension != second.dimension:
        raise ValueError("these sets have different dimensions")
    return Region(lambda *x: combine(first.holds(*x), second.holds(*x)), first.dimension)


def union(first: Region, second: Region) -> Region:
    return _combined(first, second, sp.Or)


def difference(first: Region, second: Region) -> Region:
    return _combined(first, second, lambda kept, removed: kept & ~removed)


def cartesian(first: Region, second: Region) -> Region:
    n = first.dimension
    return Region(lambda *x: first.holds(*x[:n]) & second.holds(*x[n:]), n + second.dimension)


def _region_of(members: sp.Set) -> Region:
    starts = {sp.S.Integers: -sp.oo, sp.S.Naturals0: sp.S.Zero, sp.S.Naturals: sp.S.One}
    if members in starts:
        return whole_numbers(starts[members], sp.oo)
    if isinstance(members, sp.Interval):
        return interval(members.start, members.end, members.left_open, members.right_open)
    if isinstance(members, sp.FiniteSet) or members is sp.S.EmptySet:
        return points(*members.args)
    if isinstance(members, sp.Union):
        return Region(lambda x: sp.Or(*(_region_of(part).holds(x) for part in members.args)))
    if isinstance(members, sp.Complement):
        return difference(*map(_region_of, members.args))
    if isinstance(members, sp.Range) and members.step == 1:
        return whole_numbers(members.inf, members.sup)
    raise ValueError(f"the set {members} is not an interval, a finite set or the integers")


def in_plain_terms(test: Boolean) -> Boolean:
    """With only And, Or, Not, relations and Contains(x, Integers)."""
    if isinstance(test, sp.Contains):
        return _region_of(test.args[1]).holds(test.args[0])
    if isinstance(test, sp.And | sp.Or | sp.Not):
        return test.func(*map(in_plain_terms, test.args))
    if isinstance(test, sp.Implies | sp.Xor | sp.Equivalent | sp.ITE):
        return in_plain_terms(test.to_nnf(simplify=False))
    if not (isinstance(test, sp.Rel) or test in (sp.true, sp.false)):
        raise ValueError(f"{test} is not a condition such as 0 < a < 1")
    return test
