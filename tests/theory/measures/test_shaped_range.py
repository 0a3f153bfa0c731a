import pickle

import mpmath as mp
import pytest
import sympy as sp
from sympy import Interval
from sympy import Rational as R

import matcopula_sym as mc

cdf = mc.MatrixCopula.from_cdf
HUANG_KOTZ = "uv(1 + theta(1-u^k)(1-v^k))"


def test_huang_kotz_reaches_three_eighths():
    found = cdf(HUANG_KOTZ).assuming("k > 0").measure_range("rho")
    assert (found.values, found.maximum_at) == (Interval(R(-1, 3), R(3, 8)), {"k": 2, "theta": R(1, 2)})


def test_ends_that_are_not_attained_are_open():
    assert cdf(HUANG_KOTZ).assuming("k > 2").measure_range("tau").values == Interval.open(R(-1, 8), R(1, 4))
    only_shape = cdf("uv(1 + (1-u^k)(1-v^k)/2)").assuming("k > 0")
    assert only_shape.measure_range("rho").values == Interval.Lopen(0, R(3, 8))


@pytest.mark.parametrize("domain", ["1 < q <= 10", "q > 1"])
def test_the_second_huang_kotz_family(domain):
    family = cdf("uv(1 + theta(1-u)^q(1-v)^q)").assuming(domain)
    found = pickle.loads(pickle.dumps(family.measure_range("rho")))
    assert (found.minimum, found.values.left_open, found.values.right_open) == (R(-1, 3), True, False)
    assert abs(mc.evalf(found.maximum) - 0.391234628513185) < 1e-14
    assert abs(found.maximum_at["q"] - 1.187685728943779) < 1e-8


def test_bairamov_kotz():
    family = cdf("uv(1 + theta(1-u^p)^q(1-v^p)^q)").assuming("1 <= p <= 10 and 1 < q <= 10")
    found = family.measure_range("rho")
    assert abs(mc.evalf(found.maximum) - 0.501594718293738) < 1e-14
    assert [float(found.maximum_at[x]) for x in "pq"] == pytest.approx([2.8967722, 1.4908344], abs=1e-7)

    def on_the_crease(q):
        """ρ at θ = −1, where the two formulas for the lower end meet."""
        p = mp.findroot(lambda p: ((1 + p * q) / (p * (q - 1))) ** (q - 1) - p, 2)
        return -12 * (mp.beta(2 / p, q + 1) / p) ** 2

    with mp.workdps(25):
        least = on_the_crease(mp.findroot(lambda q: mp.diff(on_the_crease, q), 1.46))
    assert abs(mc.evalf(found.minimum) - least) < 1e-14


def test_a_break_point_as_the_shape():
    family = cdf("uv + theta min(u/a, (1-u)/(1-a)) min(v/a, (1-v)/(1-a))").assuming("0 < a < 1")
    assert family.measure_range("rho").values == Interval(R(-3, 4), R(3, 4))


def test_a_domain_has_to_be_stated():
    with pytest.raises(mc.UndecidedError, match="k > 0"):
        cdf(HUANG_KOTZ).measure_range("rho")


def test_parameters_that_the_margins_fix():
    found = cdf("uv(1 + a(1-u) + b(1-v) + c(1-u)(1-v))").measure_range("rho")
    assert (found.values, found.maximum_at) == (Interval(R(-1, 3), R(1, 3)), {"a": 0, "b": 0, "c": 1})


def test_a_stated_domain_may_cut_the_region():
    family = mc.families.iterated_fgm("a", "b")
    assert family.assuming("|a| <= 1").measure_range("rho").values == family.measure_range("rho").values
    # rho = a/3 + b/12, and the arc passes through (1/2, (5 + √21)/4).
    cut = family.assuming("a <= 1/2").measure_range("rho")
    assert sp.simplify(cut.maximum - R(1, 6) - (5 + sp.sqrt(21)) / 48) == 0
    with pytest.raises(mc.UndecidedError, match="assumed"):
        family.assuming("a <= 1/2").measure_range("tau")
