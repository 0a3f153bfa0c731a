import random

import pytest
import sympy as sp
from flint import arb
from oracles import R, x, y
from sympy import exp, log, pi, sin, sqrt

from matcopula_sym.errors import UndecidedError
from matcopula_sym.numerics.intervals import Range, RangeCompiler
from matcopula_sym.precision import working_bits

FORMULAS = [
    x**3 - 2 * x * y + y**2,
    (x - y) ** 2 / (1 + x),
    1 / (x - y + R(1, 3)),
    sin(7 * x) * sp.cos(2 * pi * y),
    x * log(x) + sqrt(y),
    x**y,
    exp(-1 / x) * sp.atan(y),
    abs(x - y) + sp.Min(x, y**2),
    sp.Max(x, 1 - y) ** -2,
    sp.tan(3 * x),
    sp.asin(x * y) - sp.acos(x),
    sp.erf(x - y) * sp.cosh(4 * x - 2),
    sp.gamma(3 * x),
    sp.floor(4 * x) * sp.sign(y - R(1, 3)),
]


def number(end):
    if not end.is_finite():
        return sp.oo if end > 0 else -sp.oo
    mantissa, exponent = end.mid().man_exp()
    return int(mantissa) * R(2) ** int(exponent)


def enclosure(expr, box):
    with working_bits(64):
        sides = [Range(*(arb(float(end)) for end in side)) for side in box]
        return tuple(map(number, RangeCompiler([x, y])(expr)(sides)))


@pytest.mark.parametrize("expr", FORMULAS, ids=str)
def test_a_range_holds_every_value(expr):
    rng = random.Random(0)
    for _ in range(6):
        box = [sorted(R(k, 16) for k in rng.sample(range(17), 2)) for _ in range(2)]
        low, high = enclosure(expr, box)
        for _ in range(5):
            point = [p + (q - p) * R(rng.choice([1, 1008, rng.randint(2, 1007)]), 1009) for p, q in box]
            assert low <= expr.xreplace(dict(zip((x, y), point))).n(30) <= high


@pytest.mark.parametrize("expr", FORMULAS, ids=str)
def test_a_small_box_has_a_small_range(expr):
    low, high = enclosure(expr, [(start, start + R(1, 2**30)) for start in (R(5, 16), R(7, 16))])
    assert 0 <= high - low < R(1, 10**6)


def test_cases_are_refused_rather_than_guessed():
    with pytest.raises(UndecidedError):
        enclosure(sp.Piecewise((x, x < R(1, 2)), (-y, True)), [(0, 1), (0, 1)])
