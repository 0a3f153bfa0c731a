import random

import pytest
import sympy as sp
from oracles import GENERIC, a, agree, fraction

from matcopula_sym.exact.matrix import Mat
from matcopula_sym.exact.matrix_roots import matrix_root


def matrix(rng, height, width, extra=0):
    return sp.Matrix(height, width, lambda i, j: fraction(rng) + extra * rng.randint(-1, 1))


def same(found, wanted):
    return found.shape == wanted.shape and all(map(agree, found, wanted))


@pytest.mark.parametrize("extra", [0, sp.sqrt(2), a], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_products_inverses_and_echelon_forms(seed, extra):
    rng = random.Random(seed)
    left, right = matrix(rng, 3, 3, extra), matrix(rng, 3, 3, extra)
    p, q = Mat.from_sympy(left), Mat.from_sympy(right)
    assert same((p @ q.T - q).to_sympy(), left * right.T - right)
    assert same(p.inverse().to_sympy(), left.xreplace(GENERIC).n(50).inv())
    assert (p @ p.inverse() - Mat.identity(3)).is_zero()
    flat = (matrix(rng, 3, 2) * matrix(rng, 2, 4, extra)).expand()
    wanted, pivots = flat.xreplace(GENERIC).to_DM(extension=True).to_field().rref()
    rows, found = Mat.from_sympy(flat).rref()
    assert found == list(pivots) and same(rows.to_sympy(), wanted.to_Matrix()[: len(pivots), :])


@pytest.mark.parametrize("inverse", [False, True])
@pytest.mark.parametrize("size", [2, 3])
def test_the_root_is_the_positive_one(size, inverse):
    half = matrix(random.Random(size), size, size)
    gram = half * half.T + sp.eye(size)
    root = matrix_root(Mat.from_sympy(gram), inverse=inverse).n(40)
    assert same(root * root, gram.inv() if inverse else gram) and same(root, root.T)
    assert all(root[:k, :k].det() > 0 for k in range(1, size + 1))
