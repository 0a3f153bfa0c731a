import random

import pytest
import sympy as sp
from reference import alpha, theta, u, v
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.notation.printing import formula_text, sympy_text
from matcopula_sym.notation.reading import read_expression

POINT = {"u": R(2, 7), "v": R(3, 5), "theta": R(5, 11), "alpha": R(13, 9)}


def random_expression(rng, depth):
    if not depth or rng.random() < 0.15:
        return rng.choice([u, v, theta, alpha, sp.pi, sp.E, sp.sqrt(2), R(-3), R(2), R(-5, 7), R(1, 3)])
    a, b = random_expression(rng, depth - 1), random_expression(rng, depth - 1)
    power = rng.choice([2, 3, -1, -2, R(1, 2), R(-1, 2), R(2, 3), R(1, 3), theta, -alpha])
    function = rng.choice([sp.sin, sp.cos, sp.Abs, lambda x: sp.log(1 + x**2), lambda x: sp.exp(-(x**2))])
    builders = [lambda: a + b, lambda: a - b, lambda: a * b, lambda: -a * b, lambda: a / (b**2 + 1)]
    builders += [lambda: (a**2 + 1) ** power, lambda: function(a) ** rng.choice([1, 2]), lambda: b * u**power]
    return rng.choice(builders)()


def value(expr):
    return complex(expr.subs({symbol: POINT[symbol.name] for symbol in expr.free_symbols}).evalf(30))


@pytest.mark.parametrize("seed", range(150))
def test_every_printed_form_means_the_same(seed):
    expr = random_expression(random.Random(seed), 3)
    forms = [sp.sympify(sympy_text(expr)), read_expression(formula_text(expr))]
    if "where" not in (latex := mc.latex(expr)):
        forms.append(read_expression(f"${latex}$"))
    assert [value(form) for form in forms] == pytest.approx([value(expr)] * len(forms), rel=1e-12), latex
