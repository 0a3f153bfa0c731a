import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from reference import FAMILIES, FGM, TWO_PARAMETER, W, alpha, beta, cdf, density, k, same, t, theta, u, v
from sympy import Rational as R
from sympy import pi

import matcopula_sym as mc


@pytest.mark.parametrize(
    "formula, size",
    [
        ("u*v", 1),
        (FGM, 2),
        (TWO_PARAMETER, 3),
        (FAMILIES["cubic sections"].cdf, 3),
        (FAMILIES["huang-kotz"].cdf, 2),
        (FAMILIES["asymmetric"].cdf, 4),
        ("u*v + u*(1-u)*sin(pi*v)/9", 3),
        (f"u*v + theta*{W}*(1+a*u)*(1+a*v)", 2),
        (str(sp.expand(sp.sympify(f"u*v + ({W})**3*(1+u)*(1+v)"))), 2),
    ],
)
def test_a_basis_of_least_size_reproduces_the_formula(formula, size):
    copula = cdf(formula)
    primitive = copula.basis.primitive()
    assert copula.basis.size == size
    assert (
        sp.expand((primitive.subs(t, u).T * copula.matrix * primitive.subs(t, v))[0] - copula.cdf()).subs(
            k, 3
        )
        == 0
    )


def test_a_density_in_the_difference():
    copula = density("1 + theta cos(2 pi (u - v))")
    assert copula.basis.size == 3
    assert copula == mc.families.dirichlet(1, theta / 2)
    assert same(copula.cdf().diff(u, v), 1 + theta * sp.cos(2 * pi * (u - v)))


def test_fejer_kernel_as_a_quotient():
    assert density("(sin(3 pi (u-v))/sin(pi (u-v)))^2/3") == mc.families.fejer(3, 1)


def test_conditions_that_hold_on_rectangles():
    assert density("Piecewise((3, Eq(floor(3u), floor(3v))), (0, True))") == mc.families.checkerboard(
        sp.eye(3)
    )
    assert density("2 - 2 Abs(floor(2u) - floor(2v))") == mc.families.checkerboard(sp.eye(2))
    assert density("Piecewise((2, (u - 1/2)(v - 1/2) > 0), (0, True))") == mc.families.checkerboard(sp.eye(2))
    assert density("Piecewise((7, Max(0, u - 1/2) v > 0), (1, True))").density(R(1, 4), R(1, 2)) == 1
    assert density("Piecewise((7, Eq(u, v)), (1, True))") == cdf("u*v")


def test_terms_that_are_unbounded_only_one_by_one():
    copula = cdf("uv + (1-u)^2 log(1-u) u v(1-v)")
    assert copula.verify().status == "proved" and copula.spearman_rho() == R(-7, 72)


def test_values_at_points():
    copula = cdf(FGM)
    assert copula.cdf(0.5, Fraction(1, 4)) == R(1, 8) + 3 * theta / 64
    assert copula.density(0, 1) == 1 - theta
    assert same(copula.conditional_cdf(), copula.cdf().diff(u))
    assert same(copula.conditional_cdf(u, R(1, 3), given="v"), copula.cdf().diff(v).subs(v, R(1, 3)))
    assert copula.cdf(v, u) == copula.cdf().xreplace({u: v, v: u})
    assert cdf(FAMILIES["logarithm"].cdf).cdf(0, v) == 0
    with pytest.raises(mc.InputError, match="outside"):
        copula.cdf(2, 0)


def test_the_users_own_symbols_come_back():
    a, x, y = sp.Symbol("a"), sp.Symbol("u", positive=True), sp.Symbol("v")
    copula = mc.MatrixCopula.from_cdf(x * y * (1 + 0.1 * a * (1 - x) * (1 - y)))
    assert copula.parameters == (a,)
    assert copula.spearman_rho() == a / 30
    assert copula.subs({"a": 0.5}) == copula.subs({a: "1/2"}) == mc.families.fgm(R(1, 20))


def test_substituting_a_shape():
    for family in (cdf(FAMILIES["huang-kotz"].cdf), mc.families.huang_kotz()):
        assert family.subs(k=1) == mc.families.fgm()
        assert family.subs(k=R(1, 2), theta=2).verify().status == "proved"
        assert family.subs(k=2 * k).spearman_rho().subs(k, 1) == 3 * theta / 4


