"""An unspecified function or one of its derivatives at a point, in the forms that SymPy has for them.

>>> f, x = sp.Function("f"), sp.Symbol("x")
>>> application(applied(f, 1, 1 - x))
Application(function=f, order=1, point=1 - x)
"""

from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from .symbols import name_key

_PLACE = sp.Dummy("s", real=True)


class Application(NamedTuple):
    function: Any
    order: int
    point: sp.Expr


def applied(function: Any, order: int, point: sp.Expr) -> sp.Expr:
    if not order:
        return function(point)
    if point.is_Symbol:
        return sp.Derivative(function(point), (point, order))
    return sp.Subs(sp.Derivative(function(_PLACE), (_PLACE, order)), _PLACE, point)


def application(node: Any) -> Application | None:
    """What `applied` made the node from, if it is of that kind."""
    if isinstance(node, AppliedUndef) and len(node.args) == 1:
        return Application(node.func, 0, node.args[0])
    if isinstance(node, sp.Derivative) and len(node.variable_count) == 1:
        ((variable, order),), inner = node.variable_count, application(node.expr)
        if inner and inner.point == variable and order.is_Integer:
            return inner._replace(order=inner.order + int(order))
    if isinstance(node, sp.Subs) and (inner := application(node.expr)) and node.variables == (inner.point,):
        return inner._replace(point=node.point[0])
    return None


def functions_in(*exprs: Any) -> tuple[Any, ...]:
    """The classes of the undefined functions, in the order of their names."""
    found = {node.func for expr in exprs for node in expr.atoms(AppliedUndef)}
    return tuple(sorted(found, key=lambda f: (name_key(f), f.name, str(f._kwargs))))


def with_applications(expr: Any, change: Any) -> Any:
    """With change(application) in the place of each, inner ones first."""
    if found := application(expr):
        return change(found._replace(point=with_applications(found.point, change)))
    if not expr.has(AppliedUndef):
        return expr
    return expr.func(*(with_applications(part, change) for part in expr.args))
