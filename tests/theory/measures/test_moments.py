import mpmath
import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym.clock import within
from matcopula_sym.copula import questions_of
from matcopula_sym.reading.symbols import t, u, v
from matcopula_sym.theory.measures.margins import mean_and_variance, read_margin
from matcopula_sym.theory.measures.moments import expectation_of, integral_against, pearson_of, regression_of

theta, a, k = sp.symbols("theta a k", real=True)
FGM = "uv + theta uv(1-u)(1-v)"


def written(cdf):
    return questions_of(mc.MatrixCopula.from_cdf(cdf)).family


def expectation(cdf, f, g):
    return expectation_of(written(cdf), f, g, 30)


def pearson(cdf, x, y=None):
    return pearson_of(written(cdf), x, y or x, 30)


def assert_digits(expr, expected, digits):
    assert not expr.has(sp.Float)
    assert abs(mc.evalf(expr, digits + 2) - expected) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize(
    "x, y, expected",
    [
        ("uniform", "t", theta / 3),
        ("Normal", "3 - erfinv(1 - 2t)", theta / sp.pi),
        ("exponential", "EXPONENTIAL", theta / 4),
        ("logistic", "log(t/(1-t))", 3 * theta / sp.pi**2),
        ("normal", "exponential", theta / (2 * sp.sqrt(sp.pi))),
        ("-log(-log(t))", None, 6 * theta * sp.log(2) ** 2 / sp.pi**2),
        ("floor(2t)", None, theta / 4),
    ],
)
def test_fgm_correlations(x, y, expected):
    assert pearson(FGM, x, y) == expected


@pytest.mark.parametrize(
    "weight, closes",
    [
        (t**4, True),
        (t**5, False),
        (sp.cos(sp.pi * t), False),
        (sp.cos(2 * sp.pi * t) + t, True),
        (t ** sp.Rational(-1, 3), False),
        (sp.Piecewise((1 + t, 3 * t < 1), (0, True)), True),
        (sp.Piecewise((t**2, 3 * t < 1), (0, True)), False),
        (t**2 * read_margin("normal"), True),
        (t * sp.exp(read_margin("normal")), False),
    ],
)
def test_integrals_against_the_normal_quantile(weight, closes):
    found = integral_against(read_margin("normal"), weight)
    assert found.has(sp.Integral) != closes
    z = sp.Symbol("z")
    value = sp.lambdify([t, z], weight.subs(sp.erfinv(2 * t - 1), z / sp.sqrt(2)), "mpmath")
    with mpmath.workdps(34):
        marks = [-17, -5, -mpmath.sqrt(2) * mpmath.erfinv(mpmath.mpf(1) / 3), 5, 17]
        expected = mpmath.quad(
            lambda x: x * mpmath.npdf(x) * value(mpmath.ncdf(x), x), marks, method="gauss-legendre"
        )
        assert_digits(found, expected, 30)


@pytest.mark.parametrize(
    "f, weight",
    [
        (sp.log(1 - t), t * sp.cos(sp.pi * t)),
        (sp.log(t), t**2 * sp.sin(2 * sp.pi * t)),
        (sp.sqrt(-sp.log(1 - t)), t**2 * sp.log(1 - t)),
        (sp.log(-sp.log(t)) ** 2, sp.sqrt(t)),
        (sp.exp(sp.erfinv(2 * t - 1) / 2), t),
    ],
)
def test_closed_integrals(f, weight):
    found = integral_against(f, weight)
    assert not found.has(sp.Integral)
    value = sp.lambdify(t, f * weight, [{"erfinv": mpmath.erfinv}, "mpmath"])
    with mpmath.workdps(17):
        assert_digits(found, mpmath.quad(value, [1e-16, 0.5, 1 - mpmath.mpf(1e-16)], maxdegree=4), 10)


def test_an_asymmetric_copula_keeps_its_variables_apart():
    cdf = u * v + u**2 * (1 - u) * v * (1 - v) / 2
    density = cdf.diff(u, v)
    assert expectation(cdf, "t^2", "t") == sp.integrate(density * u**2 * v, (u, 0, 1), (v, 0, 1))
    for given, other in ((u, v), (v, u)):
        found = regression_of(written(cdf), given.name, 30)
        assert sp.expand(found - sp.integrate(other * density, (other, 0, 1))) == 0
    with pytest.raises(mc.InputError, match='"u" or "v"'):
        regression_of(written(cdf), "w", 30)


