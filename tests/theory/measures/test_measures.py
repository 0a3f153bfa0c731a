import random

import numpy as np
import pytest
import sympy as sp
from reference import FAMILIES, FGM, TWO_PARAMETER, W, alpha, beta, cdf, close, k, same, t, theta, u, v
from sympy import Rational as R

import matcopula_sym as mc

METHODS = ("blomqvist_beta", "gini_gamma", "spearman_footrule", "chatterjee_xi", "hoeffding_phi2")
TABLE = {
    FGM: (theta / 4, 4 * theta / 15, theta / 5, theta**2 / 15, theta**2 / 10),
    TWO_PARAMETER: (
        alpha / 4 + beta / 16,
        4 * alpha / 15 + beta / 15,
        alpha / 5 + 2 * beta / 35,
        alpha**2 / 15 + alpha * beta / 30 + 4 * beta**2 / 525,
        alpha**2 / 10 + alpha * beta / 20 + 2 * beta**2 / 245,
    ),
}
BUMPS = {
    "polynomial": [t * (1 - t), t**2 * (1 - t), t * (1 - t) ** 3],
    "piecewise": [
        sp.Piecewise((2 * t, t < R(1, 3)), (1 - t, True)),
        sp.Piecewise((t * (1 - 4 * t), t < R(1, 4)), (0, True)),
    ],
    "trigonometric": [sp.sin(sp.pi * t), 1 - sp.cos(2 * sp.pi * t), sp.sin(2 * sp.pi * t)],
}
NODES, WEIGHTS = np.polynomial.legendre.leggauss(14)
X = np.concatenate([(NODES + 1 + 2 * j) / 24 for j in range(12)])
DX = np.tile(WEIGHTS / 24, 12)


def random_cdf(kind, seed):
    rng = random.Random(seed)
    return u * v + sum(
        R(rng.randint(-9, 9), 80) * f.subs(t, u) * g.subs(t, v) for f in BUMPS[kind] for g in BUMPS[kind]
    )


def over_square(expr):
    return DX @ sp.lambdify((u, v), expr)(*np.meshgrid(X, X)) @ DX


@pytest.mark.parametrize("formula", TABLE)
def test_table(formula):
    assert [getattr(cdf(formula), name)() for name in METHODS] == list(TABLE[formula])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", BUMPS)
def test_every_measure_equals_its_definition(kind, seed):
    formula = random_cdf(kind, seed)
    copula, values = mc.MatrixCopula.from_cdf(formula), sp.lambdify((u, v), formula)
    pairs = [
        (copula.spearman_rho(), 12 * over_square(formula) - 3),
        (copula.kendall_tau(), 4 * over_square(formula * formula.diff(u, v)) - 1),
        (copula.blomqvist_beta(), 4 * values(0.5, 0.5) - 1),
        (copula.gini_gamma(), 4 * DX @ (values(X, X) + values(X, 1 - X)) - 2),
        (copula.spearman_footrule(), 6 * DX @ values(X, X) - 2),
        (copula.chatterjee_xi(), 6 * over_square(formula.diff(u) ** 2) - 2),
        (copula.chatterjee_xi(given="v"), 6 * over_square(formula.diff(v) ** 2) - 2),
        (copula.hoeffding_phi2(), 90 * over_square((formula - u * v) ** 2)),
    ]
    assert [float(found) for found, _ in pairs] == pytest.approx([wanted for _, wanted in pairs], abs=1e-12)
    fine = (np.arange(1200) + 0.5) / 1200
    sigma = 12 * abs(values(*np.meshgrid(fine, fine)) - np.outer(fine, fine)).mean()
    assert float(mc.evalf(copula.schweizer_wolff_sigma(), 8)) == pytest.approx(sigma, rel=2e-5)
    assert copula.tail_dependence() == (0, 0)


def test_sigma():
    assert cdf(FGM).schweizer_wolff_sigma() == abs(theta) / 3
    assert cdf(f"u*v + theta*{W}*(1-2*u)*(1-2*v)").schweizer_wolff_sigma() == 3 * abs(theta) / 64
    assert cdf(TWO_PARAMETER, alpha=R(-1, 2), beta=R(-1, 3)).schweizer_wolff_sigma() == R(7, 36)
    assert same(mc.families.huang_kotz().schweizer_wolff_sigma().subs({theta: -R(1, 9), k: 3}), R(3, 25))
    # |u − v| has its crease on the diagonal, so the half below it integrates exactly.
    wanted = 24 * sp.integrate(u * v * (1 - u) * (1 - v) * (u - v), (v, 0, u), (u, 0, 1))
    assert close(cdf(f"u*v + {W}*(u - v)").schweizer_wolff_sigma(), wanted, 30)
    assert close(
        cdf(f"u*v + {W}*(u - a*v)").schweizer_wolff_sigma().subs(sp.Symbol("a", real=True), 1), wanted, 12
    )


@pytest.mark.parametrize("name", ["huang-kotz", "logarithm", "tent", "exponential"])
def test_tails_vanish(name):
    assert cdf(FAMILIES[name].cdf).tail_dependence() == (0, 0)
