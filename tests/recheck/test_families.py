"""Certificates of version 2: square roots, ranges and admissible sets."""

import json
import pickle
from functools import cache
from pathlib import Path

import pytest
import sympy as sp
from reference import ALGEBRAIC_ENDS, FAMILIES, FGM, TWO_PARAMETER, W, cdf, density, theta
from sympy import Rational as R
from sympy import sqrt

import matcopula_sym as mc
from matcopula_sym.recheck.families import Family
from matcopula_sym.theory.membership.box_proofs import box_proof

STORED = Path(__file__).parents[1] / "stored"
SARMANOV = FAMILIES["sarmanov"].cdf
STEP = R(1, 10**40)


def legendre(x, y):
    """1 + x·√15·P₁(u)P₂(v) + y·√35·P₂(u)P₃(v)."""
    return mc.MatrixCopula(mc.bases.legendre(4), sp.SparseMatrix(4, 4, {(0, 0): 1, (1, 2): x, (2, 3): y}))


#: name: (the family, its set). The Legendre polynomials range over [−1, 1] and [−1/2, 1].
SETS = {
    "fgm": (lambda: cdf(FGM), (-1, 1)),
    "pieces": (lambda: cdf(FAMILIES["tent"].cdf), (-1, 1)),
    "touching at a surd": (lambda: cdf(FAMILIES["w squared"].cdf), (-27, 27)),
    "surd end": (lambda: cdf(TWO_PARAMETER, alpha=R(1, 2)), (R(-3, 2), (5 + sqrt(21)) / 4)),
    "surd coefficients": (lambda: legendre(theta, 0), (-1 / sqrt(15), 1 / sqrt(15))),
    "quadratic": (lambda: cdf(SARMANOV), (-sqrt(7) / 5, sqrt(7) / 5)),
    "pi": (lambda: cdf("uv + a sin(2 pi u) v(1-v)"), (-1 / (2 * sp.pi), 1 / (2 * sp.pi))),
    "quotient": (lambda: density("1 - a + a sin(3 pi(u-v))/sin(pi(u-v))"), (R(-1, 2), R(1, 2))),
    "assuming": (lambda: cdf(FGM).assuming("theta > 0"), (0, 1)),
    "forced by a margin": (lambda: density("1 + (a - sqrt(2))u"), (sqrt(2), sqrt(2))),
    "whole line": (lambda: density("1 + a(sin(pi u)^2 + cos(pi u)^2 - 1)"), (-sp.oo, sp.oo)),
    "empty": (lambda: cdf(f"uv + {W}(3/2 + a(u - v))"), None),
    "empty by a margin": (lambda: density("1 + (a - 2)u + a(1-2u)(1-2v)"), None),
    "empty as assumed": (lambda: cdf(FGM).assuming("theta > 1"), None),
}
VERDICTS = {
    "surd": lambda: cdf(FGM, theta=1 / sqrt(2)).verify(),
    "several surds": lambda: legendre(1 / sqrt(200), R(1, 20)).verify(),
    "nested surd": lambda: cdf(FGM, theta=sqrt(2 + sqrt(2)) / 2).verify(),
    "surd at the end": lambda: cdf(TWO_PARAMETER, alpha=R(1, 2), beta=(5 + sqrt(21)) / 4).verify(),
    "range": lambda: cdf(FGM).verify(theta="(0, 1]"),
    "condition": lambda: cdf(FGM).verify("theta^2 <= 1/2"),
    "union": lambda: cdf(FGM).verify("1/2 <= |theta| <= 1"),
    "box": lambda: cdf(TWO_PARAMETER).verify(alpha=(0, 1), beta=(-1, 1)),
    "fixed shape": lambda: mc.families.huang_kotz().verify(k=2, theta=(R(-1, 4), R(1, 2))),
    "quadratic range": lambda: cdf(SARMANOV).verify(theta=(R(-1, 2), R(1, 2))),
    "cut": lambda: cdf(f"uv + (1 - (a - 1/3)^2) {W}").verify(a=(0, 1)),
    "wrong range": lambda: cdf(FGM).verify(theta=(0, sqrt(2))),
    "wrong claim": lambda: cdf(TWO_PARAMETER).verify("|alpha| + |beta| <= 2"),
    "wrong margin": lambda: density("1 + a u").verify(a=(0, 1)),
}


@cache
def _text(name):
    if name in VERDICTS:
        return json.dumps(VERDICTS[name]().certificate)
    return json.dumps((cdf(ALGEBRAIC_ENDS) if name == "bracket" else SETS[name][0]()).certificate())


def made(name):
    return json.loads(_text(name))


def rejected(certificate, why=""):
    verdict = mc.recheck(certificate)
    return verdict.status == "refuted" and why in verdict.reason


def moved(text, step):
    return str(sp.sympify(text, rational=True) + step)


