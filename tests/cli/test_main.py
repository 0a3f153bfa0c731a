import json
import os
import re
import signal
import subprocess
import sys

import pytest
import sympy as sp
from reference import ALGEBRAIC_ENDS, FAMILIES, FGM, TWO_PARAMETER
from sympy import Rational as R

from matcopula_sym.cli.main import main

SLOW = [sys.executable, "-m", "matcopula_sym", "basis", "--named", "bernstein:300"]
DATA = [("0.12", "0.3"), ("0.5", "0.45"), ("0.875", "0.9"), ("0.3", "0.05")]


@pytest.fixture
def run(capsys):
    def command(*arguments):
        code = main(list(map(str, arguments)))
        out, err = capsys.readouterr()
        assert "Traceback" not in err and "internal" not in err
        return code, json.loads(out) if "--json" in arguments else out + err

    return command


def test_the_main_job(run):
    code, text = run("check", FGM, "--set", "theta=1")
    assert code == 0 and "proved" in text and "rho         1/3" in text and "tau         2/9" in text
    code, result = run("check", FGM, "--set", "theta=1+1/10**30", "--json")
    u, v = (R(result["witness"][name]) for name in "uv")
    assert code == 1 and 1 + (1 + R(1, 10**30)) * (1 - 2 * u) * (1 - 2 * v) == R(result["value"]) < 0
    code, text = run("check", FGM)
    assert code == 0 and all(x in text for x in ("theta/3", "2*theta/9", "[-1, 1]", "[-1/3, 1/3]", "read as"))


@pytest.mark.parametrize("name", FAMILIES)
def test_json_reads_back_through_sympy(run, name):
    code, result = run("check", FAMILIES[name].cdf, "--json")
    assert code == 0
    for key in ("rho", "tau"):
        wanted = getattr(FAMILIES[name], key)
        wanted = wanted.xreplace({s: sp.Symbol(s.name) for s in wanted.free_symbols})
        assert sp.simplify(sp.sympify(result["measures"][key]) - wanted) == 0
    admissible = sp.sympify(result["admissible"])
    assert FAMILIES[name].admissible in (None, admissible)
    assert sp.Matrix(sp.sympify(result["matrix"])).rows == len(sp.sympify(result["basis"]))


@pytest.mark.parametrize(
    "formula, claims, code, word",
    [
        (FGM, ["theta=[-1,1]"], 0, "exact"),
        (FGM, ["θ=(-1, 1]"], 0, "valid but not sharp"),
        (FGM, ["theta=[0,1.01]"], 1, "wrong"),
        (FGM, ["theta=[0,oo)"], 1, "wrong"),
        (FAMILIES["sarmanov"].cdf, ["theta=[-sqrt(7)/5, sqrt(7)/5]"], 0, "exact"),
        (TWO_PARAMETER, ["alpha=[-1,1]", "beta=[-1,1]"], 1, "wrong"),
    ],
)
def test_claims(run, formula, claims, code, word):
    found, result = run("check", formula, *(x for claim in claims for x in ("--claim", claim)), "--json")
    assert (found, result["claim"]) == (code, word) and result["admissible"]
    assert (result["witness"] is not None) == (word == "wrong")


@pytest.mark.parametrize(
    "arguments, code, words",
    [
        (["check", "u*v + u"], 1, "not grounded"),
        (["check", "c(u,v) = 1 + (1-2u)(1-2v)"], 0, "proved"),
        (["check", "-(1-2u)(1-2v)+1", "--density"], 0, "proved"),
        (["check", TWO_PARAMETER, "--set", "alpha=6/7", "beta=12/7"], 0, "proved"),
        (["check", "uv + a Min(u, b(1-u)) v(1-v)", "--set", "a=1/9, b=2"], 0, "proved"),
        (["check", "uv + (2 + a^2) uv(1-u)(1-v)"], 1, "no value"),
        (["check", ALGEBRAIC_ENDS, "--digits", "30"], 0, "21.4811346317634228125417502247"),
        (["check", "(u^-2 + v^-2 - 1)^(-1/2)"], 2, "finite sum of products"),
        (["check", FGM, "--set", "alpha=1"], 2, "no parameter alpha"),
        (["check", FGM, "--set", "theta=0,5"], 2, "name=value"),
        (["check", FGM, "--claim", "theta=[1,0]"], 2, "empty"),
        (["check", FGM, "--timeout", "0"], 2, "timeout"),
        (["check", "missing.toml"], 2, "cannot read"),
        (["basis", "1", "1-4t+3t^2", "2t-3t^2"], 0, "1/30 times"),
        (["basis", "1", "1-4t+3t^3"], 2, "-1/4"),
        (["basis", "--named", "haar:6"], 2, "power of 2"),
        (["basis", "--named", "bernstein:300", "--timeout", "0.5"], 3, "ran out of time"),
    ],
)
def test_exit_codes(run, arguments, code, words):
    found, text = run(*arguments)
    assert found == code and words in text


