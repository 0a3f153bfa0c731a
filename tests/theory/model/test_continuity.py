"""Nothing is continuous, monotone or non-zero by default."""

import json

import mpmath
import pytest
import sympy as sp
from reference import W, cdf, close, density, t, u, v
from sympy import Interval, pi
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.cli.main import main


@pytest.mark.parametrize(
    "text",
    [
        "uv + atan(tan(pi u)) atan(tan(pi v))",
        "uv + (atan(1/(2u-1)) + atan(1) - pi u/2) v(1-v)/100",
        u * v + (sp.acot(2 * u - 1) + pi / 4 - pi * u / 2) * v * (1 - v) / 100,
        "Piecewise((u*v, (u < 1) & (v < 1)), (0, True))",
        "uv + 5 floor(u) floor(v)",
        "uv + floor(4u(1-u)) v(1-v)",
        "uv + (1 - sign(3u-1)^2) v(1-v)",
        "Piecewise((0, Eq(u, 1/2) & Eq(v, 1/3)), (u*v, True))",
        "Piecewise((0, Eq(u, v)), (u*v, True))",
        "uv (Heaviside(u - 1/2, 1) + Heaviside(1/2 - u, 1))",
    ],
)
def test_a_cdf_that_jumps_is_refuted(text):
    verdict = cdf(text).verify()
    assert verdict.status == "refuted" and "not continuous" in verdict.reason
    assert cdf(text).transpose().verify().status == "refuted"


def test_values_on_lines():
    assert close(cdf("uv + atan(tan(pi u)) atan(tan(pi v))").cdf("2/5", "3/5"), R(6, 25) - 4 * pi**2 / 25, 20)
    assert cdf("Piecewise((u*v, (u < 1) & (v < 1)), (0, True))").cdf(1, "1/2") == 0
    assert cdf("uv + theta floor(u) v(1-v)").admissible_set() == sp.FiniteSet(0)
    for text in (
        "uv (Heaviside(u - 1/2) + Heaviside(1/2 - u))",
        "Piecewise((0, Eq(u*v, 0)), (u*v + u^2*v^2*log(u)*log(v), True))",
        "Piecewise((u^2, Eq(u, v)), (u*v, True))",
        "uv + Piecewise((u, u < 1/2), (1 - u, u > 1/2)) v(1-v)",
    ):
        assert cdf(text).verify().status == "proved"


def test_the_checker_looks_at_lines_too():
    certificate = cdf("uv").verify().certificate
    for text in ("uv + 5 floor(u) floor(v)", "Piecewise((u*v, u < 1), (0, True))"):
        assert mc.recheck({**certificate, "cdf": text}).status == "refuted"
        assert mc.recheck(cdf(text).verify().certificate).status == "proved"


def test_a_pole_is_not_taken_for_a_monotone_stretch():
    verdict = density("1 + 5 sign(tan(2 pi u))(1-2v)").verify()
    x, y = (verdict.witness[name] for name in "uv")
    assert 1 + 5 * sp.sign(sp.tan(2 * pi * x)) * (1 - 2 * y) == verdict.value < 0


def test_a_step_keeps_its_value_at_zero():
    assert "margin" in density("3/2 - Heaviside((floor(3u)-1)(1-2v), 1)").verify().reason
    assert density("3/2 - Heaviside((floor(3u)-1)(1-2v))").verify().status == "proved"


def test_jumps_that_cannot_be_located_are_not_passed_over():
    with pytest.raises(mc.UndecidedError, match="jumps"):
        density("1 + atan(1/(u - cos(u)))(1-2v)")


def test_a_set_does_not_shrink_through_an_identity():
    assert cdf("uv + theta sin(u-u^2) sin(v-v^2)").property_set("radially_symmetric") == Interval(-1, 1)
    for zero in ("tan(v)cos(v) - sin(v)", "sin(v^2)^2 + cos(v^2)^2 - 1", "erf(v(1-v)) + erf(v^2-v)"):
        assert cdf(f"u*v + theta*{W} + theta*({zero})").admissible_set() == Interval(-1, 1)


@pytest.mark.parametrize("zero", ["erf(v) + erfc(v) - 1", "asin(v/2) + acos(v/2) - pi/2"])
def test_an_unrecognised_identity_gives_no_set(zero):
    with pytest.raises(mc.MatcopulaError, match="identity|cannot decide"):
        cdf(f"u*v + theta*{W} + theta*({zero})").admissible_set()


def test_real_functions_have_real_primitives():
    wanted = R(1, 4) + sp.Float(mpmath.quad(lambda x: 1 / (4 - x * x) - mpmath.log(3) / 4, [0, 0.5])) / 4
    assert close(density("1 + (1/(4-u^2) - log(3)/4)(1-2v)").cdf("1/2", "1/2"), wanted, 12)


@pytest.mark.parametrize(
    "text, mean",
    [
        ("acos(cos(2 pi t))", pi / 2),
        ("sin(2 pi t)/sin(pi t/2)", 8 / (3 * pi)),
        ("asin(sin(pi t))", pi / 4),
        ("(1 - cos(2 pi t))/sin(pi t)", 4 / pi),
    ],
)
def test_means_of_functions_with_hidden_corners(text, mean):
    assert mc.Basis.centered([text]).functions[1].as_independent(t)[0] == -mean


@pytest.mark.parametrize("weight", ["sin(theta)", "tanh(theta)", "2 atan(theta)/pi", "exp(-theta^2)"])
def test_a_bounded_weight_is_proved_for_all_values(weight):
    assert cdf(f"uv + {weight} {W}").verify().status == "proved"
    with pytest.raises(mc.InputError, match="depends on theta"):
        cdf(f"uv + 2 ({weight}) {W}").verify()


def test_measures_are_marked_where_a_margin_fails(capsys):
    assert main(["check", "xy[1+(1-x)/5+(1-y)/5]"]) == 1
    assert "rho         2/5 (formal)" in capsys.readouterr().out
    main(["check", "xy[1+(1-x)/5+(1-y)/5]", "--json"])
    assert json.loads(capsys.readouterr().out)["formal"] is True


def test_functions_with_parameters_are_judged_member_by_member():
    k, a = sp.symbols("k a")
    legendre = density(1 + a * sp.legendre(k, 2 * u - 1) * sp.legendre(k, 2 * v - 1))
    assert legendre.subs(k=2).admissible_set() == Interval(-1, 2)
    assert cdf(f"uv + {W} atan(tan(b u))/1000").subs(b=1).spearman_rho() == R(1, 6000)
    assert cdf("uv + (u^floor(a) - u) v(1-v)").subs(a="5/2").spearman_rho() == R(-1, 3)
    assert cdf(f"uv + {W} Gamma(u + b)").assumptions == (sp.Symbol("b", real=True) > 0)
    even = cdf("uv + (1-(2u-1)^(2n))(1-(2v-1)^(2n))").assuming("n in N")
    assert even.spearman_rho().subs(even.parameters[0], 1) == R(16, 3)
