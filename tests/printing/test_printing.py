import random

import pytest
import sympy as sp
from reference import alpha, theta, u, v
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.numerics.minimum import Minimum
from matcopula_sym.printing.text import formula_text, readable, sympy_text
from matcopula_sym.printing.text_layout import wrapped
from matcopula_sym.reading.expressions import read_expression

POINT = {"u": R(2, 7), "v": R(3, 5), "theta": R(5, 11), "alpha": R(13, 9)}


def random_expression(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice([u, v, theta, alpha, sp.pi, sp.E, sp.sqrt(2), R(-3), R(2), R(-5, 7), R(1, 3)])
    a, b = random_expression(rng, depth - 1), random_expression(rng, depth - 1)
    power = rng.choice([2, 3, -1, -2, R(1, 2), R(-1, 2), R(2, 3), R(1, 3), theta, -alpha])
    function = rng.choice([sp.sin, sp.cos, sp.Abs, lambda x: sp.log(1 + x**2), lambda x: sp.exp(-(x**2))])
    builders = [lambda: a + b, lambda: a - b, lambda: a * b, lambda: -a * b, lambda: a / (b**2 + 1)]
    builders += [lambda: (a**2 + 1) ** power, lambda: function(a) ** rng.choice([1, 2]), lambda: b * u**power]
    return rng.choice(builders)()


def value(expr):
    return complex(expr.subs({symbol: POINT[symbol.name] for symbol in expr.free_symbols}).evalf(30))


@pytest.mark.parametrize("seed", range(150))
def test_every_printed_form_means_the_same(seed):
    expr = random_expression(random.Random(seed), 3)
    forms = [sp.sympify(sympy_text(expr)), read_expression(formula_text(expr))]
    if "where" not in (latex := mc.latex(expr)):
        forms.append(read_expression(f"${latex}$"))
    assert [value(form) for form in forms] == pytest.approx([value(expr)] * len(forms), rel=1e-12), latex


def special_values():
    t, beta, gamma, kappa = sp.symbols("t beta gamma kappa_1", real=True)
    long = sum(theta**k / (k + 1) for k in range(14))
    return [
        sp.gamma(R(1, 3)) * gamma + sp.gamma(theta + 1) / sp.gamma(alpha),
        sp.beta(theta, alpha + 1) * beta + sp.zeta(3),
        sp.polygamma(1, theta) + sp.EulerGamma * gamma + sp.Catalan,
        sp.Heaviside(u - R(1, 2), 1) * theta + sp.LambertW(alpha),
        sp.Piecewise(
            (theta, sp.Eq(alpha, 0) | sp.Eq(alpha, 1)), (1 / alpha, sp.Ne(theta, 1) & (alpha > 0)), (0, True)
        ),
        sp.Integral(sp.exp(sp.sin(t)), (t, 0, 1)) * theta + 1,
        kappa + sp.sqrt(long) * sp.binomial(alpha, theta) ** 2 * sp.Abs(theta) ** alpha,
        sp.Symbol("a_1_12", real=True) * sp.Symbol("theta_plus", real=True) * sp.Symbol("th", real=True),
    ]


@pytest.mark.parametrize("expr", special_values(), ids=range(8))
def test_special_functions_and_cases_read_back(expr):
    for text in (str(expr), sympy_text(expr), formula_text(expr), readable(expr), f"${mc.latex(expr)}$"):
        assert read_expression(text) == expr, text


@pytest.mark.parametrize("name", ["E", "I", "pi", "Gamma", "wt", "ax", "sin", "mu"])
def test_an_awkward_name_reads_back(name):
    expr = sp.Symbol(name, real=True) * (1 - u)
    assert read_expression(formula_text(expr)) == expr
    assert read_expression(f"${mc.latex(expr)}$") == expr


def test_roots_and_minima_read_back():
    x = sp.Symbol("x", positive=True)
    for expr in (sp.CRootOf(x**5 - x - 1, 0), Minimum(sp.sin(x) + x, (x, 0, R(1, 2)))):
        assert read_expression(formula_text(expr)) == read_expression(str(expr)) == expr
        with pytest.raises(mc.InputError):
            read_expression(mc.latex(expr))


def test_a_parameter_named_e_never_becomes_the_constant():
    with pytest.raises(mc.InputError, match="Euler"):
        read_expression(formula_text(sp.Symbol("e") * u))


def test_an_entry_of_a_matrix_root_reads_back():
    entry = mc.Basis.centered(["exp(t)", "t", "t^2"]).gram_sqrt()[1, 1]
    assert read_expression(sympy_text(entry)) == entry


def test_a_product_that_is_broken_shows_its_sign():
    factors = [(k + mc.u) ** k for k in range(2, 20)]
    first, *rest = mc.latex(sp.Mul(*factors)).split(r"\qquad {}")
    assert rest and all(line.startswith(r"\times (") for line in rest) and r"\times" not in first
    assert r"\times" not in mc.latex(sp.Add(*factors))


def test_a_denominator_is_not_left_alone_on_a_line():
    lines = wrapped("Abs(a) <= 1 and -1 - a <= b <= (3 - a + sqrt(9 - 6*a - 3*a**2))/2", 64)
    assert len(lines) == 2 and lines[1].endswith(")/2")


def test_any_factor_that_opens_a_line_shows_its_sign_in_cases_too():
    product = sp.Mul(*(sp.Max(0, mc.u - sp.Rational(1, k)) for k in range(2, 9)))
    assert r"\qquad {}\times \max" in mc.latex(product)
    assert r"\quad{}\times \max" in mc.latex(sp.Piecewise((product, mc.v < 1), (0, True)))


def test_a_wide_last_factor_does_not_scatter_what_precedes_it():
    assert mc.latex(mc.families.haar("p").density()).count(r"\qquad") == 1


def test_the_condition_of_a_set_is_not_taken_for_a_factor():
    theta = sp.Symbol("theta", real=True)
    base = sp.Interval(-sp.Add(*sp.symbols("a:g")), sp.Add(*sp.symbols("k:p")))
    text = mc.latex(sp.ConditionSet(theta, theta**3 + theta < 1, base))
    assert r"\qquad" in text and r"\times" not in text
