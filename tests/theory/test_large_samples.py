"""The column-wise reading and summing of a sample, against sums of fractions."""

import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import matcopula_sym as mc
from matcopula_sym.exact.power_sums import power_sums
from matcopula_sym.reading.samples import read_pairs
from matcopula_sym.theory.estimation import ranked

_random = random.Random(5)
SAMPLE = [(_random.random(), round(_random.random(), 2)) for _ in range(1500)]
SAMPLE += [(0.0, 1.0), (-0.0, 5e-324), (1.25e-7, 0.0001), (0.00012345678901234567, 0.5)]


def shown(sample):
    return [(Fraction(repr(x)), Fraction(repr(y))) for x, y in sample]


@pytest.mark.parametrize("container", [list, np.array, pd.DataFrame, iter, shown])
def test_floats_are_the_decimals_they_show(container):
    exact = shown(SAMPLE)
    assert list(read_pairs(container(SAMPLE), in_square=True)) == exact
    wanted = sum(5 * (6 * x * x - 6 * x + 1) * (6 * y * y - 6 * y + 1) for x, y in exact) / len(exact)
    found = mc.estimate(mc.bases.legendre(3), container(SAMPLE)).matrix[2, 2]
    assert Fraction(found.p, found.q) == wanted


@pytest.mark.parametrize(
    "sample",
    [
        [(x * 1e22 - 3e21, -y) for x, y in SAMPLE[:200]],
        [(Fraction(1, 3) + Fraction(k % 4, 10**30), (-10) ** (400 + k % 3)) for k in range(9)],
    ],
)
def test_ranks_by_counting(sample):
    pairs = read_pairs(sample, in_square=False)
    for values, ranks in zip(zip(*pairs), zip(*ranked(pairs))):
        counts = [sum(x < own for x in values) + sum(x <= own for x in values) + 1 for own in values]
        assert list(ranks) == [Fraction(count, 2 * len(values) + 2) for count in counts]


@pytest.mark.parametrize("bad, message", [(np.nan, "missing"), (np.inf, "infinite"), (1.5, "outside")])
def test_a_bad_float_is_named_by_its_row(bad, message):
    with pytest.raises(mc.InputError, match=f"row 7.*{message}"):
        mc.estimate(mc.bases.legendre(2), [*SAMPLE[:7], (0.5, bad), *SAMPLE[7:]])


@pytest.mark.parametrize("top", [2**57 - 1, 2**57, 10**5])
def test_power_sums_at_the_limits_of_machine_integers(top):
    xs = [top] * 4500 + [_random.randrange(top) for _ in range(500)]
    ys = [top] * 4200 + [_random.randrange(top) for _ in range(799)] + [0]
    rows, columns = [3, 0, 12], [1, 7]
    wanted = [[sum(x**i * y**j for x, y in zip(xs, ys)) for j in columns] for i in rows]
    assert power_sums(xs, ys, rows, columns).tolist() == wanted
