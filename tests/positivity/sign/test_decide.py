import random

import numpy as np
import pytest
import sympy as sp
import z3
from flint import fmpq
from reference import FAMILIES, TINY, W, assert_witness, cdf, close, density, theta, u, v
from sympy import E, pi, sqrt
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.exact.matrix import Mat
from matcopula_sym.positivity.polynomials.cylinders import negative_region
from matcopula_sym.positivity.polynomials.negative_points import by_patient_subdivision, negative_point


def table_of(expr):
    poly = sp.Poly(expr, u, v)
    rows = [[poly.nth(i, j) for j in range(poly.degree(v) + 1)] for i in range(poly.degree(u) + 1)]
    return Mat([[fmpq(c.p, c.q) for c in row] for row in rows])


def random_polynomial(rng, degree):
    return sum(rng.randint(-4, 4) * u**i * v**j for i in range(degree + 1) for j in range(degree + 1))


def near_the_boundary(rng):
    """Touches zero at a point, along a curve or not at all, and is then nudged."""
    x, y = R(rng.randint(0, 7), 7), R(rng.randint(0, 5), 5)
    first, second = (p - p.subs({u: x, v: y}) for p in (random_polynomial(rng, 1) for _ in range(2)))
    base = rng.choice(
        [first**2 + second**2, first**2 * (1 + u * v), random_polynomial(rng, 2) + 6, first**2 + u * v]
    )
    return sp.expand(base + rng.choice([0, 0, R(1, 1000), -R(1, 10**9)]) * (1 + u))


def z3_finds_negative(expr):
    x, y = z3.Reals("x y")
    terms = (
        z3.Q(c.p, c.q) * z3.Product([z3.RealVal(1)] + [x] * i + [y] * j)
        for (i, j), c in sp.Poly(expr, u, v).terms()
    )
    solver = z3.SolverFor("QF_NRA")
    solver.add(x >= 0, x <= 1, y >= 0, y <= 1, z3.Sum(*terms) < 0)
    return {"sat": True, "unsat": False}[str(solver.check())]


@pytest.mark.parametrize("seed", range(60))
def test_subdivision_the_complete_step_and_z3_agree(seed):
    expr = near_the_boundary(random.Random(seed))
    if expr == 0:
        expr = u
    negative, table = z3_finds_negative(expr), table_of(expr)
    point, subdivided = negative_region(table), by_patient_subdivision(table)
    assert (point is not None) == (negative_point(table) is not None) == negative
    assert subdivided is None or (subdivided.point is not None) == negative
    assert point is None or expr.subs({u: R(str(point[0])), v: R(str(point[1]))}) < 0


CLASSES = {
    "polynomial": ["1 - 2t", "1 - 6t + 6t^2", "1 - 4t^3"],
    "piecewise": ["Abs(t - 1/3) - 5/18", "sign(t - 1/2)", "Max(0, t - 1/2)^2 - 1/24"],
    "trigonometric": ["cos(pi t)", "sin(2 pi t)", "cos(3 pi t)"],
    "powers": ["sqrt(t) - 2/3", "t^(1/3) - 3/4"],
    "surds": ["sqrt(3)(1 - 2t)", "sqrt(5)(1 - 6t + 6t^2)"],
    "transcendental": ["exp(t) - E + 1", "t log(t) + 1/4", "sin(pi t) - 2/pi"],
}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("name", CLASSES)
def test_random_densities(name, seed):
    rng, basis = random.Random(seed), mc.Basis(["1", *CLASSES[name]])
    inner = sp.Matrix(basis.size - 1, basis.size - 1, lambda i, j: rng.randint(-5, 5))
    grid = np.linspace(1e-9, 1 - 1e-9, 400)
    values = np.array([sp.lambdify(mc.t, f)(grid) for f in basis.functions[1:]], float)
    lowest = (values.T @ np.array(inner, float) @ values).min()
    scale = R(round(-rng.choice([0.98, 1.02]) / lowest * 1000), 1000)
    matrix = sp.diag(1, scale * inner)
    verdict = basis.contains(matrix)
    if verdict.status == "proved":
        assert 1 + float(scale) * lowest >= 0
    else:
        assert_witness(verdict, (basis.functions.subs(mc.t, u).T * matrix * basis.functions.subs(mc.t, v))[0])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["polynomial", "piecewise", "trigonometric", "surds"])
def test_random_admissible_sets_are_sharp(name, seed):
    rng, basis = random.Random(seed), mc.Basis(["1", *CLASSES[name][:2]])
    inner = sp.Matrix(2, 2, lambda i, j: rng.randint(1, 5) * rng.choice([-1, 1]))
    family = mc.MatrixCopula(basis, sp.diag(1, theta * inner))
    grid = np.linspace(1e-9, 1 - 1e-9, 1201)
    grid = np.concatenate([grid[:-1] + 2e-9, grid[1:] - 2e-9])
    values = np.array([sp.lambdify(mc.t, f)(grid) for f in basis.functions[1:]], float)
    table, found = values.T @ np.array(inner, float) @ values, family.admissible_set()
    for end, extreme, step in ((found.start, table.max(), -TINY), (found.end, table.min(), TINY)):
        assert float(mc.evalf(end)) == pytest.approx(-1 / extreme, rel=1e-4)
        assert family.subs(theta=end).verify().status == "proved"
        assert family.subs(theta=end + step).verify().status == "refuted"


def test_orthonormal_legendre_at_its_algebraic_end():
    basis = mc.bases.legendre(3)
    for value, status in ((1 / sqrt(15), "proved"), (1 / sqrt(15) + TINY, "refuted")):
        assert basis.contains([[1, 0, 0], [0, 0, value], [0, 0, 0]]).status == status


