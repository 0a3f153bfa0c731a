import mpmath as mp
import pytest
import sympy as sp
from flint import fmpq
from oracles import R, agree, x, y

from matcopula_sym.numerics.branch_and_bound import Search
from matcopula_sym.numerics.digits import digits_of
from matcopula_sym.numerics.minimum import Minimum
from matcopula_sym.precision import working_bits

CURVES = [sp.sin(9 * x) + x / 3, sp.exp(x) - 2 * x, sp.cos(20 * x) * sp.exp(x), x * sp.atan(x) - x / 2]


def least(expr):
    """From the best point of a fine grid, by Newton's method."""
    value = sp.lambdify(x, expr, "math")
    start = min((k / 1000 for k in range(1001)), key=value)
    with mp.workdps(40):
        return expr.subs(x, sp.Float(mp.findroot(sp.lambdify(x, expr.diff(x), "mpmath"), start), 40))


def assert_encloses(expr, variables, wanted):
    with working_bits(64):
        search = Search(expr, [(variable, fmpq(0), fmpq(1)) for variable in variables], None)
        assert search.run(lambda: search.upper - search.lower < 1e-8, 20_000)
        low, high = float(search.lower), float(search.upper)
    assert low - 1e-15 <= wanted <= high + 1e-15 and high - low < 1e-7


@pytest.mark.parametrize("expr", CURVES, ids=str)
def test_the_global_minimum_of_a_curve(expr):
    assert_encloses(expr, [x], least(expr))
    assert agree(sp.Float(str(digits_of(Minimum(expr, (x, 0, 1)), 25)), 25), least(expr), 23)


def test_a_minimum_inside_on_an_edge_and_at_a_corner():
    assert_encloses(CURVES[0] + CURVES[1].subs(x, y), [x, y], least(CURVES[0]) + least(CURVES[1]))
    assert_encloses(CURVES[0] + x * y + y, [x, y], least(CURVES[0]))
    assert_encloses(sp.exp(-x * y), [x, y], sp.exp(-1))


def test_a_narrow_dip_is_not_missed():
    assert_encloses(-sp.exp(-(10**8) * (x - R(1, 3)) ** 2), [x], -1)
