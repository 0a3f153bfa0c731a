"""Where each function that we know can fail to be smooth. Of any other, nothing is assumed."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp

from ..errors import UndecidedError
from ..exact.provisos import require
from .atoms import X
from .limits_at_points import ENTIRE
from .positive_factors import positive_between


def _poles_at_whole_numbers(x: sp.Expr) -> list[sp.Expr]:
    if x.has(X) and x.free_symbols - {X}:
        require(positive_between(x, sp.S.Zero, sp.S.One))
        return []
    return [x if (x + 1).is_positive else sp.sin(sp.pi * x)]


def _table(rows: dict[str, Callable[..., list[sp.Expr]]]) -> dict[Any, Callable[..., list[sp.Expr]]]:
    return {getattr(sp, name): rule for names, rule in rows.items() for name in names.split()}


#: From the arguments, the quantities at whose zeros the function may jump, bend or have a pole.
_SINGULAR = _table(
    {
        "log coth csch acsch Ei Ci Chi": lambda x: [x],
        "besselj besseli bessely besselk expint lowergamma uppergamma": lambda order, x: [x],
        "tan sec": lambda x: [sp.cos(x)],
        "cot csc": lambda x: [sp.sin(x)],
        "asin acos atanh acosh acoth asec acsc erfinv": lambda x: [x - 1, x + 1],
        "asech li erfcinv": lambda x: [x, x - 1, x - 2],
        "gamma loggamma": _poles_at_whole_numbers,
        "factorial harmonic": lambda x, *order: _poles_at_whole_numbers(x + 1),
        "polygamma": lambda order, x: _poles_at_whole_numbers(x),
        "binomial": lambda n, k: _poles_at_whole_numbers(n + 1),
        "beta": lambda a, b: [*_poles_at_whole_numbers(a), *_poles_at_whole_numbers(b)],
        "betainc betainc_regularized": lambda a, b, x, y: [x, x - 1, y, y - 1],
        "zeta": lambda s, shift=sp.S.One: [s - 1, *_poles_at_whole_numbers(shift)],
        "polylog": lambda order, x: [x - 1],
        "elliptic_k elliptic_e": lambda *arguments: [arguments[-1] - 1],
        "LambertW": lambda x, branch=0: [x + 1 / sp.E, *([x] if branch else [])],
        "legendre chebyshevt chebyshevu gegenbauer jacobi": lambda *given: [given[-1] - 1, given[-1] + 1],
        "hermite hermite_prob laguerre assoc_laguerre": lambda *given: [],
        "airyaiprime airybiprime": lambda x: [],
    }
)


def singular_where(head: Any, arguments: Sequence[sp.Expr]) -> list[sp.Expr]:
    if head is sp.Pow:
        return [] if arguments[1].is_Integer and arguments[1] > 0 else [arguments[0]]
    if head in ENTIRE:
        return []
    if head not in _SINGULAR:
        raise UndecidedError(
            f"it is not known where {head.__name__} is continuous; write it with elementary functions"
        )
    return _SINGULAR[head](*arguments)


def unwrapped(expr: sp.Expr) -> sp.Expr | None:
    """A function that hides jumps or corners, such as atan(tan x), written so that they show."""
    if X not in expr.free_symbols:
        return None
    if isinstance(expr, sp.atan2):
        y, x = expr.args
        return 2 * sp.atan((sp.sqrt(x**2 + y**2) - x) / y)
    if isinstance(expr, sp.acot):
        (x,) = expr.args
        return sp.atan(
            {sp.cot: sp.tan, sp.tan: sp.cot}[x.func](*x.args) if x.func in (sp.tan, sp.cot) else 1 / x
        )
    if not isinstance(expr, sp.atan | sp.asin | sp.acos):
        return None
    side, inner = expr.args[0].as_coeff_Mul()
    if (
        inner.free_symbols != {X}
        or abs(side) != 1
        or not isinstance(inner, sp.tan | sp.cot if expr.func is sp.atan else sp.sin | sp.cos)
    ):
        return None
    angle = inner.args[0] if inner.func in (sp.tan, sp.cos) else sp.pi / 2 - inner.args[0]
    period = sp.pi if expr.func is sp.atan else 2 * sp.pi
    reduced = angle - period * sp.floor(sp.expand(angle / period + sp.S.Half))
    if expr.func is sp.atan:
        return side * reduced
    arcsine = side * (sp.pi / 2 - sp.Abs(reduced, evaluate=False))
    return arcsine if expr.func is sp.asin else sp.pi / 2 - arcsine
