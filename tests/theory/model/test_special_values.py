"""A result with parameters is right for every value of them, or says for which."""

import json
import pickle
import random
import warnings

import mpmath
import pytest
import sympy as sp
from reference import W, cdf, close, density, t, theta, u, v
from sympy import Interval, cos, pi, sin
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.cli.main import main
from matcopula_sym.reading.expressions import read_condition

a, b = sp.symbols("a b", real=True)
k, m = sp.symbols("k m", integer=True, positive=True)
CASE = f"Piecewise((u*v + theta*{W}, theta >= 0), (u*v + 3*theta*{W}, True))"
HUANG_KOTZ = "uv(1 + theta(1-u^a)(1-v^a))"

pytestmark = pytest.mark.filterwarnings("error::matcopula_sym.AssumptionWarning")


@pytest.mark.parametrize(
    "text",
    [
        CASE,
        rf"\begin{{cases}} uv+\theta {W} & \theta\ge 0 \\ uv+3\theta {W} & \theta<0 \end{{cases}}",
        f"u*v + {W}*Piecewise((theta, theta >= 0), (3*theta, True))",
        f"u*v + {W}*Min(theta, 3*theta)",
        f"u*v + {W}*(2*theta - Abs(theta))",
    ],
)
def test_a_case_on_a_parameter_is_honoured(text):
    family = cdf(text)
    assert family.admissible_set() == Interval(R(-1, 3), 1)
    assert [family.spearman_rho().subs(theta, x) for x in (-1, 1)] == [-1, R(1, 3)]
    assert family.verify(theta=Interval(R(-1, 3), 1)).status == "proved"
    assert family.verify(theta=Interval(-1, 1)).witness["theta"] < R(-1, 3)
    assert family.measure_range("rho").values == Interval(R(-1, 3), R(1, 3))
    assert family == cdf(CASE) != mc.families.fgm()


def test_a_case_at_one_value():
    assert cdf(f"Piecewise((u*v, Eq(theta, 0)), (u*v + theta*{W}, True))") == mc.families.fgm()
    odd = cdf(f"Piecewise((u*v + 2*{W}, Eq(theta, 0)), (u*v + theta*{W}, True))")
    assert odd.admissible_set() == Interval(-1, 1) - sp.FiniteSet(0)
    assert odd.spearman_rho().subs(theta, 0) == R(2, 3)
    assert odd.verify(theta=Interval(-1, 1)).witness["theta"] == 0
    assert mc.prove_equal(odd, mc.families.fgm()).witness["theta"] == 0


def test_a_region_with_a_case():
    region = cdf(f"u*v + {W}*Piecewise((a, b > 0), (2*a, True))").admissible_region()
    points = {(1, 1): True, (1, 0): False, (R(1, 2), -3): True, (2, 1): False}
    assert {point: bool(region.subs(dict(zip((a, b), point)))) for point in points} == points


def test_a_star_product_at_equal_frequencies():
    product = density(1 + 3 * cos(2 * pi * k * u) * cos(2 * pi * k * v)) @ density("1+cos(2 pi u)cos(2 pi v)")
    for family in (product, pickle.loads(pickle.dumps(product))):
        assert family.subs(k=1).density(0, R(1, 2)) == R(-1, 2)
        assert family.subs(k=1).verify().status == "refuted"
        assert family.verify(k=Interval(2, sp.oo)).status == "proved"
        assert family.admissible_set() == sp.Range(2, sp.oo)
        assert family.assumptions == sp.Ne(k, 1)


def test_a_parameter_that_shows_only_at_a_special_value():
    waves = 1 + a * cos(k * pi * u) * cos(k * pi * v)
    product = density(waves) @ density("1 + cos(pi u) cos(pi v)")
    witness = product.verify(k=Interval(1, 5), a=Interval(0, 5)).witness
    assert witness["k"] == 1 and witness["a"] > 2
    region = mc.project(mc.bases.cosine(3), density=waves).admissible_region()
    assert [bool(region.subs({k: n, a: x})) for n, x in ((1, 1), (2, 2), (3, 2))] == [True, False, True]
    typed = cdf(f"u*v + Piecewise((b, Eq(a, 0)), (0, True))*{W}").admissible_region()
    assert [bool(typed.subs({a: x, b: 2})) for x in (0, 1)] == [False, True]