def test_an_unbounded_density_is_refuted_however_small_the_parameter():
    for value in (R(1, 5), R(-1, 1000), TINY):
        copula = cdf(FAMILIES["logarithm"].cdf, theta=value)
        assert_witness(copula.verify(), 1 + value * (1 + sp.log(u)) * (1 + sp.log(v)))
    assert density("1 + theta (u^(-1/3) - 3/2)(1 - 2v)").admissible_set() == sp.FiniteSet(0)
    assert density("1 + (1 + log(u))(1 - 2v)/100 + (1 - 2u) cos(pi v)/9").verify().status == "refuted"


def test_a_zero_at_a_corner_in_ball_arithmetic():
    formula = "1 + theta*((exp(u) - E + 1)*(exp(v) - E + 1) + (1-2*u)*(1-2*v))"
    end = 1 / (1 + (E - 2))
    assert density(formula, theta=end).verify().status == "proved"
    assert density(formula, theta=end + TINY).verify().status == "refuted"
    assert sp.simplify(density(formula).admissible_set().end - end) == 0


def test_pi_in_a_coefficient():
    for scale, status in ((R(1, 10), "proved"), (R(1, 3), "refuted")):
        assert cdf(f"u*v + {W}*{scale}*(pi + u*v)").verify().status == status
    assert cdf("u*v + theta*sin(pi*u)*sin(pi*v)").admissible_set() == sp.Interval(-1 / pi**2, 1 / pi**2)


def test_an_end_with_no_closed_form_has_certified_digits():
    family = density("1 + theta*(sin(2*pi*u) + (2*u-1)*exp(u)/9 - (3-E)/9)*(1-2*v)")
    end = family.admissible_set().end
    f = sp.sin(2 * pi * u) + (2 * u - 1) * sp.exp(u) / 9 - (3 - E) / 9
    extremes = [abs(f.subs(u, sp.nsolve(f.diff(u), start, prec=60)).evalf(50)) for start in (0.25, 0.75)]
    assert not end.atoms(sp.Float) and close(end, str(1 / max(extremes)), 35)
    assert family.subs(theta=end).verify().status == "proved"


def test_an_inner_extreme_of_a_sum_of_products():
    family = density("1 + theta*(sin(2*pi*u)*sin(2*pi*v) + (exp(u) - E + 1)*(1-2*v)/9)")
    end = family.admissible_set().end
    g = sp.sin(2 * pi * u) * sp.sin(2 * pi * v) + (sp.exp(u) - E + 1) * (1 - 2 * v) / 9
    points = [
        sp.nsolve([g.diff(u), g.diff(v)], [u, v], start, prec=50) for start in ((0.25, 0.75), (0.75, 0.25))
    ]
    wanted = -1 / min(g.subs({u: x, v: y}).evalf(45) for x, y in points)
    assert close(end, str(wanted), 30)
    near = R(str(sp.N(wanted, 40)))
    assert family.subs(theta=near - TINY).verify().status == "proved"
    assert family.subs(theta=near + TINY).verify().status == "refuted"
    at_the_end = family.subs(theta=end).verify()
    assert at_the_end.status == "undecided" and at_the_end.enclosure[0] <= 0 <= at_the_end.enclosure[1]


@pytest.mark.parametrize(
    "formula, low, high",
    [
        ("uv + theta u log(2-u) v log(2-v)", -1, 1 / sp.log(2)),
        ("uv + theta u^2 log(u) v^2 log(v)", -1, sp.exp(R(3, 2)) / 2),
        ("uv + theta (uv(1-u)(1-v))^(3/2)", R(-64, 9), R(64, 9)),
        ("uv (1 + theta (1-u^900)(1-v^900))", R(-1, 900**2), R(1, 900)),
    ],
)
def test_one_term_families_from_the_extremes_of_their_factor(formula, low, high):
    assert cdf(formula).admissible_set() == sp.Interval(low, high)
    assert [cdf(formula, theta=x).verify().status for x in (high, high + TINY)] == ["proved", "refuted"]


@pytest.mark.parametrize("scales", [(1, 1), (sqrt(3), sqrt(5))], ids=["rational", "surds"])
def test_inner_extremes_with_no_product_structure(scales):
    bumps = [(mc.t * (1 - mc.t)) ** 2 * mc.t**n for n in range(3 if scales[0] == 1 else 2)]
    rng = random.Random(2)
    extra = sum(
        rng.randint(-9, 9) * rng.choice(scales) * f.subs(mc.t, u) * g.subs(mc.t, v)
        for f in bumps
        for g in bumps
    )
    grid = np.linspace(0, 1, 1500)
    table = sp.lambdify((u, v), extra.diff(u, v))(grid[:, None], grid)
    found = mc.MatrixCopula.from_cdf(u * v + theta * extra).admissible_set()
    ends = [float(mc.evalf(end)) for end in found.args[:2]]
    assert ends == pytest.approx([-1 / table.max(), -1 / table.min()], rel=1e-4)


@pytest.mark.parametrize(
    "formula",
    [
        f"u*v + {W} + theta*sin(pi*u)*sin(pi*v)",
        "uv + theta (u^2 log(u) sin(pi v) + v^2 log(v) sin(pi u) + u(1-u) sin(2 pi v) + v(1-v) sin(2 pi u))",
    ],
    ids=["zero at the corners when theta is zero", "equal extremes on two edges"],
)
def test_sets_outside_the_algebraic_classes(formula):
    family = cdf(formula)
    for end, step in zip(family.admissible_set().args[:2], (-R(1, 10**9), R(1, 10**9))):
        near = R(str(mc.evalf(end, 20)))
        assert [family.subs(theta=x).verify().status for x in (near - step, near + step)] == [
            "proved",
            "refuted",
        ]
