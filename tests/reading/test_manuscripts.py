"""Text as papers and programs write it. Expected values are built with SymPy, apart from the reader."""

import json
from pathlib import Path

import mpmath
import pytest
import sympy as sp
from sympy import Max, Min, Piecewise, pi
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.cli.inputs import read_family, stated_range
from matcopula_sym.cli.main import main
from matcopula_sym.printing.text import formula_text, readable
from matcopula_sym.reading.expressions import (
    read_condition,
    read_constant,
    read_expression,
    read_formula,
    read_statement,
)
from matcopula_sym.reading.substitution import parameters_of, with_values
from matcopula_sym.reading.symbols import name_key

u, v, theta, a, b, k, n, p = sp.symbols("u v theta a b k n p", real=True)
t0, t1, t2, a1, a2 = sp.symbols("theta_0 theta_1 theta_2 a_1 a_2", real=True)
H, W = R(1, 2), u * v * (1 - u) * (1 - v)
FGM, TEX = u * v + theta * W, r"uv+\theta uv(1-u)(1-v)"
ITERATED = u * v + t1 * W + t2 * u * v * W
DOUBLE = sum(sp.Symbol(f"a_{i}{j}", real=True) * u**i * v**j for i in (1, 2) for j in (1, 2))
BLOCKS = Piecewise((2, (u <= H) & (v <= H)), (2, (u > H) & (v > H)), (0, True))
LOW = Piecewise((1, u <= H), (0, True))

