import pytest
import sympy as sp
from reference import FAMILIES, W, alpha, beta, cdf, same, t, theta, u, v
from sympy import Rational as R

import matcopula_sym as mc

BASIS = mc.Basis(["1", "1 - 4t + 3t^2", "2t - 3t^2"])
A, B = (sp.Matrix(3, 3, sp.symbols(f"{letter}0:9", real=True)) for letter in "ab")
FIRST, SECOND = mc.MatrixCopula(BASIS, A), mc.MatrixCopula(BASIS, B)
s = sp.Symbol("s", real=True)


def integral(expr, *variables):
    for x in variables:
        primitive = sp.Poly(expr, x).integrate()
        expr = (primitive.eval(1) - primitive.eval(0)).as_expr()
    return sp.expand(expr)


def test_star_is_its_defining_integral():
    wanted = integral(FIRST.density(u, s) * SECOND.density(s, v), s)
    assert sp.expand((FIRST @ SECOND).density() - wanted) == 0
    assert ((FIRST @ SECOND).matrix - A * BASIS.gram() * B).expand() == sp.zeros(3)


def test_star_across_bases():
    first, second = mc.families.fgm(alpha), cdf(f"u*v + beta*u*({W})*v^2")
    assert sp.expand((first @ second).density()) == integral(first.density(u, s) * second.density(s, v), s)
    assert mc.families.haar(2, 1) @ first == cdf("u*v + alpha*Min(u, 1-u)*v*(1-v)/2")


def test_inner_product_is_a_trace_in_orthonormal_coordinates():
    found = mc.inner(FIRST, SECOND)
    assert sp.expand(found) == integral(FIRST.density(u, v) * SECOND.density(v, u), u, v)
    assert mc.prove_equal(found, (FIRST.orthonormal().matrix * SECOND.orthonormal().matrix).trace())
    assert mc.l2_distance(mc.families.fgm(alpha), mc.families.fgm(beta)) == abs(alpha - beta) / 3


def test_projection_is_the_kernel_on_both_sides():
    copula = mc.MatrixCopula(mc.Basis.centered(["t^3", "t^4"]), A)
    kernel, projected = (
        mc.MatrixCopula.from_density(BASIS.kernel()),
        mc.project(BASIS, density=copula.density()),
    )
    assert projected == kernel @ copula @ kernel
    assert mc.project(BASIS, density=projected.density()).matrix == projected.matrix
    assert BASIS.theta() + BASIS.theta().T == sp.diag(1, 0, 0)


def test_powers():
    n = sp.Symbol("n", integer=True, positive=True)
    assert mc.families.fgm(theta) ** n == mc.families.fgm(3 * (theta / 3) ** n)
    assert mc.families.fgm(theta) ** 4 == mc.families.fgm(theta**4 / 27)
    copula = mc.families.bernstein(sp.eye(3))
    assert (copula**n).subs(n=5) == copula @ copula @ copula @ copula @ copula == copula**5
    with pytest.raises(mc.InputError, match="whole number"):
        copula ** R(1, 2)
    nilpotent = mc.MatrixCopula(mc.bases.legendre(3), [[1, 0, 0], [0, 0, R(1, 9)], [0, 0, 0]])
    assert [(nilpotent**n).subs(n=count) for count in (1, 2, 3)] == [nilpotent, cdf("u*v"), cdf("u*v")]
    with pytest.raises(mc.UndecidedError, match="complex"):
        mc.families.checkerboard([[0, 1, 0], [0, 0, 1], [1, 0, 0]]) ** n


def test_mixture():
    parts = [mc.families.fgm(1), cdf(FAMILIES["one sine"].cdf)]
    assert same(
        mc.mixture(parts, [alpha, "1 - alpha"]).cdf(), alpha * parts[0].cdf() + (1 - alpha) * parts[1].cdf()
    )
    for weights, message in (([1, 1], "sum to 2"), ([2, -1], "negative"), ([1], "one weight")):
        with pytest.raises(mc.InputError, match=message):
            mc.mixture(parts, weights)


@pytest.mark.parametrize(
    "name", ["asymmetric", "huang-kotz", "exponential", "tent", "two sines", "logarithm"]
)
def test_transpose_and_survival(name):
    copula, x, y = cdf(FAMILIES[name].cdf), R(1, 5), R(2, 3)
    assert same(copula.transpose().cdf(x, y), copula.cdf(y, x))
    assert mc.prove_equal(copula.survival().cdf(x, y), x + y - 1 + copula.cdf(1 - x, 1 - y))
    assert copula.survival().survival() == copula
    assert same(copula.survival().kendall_tau(), copula.kendall_tau())


def test_truncation_and_cesaro_mean():
    copula = mc.MatrixCopula(mc.bases.legendre(3), A)
    assert copula.truncate(2).matrix == A[:2, :2] and copula.truncate(2).basis == mc.bases.legendre(2)
    assert copula.cesaro(3).matrix == sp.Matrix(3, 3, lambda i, j: (3 - max(i, j)) * A[i, j] / 3)
    assert copula.cesaro(5).matrix == sp.Matrix(3, 3, lambda i, j: (5 - max(i, j)) * A[i, j] / 5)
    assert FIRST.truncate(2) == mc.project(mc.Basis([1, 1 - 4 * t + 3 * t**2]), density=FIRST)
    rotated = FIRST.orthonormal()
    assert mc.prove_equal(rotated.truncate(2).matrix, rotated.matrix[:2, :2])
