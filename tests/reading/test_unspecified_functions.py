import pytest
import sympy as sp

from matcopula_sym import InputError
from matcopula_sym.printing.tex import latex_of
from matcopula_sym.printing.text import formula_text, readable, sympy_text
from matcopula_sym.reading.expressions import read_constant, read_formula, read_statement
from matcopula_sym.reading.symbols import t, u, v

f, g, phi, f1, f2, psi1 = map(sp.Function, ["f", "g", "phi", "f_1", "f_2", "psi_1"])
theta, a, s = sp.symbols("theta a s", real=True)
FGM = u * v + theta * u * v * (1 - u) * (1 - v)
READINGS = [
    ("uv + θf(u)g(v)", "f,g", u * v + theta * f(u) * g(v)),
    ("xy + af(x)f(y)", "f", u * v + a * f(u) * f(v)),
    ("uvf(u)g(v)", ["f", g], u * v * f(u) * g(v)),
    (r"1 + \theta\phi(u)\phi\left(v\right)", "φ", 1 + theta * phi(u) * phi(v)),
    (r"\psi_1(u)\psi_{1}(v)", r"\psi_1", psi1(u) * psi1(v)),
    (r"f'(u) f^{\prime}(v)", f, f(u).diff(u) * f(v).diff(v)),
    ("f′(u) f''(v)", "f(t)", f(u).diff(u) * f(v).diff(v, 2)),
    ("f(1-u) f(v)^2 f^2(u)", "f", f(1 - u) * f(v) ** 2 * f(u) ** 2),
    ("f'(1-u) v", "f", -f(1 - u).diff(u) * v),
    ("f1(u) f₂(v)", ["f_1", "f_2"], f1(u) * f2(v)),
    (r"\sum_{j=1}^2 f_j(u) f_j(v)", "f_1,f_2", f1(u) * f1(v) + f2(u) * f2(v)),
    ("h(u) h'(v), where h(t) = t f(t)", "f", u * f(u) * (v * f(v)).diff(v)),
    ("f(g(u)) v", "f,g", f(g(u)) * v),
]


@pytest.mark.parametrize("text, functions, expected", READINGS)
def test_listed_names_are_functions_and_print_back(text, functions, expected):
    assert read_formula(text, functions) == expected
    assert read_formula(formula_text(expected), functions) == expected
    assert read_formula(latex_of(expected), functions) == expected


def test_sympy_functions_need_no_listing():
    x, y = sp.symbols("x y")
    assert read_formula(sp.Derivative(x * f(x), x) * g(y)) == (u * f(u)).diff(u) * g(v)
    with pytest.raises(InputError, match="undefined function"):
        read_constant(f(0), "the value")


@pytest.mark.parametrize(
    "values, functions",
    [
        ({"f(t)": "t(1-t)"}, ()),
        ({"f(s)": "s(1-s)"}, ()),
        ({"f": "x(1-x)"}, "f"),
        ({f: sp.Lambda(s, s * (1 - s))}, ()),
        ({f(s): s * (1 - s)}, ()),
        ({"f(t)": "at^b(1-t)", "a": 1, "b": 1}, ()),
    ],
)
def test_values_give_formulas(values, functions):
    assert read_statement("uv + θf(u)f(v)", values, functions).expr == FGM


def test_a_formula_goes_into_derivatives_and_shares_parameters():
    own = sp.Symbol("a", positive=True)
    assert read_statement(own * f(1 - u).diff(u) * v, {"f": "a t^2"}).expr == -2 * own**2 * (1 - u) * v


@pytest.mark.parametrize(
    "text, values, functions, message",
    [
        ("uv + θf(u)f(v)", None, (), r'functions=\["f"\] or --function f'),
        ("1 + θf'(u)f'(v)", None, (), "--function f"),
        ("uv + θf(u)f(v)", None, "f,g", "does not use the function g"),
        ("uv + θf(u)g(v)", None, "f", "--function g"),
        ("uv + f u", None, "f", "lacks its argument"),
        ("uv + f(u, v)", None, "f", "one argument"),
        ("uv + f(u)f(v), where f(t) = t", None, "f", "defined here"),
        ("uv", None, "sin", "cannot name"),
        ("uv", None, "u", "cannot name"),
        ("uv + f(u)f(v)", {"f(x)": "t(1-t)"}, (), "one variable"),
        ("uv + f(u)f(v)", {"f": "s(1-s)"}, "f", "name its variable"),
        (r"\sum_{j=1}^p f_j(u) f_j(v)", None, "f_1", "whole limits"),
        (f(u) * sp.Symbol("f"), None, (), "both a function and a parameter"),
    ],
)
def test_refusals(text, values, functions, message):
    with pytest.raises(InputError, match=message):
        read_statement(text, values, functions)


def test_printing():
    value = 12 * theta * sp.Integral(f(t).diff(t) ** 2, (t, 0, 1)) * phi(0)
    assert readable(value) == "12*theta*Integral(f'(t)**2, (t, 0, 1))*phi(0)"
    assert latex_of(value) == r"12\theta\int_{0}^{1} f'(t)^{2}\,dt\,\phi(0)"
    assert latex_of(sp.Function(r"\input{x}")(u)).startswith(r"\text{")
    assert sympy_text(sp.Function("beta")(u)) == "Function('beta')(u)"
