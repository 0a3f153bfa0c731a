"""Proofs are read back from their LaTeX, and each formula in them is checked with plain SymPy."""

import itertools
import re
import shutil
import subprocess

import pytest
import sympy as sp
from sympy.parsing.sympy_parser import convert_xor, implicit_multiplication, standard_transformations

import matcopula_sym as mc

from_cdf, from_density = mc.MatrixCopula.from_cdf, mc.MatrixCopula.from_density
u, v, t, theta, b = sp.symbols("u v t theta b", real=True)
k = sp.Symbol("k", positive=True)
R, pi = sp.Rational, sp.pi
WAVES = [sp.cos(2 * pi * j * (u - v)) for j in (1, 2)]
ITERATED = u * v * (1 + R(6, 7) * (1 - u) * (1 - v) + b * u * v * (1 - u) * (1 - v))
#: name: (the family, its kind, its formula, how many equations the proof has at least)
SHORT = {
    "fgm": (mc.families.fgm, "cdf", u * v + theta * u * v * (1 - u) * (1 - v), 11),
    "huang-kotz": (
        lambda: from_cdf("uv(1 + theta(1-u^k)(1-v^k))").assuming("k > 0"),
        "cdf",
        u * v * (1 + theta * (1 - u**k) * (1 - v**k)),
        12,
    ),
    "two parameters": (
        lambda: from_cdf("uv(1 + a(1-u)(1-v) + b uv(1-u)(1-v))").subs(a="6/7", b="12/7"),
        "cdf",
        ITERATED.subs(b, R(12, 7)),
        5,
    ),
    "fejer": (lambda: mc.families.fejer(3), "density", 1 + theta * (4 * WAVES[0] + 2 * WAVES[1]) / 3, 9),
    "fejer at 1": (lambda: mc.families.fejer(3, 1), "density", 1 + (4 * WAVES[0] + 2 * WAVES[1]) / 3, 2),
    "dirichlet": (lambda: mc.families.dirichlet(2, "1/2"), "density", 1 + sum(WAVES), 3),
}
OTHERS = {
    "convexity": (lambda: mc.families.iterated_fgm("6/7", "b"), "cdf", ITERATED, 7),
    "two factors": (
        lambda: from_cdf("uv + theta u^2(1-u) sin(pi v)"),
        "cdf",
        u * v + theta * u**2 * (1 - u) * sp.sin(pi * v),
        15,
    ),
}


def parsed(latex, names):
    text = re.sub(r"\\(?:[bB]ig[lr]|left|right|,|qedhere| )|\{\}", " ", latex.split(r"\approx")[0])
    text = re.sub(r"\\cos\^\{2\}", " cos2", text.replace("f'", "F").replace("g'", "G"))
    while fraction := re.search(r"\\frac\{((?:[^{}]|\{[^{}]*\})*)\}\{((?:[^{}]|\{[^{}]*\})*)\}", text):
        text = text.replace(fraction[0], f"(({fraction[1]})/({fraction[2]}))")
    words = re.findall(r"theta|pi|cos2|cos|sin|max|\d+|[^\s\\]", text.replace("{", "(").replace("}", ")"))
    known = {x.name: x for x in (u, v, t, theta, k, b)} | {"cos2": lambda x: sp.cos(x) ** 2, "max": sp.Max}
    known = {name: sp.Lambda(t, x(t)) if name == "cos2" else x for name, x in known.items()} | names
    rules = (*standard_transformations, convert_xor, implicit_multiplication)
    return sp.parse_expr(" ".join(words), known, rules)


def formulas_in(proof):
    """All mathematics with an equals sign, displayed or not."""
    found = re.findall(r"(?s)\\\[(.*?)\\\]|\\begin\{align\*\}(.*?)\\end\{align\*\}|\$(.*?)\$", proof)
    texts = ("".join(x).replace("\\\\\n&\\qquad {}", " ").replace("&", "") for x in found)
    parts = (part for text in texts for part in re.split(r",\\qquad|,? \\\\\n", text))
    return [x for part in parts if "=" in (x := part.replace(r"\qedhere", "").strip(" \n.,;"))]


def is_zero(expr):
    return sp.simplify(sp.expand(expr.rewrite([sp.sin, sp.cos], sp.exp) if expr.has(u, v, t) else expr)) == 0


def checked_equations(proof, kind, formula):
    """Yields each equation after checking it. Only f, g and t are defined by the proof."""
    density = sp.expand(formula.diff(u, v)) if kind == "cdf" else formula
    names, equations = {"c": sp.Lambda((u, v), density), "C": sp.Lambda((u, v), formula)}, formulas_in(proof)
    chart = [(t, parsed(x[3:], {})) for x in equations if x.startswith("t = ") and "u" in x]
    for name, body in (x.split("(t) = ") for x in equations if re.match(r"[fg]\(t\) = ", x)):
        names |= {name: sp.Lambda(t, parsed(body, {})), name.upper(): sp.Lambda(t, parsed(body, {}).diff(t))}
    for equation in equations:
        if equation.startswith(r"\int"):
            terms = sp.Add.make_args(sp.expand(density))
            assert all(is_zero(sum(sp.integrate(y, (x, 0, 1)) for y in terms) - 1) for x in (u, v))
        elif not re.match(r"[tb] = |c = \\partial", equation):
            first, *others = (parsed(x, names) for x in equation.split("<")[0].split("="))
            gaps = [(first - x).subs(chart if equation.startswith("c(u,v)") else []) for x in others]
            assert all(map(is_zero, gaps)), equation
            assert "<" not in equation or first < 0
            yield equation


