import json

import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym.cli.main import main
from matcopula_sym.reading.expressions import read_condition

WAVES = "1 + 2(a cos(pi u)cos(pi v) + b cos(2pi u)cos(2pi v) + c cos(3pi u)cos(3pi v))"
TWO = "uv + uv(1-u)(1-v)(a + b uv)"
HUANG_KOTZ = "uv(1 + a(1-u^k)(1-v^k))"
ARC = "(3 - a + sqrt(9 - 6a - 3a^2))/2"
NOT_SHARP = "valid but not sharp"


@pytest.mark.parametrize(
    "formula, claim, word",
    [
        (WAVES, "|a| + |b| + |c| <= 1/2", NOT_SHARP),
        (WAVES, "|a| + |b| + |c| <= 0.501", "wrong"),
        (WAVES, "|a| + |b| + |c| < 0.501", "wrong"),
        (WAVES, "a^2 + b^2 + c^2 <= 1/36", NOT_SHARP),
        (WAVES, "a^2 + b^2 + c^2 <= 1/4", "wrong"),
        (TWO, "max(|a|, |b|) <= 1/2", NOT_SHARP),
        (TWO, "a >= 0 and b >= 0", "wrong"),
        (TWO, "|a| <= 1", "wrong"),
        (TWO, "b = a^2 and |a| <= 1", NOT_SHARP),
        (TWO, f"|a| <= 1 and -1 - a <= b <= {ARC}", "exact"),
        (TWO, f"|a| < 1 and -1 - a <= b <= {ARC}", NOT_SHARP),
        (TWO, f"|a| <= 1 and -1 - a <= b <= {ARC} + 1/10^6", "wrong"),
        ("uv + (a + b)uv(1-u)(1-v)", "|a + b| <= 1", "exact"),
        ("uv + a uv(1-u)(1-v)", "a^2 <= 1", "exact"),
        ("1 + 2a cos(2pi(v - u) - m)", "|a| <= 1/2", "exact"),
        (HUANG_KOTZ, "k >= 1 and -1/k^2 <= a <= 1/k", "exact"),
        (HUANG_KOTZ, "k >= 1 and |a| <= 1/k^2", NOT_SHARP),
        (HUANG_KOTZ, "k >= 1 and -1/k^2 <= a <= 2/k", "wrong"),
        ("uv(1 + (1-u^k)(1-v^k)/2)", "1 <= k <= 2", NOT_SHARP),
    ],
)
def test_a_claim_gets_its_word_and_its_evidence(formula, claim, word):
    family = (mc.MatrixCopula.from_density if formula[0] == "1" else mc.MatrixCopula.from_cdf)(formula)
    verdict, condition = family.verify(claim), read_condition(claim, family.parameters)
    assert (verdict.claim, verdict.status) == (word, "refuted" if word == "wrong" else "proved")
    if word == "wrong":
        at = {s: verdict.witness[s.name] for s in family.parameters}
        assert condition.subs(at) == sp.true
        assert family.subs(at).density().subs({x: verdict.witness[x.name] for x in (mc.u, mc.v)}) < 0
    elif word == NOT_SHARP:
        at = {s: verdict.outside[s.name] for s in family.parameters}
        assert condition.subs(at) == sp.false and family.subs(at).verify()


def test_a_claim_that_nothing_meets_is_refused():
    with pytest.raises(mc.InputError, match="no parameter value"):
        mc.families.fgm().verify("theta > 2 and theta < 1")
    with pytest.raises(mc.InputError, match="no parameter value"):
        mc.MatrixCopula.from_cdf(TWO).verify("a + b > 2 and a < 0 and b < 0")


@pytest.mark.parametrize(
    "arguments, code, word",
    [
        ([TWO, "--claim", "|a| + |b| <= 1"], 0, NOT_SHARP),
        ([TWO, "--claim", "|a| + |b| <= 1", "--set", "b=0"], 0, "exact"),
        ([HUANG_KOTZ, "--claim", "k >= 1", "--claim", "a=[-1/k^2, 2/k]"], 1, "wrong"),
    ],
)
def test_the_command(capsys, arguments, code, word):
    assert main(["check", *arguments, "--json"]) == code
    result = json.loads(capsys.readouterr().out)
    assert result["claim"] == word and (result["outside"] is not None) == (word == NOT_SHARP)


def test_a_claim_leaves_out_its_own_pole():
    assert mc.families.fgm("a").verify("1/a^2 >= 1").outside == {"a": 0}


def test_claims_in_other_units_and_far_domains():
    sine = mc.MatrixCopula.from_cdf("uv + sin(pi u) v(1-v)(a + b v)")
    assert sine.verify("a^2 + b^2 <= 1/(2 pi^2)").status == "proved"
    assert mc.families.fgm("a").verify("a integer and |a| < 2").status == "proved"
    assert mc.MatrixCopula.from_cdf("uv + a uv((1-u)(1-v))^q").assuming("q >= 100").basis.size == 2


def test_a_claim_agrees_with_the_set_at_a_typed_pole():
    family = mc.MatrixCopula.from_cdf("uv + (a^2 - 1)/(a - 1) uv(1-u)(1-v)/3")
    assert family.verify("-4 <= a <= 2").witness == {"a": 1}
    assert family.verify("-4 <= a <= 2 and a != 1").claim == "exact"


def test_a_claim_about_whole_numbers():
    assert mc.MatrixCopula.from_cdf("uv + b n uv(1-u)(1-v)").verify("n integer and |b n| <= 1")


def test_a_symbol_with_a_sign_does_not_change_a_typed_claim():
    a, k = sp.symbols("a k", positive=True)
    assert mc.families.fgm(a).verify("0 < a <= 1").claim == NOT_SHARP
    assert mc.families.fgm(a).verify(a <= 1).status == "proved"
    family = mc.MatrixCopula.from_cdf(mc.u * mc.v * (1 + a * (1 - mc.u**k) * (1 - mc.v**k)))
    assert family.verify("-5 <= a <= 1/k").claim == "wrong"
