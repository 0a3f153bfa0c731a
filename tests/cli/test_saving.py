"""--proof, --plot and --certificate."""

import json

import pytest

import matcopula_sym as mc
from matcopula_sym.cli.main import main

FGM = "uv + theta uv(1-u)(1-v)"
PNG = b"\x89PNG"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "more, code", [([], 0), (["--set", "theta=2"], 1), (["--claim", "|theta| <= 1/2"], 0)]
)
def test_a_proof_keeps_the_exit_status(more, code, capsys):
    assert main(["check", FGM, "--proof", *more]) == code
    assert capsys.readouterr().out.endswith("\\end{proof}\n")


def test_a_proof_beside_json_and_a_report(capsys):
    main(["check", FGM, "--proof", "--json"])
    assert json.loads(capsys.readouterr().out)["proof"] == mc.MatrixCopula.from_cdf(FGM).proof()
    main(["check", FGM, "--proof", "--latex", "--standalone"])
    text = capsys.readouterr().out
    assert (
        text.index("amsthm") < text.index("Verdict") < text.index("{proof}") < text.index(r"\end{document}")
    )


@pytest.mark.parametrize(
    "arguments, name, start",
    [
        (["check", FGM], "a.png", PNG),
        (["check", FGM, "--set", "theta=2"], "a.pdf", b"%PDF"),
        (["check", FGM + " + b (uv)^2(1-u)(1-v)"], "a.SVG", b"<?xml"),
        (["basis", "--named", "legendre:3"], "a.png", PNG),
        (["estimate", "data.csv", "--named", "legendre:2", "--centered"], "a.png", PNG),
    ],
)
def test_plots(arguments, name, start, tmp_path):
    (tmp_path / "data.csv").write_text("0.1,0.2\n0.4,0.7\n0.8,0.6\n")
    assert main([*arguments, "--plot", name]) in (0, 1)
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    "name, cause", [("old.png", "not overwritten"), ("a.txt", "ends in"), ("none/a.png", "no folder")]
)
def test_a_bad_name_for_a_plot(name, cause, tmp_path, capsys):
    (tmp_path / "old.png").write_text("mine")
    assert main(["check", FGM, "--plot", name]) == 2
    assert cause in capsys.readouterr().err and (tmp_path / "old.png").read_text() == "mine"


def test_the_answer_outlives_a_plot_that_cannot_be_drawn(tmp_path, capsys):
    assert main(["check", "uv + theta f(u)f(v)", "--function", "f", "--plot", "a.png", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result["plot"] is None and "no plot" in result["notes"][-1] and not list(tmp_path.iterdir())


@pytest.mark.parametrize("more", [[], ["--claim", "0 <= theta <= 1"]])
def test_the_certificate_of_a_set_and_of_a_claim(more):
    assert main(["check", FGM, "--certificate", "a.json", *more]) == 0
    assert main(["recheck", "a.json"]) == 0


def test_errors_and_the_checkers_sentence_fit_the_terminal(capsys):
    long = FGM + "".join(f" + (uv)^{k}(1-u)(1-v)/100" for k in range(2, 7))
    assert main(["check", long, "--set", "theta=1/2", "--certificate", "a.json"]) == 0
    assert main(["recheck", "a.json"]) == 0 and main(["check", "uv/(u + v - uv)"]) == 2
    assert max(map(len, "".join(capsys.readouterr()).split("\n"))) <= 100
