"""Digits of integrals, against closed forms and series in mpmath."""

import random

import mpmath
import pytest
import sympy as sp
from flint import acb, arb
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.exact.ball_functions import WITH_ORDER
from matcopula_sym.exact.balls import ball
from matcopula_sym.numerics.analytic import _OF_ONE_ARGUMENT, _RULES, compile_analytic
from matcopula_sym.numerics.tails import Tail
from matcopula_sym.precision import working_bits

t, x, y = sp.symbols("t x y")
mp = mpmath.mp.clone()
mp.dps = 50
THIRD, DOTTIE = mp.mpf(1) / 3, mp.findroot(lambda z: mp.cos(z) - z, 0.7)
PEAK = sp.exp(-(10**6) * (t - R(3, 10)) ** 2)
STEP = sp.Piecewise((1, (t > R(3, 10)) & (t < R(31, 100))), (0, True))


def agrees(found, wanted, digits):
    return abs(mp.mpf(found._mpf_) - wanted) <= abs(wanted) * mp.mpf(10) ** -digits


@pytest.mark.parametrize(
    "integrand, wanted",
    [
        (1 + PEAK, 1 + mp.sqrt(mp.pi) / 1000),
        (1 + STEP, mp.mpf("1.01")),
        (
            1 / (1 + 10**20 * (t - R(1, 3)) ** 2),
            (mp.atan(10**10 * THIRD) + mp.atan(2 * 10**10 * THIRD)) / 10**10,
        ),
        (t**t, -mp.fsum(mp.mpf(-n) ** -n for n in range(1, 50))),
        (t * sp.log(t), mp.mpf(-1) / 4),
        (sp.log(t) * sp.log(1 - t), 2 - mp.pi**2 / 6),
        (t ** R(-9, 10) * (1 - t) ** R(1, 3), mp.beta(mp.mpf(1) / 10, 4 * THIRD)),
        (sp.sqrt(-sp.log(t)), mp.sqrt(mp.pi) / 2),
        (sp.log(sp.sin(sp.pi * t)), -mp.log(2)),
        (sp.sin(t) / t, mp.si(1)),
        (sp.asin(t), mp.pi / 2 - 1),
        (sp.atanh(t), mp.log(2)),
        (sp.log(abs(t - R(1, 3))), THIRD * mp.log(THIRD) + 2 * THIRD * mp.log(2 * THIRD) - 1),
        (abs(sp.cos(t) - t), 2 * mp.sin(DOTTIE) - DOTTIE**2 - mp.sin(1) + 0.5),
        (abs(sp.sin(41 * sp.pi * t)), 2 / mp.pi),
        (sp.floor(3 * t**2), 2 - mp.sqrt(THIRD) - mp.sqrt(2 * THIRD)),
        (sp.frac(3 * t) + sp.Mod(t, R(1, 2)), mp.mpf(3) / 4),
        (sp.Max(t, 1 - t) * sp.Heaviside(t - R(1, 2)), mp.mpf(3) / 8),
        (t * sp.sign(sp.tan(2 * sp.pi * t)), mp.mpf(-1) / 8),
        (abs(sp.atan(sp.tan(sp.pi * t)) - 1), 1 + (mp.pi / 2 - 1) ** 2 / mp.pi),
        (sp.exp(-200 - t), mp.exp(-200) - mp.exp(-201)),
    ],
    ids=str,
)
def test_digits_in_one_variable_are_proved(integrand, wanted):
    found = mc.evalf(sp.Integral(integrand, (t, 0, 1)), 25)
    assert agrees(found, wanted, 25) and not found.estimated and "estimated" not in repr(found)


def test_limits_may_be_irrational_or_reversed():
    assert agrees(mc.evalf(sp.Integral(sp.log(sp.sin(t)), (t, sp.pi, 0)), 20), mp.pi * mp.log(2), 20)


def test_a_near_miss_is_refuted():
    with mc.integration_timeout(0.01):
        assert mc.prove_equal("Integral(exp(sin(t)), (t, 0, 1))", "1.631869608418").status == "refuted"


