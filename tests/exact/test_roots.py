import itertools
import random

import pytest
import sympy as sp
from flint import fmpq, fmpq_poly
from oracles import R, agree, as_rational, polynomial, x

from matcopula_sym.exact.roots import gap_samples, real_roots, simplest_between


def in_flint(expr):
    return fmpq_poly([fmpq(c.p, c.q) for c in reversed(sp.Poly(expr, x).all_coeffs())])


@pytest.mark.parametrize("seed", range(8))
def test_real_roots_agree_with_sympy(seed):
    rng = random.Random(seed)
    shared = polynomial(rng, 2)
    polys = [shared**2 * polynomial(rng, 3), shared * polynomial(rng, 1) * x * (x - 1)]
    whole = sp.Poly(polys[0] * polys[1], x).sqf_part()
    wanted = [z for z in whole.nroots(40, maxsteps=200) if z.is_real]
    roots = real_roots(map(in_flint, polys))
    assert len(roots) == whole.count_roots() and all(map(agree, (root.as_expr() for root in roots), wanted))
    assert len(real_roots(map(in_flint, polys), fmpq(0), fmpq(1))) == whole.count_roots(0, 1)
    samples = list(map(as_rational, gap_samples(roots)))
    assert all(low < z < high for low, z, high in zip(samples, wanted, samples[1:]))
    other = polynomial(rng, 4)
    assert [root.sign_of(in_flint(other)) for root in roots] == [sp.sign(other.subs(x, z)) for z in wanted]


def test_roots_that_nearly_meet_are_told_apart():
    mignotte = x**9 - 2 * (1000 * x - 1) ** 2
    roots = real_roots([in_flint(mignotte)])
    assert len(roots) == sp.Poly(mignotte).count_roots() == 3
    assert all(left.high < right.low and left.compare(right) < 0 for left, right in itertools.pairwise(roots))


@pytest.mark.parametrize("seed", range(10))
def test_the_simplest_fraction_by_brute_force(seed):
    rng = random.Random(seed)
    low = R(rng.randint(-999, 999), 500)
    high = low + R(1, rng.randint(2, 300))
    least = next(q for q in itertools.count(1) if R(sp.floor(low * q) + 1, q) < high)
    found = as_rational(simplest_between(fmpq(low.p, low.q), fmpq(high.p, high.q)))
    assert low < found < high and found.q == least
