import pickle

import mpmath
import pytest
import sympy as sp
from flint import arb
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym import errors
from matcopula_sym.exact.balls import ball
from matcopula_sym.positivity.parameters.clauses import Plane
from matcopula_sym.positivity.parameters.region import FlatRegionError

x = sp.Symbol("x")
mp = mpmath.mp.clone()
mp.dps = 40
ZERO = sp.sin(1) ** 2 + sp.cos(1) ** 2 - 1


@pytest.mark.parametrize(
    "name, own, arguments",
    [
        *((name, name, ["-7/3"]) for name in ["acot", "sech", "csch", "airyai", "airybi", "frac"]),
        *((name, name, ["-7/3"]) for name in ["asec", "acsc", "acoth", "acsch", "harmonic", "factorial"]),
        ("asech", "asech", ["1/3"]),
        ("Mod", "fmod", ["7/3", "-2/5"]),
        ("atan2", "atan2", ["-1/3", "-2"]),
        ("binomial", "binomial", ["7/3", "1/5"]),
        ("binomial", "binomial", ["-3", "2"]),
        ("RisingFactorial", "rf", ["7/3", "1/5"]),
        ("FallingFactorial", "ff", ["7/3", "1/5"]),
        ("bessely", "bessely", ["1/3", "2"]),
        ("besselk", "besselk", ["1/3", "2"]),
        ("legendre", "legendre", ["1/3", "1/2"]),
        ("chebyshevu", "chebyu", ["1/3", "1/2"]),
        ("hermite", "hermite", ["1/3", "1/2"]),
        ("elliptic_k", "ellipk", ["1/3"]),
        ("elliptic_e", "ellipe", ["1/2", "1/3"]),
        ("elliptic_f", "ellipf", ["1/2", "1/3"]),
    ],
)
def test_ordinary_functions_are_proved(name, own, arguments):
    found = mc.evalf(getattr(sp, name)(*map(R, arguments), evaluate=False), 30)
    assert mp.almosteq(mp.mpf(found._mpf_), getattr(mp, own)(*map(mp.mpf, arguments)), 1e-29)
    assert not found.estimated


def test_other_functions_are_estimated():
    found = mc.evalf(sp.hyper([1, 2], [R(7, 3)], R(1, 3)), 30)
    assert found.estimated and mp.almosteq(mp.mpf(found._mpf_), mp.hyp2f1(1, 2, "7/3", mp.mpf("1/3")), 1e-29)


def test_not_known_is_not_the_same_as_not_real():
    assert mc.evalf(sp.sqrt(ZERO)) == 0 and mc.evalf(sp.floor(ZERO + 1, evaluate=False)) == 1
    assert str(mc.evalf(sp.sqrt(ZERO + R(1, 10**400)))) == "1.0e-200"
    for text in ("sqrt(sin(1) - 1)", "log(cos(2))", "asin(exp(1/2))"):
        with pytest.raises(mc.InputError, match="real"):
            mc.evalf(text)
    with pytest.raises(mc.UndecidedError):
        mc.evalf(sp.sqrt(sp.Integral(sp.sin(2 * sp.pi * x), (x, 0, 1)), evaluate=False))


def test_heaviside_at_zero():
    assert [ball(sp.Heaviside(x, h), known={x: arb(0)}) for h in (0, 1, 3)] == [0, 1, 3]
    assert ball(sp.Heaviside(x, 3), known={x: arb(0, 1)}).contains(3)


@pytest.mark.parametrize(
    "test, inside, outside",
    [
        (sp.Eq(x, 2), 2, 3),
        (sp.Ne(x, 2), 3, 2),
        (sp.Contains(x, sp.S.Integers), -2, 2.5),
        (sp.Contains(x, sp.S.Naturals), 2, 0),
        (~sp.Contains(x, sp.Interval.Ropen(0, 1) | sp.FiniteSet(5)), 1, 5),
        (sp.Xor(x > 0, x > 1), 0.5, 2),
        ((x > 0) | sp.Eq(sp.sin(sp.pi * x), 0), 3, -0.5),
        ((x > 0) & (x < sp.oo), 1, 0),
    ],
    ids=str,
)
def test_cases_on_a_parameter(test, inside, outside):
    cases = sp.Piecewise((7, test), (9, True))
    assert [ball(cases, known={x: arb(value)}) for value in (inside, outside)] == [7, 9]
    either = ball(cases, known={x: arb(inside).union(arb(outside))})
    assert either.contains(7) and either.contains(9)


def again(value):
    return pickle.loads(pickle.dumps(value))


def test_digits_pickle_whole():
    for value in (sp.pi, [[sp.pi, 1]], sp.hyper([1, 2], [R(7, 3)], R(1, 3))):
        found = mc.evalf(value, 40)
        assert (again(found), repr(again(found))) == (found, repr(found))


def test_errors_pickle():
    for kind in (kind for kind in vars(errors).values() if isinstance(kind, type)):
        assert repr(again(kind("why"))) == repr(kind("why"))
    plane = Plane(*sp.symbols("a b", real=True))
    first, second = plane.ring.context.gens()
    flat = FlatRegionError([first - 2 * second + 1], [], plane)
    assert (str(again(flat)), again(flat).line_values()) == (str(flat), flat.line_values())


def test_a_root_is_the_one_that_sympy_would_build():
    values = mc.MatrixCopula.from_cdf("uv + θ uv(1-u)(1-v)(u^3+u-1/2)(v^3-1/4)").admissible_set()
    assert values.has(sp.CRootOf) and again(values) == values == sp.sympify(str(values))
    member = mc.families.fgm(values.end * x / 100).subs(x=sp.sqrt(2))
    assert float(member.spearman_rho()) == pytest.approx(float(values.end) * 2**0.5 / 300)
