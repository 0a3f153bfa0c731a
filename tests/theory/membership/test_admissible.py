import random

import pytest
import sympy as sp
from reference import (
    FAMILIES,
    FGM,
    TINY,
    TWO_PARAMETER,
    W,
    alpha,
    assert_witness,
    beta,
    cdf,
    density,
    theta,
    two_parameter_region,
    u,
    v,
)
from sympy import FiniteSet, Interval, Union, oo, sqrt
from sympy import Rational as R

import matcopula_sym as mc


@pytest.mark.parametrize(
    "formula, wanted",
    [
        (f"u*v + (theta^2 - 2)*{W}", Union(Interval(-sqrt(3), -1), Interval(1, sqrt(3)))),
        (f"u*v + (1 + (theta^2 - 2)^2)*{W}", FiniteSet(-sqrt(2), sqrt(2))),
        (f"u*v + (2 + theta^2)*{W}", sp.EmptySet),
        (f"u*v + {W}/theta", Union(Interval(-oo, -1), Interval(1, oo))),
        (f"u*v + {W}/(1 + theta^2)", sp.Reals),
        (f"u*v + theta*{W} + (theta - 1/2)*u^2*v", FiniteSet(R(1, 2))),
        (f"u*v + {W} + theta*(1 - theta)*u", FiniteSet(0, 1)),
        (f"u*v + {W} + theta*u*v*{W}", Interval(-2, 1)),
        (
            f"u*v + {W}*(1 + (theta^2-2)^2*(1-u)*(1-v)) + (theta^2-2)*{W}^2*0 + (theta^2-2)^4*{W}*u",
            FiniteSet(-sqrt(2), sqrt(2)),
        ),
    ],
)
def test_shapes_of_sets(formula, wanted):
    assert cdf(formula).admissible_set() == wanted


def test_two_parameter_region_agrees_with_the_table():
    region = cdf(TWO_PARAMETER).admissible_region()
    points = [(R(a, 6), R(b, 4)) for a in range(-8, 9) for b in range(-10, 15)]
    for slope in (R(n, 7) for n in range(-21, 22)):  # rational points of the ellipse, on both arcs
        a = 3 * slope / (1 + slope + slope**2)
        points += [(a, slope * a + shift) for shift in (0, TINY, -TINY)] + [(a, -1 - a), (a, -1 - a - TINY)]
    for a, b in points:
        assert bool(region.subs({alpha: a, beta: b})) == (abs(a) <= 1 and two_parameter_region(a, b)), (a, b)
    assert len(region.args) == 4 and len(region.atoms(sp.core.relational.Relational)) == 5


@pytest.mark.parametrize(
    "formula",
    [
        f"u*v + alpha*{W} + beta*{W}*(1-2*u)*(1-2*v)",
        f"u*v + alpha*{W} + beta*({W})^2",
        f"u*v + {W}*(alpha*u + beta*v)",
        f"u*v + alpha*{W} + beta*Min(u,1-u)*Min(v,1-v)",
        f"u*v + (alpha + 2*beta)*{W}",
        "u*v + alpha*sin(pi*u)*sin(pi*v)/pi^2 + beta*sin(2*pi*u)*sin(2*pi*v)/(4*pi^2)",
    ],
)
def test_regions_agree_with_verify(formula):
    family, rng = cdf(formula), random.Random(0)
    region = family.admissible_region()
    for _ in range(120):
        point = {alpha: R(rng.randint(-12, 12), 8), beta: R(rng.randint(-12, 12), rng.choice([1, 4, 8]))}
        assert bool(region.subs(point)) == bool(family.subs(point).verify()), point


