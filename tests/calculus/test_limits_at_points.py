import pytest
import sympy as sp
from flint import fmpq
from oracles import agree
from sympy import cos, exp, log, pi, sin, sqrt

from matcopula_sym import t
from matcopula_sym.calculus.limits_at_points import UnboundedError, limit
from matcopula_sym.calculus.piecewise import to_function
from matcopula_sym.exact.scalar import to_expr

CASES = [
    (t * log(t), 0),
    (sin(pi * t) / t, 0),
    ((1 - cos(t)) / t**2, 0),
    ((exp(t) - 1 - t) / t**2, 0),
    (t**t, 0),
    (exp(-1 / t) / t, 0),
    (log(t) / (1 - t), 1),
    (log(t) * log(1 - t), 1),
    ((1 - sqrt(t)) / (1 - t), 1),
    (log(t), 0),
    (1 / sqrt(t) + log(t), 0),
    (cos(pi * t) / (1 - t), 1),
]


@pytest.mark.parametrize(("expr", "end"), CASES, ids=str)
def test_limits_at_the_ends_agree_with_sympy(expr, end):
    wanted, terms = sp.limit(expr, t, end, "+-"[end]), to_function(expr, t).pieces[-end].terms
    if wanted.is_finite:
        assert agree(to_expr(limit(terms, fmpq(end), 1 - 2 * end)), wanted)
    else:
        with pytest.raises(UnboundedError) as caught:
            limit(terms, fmpq(end), 1 - 2 * end)
        assert caught.value.direction == sp.sign(wanted)