def with_inside(certificate, inside):
    """With the proof that a careful forger would make, where there is one."""
    (kind,) = {"cdf", "density"} & certificate.keys()
    proof = box_proof(Family(certificate[kind], kind), {certificate["parameter"]: inside})
    return certificate | {"inside": inside, "proof": proof}


@pytest.mark.parametrize("name", VERDICTS)
def test_verdicts_recheck(name):
    certificate = made(name)
    assert certificate["version"] == 2 and mc.recheck(certificate)
    assert certificate["status"] == ("refuted" if name.startswith("wrong") else "proved")


@pytest.mark.parametrize("name", SETS)
def test_sets_recheck_with_their_known_ends(name):
    certificate, ends = made(name), SETS[name][1]
    assert ("exactly for" if ends else "for no value") in mc.recheck(certificate).reason
    found = certificate["inside"] and tuple(map(sp.sympify, certificate["inside"]))
    assert found == ends or all(sp.simplify(a - b) == 0 for a, b in zip(found, ends))


def test_an_end_with_no_radicals_is_bracketed():
    certificate, ends = made("bracket"), cdf(ALGEBRAIC_ENDS).admissible_set().args
    reason = mc.recheck(certificate).reason
    assert "exactly" not in reason and "except perhaps strictly between" in reason
    for inner, ray, end in zip(certificate["inside"], (certificate["below"], certificate["above"]), ends):
        inner, outer = R(inner), R(ray["from"])
        assert abs(inner) < abs(R(str(mc.evalf(end, 50)))) < abs(outer) == abs(inner) + R(1, 10**30)
    assert rejected(with_inside(certificate, [certificate["inside"][0], "21"]), "bracketed to 30 digits")


@pytest.mark.parametrize(
    "name", ["fgm", "surd end", "quadratic", "assuming", "forced by a margin", "bracket"]
)
@pytest.mark.parametrize("step", [STEP, -STEP])
def test_a_moved_end_of_a_set_is_rejected(name, step):
    for k, key in enumerate(("below", "above")):
        certificate = made(name)
        certificate["inside"][k] = moved(certificate["inside"][k], step)
        assert rejected(certificate)
        if ray := certificate[key]:
            ray["from"] = moved(ray["from"], step)
            assert rejected(certificate) and rejected(made(name) | {key: ray})


def test_an_end_moved_inwards_is_rejected_even_with_a_true_proof_inside():
    certificate = with_inside(made("fgm"), ["-1", str(1 - STEP)])
    assert rejected(certificate, "neither shown to be sharp")
    for value in ("0", str(STEP)):
        ray = certificate["above"] | {"from": str(1 - STEP), "value": value}
        assert rejected(certificate | {"above": ray}, "does not hold")


def test_a_range_moved_outwards_is_rejected_even_with_matching_polynomials():
    certificate, end = made("range"), 1 + STEP
    certificate["ranges"][0]["theta"][1] = str(end)
    assert rejected(certificate, "does not match")
    vertex = certificate["proofs"][0][1]
    vertex["at"]["theta"] = str(end)
    vertex["cells"][0]["polynomial"] = [[str(1 + end), str(-2 * end)], [str(-2 * end), str(4 * end)]]
    for proof in ("bernstein", "regions"):
        vertex["cells"][0]["proof"] = proof
        assert rejected(certificate, "does not hold")


@pytest.mark.parametrize("proof", ["bernstein", "regions"])
def test_a_false_claim_with_surds_is_rejected(proof):
    """√(3 + 2√2) − √2 is 1, which the symbols for the two roots do not show."""
    for step in (0, R(1, 10**200)):
        x = sqrt(3 + 2 * sqrt(2)) - sqrt(2) + step
        rows = [[str(1 + x), str(-2 * x)], [str(-2 * x), str(4 * x)]]
        cell = {"u": ["0", "1"], "v": ["0", "1"], "polynomial": rows, "proof": proof}
        certificate = made("surd") | {"cdf": f"u*v + ({x})*{W}", "cells": [cell]}
        assert rejected(certificate, "does not hold") if step else mc.recheck(certificate)


