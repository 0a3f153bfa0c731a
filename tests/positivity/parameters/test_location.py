import pickle
import random

import numpy as np
import pytest
import sympy as sp
from reference import W, cdf, theta, u, v
from scipy.optimize import linprog, minimize
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.errors import TimeLimitError
from matcopula_sym.exact.matrix import Mat
from matcopula_sym.positivity.parameters import located_ends, one_parameter
from matcopula_sym.positivity.parameters.edges import edge_conditions

a, b = sp.symbols("a b", real=True)
GRID = (1 - np.cos(np.linspace(0, np.pi, 301))) / 2


def table(rng, size):
    return sp.Matrix(size, size, lambda i, j: rng.randint(-9, 9))


def polynomial(rng, degree):
    return sum(rng.randint(-9, 9) * u**i * v**j for i in range(degree + 1) for j in range(degree + 1))


def numerical_ends(function):
    """Of 1 + θ·function ≥ 0, from a grid and a local search."""
    ends = []
    for side in (-1, 1):
        values = side * function(GRID[:, None], GRID)
        start = GRID[list(np.unravel_index(values.argmin(), values.shape))]
        found = minimize(
            lambda p, s=side: s * float(function(*p)),
            start,
            bounds=[(0, 1)] * 2,
            method="Nelder-Mead",
            tol=1e-13,
        )
        ends.append(-side / min(found.fun, values.min()))
    return ends


@pytest.mark.parametrize("seed", range(30))
def test_location_and_elimination_give_the_same_set(seed, monkeypatch):
    rng = random.Random(seed)
    family = [
        lambda: cdf(u * v + theta * u * v * (1 - u) * (1 - v) * polynomial(rng, rng.randint(1, 3))),
        lambda: cdf(u * v + theta * (u * v * (1 - u) * (1 - v)) ** 2 * polynomial(rng, 1)),
        lambda: cdf(u * v + u * v * (1 - u) * (1 - v) * (2 + (theta - theta**3) * polynomial(rng, 1))),
        lambda: mc.MatrixCopula(mc.bases.legendre(3), sp.diag(1, theta * table(rng, 2))),
        lambda: mc.MatrixCopula(mc.bases.cosine(4), sp.diag(1, theta * table(rng, 3))),
        lambda: mc.MatrixCopula(mc.bases.bspline(4, 2), sp.diag(1, theta * table(rng, 3))),
    ][seed % 6]()
    located = family.admissible_set()
    monkeypatch.setattr(one_parameter, "located_interval", lambda *arguments: None)
    assert located == family.admissible_set()


@pytest.mark.parametrize("name, size", [("legendre", 5), ("legendre", 12), ("trigonometric", 7)])
def test_dense_families(name, size):
    basis, inner = getattr(mc.bases, name)(size), table(random.Random(size), size - 1)
    family = mc.MatrixCopula(basis, sp.diag(1, theta * inner))
    functions = [sp.lambdify(mc.t, f) for f in basis.functions[1:]]

    def slope(x, y):
        return sum(
            f(x) * sum(int(c) * g(y) for c, g in zip(row, functions))
            for f, row in zip(functions, inner.tolist())
        )

    ends = pickle.loads(pickle.dumps(family.admissible_set())).args[:2]
    assert [float(mc.evalf(end)) for end in ends] == pytest.approx(numerical_ends(slope), rel=1e-7)
    for end in ends:
        assert family.subs(theta=end).verify().status == "proved"
        assert family.subs(theta=end * R(1001, 1000)).verify().status == "refuted"


def test_inner_extremes_of_high_degree():
    bump = (u * v * (1 - u) * (1 - v)) ** 2 * polynomial(random.Random(1), 9)
    family = cdf(u * v + theta * bump)
    ends = family.admissible_set().args[:2]
    wanted = numerical_ends(sp.lambdify((u, v), bump.diff(u, v)))
    assert [float(mc.evalf(end, 30)) for end in ends] == pytest.approx(wanted, rel=1e-7)
    assert all(family.subs(theta=end).verify().status == "proved" for end in ends)


