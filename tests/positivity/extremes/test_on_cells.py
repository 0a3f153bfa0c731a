import pytest
import sympy as sp
from oracles import R, agree

from matcopula_sym import u, v
from matcopula_sym.calculus.splitting import split
from matcopula_sym.exact.scalar import to_expr
from matcopula_sym.positivity.extremes.on_cells import least


@pytest.mark.parametrize(
    ("expr", "wanted"),
    [
        (1 + (1 - 2 * u) * (1 - 2 * v), 0),
        (u**3 - u + u * v + v, -2 * sp.sqrt(3) / 9),
        ((u - R(1, 3)) ** 2 + (v - u) ** 2 + 5, 5),
        (u**3 + v**3 - u * v, -R(1, 27)),
        (u * sp.log(u) * (1 + v), -2 / sp.E),
        (sp.sin(2 * sp.pi * u) * sp.exp(v), -sp.E),
    ],
    ids=str,
)
def test_minima_at_corners_on_edges_and_inside(expr, wanted):
    (cell,) = split(expr).cells()
    assert agree(to_expr(least(cell).value), wanted)


def test_an_unbounded_function_has_no_least_value():
    (cell,) = split(sp.log(u) * (1 + v)).cells()
    assert least(cell).value is None
