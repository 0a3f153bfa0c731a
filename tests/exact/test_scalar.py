import random

import pytest
import sympy as sp
from oracles import GENERIC, R, a, agree, b, combination

from matcopula_sym.exact.convert import substitute, to_number
from matcopula_sym.exact.scalar import factored_expr, tidy, to_expr
from matcopula_sym.exact.signs import is_zero

PARTS = {
    "surds": [sp.sqrt(2), sp.sqrt(3), sp.sqrt(6), sp.cbrt(2), sp.sqrt(1 + sp.sqrt(2))],
    "transcendental": [sp.pi, sp.E, sp.log(2), sp.log(6), sp.cos(sp.pi / 7)],
    "parameters": [a, b, a * b, sp.sqrt(2) * a, 1 / (1 + a**2), sp.exp(a)],
}


@pytest.fixture(params=[(kind, seed) for kind in PARTS for seed in range(5)], ids=str)
def exprs(request):
    kind, seed = request.param
    rng = random.Random(seed)
    return [combination(rng, PARTS[kind]) for _ in range(3)]


def test_field_laws(exprs):
    p, q, r = map(to_number, exprs)
    laws = [
        (p + q, q + p),
        (p * q, q * p),
        ((p + q) + r, p + (q + r)),
        ((p * q) * r, p * (q * r)),
        (p * (q + r), p * q + p * r),
        (p / q * q, p),
        (1 / p + 1 / q, (p + q) / (p * q)),
        (p**3, p * p * p),
    ]
    assert all(is_zero(left - right) for left, right in laws)
    assert not is_zero(p * q - p * (q + to_number(R(1, 10**40))))


@pytest.mark.parametrize("write", [to_expr, tidy, factored_expr])
def test_arithmetic_agrees_with_sympy(exprs, write):
    def formula(p, q, r):
        return (p * q - r) / q + r**2

    assert agree(write(formula(*map(to_number, exprs))), formula(*exprs))


def test_substitution_commutes_with_arithmetic(exprs):
    p, q, _ = exprs
    found = to_expr(substitute(to_number(p) / to_number(q), GENERIC))
    assert not found.free_symbols and agree(found, p / q)
