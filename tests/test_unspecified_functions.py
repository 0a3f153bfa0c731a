"""Unspecified functions and moments, through the public names and the command."""

import json
import pickle

import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym import t, u, v
from matcopula_sym.cli.main import main

f, g = sp.Function("f"), sp.Function("g")
theta = sp.Symbol("theta", real=True)
ONE_TERM = "uv + theta f(u)g(v)"


def cdf(text, functions=("f",)):
    return mc.MatrixCopula.from_cdf(text, functions=functions)


def filled(expr, **formulas):
    for name, formula in formulas.items():
        expr = expr.replace(sp.Function(name), sp.Lambda(t, formula))
    return expr.doit()


def double(integrand):
    return sp.Poly(integrand, u, v).integrate(u, v)(1, 1)


def check(capsys, *arguments):
    code = main(["check", *arguments])
    return code, capsys.readouterr().out


@pytest.mark.parametrize(
    "typed, names",
    [
        (ONE_TERM, ["f", "g"]),
        (r"C(x,y) = xy + \theta\,f(x)\,g(y)", "f,g"),
        (u * v + theta * f(u) * g(v), ()),
    ],
)
def test_rho_and_tau_of_one_term(typed, names):
    family = cdf(typed, names)
    product = theta * sp.Integral(f(t), (t, 0, 1)) * sp.Integral(g(t), (t, 0, 1))
    assert (family.spearman_rho(), family.kendall_tau()) == (12 * product, 8 * product)
    assert family.assumptions == sp.And(*(sp.Eq(h(end), 0) for h in (f, g) for end in (0, 1)))


def test_formulas_may_go_in_before_or_after():
    family, formulas = cdf(ONE_TERM, "f,g"), {"f": t - t**3, "g": t**2 - t**3}
    member, C = family.subs(f="t - t^3").subs({"g(x)": "x^2(1-x)"}), filled(family.cdf(), **formulas)
    c = C.diff(u, v)
    for ask, expected in [
        (lambda x: x.spearman_rho(), 12 * double(C) - 3),
        (lambda x: x.kendall_tau(), 4 * double(C * c) - 1),
        (lambda x: x.expectation("t^2", "t"), double(u**2 * v * c)),
        (lambda x: x.pearson("uniform", "2t + 1"), 12 * double(u * v * c) - 3),
        (lambda x: x.regression(), sp.integrate(v * c, (v, 0, 1))),
    ]:
        assert sp.expand(filled(ask(family), **formulas) - expected) == 0
        assert sp.expand(ask(member) - expected) == 0
    # The slopes run over [−2, 1] and [−1, 1/3].
    assert (
        filled(family.admissible_set(), **formulas) == member.admissible_set() == sp.Interval(-sp.S.Half, 1)
    )


@pytest.mark.parametrize("formula", [t, t**2, t + t**2])
def test_the_region_admits_no_function_that_breaks_the_margins(formula):
    family = cdf("uv + theta f(u)f(v)")
    assert family.admissible_region().subs(f, sp.Lambda(t, formula)) is sp.false
    assert family.subs(f=formula, theta=-1).verify().status == "refuted"


@pytest.mark.parametrize("weight, holds", [("1", True), ("3/2", False), ("-1/2", True), ("-1", False)])
def test_a_fixed_weight_has_one_bound(weight, holds):
    condition = cdf(f"uv + ({weight})f(u)g(v)", "f,g").necessary_condition()
    assert bool(filled(condition, f=t - t**3, g=t**2 - t**3)) is holds


def test_conditions_on_functions_may_be_assumed_and_claimed():
    family = mc.MatrixCopula.from_density("1 + theta f(u)f(v)", functions=["f"])
    assumed = family.assuming(family.assumptions)
    assert assumed.subs(f="1 - 2t") == mc.families.fgm()
    with pytest.raises(mc.InputError, match="break the assumption"):
        assumed.subs(f="t")
    claims = family.admissible_region(), family.necessary_condition(), family.assumptions
    assert [family.verify(claim).status for claim in claims] == ["proved", "undecided", "undecided"]


@pytest.mark.filterwarnings("ignore::matcopula_sym.AssumptionWarning")
@pytest.mark.parametrize("factor, outside", [("1/a", "a = 0"), ("sqrt(a)", "a < 0"), ("log(a)", "a <= 0")])
def test_nothing_is_proved_where_the_formula_has_no_value(factor, outside):
    family = cdf(f"uv + theta f(u)f(v) ({factor})")
    assert family.verify(f"theta = 0 and {outside}").status != "proved"
    assert family.verify("theta = 0 and a > 0").status == "proved"


def test_it_is_saved_and_pickled(tmp_path):
    family = cdf(ONE_TERM, "f,g").assuming("theta > 0")
    family.save(tmp_path / "family.toml")
    for again in (mc.MatrixCopula.load(tmp_path / "family.toml"), pickle.loads(pickle.dumps(family))):
        assert (again, hash(again), again.assumptions) == (family, hash(family), family.assumptions)
        assert again.subs(f="t(1-t)", g="t(1-t)").admissible_set() == sp.Interval.Lopen(0, 1)
    assert family != cdf("uv + theta f(u)f(v)") != mc.families.fgm()


@pytest.mark.parametrize(
    "arguments, code",
    [
        (["uv + theta f(u)f(v)"], 0),
        (["uv + theta f(u)f(v)", "--assume", "theta > 100"], 3),  # for most f no such θ gives a copula
        (["uv + theta f(u)f(v)", "--claim", "theta=[0,1]"], 3),
        (["uv + theta f(u)f(v)", "--set", "f(t)=t(1-t)", "--set", "theta=2"], 1),
        (["2uv + theta f(u)f(v)"], 3),  # θ = −1 and f(t) = t give a copula
        (["a uv + theta u(1-u)f(v)"], 3),  # so do a = 1 and θ = 0
        (["2uv + theta u(1-u)f(v)"], 1),  # C(1, v) = 2v
    ],
)
def test_the_exit_status(capsys, arguments, code):
    assert check(capsys, *arguments, "--function", "f")[0] == code


def test_json_and_a_family_file(capsys, tmp_path):
    (path := tmp_path / "family.toml").write_text(f'cdf = "{ONE_TERM}"\nfunctions = ["f", "g"]')
    found = json.loads(check(capsys, str(path), "--set", "g(x)=x(1-x)", "--json")[1])
    assert found["functions"] == ["f"] and list(found["parts"]) == ["gram", "theta"]
    assert str(sp.sympify(found["measures"]["rho"])) == "2*theta*Integral(f(t), (t, 0, 1))"


@pytest.mark.parametrize("claim", [[], ["--claim", "theta=[0,1]"]])
def test_the_report_has_no_console_text(capsys, claim):
    text = check(capsys, ONE_TERM, "--function", "f,g", "--latex", *claim)[1]
    assert "exactly on the admissible set" in text and r"\sup" in text and r"\Theta = " in text
    assert "Max" not in text and "subs" not in text and "iven the assumptions, it is" in text


def test_fgm_with_normal_and_exponential_margins():
    fgm = mc.families.fgm()
    assert fgm.pearson("normal", "normal") == theta / sp.pi
    assert fgm.pearson("exponential", "-3 log(1-t)") == theta / 4


@pytest.mark.parametrize("second", ["y", "V^2", "normal"])
def test_an_unknown_name_is_not_taken_for_a_constant(second):
    for family in (mc.families.fgm(), cdf("uv + theta f(u)f(v)")):
        with pytest.raises(mc.InputError, match="does not depend on t"):
            family.expectation("x", second)
    assert mc.families.fgm().expectation("theta", 2) == 2 * theta
