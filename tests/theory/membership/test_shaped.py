import pickle

import mpmath as mp
import pytest
import sympy as sp
from sympy import Interval
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.copula import model_of
from matcopula_sym.exact.provisos import deriving
from matcopula_sym.printing.text import readable
from matcopula_sym.reading.expressions import read_condition
from matcopula_sym.theory.membership.one_term import one_term_range
from matcopula_sym.theory.membership.shape_sets import shape_set
from matcopula_sym.theory.membership.shaped_claims import judge_shaped_claim

HUANG_KOTZ = "uv(1 + theta(1-u^k)(1-v^k))"
SECOND_KIND = "uv(1 + theta(1-u)^q(1-v)^q)"
BAIRAMOV_KOTZ = "uv(1 + theta(1-u^p)^q(1-v^p)^q)"
BETA = "uv + theta (uv)^b ((1-u)(1-v))^a"
SINES = "uv + theta uv sin(c(1-u)^b) sin(c(1-v)^b)"
TENT = "uv + theta min(u/a, (1-u)/(1-a)) min(v/a, (1-v)/(1-a))"
M = "(((1 + p q)/(p(q-1)))^(q-1)/p)"


def family(formula, domain=""):
    build = mc.MatrixCopula.from_density if formula.startswith("1") else mc.MatrixCopula.from_cdf
    return model_of(build(formula).assuming(domain) if domain else build(formula))


def named(model):
    return {symbol.name: symbol for symbol in model.parameters}


def range_of(model):
    with deriving(model.stated):
        return one_term_range(model, named(model)["theta"])


def ends_at(model, found, values):
    at = {named(model)[name]: sp.sympify(value) for name, value in values.items()}
    return [end.subs(at) for end in (found.low, found.high)]


@pytest.mark.parametrize(
    "formula, domain, explicit, members",
    [
        (HUANG_KOTZ, "k > 0", True, [({"k": 2}, -0.25, 0.5), ({"k": "112/125"}, -1, 1.116071428571)]),
        (SECOND_KIND, "q >= 1", True, [({"q": "3/2"}, -1, 2.2360679775), ({"q": 1}, -1, 1)]),
        (
            BAIRAMOV_KOTZ,
            "p >= 1 and q > 1",
            True,
            [({"p": 3, "q": "3/2"}, -0.4074074074074, 0.6382847385042)],
        ),
        (
            BETA,
            "a, b >= 1",
            True,
            [({"a": 2, "b": 3}, -54.40483799435, 74.07407407407), ({"a": 1, "b": 1}, -1, 1)],
        ),
        (
            "uv + theta u^a v^b (1-u)^c (1-v)^d",
            "a, b, c, d >= 1",
            True,
            [({"a": "3/2", "b": 2, "c": "5/2", "d": 1}, -5.444165173453, 3.364679117562)],
        ),
        (
            "1 + theta((1-u)^(1/a) - a/(1+a))((1-v)^(1/b) - b/(1+b))",
            "a, b > 0",
            True,
            [({"a": 2, "b": "1/3"}, -4, 2)],
        ),
        (
            "uv + theta(1 - (u^n + (1-u)^n)^(1/n))(1 - (v^n + (1-v)^n)^(1/n))",
            "n >= 2",
            True,
            [({"n": "5/2"}, -1, 1)],
        ),
        (
            "uv + theta sin(pi u)^a sin(pi v)^b/(pi^2 a b)",
            "a, b >= 1",
            True,
            [({"a": 2, "b": 3}, -5.196152422707, 5.196152422707), ({"a": 1, "b": 1}, -1, 1)],
        ),
        (TENT, "0 < a < 1", True, [({"a": "1/3"}, -1 / 9, 2 / 9)]),
        (
            SINES,
            "b >= 1 and 0 <= c <= pi/2",
            False,
            [
                ({"b": "3/2", "c": 1}, -1.412282927437, 2.669071658342),
                ({"b": 2, "c": "pi/2"}, -1, 1.94311092982),
            ],
        ),
    ],
)
def test_ranges_of_published_families(formula, domain, explicit, members):
    model = family(formula, domain)
    found = range_of(model)
    assert (found.condition, found.explicit) == (sp.true, explicit)
    for values, *wanted in members:
        assert [float(mc.evalf(end)) for end in ends_at(model, found, values)] == pytest.approx(wanted, 1e-9)


def test_a_shape_that_is_left_free_gets_a_condition():
    k = named(model := family(HUANG_KOTZ))["k"]
    assert range_of(model) == (-1 / sp.Max(1, k**2), 1 / k, k > 0, True)


def test_an_unbounded_slope_leaves_only_independence():
    model = family(SECOND_KIND, "q > 1/2")
    assert ends_at(model, range_of(model), {"q": "3/4"}) == [0, 0]


