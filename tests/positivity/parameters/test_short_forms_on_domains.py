import random
from itertools import product

import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.calculus.atoms import X
from matcopula_sym.calculus.positive_factors import positive_between
from matcopula_sym.positivity.parameters.domain_forms import on_domain
from matcopula_sym.positivity.parameters.shape_domain import ShapeDomain
from matcopula_sym.positivity.parameters.solved_regions import solved_region

a, b = sp.symbols("a b", real=True)
GRID = [{a: R(i, 2), b: R(j, 2)} for i, j in product(range(-4, 5), repeat=2)]


@pytest.mark.parametrize(
    ("value", "domain", "wanted"),
    [
        (sp.Max(1, a * b), (a >= 1) & (b >= a), a * b),
        (sp.Max(1, a * b), (a >= 0) & (b >= a), sp.Max(1, a * b)),
        (sp.Max(1, b), (a >= 1) & (b <= a), sp.Max(1, b)),
        (sp.Abs(1 - a) + sp.Abs(b), a > 1, a - 1 + sp.Abs(b)),
        (sp.Min(a * b, a), a > 0, a * sp.Min(1, b)),
        (sp.Min(a * b, a), a < 1, sp.Min(a * b, a)),
        (sp.Piecewise((1, a < 0), (sp.Abs(b), b > 0), (2, True)), a > 1, sp.Piecewise((b, b > 0), (2, True))),
        (sp.sqrt(1 / (a**2 * b)), (a < 0) & (b > 0), sp.sqrt(1 / (a**2 * b))),
    ],
    ids=str,
)
def test_only_what_the_domain_settles_is_dropped(value, domain, wanted):
    found = on_domain(value, ShapeDomain(domain))
    assert found.count(sp.Max) + found.count(sp.Abs) <= wanted.count(sp.Max) + wanted.count(sp.Abs)
    assert all(found.subs(x) == value.subs(x) == wanted.subs(x) for x in GRID if domain.subs(x))


@pytest.mark.parametrize(
    "region",
    [
        (abs(a) <= 1) & (a + b >= -1) & ((b <= 1) | (a**2 + a * b + b**2 - 3 * b <= 0)),
        (a**2 + b**2 < 4) & (a >= 0),
        (a * b <= 1) & (a > 0) & (b >= 0),
        (a**3 + b <= 1) & (b >= 0),
        (a * b**2 + 2 * b <= 1) & (b >= 0) & (a >= 0) & (a <= 1),
    ],
    ids=str,
)
def test_a_solved_region_is_the_region(region):
    solved = solved_region(region, (a, b))
    assert all(test.lhs in (a, b, abs(a), abs(b)) for test in solved.atoms(sp.Rel))
    for point in (x for x in GRID if x[a]):
        assert solved.subs(point) == region.subs(point), point


@pytest.mark.parametrize("region", [a**4 + b**4 + a * b <= 1, (a**2 + b**2 <= 1) | sp.Eq(a, 3)], ids=str)
def test_no_solved_form_is_better_than_a_wrong_one(region):
    assert solved_region(region, (a, b)) is None


def test_an_end_on_an_edge_where_the_member_is_constant_has_a_closed_form():
    # At v = 0 the density is 1 + 2πa·cos 2πu.
    family = mc.MatrixCopula.from_cdf("uv + v(1-v)(a sin(2 pi u)(1-v) - sin(2 pi u) v/10)")
    assert family.admissible_set() == sp.Interval(-1 / (2 * sp.pi), 1 / (2 * sp.pi))


def test_a_base_in_one_less_t_needs_no_assumption_of_its_own():
    p = sp.Symbol("p", real=True)
    assert positive_between(1 - (1 - X) ** p, sp.S.Zero, sp.S.One) == (p > 0)


def test_surds_in_a_dense_direction_leave_each_end_one_root():
    rng, (u, v, theta) = random.Random(2), sp.symbols("u v theta")
    parts = [sp.sqrt(2 * k + 1) * sp.integrate(sp.legendre(k, 2 * u - 1), (u, 0, u)) for k in range(1, 5)]
    term = sum(sp.Rational(rng.randint(-9, 9), 10) * f * g.subs(u, v) for f in parts for g in parts)
    found = mc.MatrixCopula.from_cdf(u * v + theta * term).admissible_set(timeout=15)
    slopes = sp.lambdify((u, v), term.diff(u, v))(*np.meshgrid(*[np.linspace(0, 1, 401)] * 2))
    ends = [float(mc.evalf(end, 15)) for end in found.args[:2]]
    assert ends == pytest.approx([-1 / slopes.max(), -1 / slopes.min()], rel=1e-3)