def test_unbounded_functions():
    assert sp.expand(expectation(FGM, "log t", "t^(-1/3)")) == -sp.Rational(3, 2) - 3 * theta / 20


def test_a_parameter_of_the_family_in_a_function_takes_its_special_value_too():
    found = expectation(FGM, sp.exp(sp.Symbol("theta") * t), "t")
    assert found.free_symbols == {theta}
    assert found.subs(theta, 0) == sp.S.Half
    assert sp.expand(found.subs(theta, 1)) == sp.E / 3


def test_a_parameter_called_t_is_not_the_variable():
    found = expectation("uv + t uv(1-u)(1-v)", "exp(a t)", "t")
    assert sp.expand(found.subs({a: 1, t: 1})) == sp.E / 3


def test_a_condition_on_a_function_is_told_when_the_copula_has_no_parameter():
    with pytest.warns(mc.AssumptionWarning, match="k > -1$"):
        assert expectation("uv", "t^k", 1) == 1 / (k + 1)


def test_margins_with_parameters():
    with pytest.warns(mc.AssumptionWarning, match="for a > 2$"):
        assert sp.cancel(pearson(FGM, "(1-t)^(-1/a)") - theta * a * (a - 2) / (2 * a - 1) ** 2) == 0
    with pytest.warns(mc.AssumptionWarning, match="for k > 0$"):
        assert pearson(FGM, "(-log(1-t))^(1/k)").subs(k, 1) == theta / 4
    with pytest.warns(mc.AssumptionWarning, match="for a < 0$"):
        assert pearson(FGM, "log(1-t)/a", "uniform") == sp.sqrt(3) * theta / 6


@pytest.mark.parametrize(
    "f, cause",
    [
        ("1/t", "diverges at t = 0"),
        ("exp(t)/(1-t)", "diverges at t = 1"),
        ("1/(t-1/2)", "diverges at t = 1/2"),
        ("1/log(t)", "diverges at t = 1"),
        ("sqrt(t-1/2)", "not real"),
        ("acosh(t)", "not real"),
        ("t asin(2)", "not real"),
    ],
)
def test_functions_with_no_expectation(f, cause):
    with pytest.raises(mc.InputError, match=cause):
        expectation(FGM, f, "t")


def test_a_function_may_diverge_only_against_the_density():
    with pytest.raises(mc.InputError, match="times the density diverges"):
        expectation("uv + (u^(2/3) - u) v(1-v)", "t^(-2/3)", "t")


@pytest.mark.parametrize(
    "margin, cause",
    [
        ("gaussian", "'uniform', 'exponential', 'normal', 'logistic'"),
        ("Student t", "no margin"),
        ("gamma", "'uniform'"),
        (3, "constant"),
        ("sin(t)^2 + cos(t)^2", "constant"),
        ("1 - t", "not non-decreasing"),
        ("t(1-t)", "not non-decreasing"),
        ("t - floor(2t)", "not non-decreasing"),
        ("(1-t)^(-1/2)", "infinite variance"),
    ],
)
def test_margins_that_are_refused(margin, cause):
    with pytest.raises(mc.InputError, match=cause):
        pearson(FGM, "uniform", margin)


def test_mean_and_variance():
    assert mean_and_variance(read_margin("normal")) == (0, 1)
    assert mean_and_variance(read_margin("exponential")) == (1, 1)


def test_a_result_with_many_normal_integrals_prints_at_once():
    found = pearson("uv + uv(1-u^12)(1-v^12)/12", "normal")
    assert "Integral((2*s - 1)**11*erfinv(2*s - 1), (s, 0, 1))" in within(5, lambda: str(found), "printing")
    assert r"\, ds\right)^{2}" in sp.latex(found)


def test_mixed_margins_with_a_parameter():
    with pytest.warns(mc.AssumptionWarning, match="for a < 1/2$"):
        found = pearson(FGM, "((1-t)^(-a) - 1)/a", "uniform")
    assert found.subs(a, -1) == theta / 3
