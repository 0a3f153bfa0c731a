import mpmath
import pytest
import sympy as sp
from reference import FGM, close, theta, u, v
from sympy import Rational as R

import matcopula_sym as mc

CLAYTON = "(u^(-2) + v^(-2) - 1)^(-1/2)"
GUMBEL = "exp(-sqrt(log(u)^2 + log(v)^2))"


@pytest.mark.parametrize(
    "basis",
    [mc.bases.legendre(5), mc.bases.haar(4), mc.bases.trigonometric(4), mc.bases.bspline(3, 1).orthonormal()],
)
def test_the_upper_bound_projects_to_the_identity(basis):
    assert mc.project(basis, cdf="min(u, v)").matrix == sp.eye(basis.size)


def test_singular_families():
    basis = mc.bases.legendre(3)
    assert mc.project(basis, cdf="max(u + v - 1, 0)").matrix == sp.diag(1, -1, 1)
    assert mc.project(basis, cdf="theta min(u,v) + (1-theta) u v").matrix == sp.diag(1, theta, theta)
    cuadras_auge = mc.project(mc.bases.legendre(2), cdf="min(u,v)^theta (u v)^(1-theta)")
    assert sp.simplify(cuadras_auge.spearman_rho() - 3 * theta / (4 - theta)) == 0
    a, b = R(1, 2), R(1, 3)
    marshall_olkin = mc.project(mc.bases.legendre(2), cdf=sp.Min(u ** (1 - a) * v, u * v ** (1 - b)))
    assert marshall_olkin.spearman_rho() == 3 * a * b / (2 * a + 2 * b - a * b)
    assert mc.project(basis, cdf=FGM).matrix == sp.diag(1, theta / 3, 0)


@pytest.mark.parametrize(
    "given", [{"cdf": "u v/(u + v - u v)"}, {"density": "2 u v/(u + v - u v)^3"}], ids=str
)
def test_a_projection_that_is_no_copula(given):
    candidate = mc.project(mc.bases.legendre(2), **given)
    assert close(candidate.matrix[1, 1], 4 * sp.pi**2 - 39, 30)
    assert candidate.matrix[0, :] == sp.Matrix([[1, 0]])
    assert candidate.verify().status == "refuted"


def test_a_projection_proved_from_enclosures():
    candidate = mc.project(mc.bases.legendre(3), cdf="u v/(1 - (1-u)(1-v)/4)")
    assert candidate.matrix.has(sp.Integral) and candidate.verify().status == "proved"


def test_clayton_to_thirty_digits():
    found = mc.evalf(mc.project(mc.bases.legendre(4), cdf=CLAYTON).matrix, 30)
    with mpmath.workdps(40):  # the inner integral of the cdf is elementary
        wanted = 12 * mpmath.quad(lambda x: x / (1 + x), [0, 1]) - 3
        assert abs(found[1, 1] - wanted) < 1e-30 and abs(found[2, 3] - found[3, 2]) < 1e-30


def test_gumbel_against_its_pickands_integral():
    found = mc.project(mc.bases.legendre(2), cdf=GUMBEL).spearman_rho()
    with mpmath.workdps(30):
        wanted = 12 * mpmath.quad(lambda x: (1 + mpmath.sqrt(x * x + (1 - x) ** 2)) ** -2, [0, 0.5, 1]) - 3
        assert abs(mc.evalf(found, 20) - wanted) < 1e-19


def test_what_is_no_copula_is_refused():
    with pytest.raises(mc.InputError, match="margins"):
        mc.project(mc.bases.legendre(2), cdf="u v/(u + v)")
    with pytest.raises(mc.InputError, match="integrate to 1"):
        mc.project(mc.bases.legendre(2), density="1/(1 + u v)")


def test_approximations():
    assert mc.approximate("min(u, v)", 4, "checkerboard") == mc.families.checkerboard(sp.eye(4))
    assert mc.approximate("min(u, v)", 5).kendall_tau() == R(3739, 7938)
    for kind in ("bernstein", "checkerboard"):
        assert mc.approximate(CLAYTON, 5, kind).verify().status == "proved"
    grid = mc.approximate(CLAYTON, 3, "checkerboard")
    assert mc.prove_equal(grid.cdf(R(1, 3), R(2, 3)), 1 / sp.sqrt(9 + R(9, 4) - 1))
    assert mc.approximate(FGM, 2, "checkerboard").blomqvist_beta() == theta / 4