VALUES = {
    r"uv+\sum_{j=1}^{2}\theta_j (uv)^j(1-u)(1-v)": ITERATED,
    "uv + Σ_{j=1}^{2} θ_j (uv)^j(1−u)(1−v)": ITERATED,
    "uv + Σⱼ₌₁² θⱼ(uv)ʲ(1−u)(1−v)": ITERATED,
    r"uv+\sum^2_{j=1}\theta_j (uv)^j\bar u\bar v, \quad |\theta_j|\le 1,\ j=1,2": ITERATED,
    r"uv+\sum_{j=1}^p\theta_j (uv)^j\bar u\bar v \text{ where } p=2": ITERATED,
    "u*v + Sum(theta[j+1]*(u*v)**(j+1)*(1-u)*(1-v), (j, 0, 1))": ITERATED,
    "u*v + add(theta[j]*(u*v)^j*(1-u)*(1-v), j=1..2)": ITERATED,
    r"u v + Sum[Subscript[\[Theta], j] (u v)^j (1-u) (1-v), {j, 2}]": ITERATED,
    r"\sum_{i=1}^2\sum_{j=1}^2 a_{ij}u^iv^j": DOUBLE,
    r"\sum_{i,j=1}^2 a_{i,j}u^iv^j": DOUBLE,
    r"\sum_{1\le i,j\le 2} a_{ij}u^iv^j": DOUBLE,
    "Sum(a[i][j]*u**i*v**j, (i,1,2), (j,1,2))": DOUBLE,
    "Sum[a[i,j] u^i v^j, {i,1,2}, {j,1,2}]": DOUBLE,
    r"u_1u_2+\theta\prod_{i=1}^2 u_i(1-u_i)": FGM,
    r"\sum_{j=1}^2 a_j u^j, \quad a_j = 1/j": u + u**2 / 2,
    r"\sum_{j=1}^2 f_j(u)f_j(v), \text{ where } f_j(t)=t^j": u * v + (u * v) ** 2,
    "theta[0]*u + θ₁ v + theta1 + theta_1": t0 * u + t1 * v + 2 * t1,
    "a[j] u": sp.Symbol("a_j", real=True) * u,
    r"\theta_{+}u+\theta_-v": sp.Symbol("theta_plus") * u + sp.Symbol("theta_minus") * v,
    "A_2(1-v)(1-u)": sp.Symbol("A2") * (1 - u) * (1 - v),
    "(1+a(1-u))(1+a(1-v))": (1 + a * (1 - u)) * (1 + a * (1 - v)),
    "u^a(1-u)v^a(1-v)": u**a * v**a * (1 - u) * (1 - v),
    TEX + r"\quad (\theta\in[-1,1])": FGM,
    TEX + r"\quad (3)": FGM,
    TEX + r", \qquad (2.1)": FGM,
    TEX + r"\quad -1\le\theta\le 1 \quad (0\le u,v\le 1)": FGM,
    TEX + r",\quad \forall (u,v)\in(0,1)\times(0,1)": FGM,
    TEX + r"\text{ for all $u,v\in[0,1]$.}": FGM,
    TEX + r", \theta\in\Theta": FGM,
    TEX + r"= uv[1+\theta(1-u)(1-v)]": FGM,
    r"uv\text{ }+3uv(1-u)(1-v),\ 0\le u,v\le 1": u * v + 3 * W,
    r"uv+0{,}5uv(1-u)(1-v)": u * v + W / 2,
    r"uv+a uv(1-u)(1-v),\text{ where } a=3\theta": u * v + 3 * theta * W,
    "uv + a uv(1-u)(1-v) where a = 2b and b = θ/2": FGM,
    "uv + θ f(u) f(v), where f(t)=t(1-t), t in [0,1]": FGM,
    r"1+\theta\phi'(u)\phi'(v), \phi(s)=s-s^2": 1 + theta * (1 - 2 * u) * (1 - 2 * v),
    r"uv+\theta uv\bar u\bar v \text{ with } \bar u = 1-u": FGM,
    r"u\bar\theta, \bar\theta=1-\theta": u * (1 - theta),
    r"\begin{align}C(u,v)&=uv\nonumber\\[2pt]&\quad+\theta uv(1-u)(1-v)\tag{3}\end{align}": FGM,
    r"\mathbf{C}_\Theta(u,v) = " + TEX: FGM,
    "C(u,v,θ) = uv+θuv(1-u)(1-v)": FGM,
    "(3)  C(s,t) = st+θst(1-s)(1-t)": FGM,
    r"\begin{cases}2&0\le u,v\le 1/2\\[2pt]2&1/2<u,v\le 1\\0&\text{else}\end{cases}": BLOCKS,
    r"\begin{cases}2,&\text{if }(u,v)\in[0,1/2]^2\cup(1/2,1]^2,\\0,&\text{otherwise.}\end{cases}": BLOCKS,
    r"\left\{\begin{array}{ll}1&u\in[0,1/2]\\0&u\in]1/2,1]\end{array}\right.": LOW,
    r"2I(u\le 1/2)I(v\le 1/2)+2I(u>1/2)I(v>1/2)": BLOCKS,
    r"2\mathbb{1}\{u,v\le 1/2\}+2\cdot 1_{\{u>1/2,v>1/2\}}": BLOCKS,
    "2 (u<=1/2) (v<=1/2) + 2 (u>1/2) (v>1/2)": BLOCKS,
    r"I_{[0,1/2]}(u)": LOW,
    r"\mathbb{1}_{[0,1/2]}(u)": LOW,
    r"\chi_A(u), \text{ where } A=[0,1/2]": LOW,
    r"1-\mathbf 1_{(1/2,1]}(u)": LOW,
    "np.where(u<=1/2, 1, 0)": LOW,
    "piecewise(u<=1/2, 1)": LOW,
    "UnitStep[1/2-u]": LOW,
    "1-Heaviside(u-1/2, 0)": LOW,
    r"1+\theta(1-nu^{n-1})(1-nv^{n-1})": 1 + theta * (1 - n * u ** (n - 1)) * (1 - n * v ** (n - 1)),
    "pmin(u,v) + np.minimum(u,1/3) + np.fabs(u-v)": Min(u, v) + Min(u, R(1, 3)) + abs(u - v),
    r"acot(1+u) + \operatorname{sech}(v) + \coth(1+u)": sp.acot(1 + u) + sp.sech(v) + sp.coth(1 + u),
    "gamma(1/3)*u": sp.gamma(R(1, 3)) * u,
    "uv(1+gamma(1-u)(1-v))": u * v + sp.Symbol("gamma") * W,
    "2.5e-1*u^{2}": u**2 / 4,
    "2.5*^-1 u": u / 4,
    r"\frac{u}{2e-1}": u / (2 * sp.E - 1),
    "(2u-1)^+ v": Max(2 * u - 1, 0) * v,
    "(u-1/2)_+^2 + [v-1/2]₊": Max(u - H, 0) ** 2 + Max(v - H, 0),
    r"(u-1/2)^2_{+}": Max(u - H, 0) ** 2,
    r"\lfloor 3u\rfloor + \left\lceil 2v\right\rceil": sp.floor(3 * u) + sp.ceiling(2 * v),
    r"\log_2(1+u)": sp.log(1 + u) / sp.log(2),
    "pow(u,2) + log1p(v) + np.sinc(1+u)": u**2 + sp.log(1 + v) + sp.sin(pi * (1 + u)) / (pi * (1 + u)),
    "u.*v + theta.*u.^2./2": u * v + theta * u**2 / 2,
    r"\left|a\left|u-1\right|v\right|": abs(a * (u - 1) * v),
    r"\sin(\theta)uv+\sin(1)\sin(\pi u)": sp.sin(theta) * u * v + sp.sin(1) * sp.sin(pi * u),
}
QUESTIONS = [
    "theta(2) uv",
    r"1+\lambda P_2(2u-1)P_2(2v-1)",
    r"uv+\phi\left(u\right)\phi\left(v\right)",
    r"\Phi^{-1}(u)",
    "(1+g(2u-1))(1+g(2v-1))",
    "uv + 0,5uv(1-u)(1-v), (u,v) ∈ [0,1]²",
    "uv + θuv(1 − u)2(1 − v)2",
    r"\sin(2k+1)\pi u",
    r"\sin 2\pi\cdot u",
    "(uv)^{[j/2]+1}",
    "uv + θuv(1-u)(1-v) (3)",
    "1+θ(1-nu^(n-1))(1-nv^(n-1))",
    "a u + b v + ab uv",
    r"\phi u+\varphi v",
    r"\theta^{(1)}u",
    r"\sum_{j=1}^2 a_{2j}u^j",
    r"\sum_{j=1}^2 a_ju+b_jv",
    r"uv - \\ - u",
    "e^2u",
    "Σ_{j=1}^{2} θj u^j",
    "Sum(aj*u**j, (j, 1, 2))",
    "1 + ξ(2u) + ξ(2v)",
    "H(u - 1/2)",
]
ERRORS = {
    "C(u,v,w) = uvw(1+θ(1-u)(1-v)(1-w))": "only two variables",
    "u[0]*u[1]": "only two variables",
    TEX + r", \quad 0\le u\le 1/2": "range over",
    TEX + r", u\le v": "range over",
    TEX + r"\text{ if }\theta>0, uv \text{ otherwise}": "at character",
    TEX + r"\text{ is a copula}": "not part of a formula",
    TEX + "=uv": "not plainly equal",
    "a u, a=2b, b=a": "in terms of itself",
    "C(u,v) = uv + a u, C(u,v) = uv": "given twice",
    "a b u, (a,b) = (1,2)": "at character",
    "a u, a=1, a=2": "defined once",
    "C(u,1-v) = uv": "must name the variables",
    r"\operatorname{foo}(u)": "no known function",
    "Sum(u^j, (j, 1, 1/2))": "whole number",
}


