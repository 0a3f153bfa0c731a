import pytest
import sympy as sp
from flint import fmpq
from oracles import R, a, agree
from sympy import cos, exp, log, pi, sin, sqrt

from matcopula_sym import u, v
from matcopula_sym.calculus.splitting import split
from matcopula_sym.errors import NotSeparableError
from matcopula_sym.exact.scalar import to_expr

FORMULAS = [
    (u + v) ** 3,
    cos(2 * pi * (u - v)),
    sin(pi * (u + 2 * v)) ** 2,
    exp(u - v) * (1 + a * u * v),
    log(u * v) ** 2,
    sqrt(u * v) + 2 ** (u + v),
    1 / (1 + u + v + u * v),
    (u**2 - v**2) * abs(u - R(1, 2)),
    sp.Piecewise((u * v, (u < R(1, 2)) & (v < R(1, 2))), (u + v, True)),
]
POINTS = [R(k, 11) for k in (1, 2, 4, 7, 8, 10)]


@pytest.mark.parametrize("expr", FORMULAS, ids=str)
def test_the_sum_of_products_has_the_same_values_and_the_least_rank(expr):
    found = split(expr)
    for p, q in zip(POINTS, POINTS[2:] + POINTS[:2]):
        wanted = expr.subs({u: p, v: q})
        assert agree(to_expr(found.at(fmpq(p.p, p.q), fmpq(q.p, q.q))), wanted)
        assert agree(found.to_expr(u, v).subs({u: p, v: q}), wanted)
    table = sp.Matrix([[expr.subs({u: p, v: q, a: 2}).n(50) for q in POINTS] for p in POINTS])
    assert len(found.minimal().left) == table.rank(iszerofunc=lambda entry: abs(entry) < 1e-30)


@pytest.mark.parametrize("expr", [sp.Min(u, v), exp(u * v), 1 / (1 + u + v), abs(u - v), u**v], ids=str)
def test_what_has_no_finite_rank_is_refused(expr):
    with pytest.raises(NotSeparableError):
        split(expr)
