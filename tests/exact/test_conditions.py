import itertools
import random

import pytest
import sympy as sp
from oracles import R, a, b

from matcopula_sym.exact.conditions import conjunction, implies, negated, points_in
from matcopula_sym.exact.provisos import deriving, remembered, require

# Halves are exact as floats, and the grid holds every boundary of the linear relations.
GRID = list(itertools.product([k / 2 for k in range(-7, 8)], repeat=2))
SIDES = [a, a, a, b, a + b, a - b, a * b, a**2, abs(a), 2 * a + 1]


def relation(rng):
    return rng.choice([sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Ne, sp.Eq])(rng.choice(SIDES), rng.randint(-2, 2))


def condition(rng):
    return rng.choice([sp.And, sp.And, sp.Or])(relation(rng), relation(rng))


def members(test):
    holds = sp.lambdify((a, b), test, "math")
    return {point for point in GRID if holds(*point)}


@pytest.mark.parametrize("seed", range(4))
def test_implies_is_sound_against_brute_force(seed):
    rng = random.Random(seed)
    pairs = [(condition(rng), rng.choice([relation, condition])(rng)) for _ in range(60)]
    proved = [pair for pair in pairs if implies(*pair)]
    assert proved and [pair for pair in proved if not members(pair[0]) <= members(pair[1])] == []


@pytest.mark.parametrize(
    ("given", "wanted"),
    [(a > 0, a > -R(1, 2)), (a > 1, sp.Ne(a**2, 1)), ((a > 0) & (b > 0), a * b > 0), (sp.true, a**2 + 1 > 0)],
)
def test_plain_consequences_are_found(given, wanted):
    assert implies(given, wanted) and not implies(given, sp.Not(wanted))


@pytest.mark.parametrize("seed", range(12))
def test_rewriting_keeps_the_set(seed):
    rng = random.Random(seed)
    parts = [condition(rng), relation(rng), relation(rng)]
    assert members(conjunction(parts)) == members(sp.And(*parts))
    assert members(negated(parts[0])) == set(GRID) - members(parts[0])
    assert all(parts[0].subs(point) for point in points_in(parts[0], [a, b], 3))


def test_a_cached_result_brings_its_conditions_back():
    @remembered
    def reciprocal(value):
        require(sp.Ne(value, 0))
        return 1 / value

    for _ in range(2):
        with deriving() as outer, deriving() as inner:
            reciprocal(a)
        assert inner == {sp.Ne(a, 0)} and not outer
