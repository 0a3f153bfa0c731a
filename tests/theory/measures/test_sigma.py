import json

import mpmath
import pytest
import sympy as sp
from sympy import Rational as R

import matcopula_sym as mc
from matcopula_sym.cli.decimals import Decimals
from matcopula_sym.cli.main import main
from matcopula_sym.cli.output import Formatter
from matcopula_sym.cli.screen import Screen

mp = mpmath.mp.clone()
mp.dps = 25
W = "u*v*(1-u)*(1-v)"


def sigma(excess, **values):
    value = mc.MatrixCopula.from_cdf(f"u*v + {excess}").schweizer_wolff_sigma()
    return value.subs({symbol: values[symbol.name] for symbol in value.free_symbols})


def test_every_wave_counts():
    found = mc.evalf(sigma("u*(1-u)*sin(a*pi*v)/(a*pi)", a=40), 20)
    assert mp.almosteq(mp.mpf(found._mpf_), 1 / (10 * mp.pi**2), 1e-19) and not found.estimated


def test_a_small_island_of_the_other_sign_counts():
    """f = w·(π(u − 1/3)² + (v − 1/2)² − r²), so |f| = f − 2f on the ellipse."""
    u, v, s, angle = sp.symbols("u v s angle")
    f = sp.sympify(f"{W}*(pi*(u-1/3)**2 + (v-1/2)**2 - 1/10**6)")
    polar = f.subs({u: R(1, 3) + s * sp.cos(angle) / sp.sqrt(sp.pi), v: R(1, 2) + s * sp.sin(angle)})
    rings = sum(polar.subs(angle, sp.pi * k / 4) for k in range(8)) * sp.pi / 4 * s / sp.sqrt(sp.pi)
    island = sp.Poly(sp.expand(rings.evalf(30)), s).integrate().eval(R(1, 1000))
    whole = sp.Poly(f, u, v).integrate(u).integrate(v).eval((1, 1))
    found = mc.evalf(sigma(f), 16)
    assert abs(found - 12 * (whole - 2 * island).evalf(30)) < 1e-16 < abs(island) / 100 and found.estimated


def test_a_crease_that_is_not_algebraic():
    def across(u):
        level = mp.exp(u) / 2 - mp.mpf(1) / 4
        primitive = lambda v: level * (v**2 / 2 - v**3 / 3) - v**3 / 3 + v**4 / 4  # noqa: E731
        return 2 * u * (1 - u) * (2 * primitive(min(level, mp.mpf(1))) - primitive(mp.mpf(1)))

    wanted = 12 * mp.quad(across, [0, mp.log(2.5), 1])
    assert mp.almosteq(mp.mpf(mc.evalf(sigma(f"{W}*(exp(u) - 2*v - 1/2)"), 10)._mpf_), wanted, 1e-10)


@pytest.mark.parametrize("change", [sp.simplify, sp.expand, sp.factor, lambda value: value.doit()])
def test_sympy_keeps_the_variables_bound(change):
    u, v = sp.symbols("u v")
    wanted = 12 * sp.integrate(u * v * (1 - u) * (1 - v) * (1 - u - v), (v, 0, 1 - u), (u, 0, 1))
    value = change(sigma(f"{W}*(u+v-1)/2"))
    assert not value.free_symbols and float(mc.evalf(value, 8)) == pytest.approx(float(wanted), 1e-8)


@pytest.mark.parametrize(
    "excess", [f"{W}*(a + b*u)", f"a*{W}*(1 - 2*u) + b*{W}*v", "a*(u - u**(b+2))*v*(1-v)"]
)
@pytest.mark.parametrize("a, b", [(0, R(1, 2)), (R(1, 3), 0), (R(-1, 3), R(1, 2)), (R(1, 2), R(-5, 4))])
def test_a_formula_holds_at_special_values(excess, a, b):
    np = pytest.importorskip("numpy")
    grid = np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2)
    wanted = 12 * np.abs(sp.lambdify(sp.symbols("u v a b"), excess)(*grid, float(a), float(b))).mean()
    assert float(mc.evalf(sigma(excess, a=a, b=b), 5)) == pytest.approx(wanted, rel=1e-3)


def test_the_terminal_and_json_mark_an_estimate(capsys):
    formatter, value = Formatter(6, 60), sigma(f"{W}*(u+v-1)/2")
    assert Screen(Decimals(6, 60), ()).number(value)[0].endswith("0.0428571 (estimated, not proved)")
    assert formatter._digits_json({"sigma": value, "pi": sp.pi})["estimated"] == ["sigma"]
    main(["basis", "1", "exp(t) - E + 1", "t - 1/2", "t^2 - 1/3", "--json"])
    result = json.loads(capsys.readouterr().out)
    assert result["readers"] == {"MatrixRootEntry": "matcopula_sym.evalf"} and result["estimated"] == []
    root = mp.matrix(result["digits"]["gram_sqrt"])
    assert mp.almosteq((root * root)[2, 2], mp.mpf(1) / 12, 1e-8)
