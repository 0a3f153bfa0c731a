"""Values, derivatives and integrals of functions of t that may hold unspecified ones.

What is explicit goes to the ordinary calculus. Unspecified functions are taken to be finite at 0 and 1.

>>> f = sp.Function("f")
>>> value_at(t * sp.log(t) * f(t), sp.S.Zero), integral(2 * f(1 - t) - t)
(0, 2*Integral(f(t), (t, 0, 1)) - 1/2)
"""

import sympy as sp
from sympy.core.function import AppliedUndef

from ...calculus.limits_at_points import UnboundedError
from ...calculus.piecewise import to_function
from ...calculus.writing import function_expr
from ...exact.convert import to_number
from ...exact.scalar import tidy
from ...reading.applied import application, applied, functions_in, with_applications
from ...reading.substitution import with_values
from ...reading.symbols import t
from .open_products import INNER, constant_and_rest, is_open, varies

_CONTINUOUS = (sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.atan, sp.Abs, sp.Min, sp.Max)


class _NoPlainLimit(Exception):
    pass


def _limit(expr: sp.Expr, point: sp.Expr) -> sp.Expr:
    if not varies(expr):
        return expr
    if not is_open(expr):
        return tidy(to_function(expr, t).at(to_number(point), True))
    if found := application(expr):
        return applied(found.function, found.order, _limit(found.point, point))
    if isinstance(expr, sp.Integral) and len(expr.limits) == 1 and t not in expr.function.free_symbols:
        ((variable, *ends),) = expr.limits
        low, high = (_limit(end, point) for end in ends)
        own = expr.function.xreplace({variable: t})
        return sp.S.Zero if low == high else sp.Integral(own, (t, low, high))
    if isinstance(expr, sp.Add | sp.Mul):
        parts = [expr.func(*(x for x in expr.args if not is_open(x))), *filter(is_open, expr.args)]
        return expr.func(*(_limit(part, point) for part in parts))
    if isinstance(expr, _CONTINUOUS) or (expr.is_Pow and expr.exp.is_positive and not varies(expr.exp)):
        return expr.func(*(_limit(part, point) for part in expr.args))
    raise _NoPlainLimit


def value_at(factor: sp.Expr, point: sp.Expr) -> sp.Expr:
    """At 0 and 1 it is the limit, which stays unevaluated for f(t)/t."""
    if not point.is_number or (point not in (0, 1) and is_open(factor)):
        return with_values(factor, {t: point})
    try:
        return _limit(factor, point)
    except (_NoPlainLimit, UnboundedError):
        if not is_open(factor):
            raise
        return sp.Limit(factor, t, point, "-" if point == 1 else "+")


def slope(factor: sp.Expr) -> sp.Expr:
    if not is_open(factor):
        return function_expr(to_function(factor, t).derivative(), t, factored=True)
    # SymPy differentiates |f| plainly only if f is real.
    real = {f: sp.Function(f.name, real=True) for f in functions_in(factor)}
    own = {new: old for old, new in real.items()}
    found = with_applications(factor, lambda x: applied(real[x.function], x.order, x.point)).diff(t)
    return with_applications(found, lambda x: applied(own[x.function], x.order, x.point))


def _plain_primitive(factor: sp.Expr) -> sp.Expr | None:
    if not is_open(factor):
        return function_expr(to_function(factor, t).primitive(), t, factored=True)
    found = application(factor)
    if found and found.order and (rate := found.point.diff(t)).is_Rational and rate:
        whole = applied(found.function, found.order - 1, found.point) / rate
        return whole - value_at(whole, sp.S.Zero)
    return None


def _terms(factor: sp.Expr) -> list[tuple[sp.Expr, sp.Expr]]:
    """(constant, function). Products are not multiplied out, since their terms may diverge."""
    parts = sp.Add.make_args(factor)
    explicit = sp.Add(*(x for x in parts if not is_open(x)))
    found = [(sp.S.One, explicit)] if explicit != 0 else []
    for constant, rest in map(constant_and_rest, filter(is_open, parts)):
        found += [(constant * c, x) for c, x in _terms(rest)] if rest.is_Add else [(constant, rest)]
    return found


def primitive(factor: sp.Expr) -> sp.Expr:
    """The one that starts from zero."""
    total = sp.S.Zero
    for constant, rest in _terms(factor):
        if (found := _plain_primitive(rest)) is None:
            variable = sp.Dummy("r", real=True) if rest.has(INNER) else INNER
            found = sp.Integral(with_values(rest, {t: variable}), (variable, 0, t))
        total += constant * found
    return total


def _whole_integral(factor: sp.Expr) -> sp.Expr:
    if not is_open(factor):
        return tidy(to_function(factor, t).integral())
    if (found := _plain_primitive(factor)) is not None:
        return value_at(found, sp.S.One)
    if {node.args[0] for node in factor.atoms(AppliedUndef)} == {1 - t}:
        return integral(with_values(factor, {t: 1 - t}))
    return sp.Integral(factor, (t, 0, 1))


def integral(factor: sp.Expr) -> sp.Expr:
    """Over [0, 1]."""
    return sp.Add(*(constant * _whole_integral(rest) for constant, rest in _terms(factor)))
