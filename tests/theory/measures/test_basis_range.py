import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym import t

optimize = pytest.importorskip("scipy.optimize")


def test_highs_is_told_the_time_left(monkeypatch):
    limits, solve = [], optimize.linprog

    def watched(*arguments, options, **others):
        limits.append(options["time_limit"])
        return solve(*arguments, options=options, **others)

    monkeypatch.setattr(optimize, "linprog", watched)
    mc.bases.legendre(2).measure_range("rho", timeout=40)
    assert limits and max(limits) < 41


def test_an_ill_conditioned_basis_has_the_range_of_its_span():
    """The span is that of 1, t and t²."""
    found = mc.Basis.centered([t, t + t**2 / 10**12]).measure_range("rho")
    plain = mc.bases.legendre(3).measure_range("rho")
    for (low, high), (other_low, other_high) in (
        (found.minimum, plain.minimum),
        (found.maximum, plain.maximum),
    ):
        assert high - low <= sp.Rational(1, 10**6) and low <= other_high and other_low <= high


def test_a_root_meets_the_tolerance():
    """For f = √t − 2/3, ρ = 12θ(∫tf)² = 4θ/75, and −9/4 ≤ θ ≤ 9/2."""
    found = mc.Basis.centered([sp.sqrt(t)]).measure_range("rho")
    for (low, high), wanted in ((found.minimum, sp.Rational(-3, 25)), (found.maximum, sp.Rational(6, 25))):
        assert low <= wanted <= high <= low + sp.Rational(1, 10**6)
    low, high = mc.Basis.centered([sp.sqrt(t), t]).measure_range("rho").maximum
    assert high - low <= sp.Rational(1, 10**6)