def samples(expr):
    """On a grid that includes the lines 0, 1/2 and 1, with parameters valued by their names."""
    named = {
        s: R(sum(ord(c) * 3**i for i, c in enumerate(name_key(s))) % 89 + 101, 97) for s in expr.free_symbols
    }
    points = [(H, H), (R(1, 5), H), (H, R(5, 7)), (R(2, 7), R(1, 3)), (R(4, 5), R(6, 7)), (1, R(1, 3))]
    return [complex(expr.xreplace({**named, u: sp.S(x), v: y}).evalf()) for x, y in points]


@pytest.mark.parametrize("text", VALUES)
def test_the_value_read(text):
    assert samples(read_formula(text)) == pytest.approx(samples(VALUES[text]))


@pytest.mark.parametrize("text", QUESTIONS)
def test_two_readings_are_a_question(text):
    with pytest.raises(mc.InputError, match=r"ambiguous.*write .* or .*at character \d+:\n.*\n *\^"):
        read_formula(text)


@pytest.mark.parametrize("text", ERRORS)
def test_what_has_no_place_is_an_error(text):
    with pytest.raises(mc.InputError, match=ERRORS[text]):
        read_formula(text)


@pytest.mark.parametrize(
    "family", json.loads(Path(__file__).with_name("published.json").read_text()), ids=lambda f: f["id"]
)
def test_published_families(family):
    typed = read_statement(family["typed"], family["at"])
    coded = read_statement(family.get("cdf") or family["density"], family["at"])
    assert typed.is_density == ("density" in family)
    at = {u: R(2, 7) + u / 100, v: R(1, 9) + v / 100}
    assert samples(typed.expr.xreplace(at)) == pytest.approx(samples(coded.expr.xreplace(at)))
    names = list(parameters_of(read_formula(family["typed"])))
    at = {name: read_constant(x, name) for name, x in family["at"].items()}
    assert with_values(read_condition(family["domain"], names), at) == sp.true


def whole(x):
    return sp.Contains(x, sp.S.Integers, evaluate=False)


CONDITIONS = {
    "|a| + |b| <= 1": abs(a) + abs(b) <= 1,
    "k >= 1 and -1/k^2 <= θ <= 1/k": (k >= 1) & (-1 / k**2 <= theta) & (theta <= 1 / k),
    "0 < a, b < 1": (a > 0) & (a < 1) & (b > 0) & (b < 1),
    "a,b>=1": (a >= 1) & (b >= 1),
    "|a|,|b| ≤ 1": (abs(a) <= 1) & (abs(b) <= 1),
    "a>=1, b>1": (a >= 1) & (b > 1),
    "a<b, k<2|n|": (a < b) & (k < 2 * abs(n)),
    r"θ \in [-1,1)": (theta >= -1) & (theta < 1),
    r"\theta\in[-1,1]\setminus\{0\}": (theta >= -1) & (theta <= 1) & sp.Ne(theta, 0),
    "a in [0,pi/2]": (a >= 0) & (a <= pi / 2),
    "theta=[0,1], k = 2": (theta >= 0) & (theta <= 1) & sp.Eq(k, 2),
    "k != 1 || a > 0": sp.Ne(k, 1) | (a > 0),
    "k in {1,2,3}": sp.Eq(k, 1) | sp.Eq(k, 2) | sp.Eq(k, 3),
    "n in N": whole(n) & (n >= 1),
    r"n, k\in\mathbb{N}_0, a\in\mathbb R": whole(n) & (n >= 0) & whole(k) & (k >= 0),
    "n = 1, 2, ...": whole(n) & (n >= 1),
    "p integer >= 2": whole(p) & (p >= 2),
    "not (n in Z) or (a>0, b>0)": ~whole(n) | ((a > 0) & (b > 0)),
    "|θ_j| <= 1": (abs(t1) <= 1) & (abs(t2) <= 1),
}


