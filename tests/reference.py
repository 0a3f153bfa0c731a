"""Reference values, computed from the definitions by direct integration and separate minimisation."""

from typing import NamedTuple

import sympy as sp
from sympy import E, Interval, pi, sqrt
from sympy import Rational as R

import matcopula_sym as mc

u, v, t = mc.u, mc.v, mc.t
theta, alpha, beta, k = sp.symbols("theta alpha beta k", real=True)
A1, A2, B1, B2 = sp.symbols("A1 A2 B1 B2", real=True)
W = "u*v*(1-u)*(1-v)"
FGM = f"u*v + theta*{W}"
TWO_PARAMETER = f"u*v + alpha*{W} + beta*u*v*{W}"
ALGEBRAIC_ENDS = f"u*v + theta*({W})**2*(1 + u*v)"
TINY = R(1, 10**30)


class Family(NamedTuple):
    cdf: str
    admissible: object
    rho: object
    tau: object


FAMILIES = {
    "fgm": Family(FGM, Interval(-1, 1), theta / 3, 2 * theta / 9),
    "w squared": Family(f"u*v + theta*({W})**2", Interval(-27, 27), theta / 75, 2 * theta / 225),
    "sarmanov": Family(
        f"u*v + {W}*(3*theta + 5*theta**2*(1-2*u)*(1-2*v))",
        Interval(-sqrt(7) / 5, sqrt(7) / 5),
        theta,
        2 * theta / 3 + 2 * theta**3 / 15,
    ),
    "asymmetric": Family(
        f"u*v + theta*{W}*(u + 2*v**2 - 3*u*v)",
        Interval(R(-3, 2), R(1, 2)),
        7 * theta / 60,
        7 * theta / 90 - theta**2 / 1575,
    ),
    "algebraic ends": Family(ALGEBRAIC_ENDS, None, theta / 60, theta / 90 + theta**2 / 198450),
    "two parameters": Family(
        TWO_PARAMETER, None, alpha / 3 + beta / 12, 2 * alpha / 9 + beta / 18 + alpha * beta / 450
    ),
    "cubic sections": Family(
        f"u*v + {W}*(A1*v*(1-u) + A2*(1-v)*(1-u) + B1*u*v + B2*u*(1-v))",
        None,
        (A1 + A2 + B1 + B2) / 12,
        (A1 + A2 + B1 + B2) / 18 + (A2 * B1 - A1 * B2) / 450,
    ),
    "huang-kotz": Family(
        "u*v*(1 + theta*(1-u**k)*(1-v**k))",
        None,
        3 * theta * k**2 / (k + 2) ** 2,
        2 * theta * k**2 / (k + 2) ** 2,
    ),
    "squared": Family(
        "u*v*(1 + theta*(1-u**2)*(1-v**2))**2",
        Interval(R(-1, 8), R(1, 4)),
        3 * theta / 2 + theta**2 / 3,
        theta + 2 * theta**2 / 9 + theta**3 / 36,
    ),
    "tent": Family("u*v + theta*Min(u,1-u)*Min(v,1-v)", Interval(-1, 1), 3 * theta / 4, theta / 2),
    "one sine": Family(
        "u*v + theta*sin(pi*u)*sin(pi*v)/pi**2", Interval(-1, 1), 48 * theta / pi**4, 32 * theta / pi**4
    ),
    "two sines": Family(
        "u*v + theta*(sin(pi*u)*sin(pi*v)/pi**2 + sin(2*pi*u)*sin(2*pi*v)/(4*pi**2))",
        Interval(R(-1, 2), R(8, 9)),
        48 * theta / pi**4,
        32 * theta / pi**4 + 32 * theta**2 / (9 * pi**4),
    ),
    "exponential": Family(
        "u*v + theta*(exp(u) - 1 - (E-1)*u)*(exp(v) - 1 - (E-1)*v)",
        Interval(-1, 1 / (E - 2)),
        3 * theta * (3 - E) ** 2,
        2 * theta * (3 - E) ** 2,
    ),
    "logarithm": Family("u*v + theta*u*v*log(u)*log(v)", sp.FiniteSet(0), 3 * theta / 4, theta / 2),
}


def same(first, second):
    return sp.simplify(first - second) == 0


def cdf(formula, **values):
    return mc.MatrixCopula.from_cdf(formula).subs(**values)


def density(formula, **values):
    return mc.MatrixCopula.from_density(formula).subs(**values)


def close(value, expected, digits):
    """`expected` is a string of digits or a SymPy number."""
    found = sp.Float(str(mc.evalf(value, digits + 5)), digits + 10)
    wanted = sp.N(sp.sympify(expected, rational=True), digits + 10)
    return abs(found - wanted) <= abs(wanted) * R(1, 10**digits)


def assert_witness(verdict, density_expr):
    """Plain SymPy substitution finds the stated negative value."""
    assert verdict.status == "refuted"
    point = {s: verdict.witness[s.name] for s in density_expr.free_symbols}
    assert all(0 <= verdict.witness[name] <= 1 for name in "uv")
    value = sp.N(density_expr.subs(point), 40, maxn=2000)
    assert value < 0
    assert abs(sp.N(verdict.value, 40, maxn=2000) / value - 1) < 1e-20


def two_parameter_region(a, b):
    return bool(abs(a) <= 1 and -1 - a <= b <= (3 - a + sqrt(9 - 6 * a - 3 * a**2)) / 2)
