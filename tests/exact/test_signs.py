import random

import pytest
import sympy as sp
from oracles import R, a, as_rational, combination
from sympy import atan, cbrt, cos, exp, log, pi, sin, sqrt

from matcopula_sym.errors import UndecidedError
from matcopula_sym.exact.convert import to_number
from matcopula_sym.exact.signs import is_zero, rational_bounds, sign

ZEROS = [
    sqrt(5 + 2 * sqrt(6)) - sqrt(2) - sqrt(3),
    cbrt(7 + 5 * sqrt(2)) - 1 - sqrt(2),
    cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7) - R(1, 2),
    log(12) - 2 * log(2) - log(3),
    sin(1) ** 2 + cos(1) ** 2 - 1,
    (a**2 - 2) / (a - sqrt(2)) - a - sqrt(2),
    exp(2 * a) - 1 - (exp(a) - 1) * (exp(a) + 1),
]


@pytest.mark.parametrize("zero", ZEROS, ids=str)
def test_hidden_zeros_and_their_neighbours(zero):
    assert is_zero(to_number(zero)) and not is_zero(to_number(zero + R(1, 10**60)))


def test_a_zero_that_is_not_proved_is_never_called_non_zero():
    try:
        found = is_zero(to_number(4 * atan(R(1, 5)) - atan(R(1, 239)) - pi / 4))
    except UndecidedError:
        found = None
    assert found is not False


@pytest.mark.parametrize("seed", range(12))
def test_signs_next_to_zero(seed):
    value = combination(random.Random(seed), [sqrt(2), cbrt(3), pi, exp(1), log(2), sin(1), cos(pi / 7)], 3)
    below = R(int(sp.floor(value.n(120) * 10**50)), 10**50)
    assert sign(to_number(value - below)) == 1 and sign(to_number(value - below - R(1, 10**50))) == -1
    low, high = map(as_rational, rational_bounds(to_number(value)))
    assert low < value.n(120) < high < low + R(1, 10**12)
