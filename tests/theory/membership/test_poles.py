import pytest
import sympy as sp

import matcopula_sym as mc

a, b, c = sp.symbols("a b c", real=True)
SQUARE = "0 <= a <= 1 and 0 <= b <= 1"


def family(gap):
    """FGM with θ = (a + b)/4, typed so that it reads 0/0 where the gap is zero."""
    weight = sp.expand(gap * (a + b) / 4) / gap
    return mc.MatrixCopula.from_cdf(mc.u * mc.v * (1 + weight * (1 - mc.u) * (1 - mc.v)))


@pytest.mark.parametrize(
    "gap, claim",
    [
        (a + b - 2, "a >= 0 and b >= 0 and a + 2b <= 3 and 2a + b <= 3"),
        (1000 * a + 1000 * b - 1999, "0 <= a <= 1 and 0 <= b <= a"),
        (3 * a + 4 * b - 5, "a^2 + b^2 <= 1"),
        (a * b - 1, SQUARE),
        (a**2 + b**2 - 2, SQUARE),
        (a + b + c - 3, "0 <= a <= b and b <= c and c <= 1"),
    ],
)
def test_a_pole_that_only_touches_the_claim_refutes_it(gap, claim):
    verdict = family(gap).verify(claim)
    assert verdict.status == "refuted"
    assert gap.subs({s: verdict.witness[s.name] for s in gap.free_symbols}) == 0


@pytest.mark.parametrize(
    "gap, claim",
    [
        (a + b - 2, "0 <= a < 1 and 0 <= b <= a"),
        (3 * a + 4 * b - 5, "a^2 + b^2 < 1"),
        (a**2 + b**2 - 3, SQUARE),
    ],
)
def test_a_pole_that_misses_the_claim_does_no_harm(gap, claim):
    assert family(gap).verify(claim).status == "proved"


def test_a_pole_at_the_corner_of_a_box_of_ranges():
    closed, half_open = sp.Interval(0, 1), sp.Interval.Ropen(0, 1)
    assert family(a + b - 2).verify(a=closed, b=closed).witness == {"a": 1, "b": 1}
    assert family(a + b - 2).verify(a=closed, b=half_open).status == "proved"


@pytest.mark.parametrize("gap", [9 * (a**2 + b**2 + c**2) - 1, sp.exp(a) + sp.exp(b) - 5])
def test_a_pole_beyond_the_methods_is_never_passed_over(gap):
    copula = family(gap)
    assert copula.verify(" and ".join(f"0 <= {s} <= 1" for s in gap.free_symbols)).status != "proved"


def test_poles_that_are_not_algebraic():
    assert family(a**2 - sp.pi**2 / 16).verify(SQUARE).status == "refuted"
    assert family(sp.exp(a) + sp.exp(b) - 6).verify(SQUARE).status == "proved"
