import random

import pytest
import sympy as sp
from oracles import R, as_rational, fraction, x, y

from matcopula_sym.exact.matrix import Mat
from matcopula_sym.positivity.polynomials.bernstein import to_bernstein
from matcopula_sym.positivity.polynomials.negative_points import is_positive, negative_point


def coefficients(expr):
    poly = sp.Poly(expr, x, y)
    return Mat.from_sympy(sp.Matrix(poly.degree(x) + 1, poly.degree(y) + 1, lambda i, j: poly.nth(i, j)))


@pytest.mark.parametrize("seed", range(3))
def test_bernstein_coefficients(seed):
    def basis(z, n):
        return sp.Matrix([sp.binomial(n, k) * z**k * (1 - z) ** (n - k) for k in range(n + 1)])

    rng = random.Random(seed)
    wanted = sp.Matrix(3, 4, lambda i, j: fraction(rng))
    assert to_bernstein(coefficients((basis(x, 2).T * wanted * basis(y, 3))[0])).to_sympy() == wanted


@pytest.mark.parametrize("square", [(3 * x - 1) ** 2 + (7 * y - 2) ** 2, (2 * x**2 + y**2 - 1) ** 2], ids=str)
def test_either_side_of_touching_zero(square):
    assert negative_point(coefficients(square)) is None and not is_positive(coefficients(square))
    assert is_positive(coefficients(square + R(1, 10)))
    point = list(map(as_rational, negative_point(coefficients(square - R(1, 10**12)))))
    assert all(0 <= z <= 1 for z in point) and square.subs(dict(zip((x, y), point))) < R(1, 10**12)