def parts(node):
    """(container, key) for every part but the coefficients."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list) and key not in ("polynomial", "cells"):
            yield from parts(node[key])


@pytest.mark.parametrize("name", ["surd", "union", "cut", "wrong range", "fgm", "empty by a margin"])
def test_a_missing_or_spoilt_part_is_rejected(name):
    for k in range(2, len(list(parts(made(name))))):  # after the format and the version
        for spoil in (lambda node, key: node.pop(key), lambda node, key: node.__setitem__(key, [[]])):
            spoil(*list(parts(certificate := made(name)))[k])
            assert rejected(certificate), certificate


@pytest.mark.parametrize(
    ("formula", "why"),
    [
        (f"uv + 2 theta {W}", ""),
        (f"uv + alpha {W}", ""),
        (f"uv + theta {W} + alpha u", ""),
        (f"uv + theta {W} + theta(theta^2 - 1) u", "not zero"),
        (f"uv + theta {W} + theta(theta^2 - 1) u^2 v^2 (1-u)(1-v)", "vertices"),
        (f"uv + (theta^2 - theta/2)/(theta - 1/2) {W}", "not a polynomial in theta"),
        (f"uv + Piecewise((theta, theta^2 > 1/4), (theta, theta < 1/3), (9, True)) {W}", "not a polynomial"),
        (f"uv + theta {W} + Max(u - theta, 0) - Max(theta - u, 0)", "not a polynomial in theta"),
        (f"uv + theta {W}, for theta > 0", "stand alone"),
    ],
)
def test_another_formula_is_rejected(formula, why):
    assert rejected(made("range") | {"cdf": formula}, why) and rejected(made("fgm") | {"cdf": formula})


def test_nothing_stated_goes_unchecked():
    box, fgm = made("box"), made("fgm")
    assert rejected(box | {"ranges": [], "proofs": []}, "at least one")
    assert rejected(box | {"proofs": [box["proofs"][0][:1] * 4]}, "does not match")
    assert rejected(made("range") | {"ranges": [{"theta": ["0", "oo"]}]}, "unbounded")
    assert rejected(made("range") | {"ranges": [{"theta": ["1", "0"]}]}, "empty")
    assert rejected(fgm | {"set": "[-2, 2]"}, "no place")
    assert rejected(fgm | {"above": None}, "sharp")
    assert rejected(fgm | {"above": fgm["below"]}, "does not hold")
    assert rejected(fgm | {"above": fgm["above"] | {"x": "-1", "y": "3/4"}}, "outside its cell")
    assert rejected(fgm | {"inside": None, "proof": None}, "not every value")
    assert rejected(fgm | {"domain": "[0, oo)"})
    assert rejected(made("empty as assumed") | {"domain": "[1, oo)"}, "not every value")
    assert rejected(made("wrong range") | {"values": {"theta": "1"}})
    assert rejected(fgm | {"version": 1}) and rejected(made("surd") | {"version": 1})
    cut = made("cut")
    cut["proofs"][0]["cut"] = "2"
    assert rejected(cut, "not inside")


def test_a_pole_does_not_hide_in_a_range_of_one_value():
    certificate = cdf(FGM).verify(theta=0).certificate
    assert mc.recheck(certificate)
    assert rejected(certificate | {"cdf": f"uv + {W}/(1 + 1/theta)"}, "no value")


@pytest.mark.parametrize(
    "formula",
    ["1 + theta cos(10^9 pi u)", "1 + theta(cos(pi u) + cos(10^7 pi u))", "theta sin(10^9 pi u)/sin(pi u)"],
)
def test_a_huge_frequency_is_rejected_at_once(formula):
    certificate = made("forced by a margin") | {"density": formula, "parameter": "theta"}
    certificate["below"] = certificate["above"] = made("fgm")["above"]
    assert rejected(certificate, "too high")


@pytest.mark.parametrize(
    ("family", "error", "why"),
    [
        (lambda: cdf(FGM, theta=1), mc.InputError, "no parameter"),
        (lambda: cdf(TWO_PARAMETER), mc.InputError, "several parameters"),
        (lambda: cdf(FGM).assuming("theta != 0"), mc.InputError, "one interval"),
        (lambda: cdf(FGM).assuming("theta in N"), mc.InputError, "whole number"),
        (lambda: cdf(f"uv + (a^2 - 2) {W}"), mc.UndecidedError, "not one interval"),
        (lambda: cdf(f"uv + {W}/a"), mc.UndecidedError, "not a polynomial in a"),
        (lambda: cdf(FAMILIES["logarithm"].cdf), mc.UndecidedError, "neither polynomial nor"),
    ],
)
def test_a_set_with_no_certificate_names_the_cause(family, error, why):
    with pytest.raises(error, match=why):
        family().certificate()


def test_a_pickled_verdict_keeps_its_certificate():
    verdict = mc.families.fgm(sp.Symbol("theta", positive=True)).verify(theta=(0, 1))
    assert pickle.loads(pickle.dumps(verdict)).certificate["ranges"] == [{"theta": ["0", "1"]}]


def test_stored_certificates_of_version_two_recheck():
    paths = sorted(STORED.glob("*-2.json"))
    assert len(paths) == 7 and all(mc.recheck(path) for path in paths)


@pytest.mark.parametrize("name", ["halving", "regions", "waves", "witness", "margin"])
def test_what_version_one_can_say_is_written_as_before(name):
    stored = json.loads((STORED / f"{name}-1.json").read_text(encoding="utf-8"))
    found = (cdf(stored["cdf"]) if "cdf" in stored else density(stored["density"])).verify().certificate
    formula = {key: stored[key] for key in {"cdf", "density"} & stored.keys()}
    assert found | formula == stored