def test_an_estimate_says_so_and_finds_peaks_and_steps():
    def erfinv_over(a, b):
        return 2 * (mp.exp(-(mp.erfinv(a / 2) ** 2)) - mp.exp(-(mp.erfinv(b / 2) ** 2))) / mp.sqrt(mp.pi)

    found = mc.evalf(sp.Integral(sp.erfinv(t / 2) * (1 + STEP) + PEAK, (t, 0, 1)), 15)
    wanted = erfinv_over(mp.mpf(0), mp.mpf(1)) + erfinv_over(mp.mpf("0.3"), mp.mpf("0.31"))
    assert agrees(found, wanted + mp.sqrt(mp.pi) / 1000, 15)
    assert found.estimated and "estimated" in repr(found) and "estimated" not in str(found)
    matrix = mc.evalf([1, sp.Integral(sp.erfinv(t / 2), (t, 0, 1))])
    assert matrix.estimated and "estimated" in repr(matrix) and not mc.evalf([1, sp.pi]).estimated


def test_two_variables():
    bump = sp.exp(-(10**6) * ((x - R(3, 10)) ** 2 + (y - R(3, 10)) ** 2))
    found = mc.evalf(sp.Integral(1 + bump, (x, 0, 1), (y, 0, 1)))
    assert agrees(found, 1 + mp.pi / 10**6, 15) and not found.estimated
    step = sp.Heaviside((x - R(3, 10)) * (R(31, 100) - x))
    found = mc.evalf(sp.Integral((x + y) ** 2 * step, (x, 0, 1), (y, 0, 1)), 4)
    assert agrees(found, mp.quad(lambda a: a * a + a + THIRD, ["0.3", "0.31"]), 4) and found.estimated


@pytest.mark.parametrize(
    "integrand", [1 / t, (t - R(1, 3)) ** -2, sp.sqrt(t - R(1, 2)), sp.tan(sp.pi * t / 2)]
)
def test_no_value_no_digits(integrand):
    with pytest.raises(mc.MatcopulaError):
        mc.evalf(sp.Integral(integrand, (t, 0, 1)))


@pytest.mark.parametrize(
    "f",
    [
        x ** R(-1, 2) * sp.log(x) ** 2,
        (1 - sp.cos(x)) / x ** R(5, 2),
        x**x / sp.log(x),
        sp.log(-sp.log(x)),
        sp.acos(1 - x) / x,
    ],
    ids=str,
)
def test_a_tail_bound_holds(f):
    with working_bits(200):
        bound = float(Tail(x, 8).integral(f).rad())
    with mpmath.workdps(80):
        g = sp.lambdify(x, f, "mpmath")
        true = abs(mpmath.quad(lambda s: g(mpmath.exp(-s)) * mpmath.exp(-s), [8, 60], maxdegree=3))
    assert true * 0.999 <= bound < 10 * true


@pytest.mark.parametrize("head", [*_RULES, *_OF_ONE_ARGUMENT], ids=str)
def test_a_finite_bound_means_analytic(head):
    """An analytic function's mean on a circle is its value at the centre; across a cut it is not."""
    has_order = head in WITH_ORDER or head in (sp.polylog, sp.polygamma)
    order = [R(1, 3) if head in WITH_ORDER else 2] * has_order
    f, rng = compile_analytic(head(*order, x), x), random.Random(1)
    with working_bits(100):
        for centre in [acb(rng.uniform(-3, 3), height) for height in (0, 0, 0, 0, 0, 1.5)] + [acb(0, 2)]:
            if f(centre + acb(arb(0, 0.1), arb(0, 0.1))).is_finite():
                mean = sum(f(centre + (acb(k + 0.5) / 4).exp_pi_i() / 100) for k in range(8)) / 8
                assert abs(mean - f(centre)) < 1e-6 * (1 + abs(mean))
                assert centre.imag != 0 or f(centre).real.overlaps(
                    ball(head(*order, x), known={x: centre.real})
                )