def test_the_condition_on_an_edge_against_real_roots():
    x, *coefficients = sp.symbols("x c0:4", real=True)
    for degree in (2, 3):
        names, rng = coefficients[: degree + 1], random.Random(degree)
        condition = edge_conditions([Mat.from_sympy(sp.Matrix([names]))], names)
        for _ in range(150):
            roots = [R(rng.randint(-1, 3), 2) for _ in range(rng.randint(1, degree))]
            poly = sp.Poly(
                rng.choice([1, -1]) * sp.prod(x - r for r in roots) + rng.choice([0, 0, R(1, 20)]), x
            )
            lowest = min(poly(z) for z in [0, 1, *(r for r in poly.diff().real_roots() if 0 < r < 1)])
            assert condition.xreplace({name: poly.nth(k) for k, name in enumerate(names)}) == (lowest >= 0)


@pytest.mark.parametrize("degree, seed", [(3, 0), (3, 1), (7, 0)])
def test_regions_and_their_ranges(degree, seed):
    rng = random.Random(seed)
    bumps = [u * v * (1 - u) * (1 - v) * polynomial(rng, degree - 1) for _ in range(2)]
    family = cdf(u * v + a * bumps[0] + b * bumps[1])
    rows = np.array([sp.lambdify((u, v), f.diff(u, v))(GRID[:, None], GRID).ravel() for f in bumps]).T
    region = family.admissible_region()
    assert ("IsCopula" in str(region)) == (degree > 3)
    for angle in range(6):
        ray = np.array([np.cos(angle), np.sin(angle)])
        for share in (0.99, 1.01):
            point = [R(str(x)) for x in share * ray / -(rows @ ray).min()]
            assert region.subs(dict(zip((a, b), point))) == (share < 1)
    weights = [float(12 * sp.integrate(sp.expand(f), (u, 0, 1), (v, 0, 1))) for f in bumps]
    found = family.measure_range("rho")
    for side, end, place in ((1, found.minimum, found.minimum_at), (-1, found.maximum, found.maximum_at)):
        wanted = (
            side
            * linprog(side * np.array(weights), -rows[::2], np.ones(len(rows[::2])), bounds=(None, None)).fun
        )
        assert float(mc.evalf(end, 9)) == pytest.approx(wanted, rel=1e-3)
        assert np.dot(weights, [float(mc.evalf(place[s])) for s in "ab"]) == pytest.approx(wanted, rel=1e-3)


def test_a_range_over_four_parameters():
    found = mc.families.cubic_sections().measure_range("rho")
    assert abs(mc.evalf(found.maximum, 12) ** 2 * 3 - 1) < 1e-11
    assert mc.families.cubic_sections().subs(found.maximum_at).verify().status == "proved"


def test_measures_and_roots_take_a_timeout():
    with pytest.raises(mc.UndecidedError, match="ran out of time"):
        mc.bases.bernstein(40).gram_inv_sqrt(timeout=0.001)
    with pytest.raises(mc.UndecidedError, match="ran out of time"):
        cdf(f"uv + {W} u^u sin(exp(v))").kendall_tau(timeout=0.001)


def bump(factor):
    return sp.diff((u * v * (1 - u) * (1 - v)) ** 2 * factor, u, v)


def wave(k):
    return sp.cos(k * sp.pi * u) * sp.cos(k * sp.pi * v)


@pytest.mark.parametrize("term", [bump(1 + sp.pi * u * v), sp.pi * wave(2) + wave(4)])
def test_ends_with_transcendental_coefficients_are_verified(term):
    family = mc.MatrixCopula.from_density(1 + theta * term)
    found = family.admissible_set()
    for end, expected in zip((found.inf, found.sup), numerical_ends(sp.lambdify((u, v), term))):
        assert float(end) == pytest.approx(expected)
        assert family.subs(theta=end).verify().status == "proved"


def test_transcendental_end_at_a_simple_point_stays_exact():
    term = sp.pi * sp.legendre(2, 2 * u - 1) * sp.legendre(2, 2 * v - 1)
    term -= sp.legendre(4, 2 * u - 1) * sp.legendre(4, 2 * v - 1) / 10
    found = mc.MatrixCopula.from_density(1 + theta * term).admissible_set()
    assert sp.simplify(found.sup + 1 / term.subs({u: 0, v: R(1, 2)})) == 0


def test_an_elimination_that_overran_is_not_tried_again(monkeypatch):
    attempts = []

    def overrun(*arguments):
        attempts.append(arguments)
        raise TimeLimitError("out of time")

    monkeypatch.setattr(located_ends, "within", overrun)
    term = bump(1 + 3 * u * v**2)
    found = mc.MatrixCopula.from_density(1 + theta * term).admissible_set()
    assert len(attempts) == 1
    assert [float(found.inf), float(found.sup)] == pytest.approx(numerical_ends(sp.lambdify((u, v), term)))
