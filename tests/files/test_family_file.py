from pathlib import Path

import pytest
import sympy as sp
from reference import FAMILIES, FGM, cdf
from sympy import Rational as R

import matcopula_sym as mc

STORED = Path(__file__).parent.parent / "stored"
COPULAS = {
    **{name: lambda formula=family.cdf: cdf(formula) for name, family in FAMILIES.items()},
    "haar": lambda: mc.families.haar(4),
    "fejer": lambda: mc.families.fejer(3),
    "splines": lambda: mc.MatrixCopula(mc.bases.bspline(3, 1), sp.diag(1, "gamma_1", R(1, 9))),
    "rooted": lambda: mc.families.bernstein(sp.eye(4)).orthonormal(),
    "algebraic": lambda: mc.families.dirichlet(4, mc.families.dirichlet(4).admissible_set().end),
}


@pytest.mark.parametrize("name", COPULAS)
def test_a_saved_family_reads_back(name, tmp_path):
    copula = COPULAS[name]()
    copula.save(tmp_path / "family.toml", name='a "name" \\ θ')
    loaded = mc.MatrixCopula.load(tmp_path / "family.toml")
    assert loaded == copula and loaded.basis == copula.basis


def test_nothing_is_overwritten_or_saved_wrongly(tmp_path):
    path = tmp_path / "family.toml"
    path.write_text("precious")
    with pytest.raises(mc.InputError, match="exists"):
        cdf(FGM).save(path)
    with pytest.raises(mc.InputError, match="read back"):
        mc.families.fgm(sp.Symbol("e")).save(path, overwrite=True)
    assert path.read_text() == "precious"


@pytest.mark.parametrize(
    "text, message",
    [
        ('cdf = "u*v"\ndensity = "1"', "must give"),
        ('cfd = "u*v"', "cfd"),
        ('format = 2\ncdf = "u*v"', "format 2"),
        ('cdf = "uv + \\theta uv"', "single quotes"),
        ("cdf = “u*v”", "straight quotes"),
        ('basis = ["1"]\nmatrix = [[nan]]', "NaN"),
    ],
)
def test_bad_family_files(text, message, tmp_path):
    (tmp_path / "f.toml").write_text(text, encoding="utf-8")
    with pytest.raises(mc.InputError, match=message):
        mc.MatrixCopula.load(tmp_path / "f.toml")


def test_files_of_format_one_open():
    assert mc.MatrixCopula.load(STORED / "cdf-1.toml") == mc.families.fgm(R(1, 10))
    assert mc.MatrixCopula.load(STORED / "basis-1.toml") == mc.families.fgm("theta")
    assert mc.MatrixCopula.load(STORED / "partition-1.toml") == mc.families.fgm(R(1, 2))
    certificates = sorted(STORED.glob("*-1.json"))
    assert len(certificates) == 5 and all(mc.recheck(path) for path in certificates)
