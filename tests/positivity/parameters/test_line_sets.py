import random

import pytest
import sympy as sp
from oracles import R, a

from matcopula_sym.exact.convert import to_number
from matcopula_sym.positivity.parameters.line_sets import (
    as_set,
    intersection,
    union,
    where_nonnegative,
    where_zero,
)


@pytest.mark.parametrize("seed", range(6))
def test_sets_of_signs_agree_with_sympy(seed):
    rng = random.Random(seed)
    polys = [
        rng.choice([-1, 1]) * sp.prod((a - R(rng.randint(-4, 4), 2)) ** rng.randint(1, 2) for _ in range(3))
        for _ in range(2)
    ]
    found = [where_nonnegative(to_number(poly), a) for poly in polys]
    wanted = [sp.Union(*sp.solve_poly_inequality(sp.Poly(poly, a), ">=")) for poly in polys]
    assert list(map(as_set, found)) == wanted
    assert as_set(intersection(*found)) == sp.Intersection(*wanted)
    assert as_set(union(*found)) == sp.Union(*wanted)
    assert as_set(where_zero(to_number(polys[0]), a)) == sp.FiniteSet(*sp.roots(polys[0], a))
