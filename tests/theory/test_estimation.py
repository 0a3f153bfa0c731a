import pickle

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from reference import t
from sympy import Rational as R

import matcopula_sym as mc

PAIRS = [(0.1, 0.25), (0.5, 0.4), (0.9, 1), (0.3, 0), (0.75, 0.5)]
EXACT = [[sp.nsimplify(x) for x in pair] for pair in PAIRS]


@pytest.mark.parametrize("centered", [False, True])
@pytest.mark.parametrize(
    "basis", [mc.bases.legendre(3), mc.bases.bernstein(4), mc.bases.haar(4), mc.bases.cosine(3)]
)
def test_estimators_follow_their_definitions(basis, centered):
    first, inverse = sp.eye(basis.size)[:, 0], basis.gram().inv()
    psi = basis.functions - int(centered) * first
    mean = sum((psi.subs(t, x) * psi.subs(t, y).T for x, y in EXACT), sp.zeros(basis.size)) / len(EXACT)
    wanted = inverse * (mean + int(centered) * first * first.T) * inverse
    assert mc.prove_equal(mc.estimate(basis, PAIRS, centered=centered).matrix, wanted)


def test_containers_and_margins():
    basis = mc.bases.legendre(3)
    plain = mc.estimate(basis, PAIRS)
    for sample in (np.array(PAIRS), np.array(PAIRS, np.float32), pd.DataFrame(PAIRS), EXACT, iter(PAIRS)):
        assert mc.estimate(basis, sample) == plain
    assert "margin" in plain.verify().reason


def test_average_ranks():
    basis = mc.bases.legendre(3)
    ranks = [(R(1, 2), R(1, 5)), (R(1, 5), R(4, 5)), (R(1, 2), R(2, 5)), (R(4, 5), R(3, 5))]
    assert mc.estimate(basis, [(7, -3), (2, 50), (7, 0), (9, 1.5)], ranks=True) == mc.estimate(basis, ranks)


def test_a_large_sample_in_a_trigonometric_basis():
    sample = np.random.default_rng(0).random((500, 2))
    fitted = mc.estimate(mc.bases.cosine(3), sample, centered=True)
    wanted = 2 * np.mean(np.cos(np.pi * sample[:, 0]) * np.cos(2 * np.pi * sample[:, 1]))
    assert float(mc.evalf(fitted.matrix)[1, 2]) == pytest.approx(wanted, abs=1e-14)
    assert fitted.verify().status == "proved" and pickle.loads(pickle.dumps(fitted)) == fitted


@pytest.mark.parametrize(
    "sample, message",
    [
        ([(0.1, 0.2), (1.5, 0.2)], "row 1.*outside"),
        (np.array([(0.1, 0.2), (0.3, 0.2), (np.nan, 0.2)]), "row 2.*missing"),
        (pd.DataFrame([(0.1, 0.2), (None, 0.2)], dtype="Float64"), "row 1.*missing"),
        ([(0.1, 0.2, 0.3)], "row 0.*two values"),
        ([], "empty"),
    ],
)
def test_bad_samples(sample, message):
    with pytest.raises(mc.InputError, match=message):
        mc.estimate(mc.bases.legendre(2), sample)
