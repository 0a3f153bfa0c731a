"""Whether a constant is shown to have no real value, which a ball that is not finite does not show."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import arb

from ..errors import UndecidedError
from .ball_cases import as_relations, truth_of
from .balls import ball

_OUTSIDE_DOMAIN: dict[Any, Callable[..., bool]] = {
    sp.Pow: lambda x, power: (x < 0 and not power.contains_integer()) or (x.is_zero() and power < 0),
    **dict.fromkeys((sp.log, sp.Ci, sp.Chi), lambda x: x <= 0),
    **dict.fromkeys((sp.asin, sp.acos), lambda x: abs(x) > 1),
    **dict.fromkeys((sp.asec, sp.acsc), lambda x: abs(x) < 1),
    **dict.fromkeys((sp.atanh, sp.erfinv), lambda x: abs(x) >= 1),
    **dict.fromkeys((sp.bessely, sp.besselk), lambda _, x: x <= 0),
    **dict.fromkeys((sp.besselj, sp.besseli), lambda order, x: x < 0 and not order.contains_integer()),
    sp.acosh: lambda x: x < 1,
    sp.acoth: lambda x: abs(x) <= 1,
    sp.asech: lambda x: x <= 0 or x > 1,
    sp.li: lambda x: x < 0,
    sp.LambertW: lambda x, *_: x < -1 / arb.const_e(),
    sp.polylog: lambda s, x: s > 0 and x > 1,
    sp.elliptic_k: lambda m: m >= 1,
}


def is_shown_not_real(expr: sp.Expr, known: dict[sp.Expr, arb]) -> bool:
    """Does it use a part outside that part's real domain, at the working precision? False says nothing."""
    if expr.is_Atom:
        return expr in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo)
    if isinstance(expr, sp.CRootOf):
        return not ball(expr).is_finite()
    try:
        if isinstance(expr, sp.Piecewise):
            for branch, test in expr.args:
                truth = truth_of(as_relations(test), lambda r: ball(r.lhs - r.rhs, False, known))
                if truth is not False:
                    return bool(truth) and is_shown_not_real(branch, known)
            return True
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Function):
            return False
        if any(isinstance(part, sp.Expr) and is_shown_not_real(part, known) for part in expr.args):
            return True
        outside = _OUTSIDE_DOMAIN.get(expr.func)
        return outside is not None and outside(*(ball(part, False, known) for part in expr.args))
    except UndecidedError:
        return False
