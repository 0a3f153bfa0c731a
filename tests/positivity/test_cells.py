import sympy as sp
from flint import fmpq
from oracles import R, agree

from matcopula_sym import u, v
from matcopula_sym.calculus.splitting import split
from matcopula_sym.exact.scalar import to_expr
from matcopula_sym.positivity.cells import as_product, restricted, transposed, value_at


def test_values_on_a_cell_its_transpose_and_an_edge():
    expr = u * sp.log(u) * v + sp.sin(sp.pi * u) / u * sp.exp(v)
    (cell,) = split(expr).cells()
    p, q, wanted = fmpq(1, 3), fmpq(2, 5), expr.subs({u: R(1, 3), v: R(2, 5)})
    assert agree(to_expr(value_at(cell, p, q)), wanted)
    assert agree(to_expr(value_at(transposed(cell), q, p)), wanted)
    edge = restricted(cell, 0, fmpq(0))
    assert agree(to_expr(value_at(edge, fmpq(0), q)), sp.limit(expr.subs(v, R(2, 5)), u, 0))


def test_a_constant_plus_one_product_is_recognised():
    (product,), (other,) = (split(x).cells() for x in (3 + (1 - 2 * u) * (v - v**2), 3 + u * v + u**2 * v**2))
    assert as_product(product).offset == 3 and as_product(other) is None
