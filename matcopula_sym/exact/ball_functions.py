"""SymPy's functions on real balls. A result that is not finite means "not known", never "not real"."""

from collections.abc import Callable
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import acb, arb

Operation = Callable[..., arb]


def _real(value: acb) -> arb:
    return value.real if value.imag.is_zero() else arb.nan()


def _heaviside(x: arb, at_zero: arb) -> arb:
    if x.is_zero():
        return at_zero
    sides = [arb(1)] * (not x <= 0) + [arb(0)] * (not x >= 0) + [at_zero] * x.contains(0)
    return reduce(arb.union, sides)


def _binomial(n: arb, k: arb) -> arb:
    if k.is_integer() and 0 <= k < 2**20:
        return n.bin(int(k.unique_fmpz()))
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _acot(x: arb) -> arb:
    return arb.pi() / 2 if x.is_zero() else (1 / x).atan()


def _elliptic_e(first: arb, *rest: arb) -> arb:
    return _real(acb.elliptic_e_inc(acb(first), acb(*rest)) if rest else acb(first).elliptic_e())


def integer_power(x: arb, exponent: int) -> arb:
    value = x**exponent
    if value.is_finite() or exponent < 0 or not x.is_finite():
        return value
    return arb(0, (x.abs_upper() ** exponent).abs_upper())


_TRIGONOMETRIC = ["sin", "cos", "tan", "cot", "sec", "csc", "sinh", "cosh", "tanh", "coth", "sech", "csch"]
SAME_NAME = [*_TRIGONOMETRIC, "exp", "erf", "erfc", "erfi", "gamma", "sinc"]
_WITH_CUTS = ["log", "asin", "acos", "atan", "asinh", "acosh", "atanh", "floor", "erfinv", "erfcinv"]
#: Those with an order come after it in SymPy, and before it in Arb.
WITH_ORDER = {
    **{getattr(sp, f"bessel{kind}"): f"bessel_{kind}" for kind in "jyik"},
    sp.lowergamma: "gamma_lower",
    sp.uppergamma: "gamma_upper",
    sp.expint: "expint",
    sp.legendre: "legendre_p",
    sp.chebyshevt: "chebyshev_t",
    sp.chebyshevu: "chebyshev_u",
    sp.hermite: "hermite_h",
}


def order_last(name: str) -> Callable[..., Any]:
    return lambda order, x: getattr(x, name)(order)


OPERATIONS: dict[Any, Operation] = {
    **{getattr(sp, name): getattr(arb, name) for name in SAME_NAME + _WITH_CUTS},
    **{getattr(sp, name): getattr(arb, name.lower()) for name in ("Ei", "Si", "Ci", "Shi", "Chi", "li")},
    **{head: order_last(name) for head, name in WITH_ORDER.items()},
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Min: lambda *values: reduce(arb.min, values),
    sp.Max: lambda *values: reduce(arb.max, values),
    sp.Abs: abs,
    sp.sign: arb.sgn,
    sp.ceiling: arb.ceil,
    sp.Heaviside: _heaviside,
    sp.asec: lambda x: (1 / x).acos(),
    sp.acsc: lambda x: (1 / x).asin(),
    sp.acoth: lambda x: (1 / x).atanh(),
    sp.asech: lambda x: (1 / x).acosh(),
    sp.acsch: lambda x: (1 / x).asinh(),
    sp.loggamma: arb.lgamma,
    sp.factorial: lambda x: (x + 1).gamma(),
    sp.binomial: _binomial,
    sp.RisingFactorial: arb.rising,
    sp.FallingFactorial: lambda x, k: (x - k + 1).rising(k),
    sp.harmonic: lambda x, s=None: (
        (x + 1).digamma() + arb.const_euler() if s is None else s.zeta() - s.zeta(x + 1)
    ),
    sp.fresnels: arb.fresnel_s,
    sp.fresnelc: arb.fresnel_c,
    sp.airyai: arb.airy_ai,
    sp.airybi: arb.airy_bi,
    sp.airyaiprime: lambda x: x.airy_ai(derivative=1),
    sp.airybiprime: lambda x: x.airy_bi(derivative=1),
    sp.elliptic_k: lambda m: _real(acb(m).elliptic_k()),
    sp.elliptic_e: _elliptic_e,
    sp.elliptic_f: lambda angle, m: _real(acb.elliptic_f(acb(angle), acb(m))),
    sp.LambertW: lambda x, branch=0: (
        x.lambertw(-1 if branch == -1 else 0) if branch in (0, -1) else arb.nan()
    ),
    sp.zeta: lambda s, *shift: s.zeta(*shift),
    sp.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sp.polylog: lambda s, x: _real(acb(x).polylog(s)),
    sp.polygamma: lambda n, x: _real(acb(x).polygamma(n)),
}

#: Kept apart from interval ranges, which trust derivatives: SymPy's do not show these functions' jumps.
HIDDEN_JUMPS: dict[Any, Operation] = {
    sp.acot: _acot,
    sp.atan2: lambda y, x: arb.nan() if y.contains(0) and x.contains(0) else arb.atan2(y, x),
    sp.frac: lambda x: x - x.floor(),
    sp.Mod: lambda x, modulus: x - modulus * (x / modulus).floor(),
}
