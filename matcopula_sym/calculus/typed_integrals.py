"""The integrals in a typed formula, done where our calculus can do them.

>>> s, a = sp.symbols("s a", real=True)
>>> with_integrals_done(sp.Integral(1 - 2 * s, (s, 0, a)))
-a**2 + a
"""

import sympy as sp

from ..errors import MatcopulaError, UndecidedError
from ..exact.convert import to_number
from ..exact.provisos import deriving, require
from ..exact.scalar import to_expr
from ..reading.symbols import t, u, v
from .atoms import X, terms_expr
from .cases import with_cases_as_factors
from .piecewise import convert, to_function
from .writing import function_expr


def _definite(integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if low.is_number and high.is_number and 0 <= low < high:
        return to_expr(
            convert(with_cases_as_factors(integrand, X), to_number(low), to_number(high)).integral()
        )
    function = to_function(integrand, X)
    if all(end in (t, u, v) or (end.is_number and 0 <= end <= 1) for end in (low, high)):
        primitive = function.primitive()
        ends = [
            to_expr(primitive.at(to_number(x))) if x.is_number else function_expr(primitive, x)
            for x in (low, high)
        ]
        return ends[1] - ends[0]
    # Beyond [0, 1] only a formula that is smooth everywhere can be trusted.
    kinds = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
    is_smooth = all(f.func in kinds for f in integrand.atoms(sp.Function, sp.Min, sp.Max) if f.has(X))
    is_smooth &= all(p.exp.is_Integer and p.exp > 0 for p in integrand.atoms(sp.Pow) if p.base.has(X))
    if (
        not is_smooth
        or low.is_infinite
        or high.is_infinite
        or not all(k.is_entire for k in function.pieces[0].terms)
    ):
        raise UndecidedError("no rule")
    whole = terms_expr(function.primitive().pieces[0].terms)
    return whole.xreplace({X: high}) - whole.xreplace({X: low})


def _done(node: sp.Integral) -> sp.Expr:
    value = node.function
    try:
        with deriving() as needs:
            for variable, low, high in node.limits:
                value = _definite(value.xreplace({variable: X}), low, high)
    except (MatcopulaError, ValueError):
        return node
    if (value.has(sp.Integral) and len(node.limits) > 1) or any(need.has(t, u, v) for need in needs):
        return node
    require(sp.And(*needs))
    return value


def with_integrals_done(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda node: type(node) is sp.Integral, _done) if expr.has(sp.Integral) else expr