def test_partition_constructor():
    xi = sp.Matrix([(1 - t) ** 2, 2 * t * (1 - t), t**2])
    weights = sp.Matrix([[0, R(1, 3), R(2, 3)], [1, 0, 0], [0, R(2, 3), R(1, 3)]])
    copula = mc.MatrixCopula.from_partition(xi, weights)
    assert same(copula.density(), 3 * (xi.subs(t, u).T * weights * xi.subs(t, v))[0])
    assert copula.verify().status == "proved"


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: mc.MatrixCopula(mc.bases.legendre(3), sp.eye(2)), "wrong shape"),
        (lambda: mc.families.bernstein([[1, 1], [0, 0]]), "doubly stochastic: row 0"),
        (lambda: mc.families.checkerboard([[2, -1], [-1, 2]]), "negative"),
        (lambda: mc.MatrixCopula.from_partition(["t", "t^2"], sp.eye(2)), "sum to 1"),
        (lambda: cdf("(u^(-2) + v^(-2) - 1)^(-1/2)"), "finite sum of products"),
        (lambda: cdf("min(u, v)"), "finite sum of products"),
        (lambda: mc.families.fgm(float("nan")), "NaN"),
        (lambda: cdf(FGM, gamma=1), "no parameter gamma"),
        (lambda: cdf("u v + u v (1-u^(1/3))(1-v^(1/3)) + (u^(1/3) - u)(v^(1/3) - v)"), "square-integrable"),
        (lambda: cdf(FGM).verify(), "subs.*Interval.*admissible_set"),
        (lambda: cdf("u*v + 1").spearman_rho(), "not grounded"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ValueError, match=message) as caught:
        build()
    assert isinstance(caught.value, mc.MatcopulaError)


@pytest.mark.parametrize(
    "copula, words",
    [
        (lambda: cdf("u*v + u/10"), "not grounded"),
        (lambda: cdf("u*v + 1"), "not grounded"),
        (lambda: cdf("u*v + log(u)"), "not grounded"),
        (lambda: cdf("u^2*v"), "margin of u"),
        (lambda: cdf("u*sqrt(v)"), "margin of v"),
        (lambda: density("2"), "margin of u"),
        (lambda: density("0"), "margin of u"),
        (lambda: density("u + v"), "margin of u"),
        (lambda: cdf("u*v + Piecewise((1/100, (u > 1/3) & (u < 1/2)), (0, True))*v*(1-v)"), "not continuous"),
        (lambda: cdf(f"u^2*v + theta*{W}"), "all parameter values"),
    ],
)
def test_wrong_margins_are_refuted(copula, words):
    verdict = copula().verify()
    assert verdict.status == "refuted" and words in verdict.reason


def test_a_verdict_that_is_the_same_for_all_values():
    assert mc.MatrixCopula(["1", "1 - (k+1) t^k"], [[1, 0], [0, 0]]).verify().status == "proved"
    assert cdf(f"u*v + (2 + theta^2)*{W}").verify().status == "refuted"


@pytest.mark.parametrize("name", FAMILIES)
def test_a_copula_is_a_value(name):
    copula = cdf(FAMILIES[name].cdf)
    copy, rebuilt = pickle.loads(pickle.dumps(copula)), mc.MatrixCopula(copula.basis.functions, copula.matrix)
    assert copula == copy == rebuilt and len({copula, copy, rebuilt}) == 1
    assert copula != cdf("u*v") and repr(rebuilt).startswith("MatrixCopula(Basis(")


def test_a_verdict_is_a_value():
    verdict = mc.families.fgm(2).verify()
    copy = pickle.loads(pickle.dumps(verdict))
    assert copy == verdict and hash(copy) == hash(verdict) and copy.certificate == verdict.certificate
    assert not verdict
    with pytest.raises(mc.UndecidedError):
        bool(mc.Verdict("undecided", "", ""))


def test_named_families_match_their_formulas():
    assert mc.families.fgm() == cdf(FGM)
    assert mc.families.iterated_fgm(alpha, beta) == cdf(TWO_PARAMETER)
    assert mc.families.cubic_sections() == cdf(FAMILIES["cubic sections"].cdf)
    assert mc.families.huang_kotz() == cdf(FAMILIES["huang-kotz"].cdf)
    assert mc.families.haar(4, 1) == mc.families.checkerboard(sp.eye(4))
    assert mc.families.fejer(3) == density("1 + theta*(4*cos(2*pi*(u-v)) + 2*cos(4*pi*(u-v)))/3")


@pytest.mark.parametrize(
    "copula",
    [
        mc.families.fejer(3, 1),
        mc.families.haar(4, R(1, 2)),
        mc.families.huang_kotz(2, R(1, 2)),
        mc.families.bernstein(sp.eye(40)),
    ],
)
def test_floats_and_sampling(copula):
    points = [R(1, 7), R(2, 5), R(9, 10)]
    grid = np.array(points, float)
    for vectorised, exact in ((copula.numpy_cdf(), copula.cdf), (copula.numpy_density(), copula.density)):
        wanted = [[float(exact(x, y)) for y in points] for x in points]
        assert np.allclose(vectorised(grid[:, None], grid), wanted, atol=1e-10)
    sample = copula.sample(20_000, seed=1)
    assert (sample == copula.sample(20_000, seed=1)).all()
    assert abs(np.corrcoef(sample.T)[0, 1] - float(copula.spearman_rho())) < 0.02
    with pytest.raises(mc.InputError, match="not a copula"):
        mc.families.fgm(2).sample(3)
