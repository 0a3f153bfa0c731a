"""Admissible sets whose ends come from powers and waves, against formulas and mpmath."""

import mpmath as mp
import pytest
import sympy as sp
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.calculus.atoms import X
from matcopula_sym.calculus.separable import Side
from matcopula_sym.calculus.smooth import ANYWHERE, Interval, smooth_terms
from matcopula_sym.calculus.zeros import zeros_inside
from matcopula_sym.exact.convert import to_number
from matcopula_sym.exact.scalar import ONE, ZERO, to_expr
from matcopula_sym.numerics.minimum import Minimum
from matcopula_sym.positivity.extremes.on_cells import line_extremes

EXPONENTS = [R(6, 5), R(3, 2), R(2), R(5, 2), R(3)]


def closed_ends(copula):
    found = copula.admissible_set()
    ends = found.inf, found.sup
    assert not found.has(Minimum)
    assert all(copula.subs({copula.parameters[0]: end}).verify().status == "proved" for end in ends)
    return ends


@pytest.mark.parametrize(
    "p, q", [*((p, q) for p in EXPONENTS for q in EXPONENTS), (sp.sqrt(2), R(2)), (sp.pi, R(3, 2))]
)
def test_a_power_inside_a_power(p, q):
    m = ((1 + p * q) / (p * (q - 1))) ** (q - 1) / p
    ends = closed_ends(mc.MatrixCopula.from_cdf(f"u*v*(1+θ*(1-u^({p}))^({q})*(1-v^({p}))^({q}))"))
    for end, wanted in zip(ends, (-min(1, m**2), m)):
        assert abs(sp.N(end - wanted, 40)) < 1e-30


@pytest.mark.parametrize("a", [R(112, 125), sp.sqrt(2)])
def test_a_parameter_that_enters_squared(a):
    ends = closed_ends(mc.MatrixCopula.from_cdf(f"u*v*(1+θ*(1-u^({a}))*(1-v^({a})))^2"))
    assert ends == (-1 / (2 * a**2), 1 / (2 * a))


@pytest.mark.parametrize(
    "text, low, high",
    [
        ("u*v+θ*(u*v)^2.018*(1-u)^1.018*(1-v)^1.018", -1.215378510677, 3.377815250859),
        ("u*v+θ*u^sqrt(2)*(1-u)^sqrt(3)*v^2*(1-v)", -3.225845444, 2.543872473),
        ("u*v+θ*u^1.2*v^1.7*(1-u)^2.3*(1-v)^1.1", -5.138913335585, 2.702416092886),
        ("u*v+θ*(1-(u^2.5+(1-u)^2.5)^0.4)*(1-(v^2.5+(1-v)^2.5)^0.4)", -1, 1),
        ("u*v+4*θ/(9*pi^2)*sin(pi*u)^1.5*sin(pi*v)^1.5", -2.598076211353, 2.598076211353),
    ],
)
def test_slopes_with_a_common_factor(text, low, high):
    ends = closed_ends(mc.MatrixCopula.from_cdf(text))
    assert [float(mc.evalf(end)) for end in ends] == pytest.approx([low, high], rel=1e-9)


def test_extremes_that_symmetry_makes_equal():
    a = sp.sqrt(2)
    spread = 1 / sp.sqrt(2 * a - 1)
    steepest = a * spread * ((1 - spread**2) / 4) ** (a - 1)
    low, high = closed_ends(mc.MatrixCopula.from_cdf("u*v+θ*(u*v*(1-u)*(1-v))^sqrt(2)"))
    assert [float(mc.evalf(x)) for x in (-low, high)] == pytest.approx([float(steepest**-2)] * 2, rel=1e-13)


def test_waves_with_a_phase():
    assert closed_ends(mc.MatrixCopula.from_density("1+2θcos(2π(v-u)-1)")) == (-R(1, 2), R(1, 2))
    mean = (sp.cos(1) - sp.cos(8)) / 7
    ends = closed_ends(mc.MatrixCopula.from_density(f"1+θ*(sin(7*u+1)-({mean}))*(sin(7*v+1)-({mean}))"))
    assert mc.prove_equal(list(ends), [-1 / (1 + mean) ** 2, 1 / (1 - mean**2)])


def sampled_minimum(f, low, high):
    """A grid, then ternary search around its best point."""
    step = (high - low) / 400
    best = min((low + k * step for k in range(401)), key=f)
    low, high = max(low, best - step), min(high, best + step)
    for _ in range(80):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        low, high = (low, right) if f(left) < f(right) else (left, high)
    return f(low)


@pytest.mark.parametrize("low, high", [(R(0), R(1)), (R(1, 5), R(2, 3))])
@pytest.mark.parametrize(
    "text",
    [
        "cos(5*t)",
        "sqrt(2)*cos(sqrt(50)*t) - pi*sin(sqrt(50)*t)",
        "cos(7*t - 7)",
        "sin(7*t + 1) + 3*t",
        "sin(3*t) - 3*t",
        "exp(-2*t)*sin(9*t + 2)",
        "cos(7*t**2)",
        "sin(4*exp(t))",
        "sin(t**2)",
        "exp(sin(7*t + 1))",
        "atan(2*cos(5*t))",
        "log(3 + cos(9*t**2))",
        "1/(2 + sin(6*t))",
        "cos(5*t**2)**2",
        "t**sqrt(2)*(1 - t)**sqrt(3)",
        "t**sqrt(2) - 2*t**(2*sqrt(2))",
        "t**(1/3)*(1 - t**(7/5))**(9/7)",
        "(1 - 2*t)*(t*(1 - t))**(3/7)",
        "t**(3/4)*sqrt(1 - t**(3/2))",
        "sin(pi*t)**(1/3)*cos(pi*t)",
    ],
)
def test_extremes_of_known_functions(text, low, high):
    expr = sp.sympify(text, {"t": X})
    on = Interval(to_number(low), to_number(high))
    side = Side(*on, ())
    extremes = line_extremes(side, smooth_terms(expr, on))
    f = sp.lambdify(X, expr, "mpmath")
    with mp.workdps(50):
        ends = [mp.mpf(end.p) / end.q for end in (low, high)]
        for way, extreme in zip((1, -1), extremes):
            value = to_expr(extreme.value)
            wanted = way * sampled_minimum(lambda x, way=way: way * mp.re(f(x)), *ends)
            assert not value.has(Minimum)
            assert abs(mc.evalf(value, 30) - wanted) < 1e-12
            assert abs(f(mp.mpf(sp.N(extreme.place[0], 50))) - wanted) < 1e-12


def test_a_zero_in_steps_of_an_irrational_power():
    terms = smooth_terms(2 * X ** sp.sqrt(2) - 1, ANYWHERE)
    (zero,) = zeros_inside(terms, ZERO, ONE)
    assert mc.prove_equal(to_expr(zero), 2 ** (-sp.sqrt(2) / 2))
