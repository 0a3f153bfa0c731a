import pytest
import sympy as sp
from reference import FGM, TINY, cdf, t, theta, u
from sympy import Rational as R
from sympy import cos, exp, log, pi, sin, sqrt

import matcopula_sym as mc

x, y = sp.symbols("x y", real=True)
z = sp.Symbol("z")


@pytest.mark.parametrize(
    "first, second",
    [
        (sqrt(5 + 2 * sqrt(6)), sqrt(2) + sqrt(3)),
        (sin(2 * x), 2 * sin(x) * cos(x)),
        (cos(pi / 7) - cos(2 * pi / 7) + cos(3 * pi / 7), R(1, 2)),
        (exp(x + log(6)), 6 * exp(x)),
        ("(theta^2 - 1)/(theta - 1)", theta + 1),
        (sp.Min(t, 1 - t), R(1, 2) - abs(t - R(1, 2))),
        (sp.Integral(u * exp(u), (u, 0, 1)), 1),
        (sp.CRootOf(z**3 - 2, 0), sp.cbrt(2)),
    ],
)
def test_identities(first, second):
    assert mc.prove_equal(first, second).status == "proved"


@pytest.mark.parametrize(
    "first, second",
    [
        (sqrt(x**2), x),
        (sqrt(z**2), z),
        (exp(pi * sqrt(163)), 640320**3 + 744),
        (sin(x) ** 2 + cos(x) ** 2, 1 + TINY**5 * y),
        (sp.Max(x, 100), 100),
        (sp.Piecewise((1, (t > R(1, 1000)) & (t < R(2, 1000))), (0, True)), 0),
    ],
)
def test_refutations_carry_a_point(first, second):
    verdict = mc.prove_equal(first, second)
    difference = sp.sympify(first - second)
    assert verdict.status == "refuted"
    assert sp.N(difference.subs({s: verdict.witness[s.name] for s in difference.free_symbols}), 200) != 0


def test_a_true_identity_beyond_us_is_never_refuted():
    assert mc.prove_equal(4 * sp.atan(R(1, 5)) - sp.atan(R(1, 239)), pi / 4).status != "refuted"


@pytest.mark.parametrize("p", [4, 6])
def test_sums_over_roots(p):
    basis = mc.bases.bernstein(p)
    root, gram = basis.gram_inv_sqrt(), basis.gram()
    assert mc.prove_equal(root * gram * root, sp.eye(p)).status == "proved"
    assert mc.prove_equal(basis.gram_sqrt() * root, sp.eye(p)).status == "proved"
    moved = root.as_mutable()
    moved[1, 2] += TINY**2
    assert mc.prove_equal(moved * gram * moved, sp.eye(p)).status == "refuted"


def test_copulas():
    assert mc.prove_equal(cdf(FGM), mc.families.fgm().orthonormal()).status == "proved"
    verdict = mc.prove_equal(cdf(FGM), mc.families.fgm(theta + TINY))
    assert verdict.status == "refuted" and verdict.witness.keys() == {"theta", "u", "v"}
