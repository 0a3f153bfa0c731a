"""Piecewise on balls. A test is true, false or not known, and then every branch it leaves open counts."""

from collections.abc import Callable, Sequence
from functools import reduce

import sympy as sp
from flint import arb
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from ..errors import UndecidedError
from .ball_functions import Operation

Truth = bool | None
_SIGNS = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
_LEAST_MEMBER = {sp.S.Naturals: 1, sp.S.Naturals0: 0}


def _membership(x: sp.Expr, values: sp.Set) -> sp.Basic:
    if values is sp.S.Integers or values in _LEAST_MEMBER:
        whole = sp.Eq(x, sp.floor(x), evaluate=False)
        return whole & (x >= _LEAST_MEMBER[values]) if values in _LEAST_MEMBER else whole
    if isinstance(values, sp.Union | sp.Intersection):
        join = sp.Or if isinstance(values, sp.Union) else sp.And
        return join(*(_membership(x, part) for part in values.args))
    if isinstance(values, sp.Complement):
        return _membership(x, values.args[0]) & ~_membership(x, values.args[1])
    if isinstance(values, sp.Interval | sp.FiniteSet | sp.Range):
        return values.as_relational(x)
    raise UndecidedError(f"there is no certified test for membership of {values}")


def as_relations(test: sp.Basic) -> sp.Basic:
    """The test in And, Or and Not of comparisons only."""
    if isinstance(test, sp.Contains):
        return as_relations(_membership(*test.args))
    if isinstance(test, sp.And | sp.Or | sp.Not):
        return test.func(*map(as_relations, test.args))
    if isinstance(test, BooleanFunction):
        return as_relations(test.to_nnf(simplify=False))
    if isinstance(test, BooleanAtom):
        return test
    if isinstance(test, Relational) and all(isinstance(side, sp.Expr) for side in test.args):
        infinite = {sp.oo: 1, -sp.oo: -1}
        if infinite.keys() & set(test.args):
            return test.func(*(infinite.get(side, 0) for side in test.args))
        return test
    raise UndecidedError(f"there is no certified test for {test}")


def comparisons_in(test: sp.Basic) -> list[Relational]:
    """Of a result of `as_relations`, without those inside the sides of another."""
    return [test] if isinstance(test, Relational) else [r for part in test.args for r in comparisons_in(part)]


def truth_of(test: sp.Basic, gap_of: Callable[[Relational], arb]) -> Truth:
    """For a result of `as_relations`, given each comparison's left side less its right."""
    if isinstance(test, Relational):
        gap = gap_of(test)
        possible = {sign for sign, no in ((-1, gap >= 0), (0, not gap.contains(0)), (1, gap <= 0)) if not no}
        answers = {sign in _SIGNS[test.rel_op] for sign in possible}
        return answers.pop() if len(answers) == 1 else None
    parts = [truth_of(part, gap_of) for part in test.args]
    if isinstance(test, sp.Not):
        return None if parts[0] is None else not parts[0]
    if isinstance(test, sp.And | sp.Or):
        deciding = isinstance(test, sp.Or)
        return deciding if deciding in parts else None if None in parts else not deciding
    return bool(test)


def piecewise_operation(node: sp.Piecewise) -> tuple[Operation, Sequence[sp.Expr]]:
    tests = [as_relations(test) for _, test in node.args]
    relations = list(dict.fromkeys(r for test in tests for r in comparisons_in(test)))

    def choose(*values: arb) -> arb:
        gaps, open_branches = dict(zip(relations, values)), []
        for value, test in zip(values[len(relations) :], tests):
            if (truth := truth_of(test, gaps.__getitem__)) is not False:
                open_branches.append(value)
            if truth:
                return reduce(arb.union, open_branches)
        return reduce(arb.union, open_branches) if open_branches and _is_exhaustive(tests) else arb.nan()

    return choose, [r.lhs - r.rhs for r in relations] + [branch for branch, _ in node.args]


def _is_exhaustive(tests: list[sp.Basic]) -> bool:
    """Do tests on a single difference leave none of its signs out, as x < 0 and x ≥ 0 do?"""
    gaps = {r: r.lhs - r.rhs for test in tests for r in comparisons_in(test)}
    first = next(iter(gaps.values()))
    sides = {r: 1 if gap == first else -1 if gap == -first else 0 for r, gap in gaps.items()}

    def holds_at(sign: int) -> bool:
        return any(
            truth_of(test, lambda r: arb(sign * sides[r]) if sides[r] else arb.nan()) for test in tests
        )

    return all(map(holds_at, (-1, 0, 1)))
