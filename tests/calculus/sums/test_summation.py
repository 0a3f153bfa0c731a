"""Closed and nested sums, against adding the terms one by one."""

import itertools

import pytest
import sympy as sp

from matcopula_sym.calculus.sums.growth import limit_of
from matcopula_sym.calculus.sums.inequalities import is_shown
from matcopula_sym.calculus.sums.scopes import Scope
from matcopula_sym.calculus.sums.summation import by_parity, total

i, j = sp.symbols("i j", integer=True)
p = sp.Symbol("p", integer=True, positive=True)
a = sp.Symbol("a", real=True)
SIZES = Scope().given(p - 1)


@pytest.mark.parametrize(
    "term", [j**3, 1 / j**2, (-1) ** j / (j + 1), 1 / (2 * j - 1) ** 2, j * 2**j, (p - j) / (j * (j + 2))]
)
def test_a_sum_closes_to_its_value(term):
    found = total([(SIZES.with_index(j, sp.S.One, p), term)], SIZES)
    assert not found.has(sp.Sum)
    for size in range(1, 8):
        assert found.subs(p, size) == sum(term.subs({j: k, p: size}) for k in range(1, size + 1))


@pytest.mark.parametrize("gap", [i - j - 1, p - i - j, 2 * j - i, p - 2 * j])
def test_a_sum_over_part_of_a_square(gap):
    scope = SIZES.with_index(i, sp.S.One, p).with_index(j, sp.S.One, p).given(gap)
    found = by_parity(total([(scope, i * j + 1)], SIZES))
    for size in range(1, 7):
        pairs = itertools.product(range(1, size + 1), repeat=2)
        wanted = sum(x * y + 1 for x, y in pairs if gap.subs({i: x, j: y, p: size}) >= 0)
        assert found.subs(p, size).doit() == wanted


def test_a_geometric_sum_keeps_the_ratio_one():
    found = total([(SIZES.with_index(j, sp.S.One, p), a**j)], SIZES)
    assert (found.subs({a: 1, p: 5}), found.subs({a: 2, p: 5})) == (5, 62)


def test_limits():
    assert limit_of(a * sp.harmonic(p, 2) - sp.harmonic(p) ** 2 / p, p) == a * sp.pi**2 / 6
    assert limit_of(sp.harmonic(2 * p) - sp.harmonic(p), p) in (sp.log(2), None)
    assert [limit_of(x, p) for x in (sp.harmonic(p), sp.Mod(p, 2), a**p)] == [None] * 3


def test_an_inequality_that_fails_only_at_a_large_size_is_not_shown():
    assert is_shown(1 + a * p, a >= -1 / p, SIZES)
    assert not is_shown(1 + a * p, a >= sp.Rational(-1, 10**9), SIZES)
