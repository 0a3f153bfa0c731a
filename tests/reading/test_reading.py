import os
import random
import string

import pytest
import sympy as sp
from reference import FAMILIES, cdf, t, theta, u, v

import matcopula_sym as mc
from matcopula_sym.reading.expressions import read_formula

# Caret with implicit products, Unicode, Mathematica and LaTeX; the Python form is in the table.
NOTATIONS = {
    "fgm": (
        "uv + theta uv(1-u)(1-v)",
        "uv + θuv(1−u)(1−v)",
        r"u v + \[Theta] u v (1 - u) (1 - v)",
        r"C(u,v) = uv\left[1+\theta(1-u)(1-v)\right].",
    ),
    "w squared": (
        "uv + theta (uv(1-u)(1-v))^2",
        "uv + θu²v²(1−u)²(1−v)²",
        "u*v + theta*(u*v*(1 - u)*(1 - v))^2",
        r"$C_\theta(u,v) = uv + \theta\, u^2 v^{2} \bar{u}^2\bar v^2$",
    ),
    "sarmanov": (
        "xy + xy(1-x)(1-y)(3theta + 5theta^2(1-2x)(1-2y))",
        "uv + uv(1−u)(1−v)(3θ + 5θ²(1−2u)(1−2v))",
        "u v + u v (1-u) (1-v) (3 theta + 5 theta^2 (1-2 u) (1-2 v))",
        r"\begin{equation}\label{eq:s}"
        r"C(u,v)=uv+uv\bar u\bar v\bigl\{3\theta+5\theta^2(1-2u)(1-2v)\bigr\},"
        r"\end{equation}",
    ),
    "asymmetric": (
        "uv + theta uv(1-u)(1-v)(u + 2v^2 - 3uv)",
        "u₁u₂ + θu₁u₂(1−u₁)(1−u₂)(u₁ + 2u₂² − 3u₁u₂)",
        "x y + theta x y (1-x) (1-y) (x + 2 y^2 - 3 x y)",
        r"C(u_1,u_2) = u_1u_2 + \theta u_1 u_2 (1-u_1)(1-u_2)\cdot(u_1+2u_2^2-3u_1u_2)",
    ),
    "two parameters": (
        "uv + alpha uv(1-u)(1-v) + beta u^2v^2(1-u)(1-v)",
        "uv + αuv(1−u)(1−v) + βu²v²(1−u)(1−v)",
        r"u v + \[Alpha] u v (1-u) (1-v) + \[Beta] u^2 v^2 (1-u) (1-v)",
        r"\[ uv + \alpha uv\bar{u}\bar{v} + \beta (uv)^2\overline{u}\,\overline{v} \]",
    ),
    "huang-kotz": (
        "uv(1 + theta(1-u^k)(1-v^k))",
        "uv(1 + θ(1−uᵏ)(1−vᵏ))",
        "u v (1 + theta (1 - u^k) (1 - v^k))",
        r"uv\left(1+\theta\left(1-u^{k}\right)\left(1-v^k\right)\right), \quad k > 0",
    ),
    "tent": (
        "uv + theta min(u,1-u) min(v,1-v)",
        "uv + θ min(u, 1−u) min(v, 1−v)",
        "u v + theta Min[u, 1 - u] Min[v, 1 - v]",
        r"uv + \theta \min(u,\bar u)\min\{v, 1-v\}",
    ),
    "one sine": (
        "uv + theta sin(pi u) sin(pi v)/pi^2",
        "uv + θ sin(πu) sin(πv)/π²",
        "u v + theta Sin[Pi u] Sin[Pi v]/Pi^2",
        r"uv + \frac{\theta}{\pi^2}\sin(\pi u)\sin \pi v",
    ),
    "exponential": (
        "uv + theta (e^u - 1 - (e-1)u)(e^v - 1 - (e-1)v)",
        "uv + θ(eᵘ − 1 − (e−1)u)(eᵛ − 1 − (e−1)v)",
        "u v + theta (Exp[u] - 1 - (E - 1) u) (E^v - 1 - (E - 1) v)",
        r"uv+\theta\left(\mathrm{e}^{u}-1-(e-1)u\right)\left(\exp(v)-1-(e-1)v\right)",
    ),
    "logarithm": (
        "uv + theta uv log(u) log(v)",
        "uv + θ·uv·ln(u)·ln(v)",
        "u v + theta u v Log[u] Log[v]",
        r"uv + \theta\, uv \log u \ln v",
    ),
}


