import random

import pytest
import sympy as sp
from flint import fmpq
from oracles import R, agree, combination, quadrature
from sympy import cos, exp, log, pi, sin, sqrt

from matcopula_sym import t
from matcopula_sym.calculus.piecewise import reflected, to_function
from matcopula_sym.calculus.writing import function_expr
from matcopula_sym.exact.provisos import deriving
from matcopula_sym.exact.scalar import to_expr

PARTS = [
    t**3,
    sqrt(t),
    t * log(t),
    log(t) ** 2,
    t * exp(2 * t),
    sin(2 * pi * t),
    t**2 * cos(pi * t),
    exp(t) * sin(3 * t),
    1 / (1 + t),
    1 / (1 + t**2),
    (1 - t) ** R(1, 3),
    (1 - t) * log(1 - t),
    2**t,
    abs(t - R(1, 2)),
    sp.Min(t, R(1, 4)),
    sp.Piecewise((t, t < R(1, 4)), (-1, True)),
]
BREAKS = [0, R(1, 4), R(1, 2), 1]


def value(function, point):
    return to_expr(function.at(fmpq(point.p, point.q)))


@pytest.mark.parametrize("expr", PARTS, ids=str)
def test_values_derivatives_primitives_and_integrals(expr):
    function, point = to_function(expr, t), R(5, 7)
    assert agree(value(function, point), expr.subs(t, point))
    assert agree(function_expr(function, t).subs(t, R(1, 7)), expr.subs(t, R(1, 7)))
    assert agree(value(reflected(function), point), expr.subs(t, 1 - point))
    assert agree(value(function.derivative(), point), expr.diff(t).subs(t, point))
    assert agree(value(function.primitive(), point), quadrature(expr, t, [*BREAKS[:-1], point]), 20)
    assert agree(to_expr(function.integral()), quadrature(expr, t, BREAKS), 20)
    assert (function.primitive().derivative() - function).is_zero()


@pytest.mark.parametrize("seed", range(6))
def test_integrals_of_products(seed):
    rng = random.Random(seed)
    first, second = combination(rng, PARTS[4:8] + PARTS[-3:]), combination(rng, PARTS[4:8] + PARTS[:1])
    found = (to_function(first, t) * to_function(second, t)).integral()
    assert agree(to_expr(found), quadrature(first * second, t, BREAKS), 20)


def test_an_exponent_leaves_its_condition_of_convergence():
    k = sp.Symbol("k", real=True)
    with deriving() as needs:
        found = to_expr(to_function(t**k * log(t), t).integral())
    assert agree(found.subs(k, R(3, 2)), quadrature(t ** R(3, 2) * log(t), t, [0, 1]), 20)
    assert [bool(sp.And(*needs).subs(k, value)) for value in (-2, -1, -R(1, 2), 3)] == [
        False,
        False,
        True,
        True,
    ]


def test_jumps():
    found = to_function(sp.floor(3 * t) ** 2 + abs(t - R(1, 2)), t).jumps()
    assert [(to_expr(at), to_expr(size)) for at, size in found if size] == [(R(1, 3), 1), (R(2, 3), 3)]
