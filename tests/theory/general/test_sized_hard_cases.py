"""Families of symbolic size on which a careless proof or formula would be wrong."""

import pickle
from fractions import Fraction
from itertools import product

import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym.calculus.sums.inequalities import is_shown
from matcopula_sym.calculus.sums.scopes import Scope
from matcopula_sym.calculus.sums.sizes import with_plain_names
from matcopula_sym.errors import NotSeparableError, OutsideDomainError, UndecidedError
from matcopula_sym.exact.provisos import deriving
from matcopula_sym.reading.substitution import with_values

density, cdf = mc.MatrixCopula.from_density, mc.MatrixCopula.from_cdf
WAVES = "1 + 2 Σ_{j=1}^p a_j cos(2πj(u-v))"
POWER = "uv(1 + θ(1-u)(1-v))^n"


def test_a_bound_on_a_double_sum_counts_the_terms_off_the_diagonal():
    family = density("1 + θ Sum(Sum((i-j)/(i^2+j^2) cos(πi u) cos(πj v), (j,1,p)), (i,1,p))")
    moduli = sum(Fraction(abs(i - j), i * i + j * j) for i, j in product((1, 2, 3), repeat=2))
    end, condition = sp.Rational(1 / moduli), family.sufficient_condition()
    assert with_values(condition, {"p": 3, "theta": end}) == sp.true
    assert with_values(condition, {"p": 3, "theta": end + sp.Rational(1, 100)}) == sp.false


def test_renaming_keeps_nested_indices_apart():
    k, m = sp.symbols("k m", integer=True)
    nested = sp.Sum(1 / (1 + sp.Sum(k * m**2, (m, 1, 2))), (k, 1, 2))
    assert with_plain_names(nested, ()).doit() == sp.Rational(1, 6) + sp.Rational(1, 11)


@pytest.mark.parametrize("claim", ["n = 1/2 and θ = 50", "0 < n < 1 and θ = 50", "n = -3 and θ = 1/2"])
def test_nothing_is_proved_of_a_power_that_is_not_whole(claim):
    assert cdf(POWER).verify(claim).status == "undecided"


def test_a_range_with_a_fractional_end_is_more_than_its_whole_sizes():
    assert cdf(POWER).verify(n=(1, "19/10"), theta=(-1, 1)).status == "undecided"
    with pytest.raises(OutsideDomainError):
        cdf(POWER).assuming("0 < n < 1")


def test_a_claim_that_allows_no_size_is_not_proved():
    assert mc.families.fejer("q").verify("q <= 0 and θ = 50").status == "undecided"


def test_only_floors_of_one_variable_are_cells():
    with pytest.raises(NotSeparableError):
        density("p [floor(p(2u-v)) = floor(p(2v-u))]")


def test_a_sum_of_constants_has_a_size_too():
    family = cdf("uv + θuv(1-u)(1-v) Σ_{j=3}^p j")
    for p in range(1, 6):
        expected = sp.Rational(sum(range(3, p + 1)), 3)  # FGM has ρ = θ/3
        assert family.subs(p=p, theta=1).spearman_rho() == expected
        assert with_values(family.spearman_rho(), {"p": p, "theta": 1}) == expected


@pytest.mark.parametrize("claim", ["|a_j| <= 1/(4j^2)", "a_j >= 0 and Σ a_j <= 1/2"])
def test_bounds_on_the_coefficients_prove_every_size(claim):
    assert density(WAVES).assuming(claim).verify().status == "proved"


def test_a_bound_that_depends_on_the_index_is_read_at_the_coefficient():
    """At u = v, p = 2 and a_j = −1/j², the density is 1 − 2(1 + 1/4)θ."""
    family = density("1 + 2 Σ_{j=0}^{p-1} a_{j+1} cos(2π(j+1)(u-v))")
    verdict = family.verify("|a_j| <= 1/(2j^2)")
    assert (verdict.status, verdict.witness["p"]) == ("refuted", 2)