@pytest.mark.parametrize("name", NOTATIONS)
def test_five_notations_give_one_copula(name):
    wanted = cdf(FAMILIES[name].cdf)
    assert all(cdf(text) == wanted for text in NOTATIONS[name])


@pytest.mark.parametrize("name", FAMILIES)
def test_our_own_latex_reads_back(name):
    copula = cdf(FAMILIES[name].cdf)
    assert cdf(mc.latex(copula)) == copula


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "N", "S", "theta_1", "A1"])
def test_names_that_sympy_reserves_are_parameters(name):
    assert cdf(f"u*v + {name}*u*v*(1-u)*(1-v)").spearman_rho() == sp.Symbol(name, real=True) / 3


def test_forms_from_papers():
    wanted = mc.families.dirichlet(3)
    for text in (
        r"1 + 2\theta\sum_{j=1}^{3}\cos 2\pi j(u-v)",
        "1 + 2 theta Sum[Cos[2 Pi j (u-v)], {j, 1, 3}]",
    ):
        assert mc.MatrixCopula.from_density(text) == wanted
    assert cdf(r"\Pi(u_1,u_2) + \theta u_1u_2\bar{u}_1\bar{u}_2") == mc.families.fgm()
    assert read_formula("np.cos(np.pi*u) + v") == sp.cos(sp.pi * u) + v
    with pytest.raises(mc.InputError, match="limit"):
        read_formula("Sum(j^(j^j), (j, 1, 9)) u")


def test_roots_and_variables():
    assert (
        read_formula("√u √(v) + 0.1")
        == read_formula(r"\sqrt{u}\sqrt v + \frac1{10}")
        == sp.sqrt(u) * sp.sqrt(v) + sp.Rational(1, 10)
    )
    assert read_formula("u(1-u)θ") == theta * u * (1 - u)
    assert mc.Basis(["1", "1 - 2x"]) == mc.Basis(["1", "1-2u"]) == mc.Basis([1, 1 - 2 * t])


@pytest.mark.parametrize(
    "text, column", [("u*v + (1-u", 7), ("u*v + * u", 7), ("u/2v", 4), ("u v + f(u) f(v)", 7), ("u ? v", 3)]
)
def test_an_error_points_at_the_place(text, column):
    with pytest.raises(mc.InputError, match=f"at character {column}:"):
        cdf(text)


def test_text_is_never_run(monkeypatch):
    monkeypatch.setattr(os, "getcwd", lambda: pytest.fail("the text was run"))
    for text in ('__import__("os").getcwd()', "u.__class__", "(lambda: 1)()", "exec(u)"):
        with pytest.raises(mc.InputError):
            cdf(text)


def fuzzed_text(rng):
    pieces = [
        *"uv12()+-*/^,.|{}[]_ θπ²√=<&!",
        "sin",
        "log",
        "min",
        "Piecewise",
        "**",
        "e",
        "1/2",
        "0",
        "I",
        "9^9",
    ]
    pieces += [
        r"\frac",
        r"\sqrt",
        r"\left(",
        r"\right)",
        r"\bar",
        r"\sum_{j=1}^3",
        "j",
        r"\Pi",
        r"\begin{cases}",
        r"\end{cases}",
        "\\\\",
    ]
    text = (
        list(rng.choice([text for texts in NOTATIONS.values() for text in texts]))
        if rng.random() < 0.6
        else []
    )
    for _ in range(rng.randint(1, 3) if text else rng.randint(1, 12)):
        at = rng.randint(0, len(text))
        text[at : at + rng.randint(0, 2)] = [
            rng.choice(pieces + [rng.choice(string.printable), chr(rng.randrange(0x2300))])
        ]
    return "".join(text)


@pytest.mark.parametrize("seed", range(4))
def test_any_text_gives_a_formula_or_our_error(seed):
    rng, read = random.Random(seed), 0
    for _ in range(500):
        try:
            read += isinstance(read_formula(fuzzed_text(rng)), sp.Expr)
        except mc.MatcopulaError:
            continue
    assert 20 < read < 480
