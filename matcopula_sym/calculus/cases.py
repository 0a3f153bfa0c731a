"""Case distinctions in a formula: where they switch, and those that turn on parameters alone."""

from collections.abc import Iterator
from itertools import combinations, product

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from .. import limits
from ..errors import UndefinedError
from ..exact.conditions import exceptional_values, relation
from ..exact.provisos import deriving, domain, is_known, is_possible, require
from ..exact.signs import is_proved_zero

CASES = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside)
STEPS = (sp.floor, sp.ceiling, sp.frac, sp.Mod)
SWITCHES = (*CASES, *STEPS)


def as_relations(test: sp.Basic) -> sp.Basic:
    def is_in_interval(node: sp.Basic) -> bool:
        return isinstance(node, sp.Contains) and not node.args[1].has(sp.S.Integers, sp.S.Naturals)

    return test.replace(is_in_interval, lambda e: e.args[1].as_relational(e.args[0]))


def branches(expr: sp.Expr) -> list[sp.Expr]:
    """Every smooth formula that `expr` may turn into."""
    if not expr.has(*CASES):
        return [expr]
    if isinstance(expr, sp.Piecewise):
        return [branch for value, _ in expr.args for branch in branches(value)]
    options = [branches(argument) for argument in expr.args]
    if isinstance(expr, sp.Min | sp.Max):
        return [branch for option in options for branch in option]
    if isinstance(expr, sp.Abs):
        return [side * branch for branch in options[0] for side in (1, -1)]
    if isinstance(expr, sp.sign | sp.Heaviside):
        return [expr.func(side, *expr.args[1:]) for side in (1, 0, -1)]
    return [expr.func(*choice) for choice in product(*options)]


def switches(expr: sp.Basic) -> set[sp.Expr]:
    """Smooth functions, one of which is zero wherever a formula or a condition changes case."""
    found = [r.lhs - r.rhs for r in as_relations(expr).atoms(Relational)]
    found += [a - b for node in expr.atoms(sp.Min, sp.Max) for a, b in combinations(node.args, 2)]
    found += [node.args[0] for node in expr.atoms(sp.Abs, sp.sign, sp.Heaviside)]
    return {branch for switch in found for branch in branches(switch) if branch.free_symbols}


def _as_piecewise(node: sp.Expr) -> sp.Expr:
    x, *rest = node.args
    if isinstance(node, sp.Min | sp.Max):
        other = node.func(*rest)
        return sp.Piecewise((x, relation(x - other, "<=" if node.func is sp.Min else ">=")), (other, True))
    if isinstance(node, sp.Abs):
        return sp.Piecewise((x, relation(x, ">=")), (-x, True))
    above, at, below = (node.func(side, *rest) for side in (1, 0, -1))
    return sp.Piecewise((above, relation(x, ">")), (below, relation(x, "<")), (at, True))


def parameter_tests(expr: sp.Basic, parameters: set[sp.Symbol], kinds: tuple[type, ...]) -> Iterator[Boolean]:
    """The plain tests on parameters alone in the nodes of these kinds, inner ones first."""
    if not expr.has(*kinds):
        return
    for part in expr.args:
        yield from parameter_tests(part, parameters, kinds)
    if issubclass(type(expr), kinds) and (expr.is_Piecewise or set() < expr.free_symbols <= parameters):
        written = expr if expr.is_Piecewise else _as_piecewise(expr)
        for _, test in written.args if written.is_Piecewise else ():
            found = sorted(as_relations(test).atoms(Relational, sp.Contains), key=sp.default_sort_key)
            yield from (part for part in found if set() < part.free_symbols <= parameters)


def decided(expr: sp.Expr, parameters: set[sp.Symbol]) -> sp.Expr:
    """Without the cases on parameters that the domain settles."""
    if domain() is sp.true or not expr.has(*CASES):
        return expr

    def truths(node: sp.Expr) -> dict[Boolean, Boolean | None]:
        tests = parameter_tests(node, parameters, (sp.Piecewise,))
        return {t: sp.true if is_known(t) else None if is_possible(t) else sp.false for t in tests}

    def settle(node: sp.Expr) -> sp.Expr:
        if not node.is_Piecewise and not set() < node.free_symbols <= parameters:
            return node
        written = as_relations(node) if node.is_Piecewise else _as_piecewise(node)
        result = written.xreplace({t: truth for t, truth in truths(written).items() if truth is not None})
        return result if node.is_Piecewise or not result.is_Piecewise else node

    return expr.replace(lambda node: isinstance(node, CASES), settle)


def _changes_nothing(expr: sp.Expr, test: sp.Eq | sp.Ne) -> bool:
    """Does the general branch give the special one's value where the equation holds?"""
    gap = expr.xreplace({test: sp.true}) - expr.xreplace({test: sp.false})
    if (solutions := exceptional_values(sp.Ne(*test.args))) is None:
        return False
    return all(not x.has(sp.nan, sp.zoo) and is_proved_zero(x) for x in map(gap.xreplace, solutions))


def with_cases_as_factors(expr: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """Each case on the parameters becomes a term, with an indicator for a factor.

    An equation is taken to fail, which the result then requires: its values are dealt with one by one.
    """
    if not expr.has(*CASES) or not (parameters := expr.free_symbols - set(variables)):
        return expr

    def lifted(part: sp.Expr, depth: int) -> sp.Expr:
        limits.PIECES.check(8**depth // 64)
        part = decided(part, parameters)
        if (test := next(parameter_tests(part, parameters, (sp.Piecewise,)), None)) is None:
            return part
        if isinstance(test, sp.Eq | sp.Ne) and _changes_nothing(part, test):
            return lifted(part.xreplace({test: sp.true if isinstance(test, sp.Ne) else sp.false}), depth + 1)
        sides = {}
        for side in [sp.Ne(*test.args)] if isinstance(test, sp.Eq | sp.Ne) else [test, sp.Not(test)]:
            with deriving(sp.And(domain(), side)) as needs:
                value = lifted(
                    as_relations(part).xreplace({test: sp.true if side == test else sp.false}), depth + 1
                )
            if not value.has(sp.nan):
                sides[side] = value
                require(sp.And(*(need if isinstance(need, sp.Ne) else sp.Or(~side, need) for need in needs)))
        if len(sides) < 2:
            require(next(iter(sides), sp.true))
            return next(iter(sides.values()), sp.nan)
        return sides[sp.Not(test)] + sp.Piecewise((1, test), (0, True)) * (sides[test] - sides[sp.Not(test)])

    if (result := lifted(expr, 0)).has(sp.nan):
        raise UndefinedError("the cases give the formula no value for most parameter values; set them first")
    return result
