"""Rewriting the parts of a formula, a set or a condition, without SymPy's slow numerical comparisons."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair

from .balls import CertifiedReal

_EVALUATED = (sp.Add, sp.Mul, sp.Pow, sp.Function, sp.And, sp.Or, sp.Not, sp.Tuple)
_UNEVALUATED = (sp.Min, sp.Max, Relational, sp.Union)
_BARE = (sp.Interval, sp.FiniteSet, sp.ConditionSet, sp.Piecewise, ExprCondPair)


def parts_of(node: sp.Basic) -> tuple[Any, ...]:
    """Its arguments; none for an integral, a sum, a root or whatever else binds a variable."""
    is_open = isinstance(node, (*_EVALUATED, *_UNEVALUATED, *_BARE))
    is_closed = isinstance(node, AppliedUndef | CertifiedReal) or hasattr(node, "_sympystr")
    return node.args if is_open and not is_closed else ()


def nodes_of(node: sp.Basic) -> Iterator[sp.Basic]:
    """With repeats, outermost first."""
    yield node
    for part in parts_of(node):
        yield from nodes_of(part)


def rebuilt(node: sp.Basic, parts: Sequence[sp.Basic]) -> Any:
    if tuple(parts) == parts_of(node):
        return node
    if isinstance(node, _BARE):
        return sp.Basic.__new__(node.func, *parts)
    is_fraction = node.is_Mul and len(parts) == 2 and parts[0].is_Rational and node.args[1].is_Add
    if is_fraction and parts[1].is_Add:  # SymPy would spread it over the terms
        return sp.Mul(*parts, evaluate=False)
    return node.func(*parts, evaluate=False) if isinstance(node, _UNEVALUATED) else node.func(*parts)


def rewritten(node: sp.Basic, rule: Callable[[Any], Any]) -> Any:
    """With the rule applied to every part, from the inside out."""
    return rule(rebuilt(node, [rewritten(part, rule) for part in parts_of(node)]))
