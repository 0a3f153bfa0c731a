import json

import pytest
import sympy as sp

from matcopula_sym.cli.console import complain
from matcopula_sym.cli.decimals import Decimals
from matcopula_sym.cli.main import main
from matcopula_sym.cli.screen import Screen
from matcopula_sym.positivity.extremes.extreme_values import GreatestValue
from matcopula_sym.printing.text import sympy_text
from matcopula_sym.reading.symbols import t

LONG = [
    ["check", "uv + theta u(1-u)(1+3u+u^3) v(1-v)(2-v^3)", "--digits", "120"],
    ["check", "uv + uv(1-u)(1-v)(alpha + beta uv)"],
    ["check", "uv + theta f(u)g(v)", "--function", "f,g"],
    ["check", "c(u,v) = 1 + 2 rho cos(2pi(v-u) - mu)"],
    ["basis", "--named", "bernstein:9"],
]


@pytest.mark.parametrize("arguments", LONG, ids=" ".join)
def test_lines_fit_and_the_answer_is_first(arguments, capsys):
    assert main(arguments) == 0
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 100 and sum("CRootOf" in line for line in lines) <= 1
    labels, wanted = (
        [line[:12].strip() for line in lines],
        ["verdict", "admissible", "rho", "basis", "matrix"],
    )
    assert arguments[0] == "basis" or [x for x in labels if x in wanted] == wanted


def test_a_long_complaint_fits(capsys):
    complain(message := "error: " + "it is far too long; " * 20)
    text = capsys.readouterr().err
    assert max(map(len, text.splitlines())) <= 100 and text.split()[1:] == message.split()


def test_an_open_end_is_marked(capsys):
    main(["check", "uv(1 + theta(1-u^k)(1-v^k))", "--assume", "1 < k <= 2"])
    assert "infimum (not attained) at k = 1, theta = -1" in capsys.readouterr().out


def test_the_solved_region_reads_back(capsys):
    main(["check", "uv + uv(1-u)(1-v)(a + b uv)", "--json"])
    solved, (a, b) = sp.sympify(json.loads(capsys.readouterr().out)["solved"]), sp.symbols("a b")
    # The set of Huang and Kotz (1984).
    for x in (-1, 0, sp.Rational(1, 2), 1):
        low, high, step = -1 - x, (3 - x + sp.sqrt(9 - 6 * x - 3 * x**2)) / 2, sp.Rational(1, 10**6)
        inside = [solved.subs(a, x).subs(b, y) for y in (low - step, low, high, high + step)]
        assert inside == [False, True, True, False]


def test_a_located_place_shows_only_digits_that_hold():
    # (1 + 2a)(1 + 2/a) is least at a = 1, and at 1 − 2⁻³² it is the same to 19 digits.
    screen = Screen(Decimals(25, None), [])
    assert screen.place({"a": 1 - sp.Rational(1, 2**32), "b": sp.S.Half}) == "a ≈ 1.0, b = 1/2"


def test_an_interval_by_cases_of_extreme_values_reads_back():
    c = sp.Symbol("c", real=True)
    most = GreatestValue(sp.Lambda(t, sp.sin(c * t**2)))
    ends = [sp.Piecewise((way * sp.oo, sp.Eq(most, 0)), (way / most**2, True)) for way in (-1, 1)]
    assert isinstance(sp.sympify(sympy_text(sp.Interval(*ends))), sp.Interval)


def test_a_basis_may_come_as_one_list(capsys):
    assert main(["basis", "1, 1 - 2t, min(t, 1 - t) - 1/4", "--json"]) == 0
    together = capsys.readouterr().out
    assert main(["basis", "1", "1 - 2t", "min(t, 1 - t) - 1/4", "--json"]) == 0
    assert together == capsys.readouterr().out


def test_a_set_for_all_sizes_says_from_which_on(capsys):
    main(["check", "--density", "1 - θ + θ sin(qπ(u-v))^2/(q sin(π(u-v))^2)"])
    assert "admissible  theta in [-1/(q - 1), 1], given q >= 2" in capsys.readouterr().out
