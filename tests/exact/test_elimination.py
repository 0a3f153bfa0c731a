import random

import pytest
import sympy as sp
from flint import fmpq_mpoly_ctx
from oracles import agree, as_rational, combination, x, y
from sympy.polys.subresultants_qq_zz import sylvester

from matcopula_sym.exact.convert import to_number
from matcopula_sym.exact.elimination import is_algebraic, resultant, simplest_form


@pytest.mark.parametrize("seed", range(6))
def test_the_resultant_is_the_sylvester_determinant_up_to_a_constant(seed):
    rng, context = random.Random(seed), fmpq_mpoly_ctx.get(("x", "y"), "lex")
    tables = [
        {(i, j): rng.randint(1, 9) * rng.choice([-1, 1]) for i in range(n) for j in range(2)} for n in (3, 4)
    ]
    found = resultant(*map(context.from_dict, tables), "x")
    written = sum(as_rational(c) * x ** int(i) * y ** int(j) for (i, j), c in found.to_dict().items())
    wanted = sylvester(*(sp.Poly(table, x, y).as_expr() for table in tables), x).to_DM()
    assert sp.Poly(written, y).monic() == sp.Poly(wanted.domain.to_sympy(wanted.det()), y).monic()


@pytest.mark.parametrize("seed", range(6))
def test_the_simplest_form_keeps_the_value(seed):
    rng, parts = random.Random(seed), [sp.sqrt(2), sp.sqrt(3), sp.CRootOf(x**3 - x - 1, 0)]
    value = combination(rng, parts, 1) / combination(rng, parts, 1)
    assert is_algebraic(to_number(value)) and not is_algebraic(to_number(value + sp.pi))
    assert agree(simplest_form(to_number(value)), value)
