import pytest
import sympy as sp
from reference import FAMILIES, FGM, TWO_PARAMETER, W, cdf, close, same, u, v
from sympy import FiniteSet, Interval, pi, sqrt
from sympy import Rational as R

import matcopula_sym as mc


@pytest.mark.parametrize("name", ["PQD", "LTD", "RTI", "SI", "TP2"])
@pytest.mark.parametrize("given", "uv")
def test_fgm_is_positively_dependent_exactly_on_the_unit_interval(name, given):
    assert cdf(FGM).property_set(name, given) == Interval(0, 1)
    assert cdf(FGM).has_property(name, given, theta=Interval(0, 1)).status == "proved"
    assert cdf(FGM, theta=R(-1, 10**9)).has_property(name, given).status == "refuted"


def test_other_sets():
    assert cdf(FGM).property_set("NQD") == Interval(-1, 0)
    assert cdf(FGM).property_set("idempotence") == FiniteSet(0)
    assert cdf(FGM).property_set("radial symmetry") == Interval(-1, 1)
    assert mc.families.haar(4).property_set("idempotent") == FiniteSet(0, 1)
    assert cdf(FAMILIES["tent"].cdf).property_set("SI") == Interval(0, 1)
    assert cdf(FAMILIES["one sine"].cdf).property_set("LTD") == Interval(0, 1)


def test_pqd_and_not_si():
    copula = cdf(f"u*v + 9*({W})^2")
    verdict = copula.has_property("SI")
    assert copula.has_property("PQD").status == "proved" and verdict.status == "refuted"
    assert (
        copula.cdf().diff(u, 2).subs({u: verdict.witness["u"], v: verdict.witness["v"]}) == -verdict.value > 0
    )


def test_directions_differ():
    copula = cdf("u*v + u*(1-u)*v^2*(1-v)^2")
    assert copula.has_property("SI", given="u") and not copula.has_property("SI", given="v")
    verdict = copula.has_property("LTD", given="v")
    assert (copula.cdf() / v).diff(v).subs({u: verdict.witness["u"], v: verdict.witness["v"]}) > 0


def test_a_rise_across_a_break_refutes_si():
    verdict = mc.families.checkerboard([[0, 1], [1, 0]]).has_property("SI")
    assert verdict.status == "refuted" and verdict.witness["u"] == R(1, 2)
    assert mc.families.checkerboard(sp.eye(3)).has_property("TP2").status == "proved"


def test_identities():
    assert cdf(TWO_PARAMETER).has_property("exchangeable").status == "proved"
    copula = cdf(FAMILIES["asymmetric"].cdf, theta=R(1, 2))
    x, y = copula.has_property("exchangeability").witness.values()
    assert copula.density(x, y) != copula.density(y, x)
    assert not cdf(TWO_PARAMETER, alpha=0, beta=1).has_property("radially_symmetric")


def test_concordance_order():
    weak, strong = mc.families.fgm(R(1, 2)), cdf(FAMILIES["tent"].cdf, theta=1)
    assert mc.less_concordant(weak, strong).status == "proved"
    x, y = mc.less_concordant(strong, weak).witness.values()
    assert strong.cdf(x, y) > weak.cdf(x, y)
    assert mc.less_concordant(weak, cdf(FGM), theta=Interval(R(1, 2), 1)).status == "proved"


def test_ranges_over_families():
    found = cdf(FGM).measure_range("rho")
    assert (found.values, found.minimum_at, found.maximum_at) == (
        Interval(R(-1, 3), R(1, 3)),
        {"theta": -1},
        {"theta": 1},
    )
    assert mc.families.dirichlet(2).measure_range("rho").maximum == 10 / (3 * pi**2)
    assert cdf(FGM).measure_range("xi").values == Interval(0, R(1, 15))
    found = cdf(TWO_PARAMETER).measure_range("rho")
    assert same(found.maximum, (sqrt(13) - 1) / 6) and same(found.maximum_at["alpha"], 7 / sqrt(13) - 1)
    assert found.minimum == R(-1, 3)


def test_range_of_tau_over_two_parameters():
    a = sp.Symbol("a")
    b = (3 - a + sqrt(9 - 6 * a - 3 * a**2)) / 2
    on_the_arc = 2 * a / 9 + b / 18 + a * b / 450
    wanted = on_the_arc.subs(a, sp.nsolve(on_the_arc.diff(a), 0.94, prec=40)).evalf(35)
    assert close(cdf(TWO_PARAMETER).measure_range("tau").maximum, str(wanted), 25)


@pytest.mark.parametrize("p, above", [(2, 0.33334), (3, 0.57736), (4, 0.71135), (5, 0.78975), (6, 0.84055)])
def test_the_largest_rho_of_a_legendre_basis(p, above):
    found = mc.bases.legendre(p).measure_range("rho")
    low, high = found.maximum
    assert 0 <= high - low <= R(1, 10**6) and above - 5e-4 < low < above
    assert found.maximum_at.spearman_rho() == low and found.maximum_at.verify().status == "proved"
    assert found.minimum[0] <= -low and -high <= found.minimum[1]
    assert p != 3 or low <= 1 / sqrt(3) <= high


@pytest.mark.parametrize("p", [1, 2, 3, 5, 8])
def test_the_largest_rho_of_a_checkerboard(p):
    found = mc.bases.checkerboard(p).measure_range("rho")
    assert found.maximum == (1 - R(1, p**2),) * 2 and found.maximum_at == mc.families.checkerboard(sp.eye(p))