def test_basis_json(run):
    _, result = run("basis", "--named", "bernstein:4", "--json", "--digits", "20")
    root, gram = (sp.Matrix(sp.sympify(result[key])).evalf(25) for key in ("gram_inv_sqrt", "gram"))
    assert (root * gram * root - sp.eye(4)).norm() < 1e-18
    assert abs(sp.Float(result["digits"]["gram_inv_sqrt"][1][2], 25) - root[1, 2]) < 1e-18


def test_certificates(run, tmp_path):
    path = tmp_path / "proof.json"
    assert run("check", FGM, "--set", "theta=1", "--certificate", path)[0] == run("recheck", path)[0] == 0
    assert run("check", FGM, "--set", "theta=0", "--certificate", path)[0] == 2
    path.write_text(path.read_text().replace("u*v + ", "u*v - "))
    assert run("recheck", path)[0] == 1
    assert "no certificate" in run("check", TWO_PARAMETER, "--certificate", tmp_path / "none.json")[1]
    assert not (tmp_path / "none.json").exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "name, text",
    [
        ("f.txt", "# FGM\r\nuv +\r\n  θ uv(1−u)(1−v)\r\n\r\n"),
        ("f.toml", 'name = "FGM"\r\ncdf = "uv + θ uv(1−u)(1−v)"\r\n'),
        (
            "f.tex",
            "For $|\\theta| \\le 1$ let % note\r\n\\[ C(u,v) = uv + \\theta uv\\bar u\\bar v. "
            "\\]\r\nThen $C$ is.",
        ),
    ],
)
def test_family_files(run, tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert run("check", tmp_path / name, "--json")[1]["measures"]["rho"] == "theta/3"


def test_two_lines_are_not_multiplied(run, tmp_path):
    (tmp_path / "f.txt").write_text("FGM\nu v")
    assert "ambiguous" in run("check", tmp_path / "f.txt")[1]


def rows(delimiter, mark="."):
    return [delimiter.join(x.replace(".", mark) for x in pair) for pair in DATA]


@pytest.mark.parametrize(
    "lines, encoding",
    [
        (rows(","), "utf-8"),
        (["u,v", *rows(",")], "utf-8-sig"),
        (["Données 2024;", ";", "u;v", *rows(";", ","), ";", ""], "cp1252"),
        (["sep=;", *rows(";")], "utf-8"),
        (["u\tv", *rows("\t", ",")], "utf-16"),
        ([f'"{a}","{b}"'.replace(".", ",") for a, b in DATA], "utf-8"),
        ([f" {row} ,," for row in rows(" , ")], "utf-8"),
        (rows("   "), "utf-8"),
        (["id,V,U", *(f"{k},{b},{a}" for k, (a, b) in enumerate(DATA))], "utf-8"),
    ],
)
def test_data_files(run, tmp_path, lines, encoding):
    (tmp_path / "d.csv").write_bytes("\r\n".join(lines).encode(encoding))
    _, result = run("estimate", tmp_path / "d.csv", "--named", "legendre:2", "--json")
    assert float(sp.sympify(result["matrix"][1][0])) == pytest.approx(3**0.5 * (2 * 0.44875 - 1))
    assert R(result["matrix"][1][1]) == sum(3 * (2 * R(a) - 1) * (2 * R(b) - 1) for a, b in DATA) / 4


@pytest.mark.parametrize(
    "lines, words",
    [
        (rows(",", ","), "ambiguous"),
        (["0,1", *rows(",")], "ambiguous"),
        (["1,234;5", "987;6"], "ambiguous"),
        (["0.1;0,2", *rows(";")], "mix"),
        ([*rows(","), "0.2,"], "line 5.*missing"),
        (["NA,0.2", *rows(",")], "line 1.*missing"),
        (["u,v", *rows(","), "3,0.1"], "line 6.*outside"),
        (["u,v"], "empty"),
    ],
)
def test_doubtful_data_files(run, tmp_path, lines, words):
    (tmp_path / "d.csv").write_text("\n".join(lines))
    code, text = run("estimate", tmp_path / "d.csv", "--named", "legendre:2")
    assert code == 2 and re.search(words, text)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_ctrl_c_ends_cleanly():
    reader, terminal = os.openpty()
    process = subprocess.Popen(
        SLOW, stderr=terminal, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    shown = os.read(reader, 1000)
    process.send_signal(signal.SIGINT)
    assert process.wait(120) == 130 and b"..." in shown
    rest = os.read(reader, 100_000)
    assert b"interrupted" in rest and b"Traceback" not in rest


def test_no_progress_in_a_pipe():
    result = subprocess.run([*SLOW, "--timeout", "3"], capture_output=True)
    assert result.returncode == 3 and result.stderr.count(b"matcopula") == 1
    assert result.stderr.startswith(b"matcopula: undecided") and b"\r" not in result.stderr.rstrip()
