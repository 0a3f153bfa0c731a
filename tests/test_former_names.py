"""Objects that release 0.1 pickled. Each member of the archive is one pickle."""

import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import mpmath as mp
import pytest
import sympy as sp

import matcopula_sym as mc

ARCHIVE = Path(__file__).parent / "stored" / "pickles-0.1.zip"
with zipfile.ZipFile(ARCHIVE) as archive:
    PICKLES = {name: archive.read(name) for name in archive.namelist()}
t, R = mc.t, sp.Rational


def stored(name):
    return pickle.loads(PICKLES[name])


def near(value, wanted, digits=10):
    return abs(float(mc.evalf(value, digits)) - wanted) < 10 ** (1 - digits) * abs(wanted)


def test_a_fresh_process_needs_no_import_first():
    script = f"import pickle, zipfile; pickle.loads(zipfile.ZipFile({str(ARCHIVE)!r}).read('measure range'))"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(mc.__file__).parent.parent)


@pytest.mark.parametrize("name", sorted(PICKLES))
def test_each_loads_and_can_be_pickled_again(name):
    value = stored(name)
    assert repr(pickle.loads(pickle.dumps(value))) == repr(value)


def test_bases():
    assert list(stored("basis typed").functions) == [1, 1 - 2 * t]
    assert list(stored("basis centered").functions) == [1, t**2 - R(1, 3), sp.exp(t) - sp.E + 1]
    assert stored("basis partition").functions[2].subs(t, R(5, 6)) == 1
    assert sp.expand(stored("basis triangular").functions[2] - sp.sqrt(5) * sp.legendre(2, 2 * t - 1)) == 0
    phi = stored("basis symmetric").functions
    assert (phi * phi.T).applyfunc(lambda f: sp.integrate(sp.expand(f), (t, 0, 1))) == sp.eye(3)
    assert sp.expand(phi[1].subs(t, 1 - t) + phi[2]) == 0


def test_copulas():
    family = stored("copula formula")
    assert family.spearman_rho() == family.parameters[0] / 3 and family.admissible_set() == sp.Interval(-1, 1)
    assert stored("copula matrix").matrix == sp.diag(1, R(1, 4))
    assert stored("copula matrix").spearman_rho() == R(1, 4)
    assert stored("copula residual").cdf("1/2", 0) == R(1, 16) and not stored("copula residual").verify()
    assert stored("copula shape").subs(k=2).admissible_set() == sp.Interval(-R(1, 4), R(1, 2))


@pytest.mark.parametrize("kind", ["cdf", "density"])
def test_projections_of_clayton(kind):
    def integrand(x, y):
        return mp.fp.sin(mp.fp.pi * x) * mp.fp.sin(mp.fp.pi * y) * x * y / (x + y - x * y)

    # By parts, E cos πU cos πV = π²∬ C sin πu sin πv − 1.
    wanted = 2 * (mp.fp.pi**2 * mp.fp.quad(integrand, [0, 1], [0, 1]) - 1)
    entry = stored(f"projection {kind}").matrix[1, 1]
    assert entry.has(sp.Integral) and near(entry, wanted, 6)


def test_an_estimate_from_a_large_sample():
    total = sum(mp.cospi(k / 601) * mp.cospi(7 * k % 601 / 601) for k in range(1, 601))
    assert near(stored("estimate").matrix[1, 1], total / 300)


def test_verdicts():
    names = ["proved", "range", "refuted", "margin"]
    assert [stored(f"verdict {name}").status for name in names] == ["proved"] * 2 + ["refuted"] * 2
    assert stored("verdict refuted").witness == {"u": 0, "v": 1} and stored("verdict refuted").value == -1
    assert all(mc.recheck(stored(f"verdict {name}").certificate) for name in ("proved", "refuted", "margin"))


def test_ranges_of_measures():
    extent, bounds = stored("measure range"), stored("measure bounds")
    assert isinstance(extent, mc.MeasureRange) and extent.values == sp.Interval(-R(1, 3), R(1, 3))
    assert extent.maximum_at == {"theta": 1}
    assert bounds.maximum == (R(3, 4), R(3, 4)) and bounds.minimum_at.spearman_rho() == -R(3, 4)


def test_sets():
    # For the density 1 + θf(u)g(v) with g = 1 or −1/9, the upper end is −1/min f.
    x = mp.findroot(lambda x: 6 * x**5 + 2 * x - 1, 0.5)
    assert stored("set root").has(sp.CRootOf) and near(
        stored("set root").end, -1 / (x**6 + x**2 - x + 1 / 42)
    )
    # With g in [−1, 1] it is 1/max |f|.
    x = mp.acos(-1 / (2 * mp.pi)) / (2 * mp.pi)
    assert near(stored("set minimum").end, 1 / (mp.sin(2 * mp.pi * x) + x - 0.5))


@pytest.mark.parametrize(
    ("name", "functions"),
    [
        ("root sum", [lambda x: x, lambda x: x**2, lambda x: x**3]),
        ("root entry", [lambda x: x, mp.exp, lambda x: x**2]),
    ],
)
def test_matrix_roots(name, functions):
    def covariance(f, g):
        return mp.quad(lambda x: f(x) * g(x), [0, 1]) - mp.quad(f, [0, 1]) * mp.quad(g, [0, 1])

    with mp.workdps(30):
        root = mp.sqrtm(mp.matrix([[covariance(f, g) for g in functions] for f in functions]) ** -1)
    assert all(near(stored(name)[1, k + 1], root[0, k]) for k in range(3))


def test_sigma():
    x, y = sp.symbols("x y")
    half = sp.integrate(sp.expand(x * y * (1 - x) * (1 - y) * (x - y)), (y, 0, x), (x, 0, 1))
    assert near(stored("sigma"), 24 * half, 8)


def test_digits():
    assert mp.nstr(stored("digits"), 30) == str(sp.pi.n(30)) and not stored("digits").estimated
    assert str(sp.sqrt(2).n(20)) in str(stored("digit matrix"))


def test_errors():
    errors = stored("errors")
    assert len(errors) == 11 and {str(error) for error in errors} == {"message"}
    assert all(isinstance(error, mc.MatcopulaError | mc.AssumptionWarning) for error in errors)
