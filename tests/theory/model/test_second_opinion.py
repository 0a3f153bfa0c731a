import ast
import inspect
from dataclasses import replace

import pytest
import sympy as sp
from reference import FGM, cdf, density, theta, u

import matcopula_sym as mc
from matcopula_sym.calculus import splitting
from matcopula_sym.calculus.function import Function
from matcopula_sym.cli.main import main
from matcopula_sym.theory.membership import requirements as questions
from matcopula_sym.theory.model import construction, second_opinion

STOPPED = {"expected_exception": mc.MatcopulaError, "match": "please report"}
TENT = "uv + Min(u, 1-u) Min(v, 1-v)"


@pytest.mark.parametrize(
    "text, fault",
    [
        (FGM, lambda expr: expr.subs(theta, 2 * theta)),
        (FGM, lambda expr: expr.subs(theta, abs(theta))),
        (FGM, lambda expr: expr.subs(theta, -abs(theta))),
        (FGM, lambda expr: expr + u * mc.v / 10**30),
        (TENT, lambda expr: expr.subs(sp.Min(u, 1 - u), u)),
        ("uv + floor(8u)/8 v", lambda expr: expr + sp.Piecewise((1, (u > 0.5) & (u < 0.625)), (0, True))),
    ],
)
@pytest.mark.parametrize("build", [cdf, density])
def test_a_fault_in_the_splitting_stops_the_answer(text, fault, build, monkeypatch):
    monkeypatch.setattr(construction, "split", lambda expr: splitting.split(sp.nsimplify(fault(expr))))
    with pytest.raises(**STOPPED):
        build(text)


def test_the_command_reports_a_defect(monkeypatch, capsys):
    monkeypatch.setattr(construction, "split", lambda expr: splitting.split(2 * expr))
    assert main(["check", FGM]) == 4
    assert capsys.readouterr().out == ""


def test_a_value_lost_on_a_line_stops_the_answer(monkeypatch):
    monkeypatch.setattr(construction, "stray_lines", lambda *arguments: ())
    with pytest.raises(**STOPPED):
        cdf("Piecewise((u*v, u < 1), (0, True))")


def test_a_wrong_derivative_stops_the_answer(monkeypatch):
    derivative = Function.derivative
    monkeypatch.setattr(Function, "derivative", lambda f: derivative(f) * derivative(f))
    with pytest.raises(**STOPPED):
        cdf(FGM)


@pytest.mark.parametrize("copula", [lambda: cdf(FGM, theta=2), lambda: mc.families.fgm(2)])
def test_a_false_witness_stops_the_answer(copula, monkeypatch):
    decide, middle = questions.nonnegative, (sp.S.Half, sp.S.Half)
    monkeypatch.setattr(questions, "nonnegative", lambda function: replace(decide(function), place=middle))
    with pytest.raises(**STOPPED):
        copula().verify()


def test_it_shares_no_code_with_the_calculus():
    imports = [node for node in ast.parse(inspect.getsource(second_opinion)).body if hasattr(node, "level")]
    assert {node.module for node in imports if node.level} == {"errors", "reading.symbols", "precision"}