def canonical(test):
    return test.replace(lambda e: isinstance(e, sp.Rel), lambda e: e.canonical)


@pytest.mark.parametrize("text", CONDITIONS)
def test_conditions_are_read_and_read_back(text):
    names, wanted = [theta, a, b, k, n, p, t1, t2], CONDITIONS[text]
    for form in (text, wanted, formula_text(wanted), readable(wanted), str(wanted), f"${mc.latex(wanted)}$"):
        assert canonical(read_condition(form, names)) == canonical(wanted), form


def test_a_condition_is_on_the_parameters_given():
    own = sp.Symbol("θ1")
    assert read_condition("theta_1 > 0", [own]) == (own > 0)
    assert read_condition(sp.Contains(n, sp.S.Naturals), [n]) == whole(n) & (n >= 1)
    with pytest.raises(mc.InputError, match="no parameter c; the parameters are: a, b"):
        read_condition("c > 0", [a, b])
    with pytest.raises(mc.InputError, match="ambiguous"):
        read_condition("a<0 or a>1, b>0", [a, b])


def test_trailing_ranges_are_kept():
    assert read_statement(TEX + r",\ 0<u,v<1 \quad (\theta>0)").stated == (theta > 0)
    assert read_statement("uv + a u, where a = 3θ, a > 1").stated == (3 * theta > 1)
    assert stated_range("uv + θ u^k, θ < 1/k, k > 0", {"k": "2"}) == (theta < H)


def test_a_sum_of_symbolic_length():
    text = r"uv+\sum_{j=1}^p \theta_j (uv)^j(1-u)(1-v), \theta_j \ge 0"
    family = read_formula(text)
    assert (
        family.has(sp.Sum) and read_formula(formula_text(family)) == read_formula(mc.latex(family)) == family
    )
    assert sp.expand(with_values(family, {p: 2}) - ITERATED) == 0
    assert read_family(text, False, {"p": "2", "theta1": "1/2"})[0].parameters == (t2,)
    assert stated_range(text, {"p": "2", "theta1": "1/2"}) == (t2 >= 0)
    with pytest.raises(mc.InputError, match="limit"):
        with_values(family, {p: 10**6})


def test_sympy_objects_with_indices():
    base, j = sp.IndexedBase("a"), sp.Symbol("j")
    assert read_formula(base[1] * u + base[2] * v) == a1 * u + a2 * v
    assert read_formula(sp.Sum(base[j] * u**j, (j, 1, 2))) == a1 * u + a2 * u**2
    assert sp.expand(read_formula(sp.Sum(j * u, (j, 1, n))) - u * n * (n + 1) / 2) == 0


@pytest.mark.parametrize("text", list(VALUES)[:2])
def test_indexed_parameters_reach_their_region(text, capsys):
    main(["check", text])
    printed = capsys.readouterr().out
    assert "theta_1" in printed and "theta_2" in printed and "sqrt" in printed


def test_a_name_reads_the_same_in_every_call():
    th = sp.Symbol("th", real=True)
    assert (
        mc.families.fgm("th").parameters == mc.MatrixCopula.from_cdf("uv+th uv(1-u)(1-v)").parameters == (th,)
    )
    assert read_expression("th/3") == th / 3
    assert read_expression("t1 + wt", known=["wt"]) == sum(sp.symbols("t1 wt", real=True))
    assert mc.Basis(["1", "th (1-2t)"]).functions[1].has(th)
    assert name_key("a_{1,12}") != name_key("a_{11,2}") and name_key("m_u") != name_key("mu")


@pytest.mark.parametrize("made", [10, 15, 40])
@pytest.mark.parametrize("read", [3, 15, 60])
def test_a_binary_number_reads_the_same_at_every_precision(made, read):
    with mpmath.workdps(made):
        given = mpmath.mpf("0.2")
    with mpmath.workdps(read):
        assert read_expression(given) == read_expression(sp.Float("0.2", made)) == R(1, 5)