def test_convex_weights_give_a_kernel_that_is_a_square():
    family = density("1 + 2 Σ_{j=1}^p (1-j/p)^2 cos(2πj(u-v))")
    assert family.verify().status == "proved"


def test_a_slope_that_vanishes_in_the_scope_proves_nothing():
    p, a = sp.Symbol("p", integer=True), sp.Symbol("a", real=True)
    assert not is_shown(a * (p - 100) - 1, a >= 0, Scope().given(p - 100, 100 - p))


def test_concavity_must_reach_the_end_that_is_used():
    """a(1 − a²) − 1/10 is negative at 0, though not at −2 or 1/2, and concave only from 0 on."""
    a = sp.Symbol("a", real=True)
    with deriving(a >= 0):
        assert not is_shown(a - a**3 - sp.Rational(1, 10), (a >= 0) & (a >= -2) & (2 * a <= 1), Scope())


def test_a_cdf_that_jumps_is_not_judged_by_its_slopes():
    """atan(tan πu) is 0 at both ends and has slope π, but falls by π at 1/2."""
    family = cdf("uv + θ Σ_{j=30}^p atan(tan(πu)) atan(tan(πv))")
    with pytest.raises(UndecidedError, match="continuous"):
        family.sufficient_condition()


@pytest.mark.parametrize(
    "claim, sizes",
    [
        ("q = 3 and -1/2 <= theta <= 1", "q >= 3 with q = 3,"),
        ("q <= 3 and -1/2 <= theta <= 1", "q >= 1 with q <= 3,"),
        ("q != 2 and 0 <= theta <= 1", "q >= 1 with q != 2,"),
        ("-1/(q-1) <= theta <= 1", "q >= 2,"),
        ("q > 3 and 0 <= theta <= 1", "q >= 4,"),
    ],
)
def test_a_verdict_speaks_only_of_the_sizes_that_the_claim_allows(claim, sizes):
    verdict = mc.families.fejer("q").verify(claim)
    assert verdict.status == "proved" and verdict.reason.startswith(f"for every whole {sizes}")


def test_sympy_evaluates_a_nested_sum_rightly():
    # At p = 2 this is FGM at 1, whose β is 1/4.
    family = mc.MatrixCopula.from_density(r"p\sum_{k=1}^p \binom{p-1}{k-1}^2 (uv)^{k-1}((1-u)(1-v))^{p-k}")
    beta = pickle.loads(pickle.dumps(family.blomqvist_beta()))
    (p,) = family.parameters
    assert sp.expand_func(beta.subs(p, 2).doit()) == sp.Rational(1, 4)
    assert sp.expand_func(beta.doit().subs(p, 2).doit()) == sp.Rational(1, 4)
    assert abs(sp.N(beta.subs(p, 2)) - 0.25) < 1e-12


def test_an_empty_sum_hides_no_pole():
    # At p = 2 this is FGM at 1, whose ξ is 1/15.
    terms = r"\min(i/p,j/p)\binom{p}{i}\binom{p}{j}u^i(1-u)^{p-i}v^j(1-v)^{p-j}"
    family = mc.MatrixCopula.from_cdf(rf"\sum_{{i=0}}^p\sum_{{j=0}}^p {terms}")
    assert abs(15 * mc.evalf(family.chatterjee_xi().subs(family.parameters[0], 2)) - 1) < 1e-12


def test_a_sufficient_condition_with_a_harmonic_number_is_proved():
    family = mc.MatrixCopula.from_density(r"1 + \theta\sum_{j=1}^p \cos(2\pi j(u-v))/j")
    assert family.verify(family.sufficient_condition()).status == "proved"


def test_a_failing_size_has_a_certificate():
    certificate = mc.families.dirichlet("p", "1/2").verify().certificate
    assert certificate["status"] == "refuted" and mc.recheck(certificate).status == "proved"


def test_an_infinite_sum_is_named_as_the_cause():
    with pytest.raises(mc.InputError, match="infinite sum"):
        mc.MatrixCopula.from_density(r"1 + \sum_{j=1}^\infty 2^{-j}\cos(2\pi j(u-v))")
