"""Bounds of an expression on a complex ball, which are finite only where it is shown to be analytic.

Poles take care of themselves. Each function with a branch cut checks that the ball avoids it, and
then it is also real wherever its argument is.
"""

from collections.abc import Callable
from functools import reduce
from operator import add, methodcaller, mul
from typing import Any

import sympy as sp
from flint import acb, arb

from ..errors import UndecidedError
from ..exact.ball_functions import SAME_NAME, WITH_ORDER, order_last
from ..exact.balls import ball

Analytic = Callable[[acb], acb]
_UNKNOWN = acb(arb.nan(), arb.nan())


def _off_real_axis(z: acb) -> bool:
    return not z.imag.contains(0)


def _right_of(edge: int) -> Callable[[acb], bool]:
    return lambda z: _off_real_axis(z) or z.real > edge


def _below_one(z: acb) -> bool:
    return _off_real_axis(z) or z.real < 1


def _within_one(z: acb) -> bool:
    return _off_real_axis(z) or abs(z.real) < 1


def _within_i(z: acb) -> bool:
    return not z.real.contains(0) or abs(z.imag) < 1


def _anywhere(_: acb) -> bool:
    return True


_POSITIVE = _right_of(0)
_ENTIRE = {sp.Si: "si", sp.Shi: "shi", sp.fresnels: "fresnel_s", sp.fresnelc: "fresnel_c"}
_ENTIRE |= {sp.airyai: "airy_ai", sp.airybi: "airy_bi"} | {getattr(sp, name): name for name in SAME_NAME}
#: head: (its operation, where its last argument may lie). Its other arguments must be constant.
_RULES: dict[Any, tuple[Callable[..., acb], Callable[[acb], bool]]] = {
    **{head: (methodcaller(name), _anywhere) for head, name in _ENTIRE.items()},
    **{head: (order_last(name), _POSITIVE) for head, name in WITH_ORDER.items() if head is not sp.legendre},
    **{head: (methodcaller(head.__name__.lower()), _POSITIVE) for head in (sp.log, sp.Ci, sp.Chi)},
    **{head: (methodcaller(head.__name__), _within_one) for head in (sp.asin, sp.acos, sp.atanh)},
    **{head: (methodcaller(head.__name__), _within_i) for head in (sp.atan, sp.asinh)},
    sp.acosh: (acb.acosh, _right_of(1)),
    sp.loggamma: (acb.lgamma, _POSITIVE),
    sp.airyaiprime: (lambda z: z.airy_ai(derivative=1), _anywhere),
    sp.airybiprime: (lambda z: z.airy_bi(derivative=1), _anywhere),
    sp.factorial: (lambda z: (z + 1).gamma(), _anywhere),
    # On the negative axis the real Ei is −E₁(−z), which the principal branch leaves by ±iπ.
    sp.Ei: (lambda z: z.ei() if z.real > 0 else -(-z).expint(1), lambda z: not z.real.contains(0)),
    sp.polylog: (order_last("polylog"), _below_one),
    sp.polygamma: (order_last("polygamma"), lambda z: z.real > 0),
    sp.elliptic_k: (acb.elliptic_k, _below_one),
}
_OF_ONE_ARGUMENT: dict[Any, tuple[Callable[..., acb], Callable[[acb], bool]]] = {
    sp.zeta: (acb.zeta, _anywhere),
    sp.elliptic_e: (acb.elliptic_e, _below_one),
    sp.LambertW: (acb.lambertw, lambda z: _off_real_axis(z) or z.real > -1 / arb.const_e()),
}


def _square(z: acb) -> acb:
    """Tighter than a product on wide balls, which a narrow Gaussian needs."""
    parts = [x.abs_lower() ** 2 for x in (z.real, z.imag)], [x.abs_upper() ** 2 for x in (z.real, z.imag)]
    return acb((parts[0][0] - parts[1][1]).union(parts[1][0] - parts[0][1]), 2 * z.real * z.imag)


def _operation(node: sp.Expr, variable: sp.Symbol) -> tuple[Callable[..., acb], tuple[sp.Expr, ...]]:
    if node.is_Add or node.is_Mul:
        return (lambda *values: reduce(add if node.is_Add else mul, values)), node.args
    if node.is_Pow and node.exp.is_Integer:
        exponent = int(node.exp)
        return _square if exponent == 2 else (lambda z: z**exponent), (node.base,)
    if node.is_Pow:
        return (lambda z, power: (z.log() * power).exp() if _POSITIVE(z) else _UNKNOWN), node.args
    rule = _RULES.get(node.func) or (_OF_ONE_ARGUMENT.get(node.func) if len(node.args) == 1 else None)
    if rule is None or any(variable in argument.free_symbols for argument in node.args[:-1]):
        raise UndecidedError(f"there is no certified numerical method for {node.func.__name__}")
    operation, allows = rule
    if node.func in (sp.besselj, sp.besseli) and node.args[0].is_integer:
        allows = _anywhere
    return (lambda *values: operation(*values) if allows(values[-1]) else _UNKNOWN), node.args


def compile_analytic(expr: sp.Expr, variable: sp.Symbol) -> Analytic:
    """Raises `UndecidedError` if a function has no rule here."""
    slots: dict[sp.Expr, int] = {variable: 0}
    start: list[Any] = [None]
    steps: list[tuple[int, Callable[..., acb], list[int]]] = []

    def slot_of(node: sp.Expr) -> int:
        if node not in slots:
            if variable in node.free_symbols:
                operation, arguments = _operation(node, variable)
                inputs = [slot_of(argument) for argument in arguments]
                steps.append((len(start), operation, inputs))
            slots[node] = len(start)
            start.append(None if variable in node.free_symbols else acb(ball(node)))
        return slots[node]

    output = slot_of(expr)

    def evaluate(z: acb) -> acb:
        values = [z, *start[1:]]
        for target, operation, inputs in steps:
            values[target] = operation(*[values[k] for k in inputs])
            if not values[target].is_finite():
                return _UNKNOWN
        return values[output]

    return evaluate


def analytic_parts(expr: sp.Expr, variable: sp.Symbol) -> list[Analytic]:
    """The largest parts that depend on this variable alone and have rules here."""
    if variable not in expr.free_symbols or expr == variable:
        return []
    if expr.free_symbols == {variable} and isinstance(expr, sp.Expr):
        try:
            return [compile_analytic(expr, variable)]
        except UndecidedError:
            pass
    elif isinstance(expr, sp.exp):  # a bump in two variables is one in each
        own = [x for x in sp.Add.make_args(sp.expand_mul(expr.exp)) if x.free_symbols == {variable}]
        return analytic_parts(sp.exp(sp.Add(*own)), variable) + analytic_parts(expr.exp, variable)
    return [part for argument in expr.args for part in analytic_parts(argument, variable)]
