import random

import pytest
import sympy as sp
from flint import fmpq
from oracles import R, agree, polynomial
from sympy import cos, exp, log, pi, sin, sqrt

from matcopula_sym import t
from matcopula_sym.calculus.piecewise import to_function
from matcopula_sym.calculus.zeros import zeros_inside
from matcopula_sym.exact.scalar import to_expr


def assert_zeros(expr, wanted):
    (piece,) = to_function(expr, t).pieces
    found = [to_expr(zero) for zero in zeros_inside(piece.terms, fmpq(0), fmpq(1))]
    assert len(found) == len(wanted) and all(map(agree, found, wanted))


@pytest.mark.parametrize("seed", range(5))
def test_polynomials(seed):
    expr = polynomial(random.Random(seed), 3, t) * t * (3 * t - 1) ** 2 * (2 * t**2 - 1)
    assert_zeros(expr, [z for z in sp.Poly(expr, t).sqf_part().nroots(40) if z.is_real and 0 < z < 1])


@pytest.mark.parametrize(
    ("expr", "wanted"),
    [
        (sin(3 * pi * t), [R(1, 3), R(2, 3)]),
        (1 + cos(2 * pi * t), [R(1, 2)]),
        (3 * cos(2 * pi * t) - 1, [sp.acos(R(1, 3)) / (2 * pi), 1 - sp.acos(R(1, 3)) / (2 * pi)]),
        (exp(2 * t) - 3 * exp(t) + 2, [log(2)]),
        (1 + log(t), [exp(-1)]),
        (6 * t - 5 * sqrt(t) + 1, [R(1, 9), R(1, 4)]),
        (t**2 - sqrt(2) * t + R(1, 2), [1 / sqrt(2)]),
        (2 + sin(2 * pi * t), []),
    ],
    ids=str,
)
def test_zeros_known_in_closed_form(expr, wanted):
    assert_zeros(expr, wanted)
