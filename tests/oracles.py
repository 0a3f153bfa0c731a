"""Seeded inputs, and values from SymPy and mpmath alone, for the tests of the lower layers."""

import mpmath as mp
import sympy as sp

R = sp.Rational
a, b, x, y = sp.symbols("a b x y", real=True)
#: where expressions in a and b are compared
GENERIC = {a: R(17, 13), b: R(-5, 7)}


def fraction(rng, most=9):
    return R(rng.choice([-1, 1]) * rng.randint(1, most), rng.randint(1, 5))


def combination(rng, parts, count=2):
    return fraction(rng) + sum(fraction(rng) * part for part in rng.sample(parts, count))


def polynomial(rng, degree, variable=x):
    return sum(fraction(rng) * variable**k for k in range(degree + 1))


def as_rational(value):
    return R(int(value.p), int(value.q))


def agree(found, wanted, digits=25):
    found, wanted = (sp.sympify(value).xreplace(GENERIC).n(digits + 15) for value in (found, wanted))
    return bool(abs(found - wanted) <= R(1, 10**digits) * (1 + abs(wanted)))


def quadrature(expr, variable, points):
    with mp.workdps(30):
        return sp.Float(
            mp.quad(sp.lambdify(variable, expr, "mpmath"), [mp.mpf(p.p) / p.q for p in map(R, points)]), 30
        )
