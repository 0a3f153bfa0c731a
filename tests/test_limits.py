import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
import sympy as sp
from reference import FAMILIES, cdf, theta

import matcopula_sym as mc


def hard_family():
    """Bidegree 14, with the parameter entering quadratically and no structure."""
    rng = random.Random(0)
    inner = sp.Matrix(14, 14, lambda i, j: rng.randint(-9, 9) * theta + rng.randint(-9, 9) * theta**2)
    return mc.MatrixCopula(mc.Basis.centered([mc.t**k for k in range(1, 15)]), sp.diag(1, inner))


@pytest.mark.parametrize(
    "build, limit",
    [
        (lambda: cdf("9**9**9**9"), "number size"),
        (lambda: cdf("(u+v)**100000"), "degree"),
        (lambda: cdf((mc.u + mc.v) ** 100000), "degree"),
        (lambda: cdf("(1+u+v)**900"), "terms"),
        (lambda: cdf("(u+v)**1000"), "factors"),
        (lambda: mc.bases.legendre(10**9), "basis size"),
        (lambda: cdf("(" * 10_000 + "u" + ")" * 10_000), "nesting"),
        (lambda: cdf("u+" * 10**6), "length"),
        (lambda: mc.evalf(sp.pi, 10**9), "digits"),
        (lambda: mc.families.fgm(1) ** 10**9, "exponent"),
    ],
)
def test_a_limit_is_named(build, limit):
    with pytest.raises(mc.InputError, match=f"{limit}.*past the limit"):
        build()


def test_running_out_of_time_off_the_main_thread():
    with ThreadPoolExecutor(2) as pool:
        verdict = pool.submit(hard_family().verify, theta=(0, "1/1000"), timeout=0.5)
        error = pool.submit(hard_family().admissible_set, timeout=0.5)
        assert verdict.result().status == "undecided" and "time ran out" in verdict.result().reason
        assert isinstance(error.exception(), mc.UndecidedError)


def test_global_precision_is_neither_changed_nor_used(monkeypatch):
    def answers():
        family = cdf(FAMILIES["exponential"].cdf)
        hard_family().verify(theta=(0, "1/1000"), timeout=0.1)
        return family.admissible_set(), str(mc.evalf(family.spearman_rho().subs(theta, 1), 40))

    usual = answers()
    monkeypatch.setattr(flint.ctx, "prec", 8)
    with mpmath.workprec(8):
        assert answers() == usual
        assert (flint.ctx.prec, mpmath.mp.prec) == (8, 8)


def test_the_integration_budget_decides_only_the_form():
    with mc.integration_timeout(0.001):
        mean = mc.Basis.centered(["atan(t/3)"]).functions[1].subs(mc.t, 0)
    assert abs(mc.evalf(mean, 20) + sp.atan(sp.Rational(1, 3)) - 3 * sp.log(sp.Rational(10, 9)) / 2) < 1e-15


def test_timeouts_end_under_a_debugger():
    script = "import sys, matcopula_sym as mc; sys.settrace(lambda *a: None); "
    script += "mc.families.fejer(12, 1).verify(timeout=0.001); print(mc.families.fgm(1).verify().status)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120).stdout.endswith(
        b"proved\n"
    )