@pytest.mark.parametrize("name", [*SHORT, *OTHERS])
def test_each_equation_holds(name):
    family, kind, formula, least = (SHORT | OTHERS)[name]
    proof = family().proof()
    assert "too long" not in proof
    assert len(list(checked_equations(proof, kind, formula))) >= least


def test_a_wrong_equation_would_be_seen():
    family, kind, formula, _ = SHORT["fgm"]
    with pytest.raises(AssertionError):
        list(checked_equations(family().proof().replace("f(1) = -1", "f(1) = -2"), kind, formula))


def test_the_tables_are_bernstein_coefficients_on_rectangles_that_cover_the_square():
    family, _, cdf, _ = SHORT["two parameters"]
    proof, density = family().proof(), cdf.diff(u, v)
    boxes = [list(map(R, x)) for x in re.findall(r"\[(\S+), (\S+)\] \\times \[(\S+), (\S+)\]", proof)]
    tables = re.findall(r"\\begin\{pmatrix\}(.*?)\\end", proof)
    assert "symmetry" in proof and sp.expand(density - density.subs({u: v, v: u}, simultaneous=True)) == 0
    assert sum((x[1] - x[0]) * (x[3] - x[2]) * (1 + (x[:2] != x[2:])) for x in boxes) == 1
    for (a, b, c, d), text in zip(boxes, tables, strict=True):
        table = sp.Matrix([list(map(int, row.split("&"))) for row in text.split("\\\\")])
        left, right = (
            sp.Matrix([sp.binomial(n - 1, i) * x**i * (1 - x) ** (n - 1 - i) for i in range(n)])
            for n, x in zip(table.shape, (u, v))
        )
        moved = density.subs({u: a + (b - a) * u, v: c + (d - c) * v}, simultaneous=True)
        assert sp.cancel(moved / (left.T * table * right)[0]) > 0 <= min(table)


def test_the_propositions_state_the_known_results():
    assert r"\theta \in \left[-1, 1\right]" in mc.families.fgm().proof()
    assert r"\left[-\frac{1}{2}, 1\right]" in mc.families.fejer(3).proof()
    assert "is not the density of a copula." in mc.families.dirichlet(2, "1/2").proof()
    assert re.search(
        r"is not the density of a copula for\s+\$p = 2\$", mc.families.dirichlet("p", "1/2").proof()
    )
    assert re.search(r"Suppose that\s+\$.*q \\ge 2", mc.families.fejer("q").proof())


def test_a_claim_is_proved_or_refuted():
    family = mc.families.iterated_fgm("a", "b")
    assert all(x in family.proof("|a| + |b| <= 1") for x in ("whenever", "Bernstein basis"))
    assert "is not a copula for" in family.proof("|a| <= 1 and |b| <= 1")


def test_a_margin_that_fails():
    (wanted, found) = formulas_in(from_cdf("uv(2 - u)").proof())[1:]
    assert wanted == "C(u,1) = u" and is_zero(parsed(found.split("=")[1], {}) - u * (2 - u))


def test_a_long_argument_points_to_its_certificate():
    copula = mc.approximate("uv/(u + v - uv)", 8)
    proof = copula.proof()
    assert "too long for a page" in proof and "It is in a certificate" in proof
    assert mc.recheck(copula.verify().certificate)


def test_a_special_value_is_not_passed_over():
    """The factor 1/(1 + αt)² has a pole for α < −1, and its weight one at α = 0."""
    assert "too long" in from_cdf("uv(1+a)(1+a uv)/((1+a u)(1+a v))").proof()


def test_nothing_is_written_for_an_undecided_question():
    with pytest.raises(mc.UndecidedError, match="no proof to write"):
        from_cdf("uv + theta f(u)f(v) + g(u)g(v)", functions=["f", "g"]).proof()


def test_the_letters_of_a_proof_are_no_parameters():
    proof = from_cdf("uv + c f uv(1-u)(1-v)").assuming("f = 1").proof()
    assert "h(u,v) = " in proof and "c(u,v)" not in proof and "f(t)" not in proof


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_they_compile_and_the_short_ones_fit_half_a_page(tmp_path):
    more = [
        mc.families.haar(4),
        mc.families.fejer("q"),
        from_cdf("uv + theta f(u)g(v)", functions=["f", "g"]),
        from_cdf("uv + theta (uv)^a ((1-u)(1-v))^b").assuming("a > 1 and b > 1"),
        from_cdf(sp.Symbol("a_%&#") * mc.u * mc.v * (1 - mc.u) * (1 - mc.v) + mc.u * mc.v),
    ]
    proofs = [x.proof() for x in itertools.chain((own[0]() for own in (SHORT | OTHERS).values()), more)]
    boxes = (
        rf"\setbox0\vbox{{{x}}}\typeout{{height \the\ht0 of \the\textheight}}\box0\newpage" for x in proofs
    )
    head = r"\documentclass{article}\usepackage{amsmath,amssymb,amsthm}\newtheorem{proposition}{Proposition}"
    (tmp_path / "a.tex").write_text("\n".join([head, r"\begin{document}", *boxes, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "a.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    shares = [float(a) / float(b) for a, b in re.findall(r"height ([\d.]+)ptof ([\d.]+)pt", log)]
    assert "Overfull" not in log and len(shares) == len(proofs)
    assert max(shares[: len(SHORT)]) <= 0.5 and max(shares) <= 1
