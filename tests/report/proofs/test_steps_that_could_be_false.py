"""Proofs for families whose brackets, jumps, names or domains need care."""

import pytest

import matcopula_sym as mc

from_cdf, from_density = mc.MatrixCopula.from_cdf, mc.MatrixCopula.from_density
STEP = "Piecewise((0, u < 1/2), (1 - u, True)) v(1-v)"


def test_a_sum_that_is_subtracted_has_brackets():
    # 1/(2 + √2) = 1 − √2/2
    proof = from_density("1 + cos(2pi u)cos(2pi v)/3 - (1-2u)(1-2v)/(2 + sqrt(2))").proof()
    assert r"1 - \left(1 - \frac{\sqrt{2}}{2}\right) - \frac{1}{3}" in proof


def test_a_jump_is_shown():
    # The step rises from 0 to 1/2.
    assert r"C(1/2{}^+,v) - C(1/2{}^-,v) = \frac{1}{8}" in from_cdf(f"uv + {STEP}/4").proof()
    proof = from_cdf(f"uv + a {STEP} + b uv(1-u)(1-v)").proof()
    assert r"C(1/2{}^-,v) = \frac{a}{2}" in proof and "too long" not in proof


def test_a_set_that_the_margins_decide_is_not_put_down_to_the_sign():
    # The density is also non-negative at a = 2.
    assert "exactly under" not in from_cdf("a^2 uv + uv(1-u)(1-v)").proof()


def test_an_end_of_a_gap_in_the_assumptions_is_not_taken_for_sharp():
    # b ≤ −5 must be refuted too, and the zero at the upper end does not do that.
    assert (
        "Beyond an end" not in mc.families.iterated_fgm("1/2", "b").assuming("(b <= -5) | (b >= 0)").proof()
    )


def test_no_value_is_a_power_of_zero():
    # The factor 1 − k·t^(k − 1) is unbounded at 0 for k < 1.
    assert "runs between" not in from_cdf("uv + a(u - u^k)(v - v^k)").assuming("k > 2/3").proof()


def test_a_root_of_a_parameter_must_be_real():
    # |√a| ≤ 1 holds at a = −1 too.
    assert "whenever\n$a \\ge 0" in from_density("1 + sqrt(a)(1-2u)(1-2v)").proof()


@pytest.mark.parametrize(("weight", "claim"), [("1/a", "a >= 0"), ("sqrt(a)", "-1/2 <= a <= 1/2")])
def test_a_claim_fails_where_the_formula_has_no_value(weight, claim):
    assert "no real value" in from_density(f"1 + ({weight})(1-2u)(1-2v)").proof(claim)


def test_an_empty_set_is_stated_as_such():
    # c(0, 1) = 1 − 2, whatever b is.
    proof = mc.families.iterated_fgm(2, "b").proof()
    assert "for no value of $b$" in proof and "c(0, 1) = -1" in proof


def test_parameters_keep_apart_from_the_letters_of_a_proof():
    proof = from_density("1 + t cos(2pi(u-v)) + t cos(4pi(u-v))").proof()
    assert "$s = t$" in proof and "1 + 2s" in proof
    proof = from_cdf("uv(1 + i(1-u)(1-v) + m uv(1-u)(1-v))").proof("0 <= i <= 1/2, 0 <= m <= 1")
    assert r"\binom{2}{j}" in proof and r"\binom{2}{i}" not in proof
    proof = from_cdf("uv + C uv(1-u)(1-v)").proof()
    assert (
        "K(u,v) = uv + C" in proof and r"\partial_v K" in proof and "C(" not in proof and "$C$" not in proof
    )


def test_a_value_on_a_break_is_marked_as_a_limit():
    # sign(0) = 0, so the formula is 1 all along u = 1/2.
    proof = from_density("1 + a sign(u - 1/2) sign(v - 1/2) + (1-2u)(1-2v)/2").proof()
    assert "1/2{}^+" in proof and "c(1/2," not in proof and ", 1/2) =" not in proof


def test_a_claim_on_all_coefficients_has_their_limits():
    proof = from_density(r"1+\sum_{j=1}^m b_j\cos(2πj(u-v))").proof("Σ|b_j|<=1")
    assert "infty" not in proof and "too long" not in proof


def test_no_listed_value_is_a_power_of_zero():
    assert "(0)^" not in from_cdf("uv+θ(u^a-u)(v^a-v)").proof("1<=a<=2 and |θ|<=1")
