"""Which sums in a SymPy expression are replaced by their closed forms.

>>> j, p, u, v = sp.symbols("j p u v")
>>> with_closed_sums(sp.Sum(2 * j * u * v, (j, 1, p))).factor()
p*u*v*(p + 1)
>>> with_closed_sums(sp.Sum((u * v) ** j, (j, 1, p)))
Sum((u*v)**j, (j, 1, p))
"""

from typing import Any

import sympy as sp

from ..clock import attempt
from .substitution import with_values
from .symbols import name_key

_CLOSING_SECONDS = 5.0
_SIDES = ({"u", "x", "u1", "x1"}, {"v", "y", "u2", "x2"})
_WAVES = (sp.sin, sp.cos, sp.exp, sp.sinh, sp.cosh)


def _is_repeated(node: sp.Basic) -> bool:
    return isinstance(node, sp.Sum | sp.Product)


def _variable_count(expr: sp.Basic) -> int:
    names = set(map(name_key, expr.free_symbols))
    return sum(bool(names & side) for side in _SIDES)


def _has_size(node: Any) -> bool:
    """Is it a sum of functions whose number is open?"""
    ends = [end for _, *pair in node.limits for end in pair] if _is_repeated(node) else []
    is_open = any(end.free_symbols for end in ends) and not any(end.is_infinite for end in ends)
    return is_open and _variable_count(node.function) > 0


def _may_separate(expr: Any) -> bool:
    if _variable_count(expr) < 2 or isinstance(expr, _WAVES):
        return True
    if isinstance(expr, sp.Piecewise):
        return all(_may_separate(value) and _variable_count(test) < 2 for value, test in expr.args)
    if expr.is_Pow and expr.base.is_Add:
        return bool(expr.exp.is_Integer and expr.exp > 0) and _may_separate(expr.base)
    return (expr.is_Add or expr.is_Mul or expr.is_Pow) and all(map(_may_separate, expr.args))


def _closed(total: Any) -> sp.Expr:
    """SymPy's closed form of a Sum or Product, if it has a plain one."""
    has_whole_limits = all(end.is_Integer for _, *ends in total.limits for end in ends)
    if has_whole_limits and all(first <= last for _, first, last in total.limits):
        return with_values(total, {})
    if total.has(sp.Indexed) and not has_whole_limits:
        return total
    steps = [test for cases in total.atoms(sp.Piecewise) for _, test in cases.args]
    never_close = [*steps, *total.atoms(sp.sin, sp.cos)]
    if _has_size(total) and any(x.has(*total.variables) and _variable_count(x) for x in never_close):
        return total
    closed = attempt(_CLOSING_SECONDS, total.doit)
    return total if closed is None or closed.has(sp.Sum, sp.Product, sp.hyper) else closed


def with_closed_sums(expr: sp.Expr) -> sp.Expr:
    """Sums with a size stay, unless closing them all leaves a finite sum of products f(u)·g(v)."""
    closed = expr.replace(_is_repeated, _closed)
    if not any(map(_has_size, expr.atoms(sp.Sum, sp.Product))):
        return closed
    if _may_separate(closed) and not any(map(_has_size, closed.atoms(sp.Sum, sp.Product))):
        return closed
    return expr.replace(lambda node: _is_repeated(node) and not _has_size(node), _closed)
