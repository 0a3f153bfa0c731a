"""Rectangular tables, counts and floats as checkerboard and Bernstein matrices."""

import pickle
from math import comb

import numpy as np
import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym.errors import InputError

R = sp.Rational
KINDS = [mc.families.checkerboard, mc.families.bernstein]
TABLES = [
    [[1, 2, 3], [3, 2, 1]],
    [[4, 0], [1, 3], [1, 3]],
    [[3, 1, 0, 0], [0, 0, 1, 3], [0, 2, 2, 0]],
    [[5, 1], [1, 5]],
    [[2, 2, 2]],
]


def test_measures_of_a_rectangular_checkerboard():
    copula = mc.families.checkerboard(TABLES[0], normalize=True)
    assert (copula.spearman_rho(), copula.kendall_tau()) == (R(-1, 3), R(-2, 9))
    assert copula.verify().status == "proved"


@pytest.mark.parametrize("table", TABLES)
def test_densities_follow_the_definitions(table):
    m, n, whole = len(table), len(table[0]), sum(map(sum, table))
    board, smooth = (kind(table, normalize=True) for kind in KINDS)

    def bump(k, size, x):
        return size * comb(size - 1, k) * x**k * (1 - x) ** (size - 1 - k)

    for i, j in np.ndindex(m, n):
        x, y = R(7 * i + 2, 7 * m), R(7 * j + 3, 7 * n)
        assert board.density(x, y) == R(m * n * table[i][j], whole)
        terms = (R(table[a][b], whole) * bump(a, m, x) * bump(b, n, y) for a, b in np.ndindex(m, n))
        assert smooth.density(x, y) == sum(terms)


@pytest.mark.parametrize("kind", KINDS)
def test_a_rectangular_family_is_a_value_like_any_other(kind, tmp_path):
    family = kind([["2 - a", 2, "2 + a"], ["2 + a", 2, "2 - a"]], normalize=True)
    member = kind(TABLES[0], normalize=True)
    assert family.subs(a=1) == member
    assert member.transpose() == kind(np.array(TABLES[0]).T, normalize=True)
    for k, copula in enumerate((family, member)):
        copula.save(tmp_path / f"{k}.toml")
        assert mc.MatrixCopula.load(tmp_path / f"{k}.toml") == copula == pickle.loads(pickle.dumps(copula))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "table, normalize, words",
    [
        (TABLES[0], False, "normalize=True"),
        (TABLES[3], False, "normalize=True"),
        ([[0.33, 0.66], [0.66, 0.33]], False, "row 0 sums to 99/100"),
        ([[0.3333333333, 0.6666666666], [0.6666666666, 0.3333333333]], False, "not doubly stochastic"),
        ([[1, 2], [3, 4]], True, "row sums must be equal"),
        ([[1, 2], [1, 2]], True, "column 0"),
        ([[-1, -2], [-2, -1]], True, "negative"),
        ([[0, 0]], True, "sum to 0"),
        ([[]], True, "empty"),
    ],
)
def test_errors(kind, table, normalize, words):
    with pytest.raises(InputError, match=words):
        kind(table, normalize=normalize)


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, lambda x: x.astype("float32"), sp.Matrix], ids=range(4)
)
def test_floats_are_the_fractions_that_they_round(form):
    for counts in ([[1, 2], [2, 1]], [[1, 2, 4], [4, 1, 2], [2, 4, 1]], [[0, 13], [13, 0]]):
        exact = mc.families.checkerboard(counts, normalize=True)
        assert mc.families.checkerboard(form(np.array(counts) / sum(counts[0]))) == exact
    thirds = form(np.array([[1, 2], [2, 1]]) / 3)
    assert mc.MatrixCopula.from_partition(["1 - t", "t"], thirds) == mc.families.fgm("-1/3")
    for table in TABLES:
        exact = mc.families.bernstein(table, normalize=True)
        assert mc.families.bernstein(form(np.array(table) / 17), normalize=True) == exact


def test_decimals_stay_decimals():
    x = R(123456789, 10**9)
    exact = mc.families.checkerboard([[x, 1 - x], [1 - x, x]])
    assert mc.families.checkerboard([[0.123456789, 0.876543211], [0.876543211, 0.123456789]]) == exact
    assert mc.families.checkerboard([[0.99, 1 - 0.99], [1 - 0.99, 0.99]]).density("1/4", "3/4") == R(1, 50)