def test_cases_that_leave_one_value_out():
    family = cdf(f"u*v + Piecewise((a, a > 0), (3*a, a < 0))*{W}")
    assert family.admissible_set() == Interval(R(-1, 3), 1) - sp.FiniteSet(0)


def test_orthogonality_fails_at_equal_frequencies():
    integral = sp.Integral(sin(k * pi * t) * sin(m * pi * t), (t, 0, 1))
    witness = mc.prove_equal(integral, 0).witness
    assert witness["k"] == witness["m"]
    assert mc.prove_equal(integral, sp.Piecewise((R(1, 2), sp.Eq(k, m)), (0, True)))
    assert mc.prove_equal(integral, 0, assuming="k > m")


def test_results_come_in_cases():
    footrule = cdf(u * v + theta * sin(k * pi * u) * sin(pi * v)).spearman_footrule()
    assert [footrule.subs(k, n) for n in (1, 2, 3)] == [3 * theta, 0, 0]
    projected = mc.project(mc.bases.cosine(4), density=1 + theta * cos(k * pi * u) * cos(k * pi * v))
    wanted = sp.diag(1, 0, theta / 2, 0)
    assert projected.matrix.subs(k, 2) == projected.subs(k=2).matrix == wanted


def test_our_own_zero_over_zero_refutes_nothing():
    family = density("1 + sin(2 pi a u) sin(2 pi a v)")
    for derived in (family, family.transpose(), family.survival(), family @ family):
        assert derived.verify(a=sp.FiniteSet(0, 1, 2)).status == "proved"
    centred = mc.MatrixCopula(mc.Basis.centered(["sin(a t)"]), [[1, 0], [0, 1]])
    assert centred.subs(a=0) == cdf("uv")


def test_a_branch_is_stated_and_the_other_can_be_had():
    family = cdf("uv + ((u-u^a)(v-v^a))^(3/2)")
    with pytest.warns(mc.AssumptionWarning, match="a > 1"):
        family.spearman_rho()
    assert family.assumptions == (a > 1)
    assert close(family.subs(a="2/3").spearman_rho(), "0.0139531", 5)
    assert close(family.assuming("1/2 < a < 1").spearman_rho().subs(a, R(2, 3)), "0.0139531", 5)


def test_the_root_of_a_product_of_negative_factors():
    family = cdf(f"u*v + {W}*sqrt((a-u)*(a-v))/4")
    with pytest.warns(mc.AssumptionWarning, match="a > 1"):
        family.spearman_rho()
    assert close(family.subs(a=-1).spearman_rho(), "0.124296", 5)
    assert close(family.assuming("a < 0").spearman_rho().subs(a, -1), "0.124296", 5)


def test_an_integral_that_needs_no_pole():
    sides = "Integral(1/(t+a)^2, (t,0,1))", "1/(a(a+1))"
    with pytest.warns(mc.AssumptionWarning, match="a > 0 or a < -1|a < -1 or a > 0"):
        assert mc.prove_equal(*sides).status == "undecided"
    assert mc.prove_equal(*sides, assuming="a > 0 or a < -1")
    basis = mc.Basis.centered(["1/(t+a)^2"])
    with pytest.warns(mc.AssumptionWarning):
        basis.gram()
    assert [bool(basis.assumptions.subs(a, x)) for x in (-2, R(-1, 2), 1)] == [True, False, True]


