import pytest
import sympy as sp
from reference import (
    ALGEBRAIC_ENDS,
    FAMILIES,
    TINY,
    TWO_PARAMETER,
    assert_witness,
    cdf,
    close,
    k,
    same,
    theta,
    u,
    v,
)
from sympy import Interval, pi, sqrt
from sympy import Rational as R

import matcopula_sym as mc

WITH_SETS = [name for name, family in FAMILIES.items() if family.admissible is not None]
NAMED_SETS = [
    (lambda: mc.families.haar(4), R(-1, 3), 1),
    (lambda: mc.families.haar(8), R(-1, 7), 1),
    (lambda: mc.families.fejer(3), R(-1, 2), 1),
    (lambda: mc.families.dirichlet(1), R(-1, 2), R(1, 2)),
    (lambda: mc.families.dirichlet(2), R(-1, 4), R(4, 9)),
    (lambda: mc.families.dirichlet(3), R(-1, 6), (7 * sqrt(7) - 17) / 4),
]


def assert_sharp(family, low, high):
    for end, outside in ((low, low - TINY), (high, high + TINY)):
        assert family.subs(theta=end).verify().status == "proved"
        assert family.subs(theta=outside).verify().status == "refuted"


@pytest.mark.parametrize("name", FAMILIES)
def test_rho_and_tau(name):
    family = FAMILIES[name]
    copula = cdf(family.cdf)
    assert same(copula.spearman_rho(), family.rho)
    assert same(copula.kendall_tau(), family.tau)
    assert not copula.kendall_tau().atoms(sp.Float)


@pytest.mark.parametrize("name", WITH_SETS)
def test_admissible_set_and_its_ends(name):
    family = FAMILIES[name]
    found = cdf(family.cdf).admissible_set()
    assert found == family.admissible
    assert_sharp(cdf(family.cdf), found.inf, found.sup)


@pytest.mark.parametrize("make, low, high", NAMED_SETS)
def test_named_admissible_sets(make, low, high):
    found = make().admissible_set()
    assert same(found.start, low) and same(found.end, high)
    assert_sharp(make(), found.start, found.end)


def test_dirichlet_four_ends_at_a_cubic_root():
    found = mc.families.dirichlet(4).admissible_set()
    x = sp.Symbol("x")
    assert found.start == R(-1, 8)
    assert sp.minimal_polynomial(found.end, x) == 500 * x**3 + 1200 * x**2 - 1227 * x + 256
    assert close(found.end, "0.32904307630547916836", 19)
    assert_sharp(mc.families.dirichlet(4), found.start, found.end)


def test_algebraic_ends():
    found = cdf(ALGEBRAIC_ENDS).admissible_set()
    assert close(found.start, "-18.670561619204586336467056533157", 30)
    assert close(found.end, "21.481134631763422812541750224749", 30)
    assert_sharp(cdf(ALGEBRAIC_ENDS), found.start, found.end)


def test_huang_kotz_range_is_a_formula_in_its_shape():
    with pytest.warns(mc.AssumptionWarning, match="k > 0"):
        found = cdf(FAMILIES["huang-kotz"].cdf).admissible_set("theta")
    for value in (R(1, 3), R(1), R(5, 2), R(7)):
        wanted = Interval(-1 / sp.Max(1, value) ** 2, 1 / value)
        assert found.subs(k, value) == wanted
        assert mc.families.huang_kotz(theta, value).admissible_set() == wanted


def test_second_huang_kotz_range():
    family = cdf("u*v*(1 + theta*(1-u)**k*(1-v)**k)")
    with pytest.warns(mc.AssumptionWarning, match="k > 1"):
        found = family.admissible_set("theta")
    for value in (2, 3, 5):
        wanted = Interval(-1, R(value + 1, value - 1) ** (value - 1))
        assert found.subs(k, value) == family.subs(k=value).admissible_set() == wanted


def test_named_measures():
    assert same(mc.families.haar(4).kendall_tau(), theta * (theta + 5) / 8)
    assert same(mc.families.haar(8).kendall_tau(), 7 * theta * (theta + 3) / 32)
    assert mc.families.haar(8).spearman_rho() == theta * R(63, 64)
    assert mc.families.fejer(3).spearman_rho() == 9 * theta / (2 * pi**2)
    assert same(mc.families.fejer(3).kendall_tau(), 3 * theta / pi**2 + 17 * theta**2 / (18 * pi**2))
    assert mc.families.dirichlet(3).spearman_rho() == 6 * theta / pi**2 * R(49, 36)
    assert mc.families.bernstein(sp.eye(5)).kendall_tau() == R(3739, 7938)
    assert mc.families.bernstein(sp.eye(10)).kendall_tau() == R(18362359, 29838094)


def test_two_parameter_family_touches_zero():
    family = cdf(TWO_PARAMETER)
    assert family.subs(alpha=R(6, 7), beta=R(12, 7)).verify().status == "proved"
    beyond = family.subs(alpha=R(6, 7), beta=R(12, 7) + TINY)
    assert_witness(beyond.verify(), beyond.cdf().diff(u, v))


def test_no_closed_form():
    rho = cdf("u*v + u*(1-u)*u**u * v*(1-v)*v**v").spearman_rho()
    assert rho.has(sp.Integral)
    assert close(rho, "0.18725057966797726310901776614617", 30)


@pytest.mark.parametrize("q", range(2, 13))
def test_fejer_is_a_copula_at_one(q):
    assert mc.families.fejer(q, 1).verify().status == "proved"


def test_dirichlet_two_at_one_half_is_no_copula():
    copula = mc.families.dirichlet(2, R(1, 2))
    assert_witness(copula.verify(), 1 + sp.cos(2 * pi * (u - v)) + sp.cos(4 * pi * (u - v)))