def test_regions_without_interior():
    tied = cdf(f"u*v + alpha*{W} + (beta - alpha)*u^2*v").admissible_region()
    flat = density("1 + (1-2u)(1-2v) + alpha (1-2u)(1-6v+6v^2) + beta (1-6u+6u^2)(1-2v)")
    for a, b in ((0, 0), (R(1, 8), R(1, 8)), (R(1, 8), -R(1, 8)), (2, 2), (0, R(1, 9))):
        assert bool(tied.subs({alpha: a, beta: b})) == (a == b and abs(a) <= 1)
        assert bool(flat.admissible_region().subs({alpha: a, beta: b})) == bool(
            flat.subs(alpha=a, beta=b).verify()
        )


def test_polytope_of_a_step_basis():
    a, b, c = sp.symbols("a b c", real=True)
    family, rng = mc.MatrixCopula(mc.bases.haar(4), sp.diag(1, a, b, c)), random.Random(1)
    region = family.admissible_region()
    assert len(region.args) == 5  # a ≥ −1 follows from the others
    for _ in range(100):
        x, y, z = (R(rng.randint(-5, 5), 4) for _ in range(3))
        assert bool(region.subs({a: x, b: y, c: z})) == (x <= 1 and 1 + x >= 2 * max(abs(y), abs(z)))


def test_four_parameters_get_a_region():
    family = mc.families.cubic_sections()
    region = family.admissible_region()
    assert region.subs(dict.fromkeys(family.parameters, 1)) == sp.true
    assert region.subs(dict.fromkeys(family.parameters, 2)) == sp.false


def test_boxes():
    family = cdf(TWO_PARAMETER)
    assert_witness(family.verify(alpha=Interval(-1, 1), beta=Interval(-1, 1)), family.cdf().diff(u, v))
    assert family.verify(alpha=Interval(0, 1), beta=Interval(-1, 1)).status == "proved"
    assert (
        mc.families.cubic_sections().verify(dict.fromkeys(["A1", "A2", "B1", "B2"], (-1, 1))).status
        == "proved"
    )
    sarmanov = cdf(FAMILIES["sarmanov"].cdf)
    assert sarmanov.verify(theta=Interval(-sqrt(7) / 5, sqrt(7) / 5)).status == "proved"
    assert_witness(sarmanov.verify(theta=Interval(0, R(53, 100))), sarmanov.cdf().diff(u, v))


def test_a_hole_inside_a_range_is_found():
    family = cdf(f"u*v + (theta^2 - 2)*{W}")
    assert_witness(family.verify(theta=Interval(-1, 1)), family.cdf().diff(u, v))


def test_open_and_unbounded_ranges():
    verdict = cdf(FGM).verify(theta=Interval.open(0, 1 + TINY))
    assert verdict.status == "refuted" and 1 < verdict.witness["theta"] < 1 + TINY
    assert cdf(FGM).verify(theta=Interval(0, oo)).witness["theta"] > 1
    assert cdf(f"u*v + {W}/theta").verify(theta=Interval(1, oo)).status == "proved"


def test_a_box_with_two_nonlinear_parameters():
    family = cdf(f"u*v + (1 - alpha^2 - beta^2)*2*{W}")
    assert family.verify(alpha=(R(3, 4), 1), beta=(R(-1, 2), R(1, 2))).status == "proved"
    assert_witness(family.verify(alpha=(-1, 1), beta=(R(-1, 2), R(1, 2))), family.cdf().diff(u, v))


def test_a_range_of_a_shape_is_never_proved_by_sampling():
    family = mc.families.huang_kotz(theta)
    assert family.verify(theta=(0, R(1, 2)), k=(1, 3)).status == "refuted"
    assert family.verify(theta=(0, R(1, 4)), k=(1, 3)).status in ("proved", "undecided")
    assert family.verify(theta=(0, R(1, 2)), k=(1, 2 + TINY)).status != "proved"


def test_only_a_missing_value_refutes_a_member_that_cannot_be_built():
    assert cdf(f"u*v + {W}/theta").verify(theta=0).status == "refuted"
    hidden_relation = cdf("uv + u(1-u) v(1-v) (tan(u) cos(a u) - sin(u))")  # independence, at a = 1
    assert hidden_relation.verify(a=1).status != "refuted"