def test_every_question_is_asked_on_the_assumed_domain():
    family = mc.families.fgm().assuming("0 < theta <= 5")
    assert family.admissible_set() == Interval.Lopen(0, 1)
    assert family.verify(theta=Interval(-3, 1)).status == "proved"
    assert 1 < family.verify().witness["theta"] <= 5
    assert family.assuming("|theta| <= 1").has_property("PQD")
    assert (family @ family).assumptions == family.assumptions == (theta > 0) & (theta <= 5)
    with pytest.raises(mc.InputError, match="outside what was assumed"):
        family.subs(theta=-1)
    with pytest.raises(mc.InputError, match="no parameter value"):
        family.assuming("theta < 0")


def test_what_is_assumed_is_not_warned_of():
    family = cdf(HUANG_KOTZ)
    with pytest.warns(mc.AssumptionWarning, match="a > -1/2"):
        rho = family.spearman_rho()
    assert family.assuming("a > 0").spearman_rho() == rho == 3 * theta * a**2 / (a + 2) ** 2
    assert family.assuming("a >= 1").admissible_set("theta").end == 1 / a


def test_a_parameter_stated_to_be_whole():
    family = cdf("uv + theta sin(a pi u) sin(a pi v)/(a pi)^2").assuming("a in N")
    assert family.subs(theta=1).verify(a=Interval(0, 4)).status == "proved"
    assert [family.spearman_rho().subs(a, n) for n in (1, 2)] == [48 * theta / pi**4, 0]


def test_assumptions_are_saved(tmp_path):
    cdf(HUANG_KOTZ).assuming("a >= 1").save(tmp_path / "f.toml")
    assert mc.MatrixCopula.load(tmp_path / "f.toml").assumptions == (a >= 1)


