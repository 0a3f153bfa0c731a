"""Integrals of one smooth formula with proved error bounds, by Arb's adaptive Gauss–Legendre rule.

Towards a singular end the variable becomes exp(−s), and `tails` bounds what lies beyond the last s.
"""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx

from ..errors import UndecidedError
from ..exact.balls import ball, compile_balls
from ..precision import let_others_work, working_bits
from .analytic import compile_analytic
from .tails import Tail

_GUARD_BITS = 30
_MOST_EVALUATIONS = 60_000
_DEEPEST_TAIL = 4000
_NEAR = sp.Dummy("x", positive=True)
_FAR = sp.Dummy("s", positive=True)
_WITH_PLAIN_POLES: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.atanh: lambda x: (sp.log(1 + x) - sp.log(1 - x)) / 2,
}


def _guarded_integral(function: Callable[[acb, bool], acb], start: arb, end: arb, bits: int) -> acb:
    """FLINT goes on with a stale value when its callback raises, as a timeout can make it do at any line."""
    errors: list[BaseException] = []
    finished = 0

    def callback(z: acb, analytic: bool) -> acb:
        nonlocal finished
        try:
            value = acb(0) if errors else function(z, analytic)  # zero ends the subdivision at once
        except BaseException as error:
            errors.append(error)
            value = acb(0)
        finished += 1
        return value

    counted = lru_cache(maxsize=0)(callback)  # counts each call in C, before anything can interrupt it
    tolerance, most = arb(2) ** -bits, max(_MOST_EVALUATIONS * 128 // max(bits, 128), 16 * bits)
    try:
        value = acb.integral(
            counted,
            start,
            end,
            rel_tol=tolerance,
            abs_tol=tolerance,
            eval_limit=most,
            deg_limit=bits // 2 + 60,
        )
    except SystemError as error:
        errors.append(error)
    if errors:
        cause = errors[0]
        while isinstance(cause, SystemError) and cause.__cause__:  # Python's report of an unchecked error
            cause = cause.__cause__
        raise cause
    if finished != counted.cache_info().misses:
        raise UndecidedError("the integration was interrupted")
    return value


def _regular(expr: sp.Expr, x: sp.Symbol, start: arb, end: arb, bits: int) -> arb:
    on_plane, on_line = compile_analytic(expr, x), compile_balls([expr], [x])

    def integrand(z: acb, analytic: bool) -> acb:
        let_others_work()
        return on_plane(z) if analytic or not z.imag.is_zero() else acb(on_line(z.real)[0])

    value = _guarded_integral(integrand, start, end, bits)
    return value.real if value.is_finite() else arb.nan()


def _near_zero(expr: sp.Expr) -> sp.Expr:
    """With powers of x taken out where they can be, as in 1 − (1 − x)² = x(2 − x) and log(2x).

    That keeps the accuracy near zero, and leaves no branch cut once x is exp(−s).
    """
    if not expr.args or _NEAR not in expr.free_symbols:
        return expr
    if expr.is_Add and expr.is_polynomial(_NEAR):
        return sp.factor_terms(sp.expand(expr))
    if expr.func in _WITH_PLAIN_POLES:
        return _near_zero(_WITH_PLAIN_POLES[expr.func](*expr.args))
    first, *others = map(_near_zero, expr.args)
    if not (isinstance(expr, sp.log) or (expr.is_Pow and not expr.exp.is_Integer)):
        return expr.func(first, *others)
    rest, power = sp.S.One, sp.S.Zero
    for factor in sp.Mul.make_args(first):
        base, exponent = factor.as_base_exp()
        rest, power = (rest, power + exponent) if base == _NEAR else (rest * factor, power)
    if isinstance(expr, sp.log):
        return sp.log(rest) + power * sp.log(_NEAR)
    return rest ** others[0] * _NEAR ** (power * others[0])


def _from_singular_end(expr: sp.Expr, x: sp.Symbol, end: sp.Expr, step: sp.Expr, bits: int) -> arb:
    """Over the interval between `end` and `end + step`, upwards."""
    local = _near_zero(expr.xreplace({x: end + step * _NEAR}))
    depth = int(0.7 * bits) + 8
    while not (tail := Tail(_NEAR, depth).integral(local)).rad() < arb(2) ** -bits:
        depth += depth // 2
        if not tail.is_finite() or depth > _DEEPEST_TAIL + 2 * bits:
            return arb.nan()
    stretched = local.xreplace({_NEAR: sp.exp(-_FAR)}) * sp.exp(-_FAR)
    with working_bits(ctx.prec + min(3 * depth // 2, 3 * bits)):  # for cancellation, as in exp(x) − 1
        return (_regular(stretched, _FAR, arb(0), arb(depth), bits) + tail) * abs(ball(step))


def proved_integral(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> arb:
    """Over low < high. The ball may be wide or not finite; `UndecidedError` if no rule applies."""
    bits = ctx.prec + _GUARD_BITS // 3
    with working_bits(ctx.prec + 2 * _GUARD_BITS):
        on_plane, half = compile_analytic(expr, x), (high - low) / 2
        start, middle, end = ball(low), ball(low + half), ball(high)
        blur = arb(0, ((end - start) * arb(2) ** -(bits + _GUARD_BITS)).abs_upper())
        smooth = [on_plane(acb(point + blur, blur)).is_finite() for point in (start, end)]
        if all(smooth):
            return _regular(expr, x, start, end, bits)
        left = (
            _regular(expr, x, start, middle, bits)
            if smooth[0]
            else _from_singular_end(expr, x, low, half, bits)
        )
        if not left.is_finite():
            return left
        if smooth[1]:
            return left + _regular(expr, x, middle, end, bits)
        return left + _from_singular_end(expr, x, high, -half, bits)
