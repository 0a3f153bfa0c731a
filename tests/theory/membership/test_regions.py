"""Regions of published families, against intervals found on a refined grid (about ten digits)."""

import json
import random
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Interval
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.reading.expressions import read_statement
from matcopula_sym.reading.symbols import name_key
from matcopula_sym.theory.membership.implicit import is_explicit

PUBLISHED = json.loads(Path(__file__).with_name("published.json").read_text(encoding="utf-8"))
ORDERS = {"ifgm_p": "p", "bekrizadeh": "n", "dirichlet": "p", "baker": "n"}
IMPLICIT = {"ifgm3", "ifgm_p", "bekrizadeh"}
WAVES = "1 + 2(a cos(pi u)cos(pi v) + b cos(2pi u)cos(2pi v) + c cos(3pi u)cos(3pi v))"
cdf, density = mc.MatrixCopula.from_cdf, mc.MatrixCopula.from_density


def truth(condition, **values):
    values = {name_key(name): sp.sympify(x) for name, x in values.items()}
    found = condition.subs({s: values[name_key(s)] for s in condition.free_symbols})
    assert found in (sp.true, sp.false)
    return bool(found)


def probes(low, high):
    low, high = (sp.sympify(x) if isinstance(x, str) else R(str(x)) for x in (low, high))
    for end, side in ((low, -1), (high, 1)):
        if end.is_finite:
            step = side * max(abs(end), 1) / 10**6
            yield from [(end + step, False), (end - step * int(low != high), True)]
        else:
            yield side * 1000, True


@pytest.mark.parametrize("entry", PUBLISHED, ids=lambda entry: entry["id"])
def test_a_region_agrees_with_the_members(entry):
    build, order = getattr(mc.MatrixCopula, f"from_{entry['kind']}"), ORDERS.get(entry["id"])
    for member in entry["members"]:
        if order:
            family = build(read_statement(entry["typed"], {order: member["at"][order]}).expr)
            family = family.assuming("alpha > 0") if "alpha" in entry["domain"] else family
        else:
            family = build(entry["typed"]).assuming(entry["domain"] or True)
        region = family.admissible_region()
        assert is_explicit(region) == (entry["id"] not in IMPLICIT)
        for value, inside in probes(*member["admissible"]) if member["admissible"] else [(0, False)]:
            assert truth(region, **member["at"], **{entry["free"]: value}) == inside, (member, value)


def least_on_a_grid(family, values):
    x = np.linspace(0, 1, 241)
    formula = family.density().subs(dict(zip(family.parameters, values)))
    return (sp.lambdify((mc.u, mc.v), formula)(x[:, None], x) + 0 * x).min()


@pytest.mark.parametrize(
    "family",
    [
        mc.families.cubic_sections(),
        cdf("uv + uv(1-u)(1-v)(a b + a^2 uv)"),
        cdf("uv + v(1-v) sin(2 pi u)(a(1-v) - b v)/7"),
        density("1 + a(u^(3/2) - 2/5)(1 - 2v) + b(u^(3/2) - 2/5)(1 - 6v + 6v^2)"),
        density("1 + a cos(2pi(v - u) - m)"),
    ],
)
def test_explicit_regions_against_a_grid(family):
    region, rng, seen = family.admissible_region(), random.Random(1), set()
    assert is_explicit(region) and family.necessary_condition() == family.sufficient_condition() == region
    for _ in range(40):
        values = [R(rng.randint(-20, 20), 13) for _ in family.parameters]
        if abs(least := least_on_a_grid(family, values)) > 1e-3:
            assert region.subs(dict(zip(family.parameters, values))) == sp.sympify(bool(least > 0))
            seen.add(least > 0)
    assert len(seen) == 2


@pytest.mark.parametrize(
    "family",
    [
        density(WAVES),
        cdf("uv + uv(1-u)(1-v)(a + b uv + c uv(1-u)(1-v))"),
        cdf("uv(1 + T(1-u^a)(1-v^a))^2").assuming("a > 0"),
    ],
)
def test_explicit_conditions_lie_on_either_side(family):
    necessary, sufficient, rng = family.necessary_condition(), family.sufficient_condition(), random.Random(2)
    assert is_explicit(necessary) and is_explicit(sufficient)
    seen = set()
    for size in (R(1, 500), R(1, 30), R(1, 5)) * 8:
        values = [rng.randint(-9, 9) * size for _ in family.parameters]
        values[-1] = values[-1] if family.assumptions is sp.true else rng.randint(1, 3)
        at, least = dict(zip(family.parameters, values)), least_on_a_grid(family, values)
        assert least >= -1e-9 or not sufficient.subs(at)
        assert least < 1e-3 or necessary.subs(at)
        seen.add((bool(necessary.subs(at)), bool(sufficient.subs(at))))
    assert {(True, True), (False, False)} <= seen