def test_the_command_and_reports_state_assumptions(capsys):
    assert main(["check", HUANG_KOTZ]) == 0
    assert "assuming    a > -1/2" in capsys.readouterr().out
    assert main(["check", HUANG_KOTZ, "--assume", "a >= 2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["assumptions"] == "a >= 2"
    assert r"a > -\frac{1}{2}" in cdf(HUANG_KOTZ).report()


@pytest.mark.parametrize(
    "stated, result", [("[-1,1]", "is exact"), ("[0,1]", "is valid but not sharp"), ("[0,2]", "is wrong")]
)
def test_a_trailing_range_is_reported_and_changes_no_exit_status(stated, result, capsys):
    assert main(["check", rf"uv+\theta uv(1-u)(1-v), \quad \theta\in{stated}"]) == 0
    assert result in capsys.readouterr().out


def test_a_parameter_may_share_an_arguments_name():
    assert mc.less_concordant(mc.families.fgm("a"), mc.families.fgm(1), a=Interval(0, 1))
    assert mc.less_concordant(a=mc.families.fgm(0), b=mc.families.fgm(1))


def random_family(rng):
    """With symbolic exponents, frequencies or cases in two parameters."""
    p, q = rng.choice([(a, b), (k, m), (a, b), (k, b)])
    kind = rng.choice(["cdf", "density"])

    def factor(z, s):
        if kind == "density":
            return rng.choice(
                [cos(pi * s * z), sin(2 * pi * s * z), z**s - R(1, 2), sp.exp(s * z), cos(pi * z)]
            )
        return rng.choice([sin(pi * s * z), z * (1 - z**s), z**s * (1 - z), z * (1 - z), sin(2 * pi * z)])

    weight = rng.choice(
        [
            R(1, 3),
            sp.Piecewise((p, p > 1), (1 - p, True)),
            sp.Piecewise((2, sp.Eq(p, q)), (p, True)),
            abs(q - 1),
        ]
    )
    term = weight * factor(u, p) * factor(v, rng.choice([p, q]))
    return cdf(u * v + term) if kind == "cdf" else density(1 + term)


WAVE, FGM = density("1 + cos(2 pi u) cos(pi v)"), mc.families.fgm(R(1, 2))
MEASURES = {
    **{
        name: getattr(mc.MatrixCopula, name)
        for name in ("spearman_rho", "kendall_tau", "blomqvist_beta", "gini_gamma", "spearman_footrule")
    },
    "xi": lambda c: c.chatterjee_xi("v"),
    "phi2": lambda c: c.hoeffding_phi2(),
    "sigma": lambda c: c.schweizer_wolff_sigma(),
    "tails": lambda c: sum(c.tail_dependence()),
    "cdf": lambda c: c.cdf(R(1, 3), R(3, 4)),
    "density": lambda c: c.density(R(1, 3), R(3, 4)),
    "conditional": lambda c: c.conditional_cdf(R(1, 3), R(3, 4)),
    "inner": lambda c: mc.inner(c, WAVE),
    "distance": lambda c: mc.l2_distance(c, FGM),
}
OPERATIONS = {
    "transpose": lambda c: c.transpose(),
    "survival": lambda c: c.survival(),
    "star": lambda c: c @ WAVE,
    "square": lambda c: c**2,
    "mixture": lambda c: mc.mixture([c, FGM], [R(1, 4), R(3, 4)]),
    "project": lambda c: mc.project(mc.bases.cosine(3), density=c),
    "truncate": lambda c: c.truncate(1),
    "cesaro": lambda c: c.cesaro(3),
    "approximate": lambda c: mc.approximate(c, 2),
}


def members(family, rng):
    """At 0, ±1, small integers, equal parameters, and either side of each condition."""
    values = [0, 1, -1, 2, 3, R(1, 2), R(3, 4), R(5, 4), R(-1, 4), R(-3, 4)]
    pairs = [(x, x) for x in (0, 1, -1, 2)] + [(rng.choice(values), rng.choice(values)) for _ in range(5)]
    for pair in pairs:
        point = dict(zip(family.parameters, map(sp.sympify, pair)))
        if all(x.is_integer and x > 0 for s, x in point.items() if s.is_integer):
            try:
                yield point, family.subs(point)
            except mc.InputError:
                continue  # not square-integrable there


def attempt(operation, copula):
    try:
        with mc.integration_timeout(0.05):
            return operation(copula)
    except mc.MatcopulaError:
        return None


def agree(first, second):
    """Shifted, since a hidden zero has no correct digits."""
    return mpmath.almosteq(*(mc.evalf(x + sp.EulerGamma, 12) for x in (first, second)), 1e-9)


@pytest.mark.parametrize("seed", range(14))
def test_a_measure_at_a_value_is_the_measure_of_the_member(seed):
    rng, compared = random.Random(seed), 0
    family = random_family(rng)
    found = list(members(family, rng))
    for name in sorted(MEASURES)[seed % 2 :: 2]:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            formula = attempt(MEASURES[name], family)
        for point, member in found if formula is not None and not formula.has(sp.Integral) else ():
            stated = [str(w.message).removeprefix("this holds for ") for w in caught]
            holds = all(read_condition(text, family.parameters).xreplace(point) for text in stated)
            if holds and (wanted := attempt(MEASURES[name], member)) is not None:
                assert agree(formula.xreplace(point), wanted), (family, name, point)
                compared += 1
    assert compared or family._model.residual


@pytest.mark.parametrize("seed", range(14))
def test_an_operation_at_a_value_is_the_operation_on_the_member(seed):
    rng, compared = random.Random(100 + seed), 0
    family = random_family(rng)
    found = list(members(family, rng))
    for name in sorted(OPERATIONS)[seed % 2 :: 2]:
        derived = attempt(OPERATIONS[name], family)
        for point, member in found if derived is not None else ():
            if (wanted := attempt(OPERATIONS[name], member)) is not None:
                ours = attempt(lambda c, point=point: c.subs(point), derived)
                place = R(2, 7), R(3, 5)
                assert agree(ours.density(*place), wanted.density(*place)), (family, name, point)
                compared += 1
    assert compared or family._model.residual


def test_a_member_of_an_orthonormal_family_is_orthonormal():
    with pytest.warns(mc.AssumptionWarning) as caught:
        family = cdf(HUANG_KOTZ).orthonormal()
        cdf(HUANG_KOTZ).spearman_rho()
    assert caught[-1].filename == __file__
    assert family.subs(a=2).matrix == sp.diag(1, 4 * theta / 5)