def test_extreme_slopes_print_pickle_and_cover_a_factor_that_vanishes():
    model = family(SINES, "b >= 1 and 0 <= c <= pi/2")
    found = pickle.loads(pickle.dumps(range_of(model)))
    assert "LeastValue" in readable(found.high) and r"\inf" in sp.latex(found.high)
    assert ends_at(model, found, {"b": 2, "c": 0}) == [-sp.oo, sp.oo]


def test_two_terms_have_no_such_range():
    assert range_of(family("uv(1 + theta(1-u^k)(1-v^k))^2", "k > 0")) is None


@pytest.mark.parametrize(
    "formula, claim, sharpness",
    [
        (HUANG_KOTZ, "k >= 1 and -1/k^2 <= theta <= 1/k", "exact"),
        (HUANG_KOTZ, "k > 0 and -min(1, 1/k^2) <= theta <= 1/k", "exact"),
        (HUANG_KOTZ, "k >= 1 and -1/k^2 <= theta <= 2/k", "wrong"),
        (HUANG_KOTZ, "k > 0 and -1/k^2 <= theta <= 1/k", "wrong"),
        (HUANG_KOTZ, "k >= 1 and theta >= 0", "wrong"),
        (HUANG_KOTZ, "k >= 1 and -1/k^2 < theta < 1/k", "valid but not sharp"),
        (HUANG_KOTZ, "|theta| <= 1/4 and 0 <= k <= 2", "valid but not sharp"),
        (HUANG_KOTZ, "|theta| <= 1/4 and 1 <= k <= 2.001", "wrong"),
        (SECOND_KIND, "q >= 2 and -1 <= theta <= 3", "valid but not sharp"),
        (SECOND_KIND, "q >= 1 and 0 <= theta <= q", "wrong"),
        (BAIRAMOV_KOTZ, f"p >= 1 and q > 1 and -min(1, {M}^2) <= theta <= {M}", "exact"),
        (BAIRAMOV_KOTZ, f"p >= 1 and q > 1 and -1 <= theta <= {M}", "wrong"),
        (TENT, "0 < a <= 1/2 and -a^2 <= theta <= a(1-a)", "exact"),
        (SINES, "1 <= b <= 2 and 1/2 <= c <= 1 and |theta| <= 1/4", "valid but not sharp"),
    ],
)
def test_claims(formula, claim, sharpness):
    model = family(formula)
    condition = read_condition(claim, model.parameters)
    with deriving(model.stated):
        verdict = judge_shaped_claim(model, condition, named(model)["theta"])
    assert (verdict.claim, verdict.status) == (sharpness, "refuted" if sharpness == "wrong" else "proved")
    if sharpness == "wrong":
        assert condition.subs({symbol: verdict.witness[name] for name, symbol in named(model).items()})
        assert verdict.value < 0


@pytest.mark.parametrize(
    "formula, domain, wanted",
    [
        ("uv(1 + (1-u^k)(1-v^k)/2)", "k > 0", Interval.Lopen(0, 2)),
        ("uv(1 - (1-u^k)(1-v^k)/2)", "k > 0", Interval.Lopen(0, sp.sqrt(2))),
        ("uv(1 + 3(1-u)^q(1-v)^q)", "q > 1", Interval(2, sp.oo)),
    ],
)
def test_exact_sets_of_a_shape(formula, domain, wanted):
    assert shape_set(family(formula, domain)) == (wanted, wanted)


def test_inner_and_outer_sets_hold_a_transcendental_end():
    inner, outer = shape_set(family("uv(1 + 2(1-u)^q(1-v)^q)", "q > 1"))
    with mp.workdps(30):
        end = R(str(mp.findroot(lambda q: ((q + 1) / (q - 1)) ** (q - 1) - 2, 1.4)))
    assert outer.inf < end < inner.inf < outer.inf + R(1, 10**9) and inner.sup is sp.oo


def test_inner_and_outer_sets_of_two_terms():
    """The density at (0, 1) is 1 − k/2."""
    inner, outer = shape_set(family("uv(1 + (1-u^k)(1-v^k)/4)^2", "1 <= k <= 3"))
    assert R(3, 2) < inner.sup <= 2 <= outer.sup < R(5, 2)


def test_a_value_at_which_a_quadratic_slope_turns_linear_has_its_own_branch():
    """At a = 0 it is FGM, and at a = −2 the slope is 1 − 6t + 6t²."""
    model = family("uv + theta u(1-u)(1 + a u) v(1-v)(1 + a v)")
    found = range_of(model)
    assert (found.condition, found.explicit) == (sp.true, True)
    assert [ends_at(model, found, {"a": a}) for a in (0, -2)] == [[-1, 1], [-1, 2]]


def test_a_positive_symbol_gets_no_negative_shape():
    k = sp.Symbol("k", positive=True)
    model = model_of(mc.MatrixCopula.from_cdf(mc.u * mc.v * (1 + (1 - mc.u**k) * (1 - mc.v**k) / 2)))
    assert shape_set(model) == (Interval.Lopen(0, 2),) * 2
