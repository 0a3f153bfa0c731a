import random

import pytest
import sympy as sp
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.printing.beta_functions import with_beta_functions
from matcopula_sym.printing.common_factor import split_factor
from matcopula_sym.printing.names import Names
from matcopula_sym.printing.prose import prose_latex
from matcopula_sym.printing.tex import latex_of
from matcopula_sym.printing.text import readable
from matcopula_sym.printing.text_layout import wrapped
from matcopula_sym.reading.expressions import read_expression

a, b, k_1 = sp.symbols("a b k_1", real=True)
POINT = {a: R(17, 7), b: R(13, 9), k_1: R(3, 11)}
G = sp.gamma


def close(first, second):
    return abs((first - second).subs(POINT).evalf(40)) <= 1e-25 * abs(first.subs(POINT).evalf(40))


def spelled_out(value, definitions):
    for _ in definitions:
        value = value.xreplace(dict(definitions))
    return value


def repetitive(rng):
    root = sp.sqrt(a * b / (a + b + rng.randint(1, 3)))
    bases = [(a + root) / (a + b), (b + 2 * root) / (a + k_1), a + b**2 + k_1, root]
    powers = [(x, rng.choice([a - 1, b - 1, a / 2, a + b])) for x in bases]

    def product():
        count = rng.choice([1, 2, -1, R(1, 2), R(-3, 2)])
        return sp.Mul(*(x ** (n * rng.choice([count] * 3 + [3])) for x, n in rng.choices(powers, k=3)))

    return product() / (1 + a) + sp.Max(product(), product(), evaluate=False) - 3 * product() / root


@pytest.mark.parametrize("seed", range(15))
def test_names_stand_for_what_they_replace(seed):
    rng, names, definitions = random.Random(seed), Names("k"), []
    for value in (repetitive(rng), repetitive(rng)):
        short = names.shortened(value)
        definitions += names.definitions()
        assert close(value, spelled_out(short, definitions))
    assert (
        definitions
        and len(dict(definitions)) == len(definitions)
        and "k_1" not in map(str, dict(definitions))
    )


@pytest.mark.parametrize(
    "value",
    [
        G(a) * G(b) / G(a + b + 2),
        G(a + b) / (G(a) * G(b + 1)),
        G(a) ** 2 / G(2 * a),
        G(a) ** 2 * G(b) ** 2 / ((a - 1) * G(a + b) ** 2),
        sp.sqrt(sp.pi) * G(a / 2) / G((a + 1) / 2),
        (a * G(a + b) + b * G(a) * G(b)) / ((a + b) * G(a + b)),
    ],
    ids=str,
)
def test_ratios_of_gamma_functions_become_beta_functions(value):
    short = with_beta_functions(value)
    assert short.has(sp.beta) and not short.has(G) and close(value, short)
    assert close(value, read_expression(f"${mc.latex(value)}$"))


def test_a_beta_function_brings_no_new_pole():
    assert with_beta_functions((a + b - 1) * G(a) * G(b) / G(a + b)).subs(
        {a: 1, b: 1}
    ).evalf() == pytest.approx(1)


@pytest.mark.parametrize("functions", [["1-2t", "1-3t^2"], ["1-2t", "1-4t^3"], ["1-3t^2", "5-25t^4"]])
def test_the_root_of_a_pair_is_short_and_shows_its_factor_once(functions):
    basis = mc.Basis(["1", *functions])
    gram, root, inverse = basis.gram(), basis.gram_sqrt(), basis.gram_inv_sqrt()
    assert (root * root - gram).evalf(40).norm() < 1e-30 > (root * inverse - sp.eye(3)).evalf(40).norm()
    assert root.evalf().is_positive_definite
    factor, rest = split_factor(inverse)
    assert (factor * rest - inverse).evalf(40).norm() < 1e-30
    assert all(power.base.is_Integer for power in rest[1:, 1:].atoms(sp.Pow))


def test_the_entry_of_the_inverse_root():
    entry = mc.Basis(["1", "1-2t", "1-3t^2"]).gram_inv_sqrt()[1, 1]
    assert mc.latex(entry) == r"\frac{24 + \sqrt{15}}{\sqrt{17 + \sqrt{15}}}"


def test_the_range_with_two_exponents_is_short_and_right():
    family = mc.MatrixCopula.from_cdf("uv + theta (uv)^a ((1-u)(1-v))^b").assuming("a >= 1 and b >= 1")
    found, t = family.admissible_set("theta"), sp.Symbol("t")
    assert len(mc.latex(found)) < 600
    names = Names("k")
    ends, definitions = names.shortened(found).args[:2], names.definitions()
    for m, n in [(1, 1), (1, 3), (2, 1), (2, 3), (5, 2)]:
        slope = (t**m * (1 - t) ** n).diff(t)
        places = (
            [0, 1, *(x for x in sp.real_roots(slope.diff(t).expand(), t) if 0 < x < 1)]
            if m + n > 2
            else [0, 1]
        )
        low, high = (pick(float(slope.subs(t, x)) for x in places) for pick in (min, max))
        values = [float(spelled_out(end, definitions).subs({a: m, b: n})) for end in ends]
        assert values == pytest.approx([-1 / max(low**2, high**2), -1 / (low * high)])


def test_a_range_is_written_in_the_end_of_the_set():
    family = mc.families.dirichlet(4)
    (root,) = family.admissible_set().atoms(sp.CRootOf)
    assert family.measure_range("tau").maximum.atoms(sp.CRootOf) == {root}
    assert family.report().count("a root of") == 1


@pytest.mark.parametrize("width", [24, 41, 88])
def test_a_wrapped_formula_reads_back(width):
    value = repetitive(random.Random(width))
    lines = wrapped(readable(value), width)
    assert max(map(len, lines)) <= width and close(value, read_expression("\n".join(lines)))


def test_prose_keeps_what_it_does_not_understand():
    assert (
        prose_latex("a copula in n >= 2; try --set n=3", {"a", "n"})
        == r"a copula in $n \ge 2$; try -{}-set n=3"
    )
    assert "$" not in prose_latex("it is (never closed & 50% odd", set())


def test_a_common_factor_that_is_a_sum_has_brackets():
    assert latex_of(sp.Matrix([a * (a + b), b * (a + b)])).startswith(r"(a + b)\begin")


def test_the_corner_is_not_divided_by_what_may_vanish():
    matrix = sp.diag(1, a / sp.sqrt(1 + b**2) * sp.Matrix([[1, 2], [2, 3]]))
    factor, rest = split_factor(matrix)
    assert factor.subs(a, 0) * rest.subs(a, 0) == sp.diag(1, 0, 0)