def test_extents():
    sections = mc.families.cubic_sections()
    extents = [sections.parameter_range(name) for name in ("A1", "B2", "A2", "B1")]
    assert extents == [Interval(-3, 1)] * 2 + [Interval(-1, 3)] * 2
    assert abs(mc.evalf(sections.measure_range("rho").maximum, 9) - 3**-0.5) < 1e-8
    assert mc.families.iterated_fgm("a", "b").parameter_range("b") == Interval(-2, 2 + sp.sqrt(3))
    huang_kotz = mc.families.huang_kotz().assuming("k > 0")
    assert huang_kotz.parameter_range("theta") == Interval(-1, sp.oo)
    assert huang_kotz.parameter_range("k") == Interval.open(0, sp.oo)
    assert cdf("uv + (a + b)uv(1-u)(1-v)").assuming("b > 0").parameter_range("a") == Interval.open(-sp.oo, 1)


def test_a_region_stays_exact_beyond_its_formula():
    region = mc.families.huang_kotz().admissible_region()
    assert truth(region, k=0, theta=5) and not truth(region, k=2, theta=1)


def test_a_region_covers_each_order_of_two_breaks():
    tents = cdf("uv + x min(u/a, (1-u)/(1-a)) min(v/b, (1-v)/(1-b))").assuming("0 < a < 1, 0 < b < 1")
    assert is_explicit(region := tents.admissible_region())
    for a, b in [(R(1, 3), R(1, 2)), (R(3, 4), R(1, 5)), (R(1, 3), R(1, 3))]:
        end = min(a * (1 - b), b * (1 - a))
        assert truth(region, a=a, b=b, x=end) and not truth(region, a=a, b=b, x=end + R(1, 999))


def test_an_extent_leaves_out_a_pole():
    assert -1 not in cdf("uv + a/(1 + b) uv(1-u)(1-v)").parameter_range("b")


def test_a_member_outside_l2_is_still_refuted():
    assert not truth(cdf("uv + (uv)^k (1-u)(1-v)").admissible_region(), k="1/4")


def test_extents_respect_the_assumptions_of_a_symbol():
    a, k, n = sp.Symbol("a"), sp.Symbol("k", positive=True), sp.Symbol("n", integer=True)
    u, v = mc.u, mc.v
    assert cdf(u * v * (1 + a * (1 - u**k) * (1 - v**k))).parameter_range("k") == Interval.open(0, sp.oo)
    with pytest.raises(mc.UndecidedError, match="whole number"):
        cdf(u * v * (1 + (1 - u) * (1 - v) * (n / 2 + a * u * v))).parameter_range("n")


def test_a_necessary_condition_where_the_density_is_unbounded():
    assert truth(cdf("uv + a (uv)^p (1-u)(1-v)").necessary_condition(), a=0, p="3/4")


def test_a_measure_over_a_region_that_a_domain_cuts():
    # rho = a/3 + b/12 is greatest on a <= 0 at the point (0, 3) of the arc.
    found = mc.families.iterated_fgm("a", "b").assuming("a <= 0 and b > 0").measure_range("rho")
    assert found.values == Interval.Lopen(-R(1, 3), R(1, 4))
    assert (found.minimum_at, found.maximum_at) == ({"a": -1, "b": 0}, {"a": 0, "b": 3})


def test_rho_for_a_power_of_a_sine():
    family = cdf("uv + x sin(pi u)^a sin(pi v)^a").assuming("a >= 1")
    rho, (a, x) = family.spearman_rho(), family.parameters
    mean = mpmath.quad(lambda t: mpmath.sin(mpmath.pi * t) ** 2.5, [0, 1])
    assert not rho.has(sp.Integral) and abs(rho.subs({x: 1, a: R(5, 2)}).evalf() - 12 * mean**2) < 1e-12


@pytest.mark.parametrize("weight, outside", [("sqrt(a)", -1), ("log(a)", -1), ("asin(a)/9", 2)])
def test_a_sufficient_condition_keeps_the_weight_real(weight, outside):
    family = mc.MatrixCopula.from_density(f"1 + {weight} (1-2u)(1-2v)")
    condition, (a,) = family.sufficient_condition(), family.parameters
    assert condition.subs(a, sp.Rational(1, 2)) is sp.true
    assert any(x.subs(a, outside) is sp.false for x in condition.args if not x.has(sp.Abs))
