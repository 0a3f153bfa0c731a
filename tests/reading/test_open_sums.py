"""Sums with a symbolic limit: their notations, their coefficients, and conditions on them."""

from math import comb

import pytest
import sympy as sp

from matcopula_sym import InputError
from matcopula_sym.reading.endless_sums import with_own_limits
from matcopula_sym.reading.expressions import read_condition, read_formula, read_statement, with_given_values
from matcopula_sym.reading.substitution import with_values
from matcopula_sym.reading.symbols import u, v

WAVES = "Σ_{j=1}^p a_j (uv)^j"
a_1, a_2, a_j, p = sp.symbols("a_1 a_2 a_j p", real=True)


def given(text, **values):
    return with_given_values(read_formula(text), sp.true, values)[0]


@pytest.mark.parametrize("binomial", [r"{p \choose j}", r"\binom{p}{j}", "C(p, j)", "binomial(p, j)"])
def test_binomial_coefficients(binomial):
    assert given(rf"\sum_{{j=0}}^p {binomial} u^j", p=4) == sum(comb(4, j) * u**j for j in range(5))


@pytest.mark.parametrize("term", ["C(j, p)", "C(1/2, j)", "C(p, 2)"])
def test_other_uses_of_c_are_not_guessed_at(term):
    with pytest.raises(InputError):
        read_formula(f"Σ_{{j=0}}^p {term} u^j")


def test_a_defined_c_is_not_a_binomial():
    assert read_formula("Σ_{j=0}^1 C(2, j) u^j, where C(a,b) = a+b") == 2 + 3 * u


@pytest.mark.parametrize(
    ("span", "indices"),
    [
        ("|j|<=p", [-2, -1, 0, 1, 2]),
        ("|j|<p", [-1, 0, 1]),
        ("0<|j|<=p", [-2, -1, 1, 2]),
        ("2<=|j|<=p", [-2, 2]),
        ("0<|j|<p", [-1, 1]),
    ],
)
def test_sums_over_a_modulus(span, indices):
    assert given(f"Σ_{{{span}}} 2^j u^(j+2)", p=2) == sum(sp.S(2) ** j * u ** (j + 2) for j in indices)


@pytest.mark.parametrize("span", ["0<=|j|<=p", "|j|>=1", "|j-1|<=p", "|j|<3/2"])
def test_other_spans_with_bars_are_refused(span):
    with pytest.raises(InputError):
        read_formula(f"Σ_{{{span}}} u^j")


@pytest.mark.parametrize(
    ("term", "partner"),
    [
        ("1_{I_k}(u) 1_{I_k}(v)", lambda k: k),
        ("1_{I_k × I_k}(u,v)", lambda k: k),
        ("[u ∈ I_k][v ∈ I_{p+1-k}]", lambda k: 4 - k),
    ],
)
def test_sets_named_with_an_index(term, partner):
    formula = given(f"Σ_{{k=1}}^p {term}, I_j = [(j-1)/p, j/p)", p=3)
    for k in (1, 2, 3):
        for m in (1, 2, 3):
            point = {u: sp.Rational(k - 1, 3), v: sp.Rational(m - 1, 3)}
            assert formula.subs(point) == int(m == partner(k))


def test_a_set_is_defined_once():
    with pytest.raises(InputError, match="defined once"):
        read_formula("Σ_{j=1}^p 1_{I_j}(u), I_j = [(j-1)/p, j/p), I_1 = [0, 1/2]")


def test_all_coefficients_at_once():
    assert given(WAVES, a_j="1/j^2", p=2) == u * v + (u * v) ** 2 / 4
    assert given("Σ_{k=0}^p a_{k+1} u^k", a_j="j/p", p=2) == sp.S.Half + u + 3 * u**2 / 2
    assert given("Σ_{i,j=1}^p a_{ij} u^i v^j", a_ij="i-j", p=2) == u**2 * v - u * v**2


@pytest.mark.parametrize("values", [{"a_1": 1}, {"a_j": "1/j", "a_k": "k"}, {"a_k": "1/j"}])
def test_doubtful_coefficients_are_refused(values):
    with pytest.raises(InputError):
        given(WAVES, **values)


def test_a_sympy_sum_is_closed_only_if_products_remain():
    j, n = sp.symbols("j n", integer=True, positive=True)
    closed = read_formula(sp.Sum(j * u * v, (j, 1, n)))
    assert not closed.has(sp.Sum)
    assert with_values(closed, {"n": 4}) == (1 + 2 + 3 + 4) * u * v
    assert read_formula(sp.Sum((u * v) ** j, (j, 1, n))).has(sp.Sum)


@pytest.mark.parametrize("total", ["Σ|a_j|", "∑ |a_k|", r"\sum_j |a_j|", r"\sum_{j=1}^\infty |a_j|"])
def test_a_sum_without_limits_runs_over_the_coefficients(total):
    expected = abs(a_1) + abs(a_2) <= 1
    assert read_condition(f"{total} <= 1", [a_1, a_2]) == expected
    general = with_own_limits(read_condition(f"{total} <= 1", [a_j, p]), read_formula(WAVES))
    assert with_values(general, {p: 2}) == expected
    assert read_statement(f"{WAVES}, {total} <= 1", {"p": 2}).stated == expected


@pytest.mark.parametrize("formula", ["a_0 + Σ_{j=1}^p a_j u^j", "Σ_{j=1}^p a_{j+1} u^j"])
def test_limits_are_not_guessed(formula):
    with pytest.raises(InputError, match="write its limits"):
        with_own_limits(read_condition("Σ|a_j| <= 1", [a_j, p]), read_formula(formula))


def test_sigma_may_still_be_a_parameter():
    sigma = sp.Symbol("Sigma", real=True)
    assert read_condition("Σ a_j <= 1", [sigma, a_j]) == (sigma * a_j <= 1)


def test_an_index_stands_only_beside_its_coefficient():
    assert {s.name for s in read_condition("|a_j| <= 1/j", [a_j, p]).free_symbols} == {"a_j", "j"}
    with pytest.raises(InputError, match="no parameter j"):
        read_condition("|a_j| <= 1/j and j >= 2", [a_j, p])


def test_a_condition_reaches_negative_and_long_indices():
    names = sp.symbols("a_minus1 a_1 b_1_10 b_12", real=True)
    expected = sp.And(names[0] <= -1, names[1] <= 1, names[2] <= 10, names[3] <= 2)
    assert read_condition("a_j <= j and b_ij <= i*j", names) == expected
