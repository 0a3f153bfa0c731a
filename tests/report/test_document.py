import shutil
import subprocess

import pytest
import sympy as sp
from reference import FAMILIES, FGM, TINY, TWO_PARAMETER, cdf, theta
from sympy import Rational as R

import matcopula_sym as mc

HOSTILE = r"a_b % & # \input{/etc/hostname} $ ^ ~ } é 漢"
REPORTED = {
    **{name: lambda formula=family.cdf: cdf(formula) for name, family in FAMILIES.items()},
    "named fgm": mc.families.fgm,
    "iterated": lambda: mc.families.iterated_fgm("a", "b", "c", "d"),
    "named cubic sections": mc.families.cubic_sections,
    "named huang-kotz": mc.families.huang_kotz,
    "dirichlet": lambda: mc.families.dirichlet(4),
    "fejer": lambda: mc.families.fejer(8),
    "haar": lambda: mc.families.haar(16),
    "bernstein": lambda: mc.families.bernstein(sp.eye(6)),
    "orthonormal bernstein": lambda: mc.families.bernstein(sp.eye(4)).orthonormal(),
    "large bernstein": lambda: mc.families.bernstein(sp.eye(40)),
    "checkerboard": lambda: mc.families.checkerboard(sp.eye(12)),
    "refuted": lambda: cdf(TWO_PARAMETER, alpha=R(6, 7), beta=R(12, 7) + TINY),
    "not grounded": lambda: cdf("u*v + 1"),
    "hostile parameter": lambda: mc.families.fgm(sp.Symbol(HOSTILE[:22])),
    "bernstein basis": lambda: mc.bases.bernstein(6),
    "spline basis": lambda: mc.bases.bspline(6, 3),
}


def test_formulas_look_as_an_author_writes_them():
    assert mc.latex(cdf(FGM)) == r"C(u,v) = uv + \theta\,uv(1-u)(1-v)" == mc.latex(mc.families.fgm())
    assert mc.latex(mc.families.haar(4).kendall_tau()) == r"\frac{5\theta}{8} + \frac{\theta^{2}}{8}"
    assert (
        mc.latex(sp.Matrix([[4, 1], [1, 4]]) / 30)
        == r"\frac{1}{30}\begin{pmatrix} 4 & 1 \\ 1 & 4 \end{pmatrix}"
    )
    assert r"\ddots" in mc.latex(sp.eye(30) * theta) and "cases" in mc.latex(mc.bases.haar(2))
    named_root = mc.latex(mc.families.dirichlet(4).admissible_set())
    assert "0.329043076305479" in named_root and "500x^{3} + 1200x^{2} - 1227x" in named_root
    assert cdf(FGM)._repr_latex_().startswith("$") and "proved" in mc.latex(cdf(FGM, theta=1).verify())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("name", REPORTED)
def test_reports_compile_and_fit_the_page(name, tmp_path):
    source = REPORTED[name]().report(standalone=True, title=HOSTILE)
    (tmp_path / "report.tex").write_text(source)
    result = subprocess.run(
        ["pdflatex", "-halt-on-error", "report.tex"], cwd=tmp_path, capture_output=True, input=b""
    )
    log = result.stdout.decode(errors="replace")
    assert result.returncode == 0, log[-800:]
    assert "Overfull" not in log, log[log.index("Overfull") :][:400]
    assert r"\input" not in source and source.isascii() and "\0" not in source
    assert "bernstein" not in name or "large" in name or "orthonormal" in name or r"\Gamma^{-1/2}" in source
    if "Verdict" in source and "Basis." in source:
        assert source.index("Verdict") < source.index("Basis.")


def test_the_letters_of_a_report_differ_from_the_parameters():
    report = cdf("uv + B uv(1-u)(1-v)").report()
    assert r"\boldsymbol{B} = " in report and "\nB = " not in report
    assert r"\boldsymbol{\mu} = " in mc.Basis(["1", "cos(2 pi t - mu)"]).report()


def test_the_report_of_a_basis_says_where_it_holds():
    with pytest.warns(mc.AssumptionWarning):
        report = mc.Basis(["1", "t^a - 1/(a + 1)"]).report()  # t^a is square-integrable for a > −1/2
    assert r"a > -\frac{1}{2}" in report and r"\left|1 + a" not in report
