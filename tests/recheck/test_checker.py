import copy
import json

import pytest
import sympy as sp
from reference import FAMILIES, FGM, TINY, TWO_PARAMETER, W, cdf, density
from sympy import Rational as R

import matcopula_sym as mc

PROVED = {
    "one box": lambda: cdf(FGM, theta=1),
    "subdivision": lambda: cdf(FAMILIES["w squared"].cdf, theta=26),
    "touching": lambda: cdf(TWO_PARAMETER, alpha=R(6, 7), beta=R(12, 7)),
    "touching inside": lambda: cdf(FAMILIES["w squared"].cdf, theta=27),
    "piecewise": lambda: cdf(FAMILIES["tent"].cdf, theta=1),
    "floor": lambda: density("Piecewise((3, Eq(floor(3u), floor(3v))), (0, True))"),
    "steps": lambda: mc.families.haar(4, 1),
    "splines": lambda: mc.MatrixCopula(mc.bases.bspline(4, 2), sp.diag(1, R(1, 9), R(1, 9), R(1, 9))),
    "trigonometric": lambda: cdf(FAMILIES["two sines"].cdf, theta=R(8, 9)),
    "fejer": lambda: mc.families.fejer(4, 1),
    "difference": lambda: density("1 + 8*(cos(2*pi*(u-v)) + cos(4*pi*(u-v)))/9"),
}
REFUTED = {
    "corner": lambda: cdf(FGM, theta=1 + TINY),
    "trigonometric witness": lambda: mc.families.dirichlet(2, R(1, 2)),
    "piecewise witness": lambda: cdf(FAMILIES["tent"].cdf, theta=2),
    "margin": lambda: density("u + v"),
    "not grounded": lambda: cdf("u*v + 1"),
}


@pytest.mark.parametrize("name", PROVED | REFUTED)
def test_certificates_recheck(name):
    certificate = json.loads(json.dumps((PROVED | REFUTED)[name]().verify().certificate))
    assert certificate["status"] == ("proved" if name in PROVED else "refuted")
    assert mc.recheck(certificate).status == "proved"
    flipped = {**certificate, "status": "refuted" if name in PROVED else "proved"}
    other = {key: "u*v" if key == "cdf" else "1" if key == "density" else x for key, x in certificate.items()}
    assert mc.recheck(flipped).status == mc.recheck(other).status == "refuted"


@pytest.mark.parametrize("name", PROVED)
def test_tampering_is_rejected(name):
    certificate = PROVED[name]().verify().certificate
    changed, shorter = copy.deepcopy(certificate), copy.deepcopy(certificate)
    changed["cells"][0]["polynomial"][0][0] += "1"
    shorter["cells"].pop()
    assert mc.recheck(changed).status == mc.recheck(shorter).status == "refuted"


@pytest.mark.parametrize(
    "proof", ["regions", "bernstein", ["x", "bernstein"], ["y", "bernstein", "bernstein"]]
)
def test_a_forged_proof_of_a_false_claim_is_rejected(proof):
    u, v = sp.symbols("u v")
    formula = f"u*v + (27 + 1/10**20)*({W})**2"
    poly = sp.Poly(sp.sympify(formula).diff(u, v), u, v)
    rows = [[str(poly.nth(i, j)) for j in range(4)] for i in range(4)]
    forged = cdf(FAMILIES["w squared"].cdf, theta=27).verify().certificate
    forged |= {
        "cdf": formula,
        "cells": [{"u": ["0", "1"], "v": ["0", "1"], "polynomial": rows, "proof": proof}],
    }
    verdict = mc.recheck(forged)
    assert verdict.status == "refuted" and "does not match" not in verdict.reason


def test_other_verdicts_have_no_certificate():
    assert cdf(FAMILIES["exponential"].cdf, theta=1).verify().certificate is None
    assert cdf(FAMILIES["exponential"].cdf).verify(theta=(0, 1)).certificate is None
