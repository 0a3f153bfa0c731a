import pickle

import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym.basis import unspecified_basis
from matcopula_sym.reading.expressions import read_formula
from matcopula_sym.reading.symbols import t, u, v
from matcopula_sym.theory.general.unspecified import UnspecifiedFamily
from matcopula_sym.theory.model.candidate import Formula

f, g = sp.Function("f"), sp.Function("g")
theta, a = sp.symbols("theta a", real=True)
HALF = sp.S.Half


def family(text, functions="f,g", kind="cdf", stated=sp.true):
    return UnspecifiedFamily(Formula(kind, read_formula(text, functions)), stated)


def whole(integrand, variable=t):
    return sp.Poly(integrand, variable).integrate().eval(1)


def filled(expr, first, second):
    """By `replace`, since SymPy's `subs` cannot put a Lambda into an Integral."""
    return expr.replace(f, sp.Lambda(t, first)).replace(g, sp.Lambda(t, second)).doit()


def by_definition(cdf):
    def double(integrand):
        return whole(whole(integrand, u), v)

    diagonal = whole(cdf.subs({u: t, v: t}))
    return {
        "rho": 12 * double(cdf) - 3,
        "tau": 4 * double(cdf * cdf.diff(u, v)) - 1,
        "beta": 4 * cdf.subs({u: HALF, v: HALF}) - 1,
        "gamma": 4 * (diagonal + whole(cdf.subs({u: t, v: 1 - t}))) - 2,
        "footrule": 6 * diagonal - 2,
        "xi": 6 * double(cdf.diff(u) ** 2) - 2,
        "xi_v": 6 * double(cdf.diff(v) ** 2) - 2,
        "phi2": 90 * double((cdf - u * v) ** 2),
    }


def test_one_term_has_the_textbook_measures():
    one = family("uv + θf(u)g(v)")
    product = theta * sp.Integral(f(t), (t, 0, 1)) * sp.Integral(g(t), (t, 0, 1))
    assert (one.measure("rho"), one.measure("tau")) == (12 * product, 8 * product)
    assert one.functions == ("f", "g") and one.parameters == (theta,)


@pytest.mark.parametrize(
    "kind, text, first, second",
    [
        ("cdf", "uv + θf(u)g(v) + a g(u)f(1-v)", t * (1 - t), t**2 * (1 - t)),
        ("cdf", "uv(1 + θf(u)g(v)) + a u^2 v(1-u)(1-v)", 1 - t, 1 - t**2),
        ("cdf", "uv + θ(f(u) - u)(g(v) - v) + g(u)v - g(u)v^2 - uv(1-v)", t**2, t**3),
        ("density", "1 + θf(u)g'(v) + a(1-2u)f(v)", 1 - 3 * t**2, 1 + t - t**2),
    ],
)
def test_formulas_agree_with_the_definitions(kind, text, first, second):
    general = family(text, kind=kind)
    assert filled(general.assumptions, first, second) is sp.true
    cdf = filled(general.formula.expr, first, second)
    if kind == "density":
        cdf = sp.Poly(cdf, u, v).integrate(u, v).as_expr()
    density = cdf.diff(u, v)
    found = [(general.measure(name), value) for name, value in by_definition(cdf).items()]
    column = general.basis_functions
    found += [
        ((column.subs(t, u).T * general.matrix * column.subs(t, v))[0], density),
        (general.value("cdf", HALF, v), cdf.subs(u, HALF)),
        (general.value("u", u, HALF), cdf.diff(u).subs(v, HALF)),
        (general.value("density", v, u), density.xreplace({u: v, v: u})),
        (general.regression("v"), whole(u * density, u)),
        (general.expectation(t**2, t), whole(whole(u**2 * v * density, u), v)),
    ]
    for formula, expected in found:
        assert sp.expand(filled(formula, first, second) - expected) == 0


@pytest.mark.parametrize(
    "kind, text, zeros",
    [
        ("cdf", "uv + θf(u)f(v)", [f(0), f(1)]),
        ("cdf", "uv(1 + θf(u)f(v))", [f(1)]),
        ("cdf", "uv + θf(u)v - θf(u)v^2", [f(0), f(1)]),
        ("cdf", "uv + θ u log(u) f(u) v(1-v)", []),
        ("density", "1 + θf(u)f(v)", [sp.Integral(f(t), (t, 0, 1))]),
    ],
)
def test_the_margins_give_conditions(kind, text, zeros):
    assert family(text, "f", kind).assumptions == sp.And(*(sp.Eq(x, 0, evaluate=False) for x in zeros))


@pytest.mark.parametrize("scale, low, high", [(1, -1, 1), (-2, -HALF, HALF)])
def test_the_range_of_a_symmetric_term(scale, low, high):
    found = family(f"uv + ({scale})θf(u)f(v)", "f").admissible_set(None)
    assert found.subs(f, sp.Lambda(t, t * (1 - t))) == sp.Interval(low, high)


def test_the_range_comes_from_the_slopes():
    # The slopes run over [−2, 1] and [−1, 1/3].
    formulas = t - t**3, t**2 - t**3
    assert filled(family("uv + θf(u)g(v)").admissible_set(theta), *formulas) == sp.Interval(-HALF, 1)
    assert filled(family("uv - θf(u)g(v)").admissible_set(theta), *formulas) == sp.Interval(-1, HALF)
    stated = family("uv + θf(u)g(v)", stated=theta > 0)
    assert filled(stated.admissible_set(theta), *formulas) == sp.Interval.Lopen(0, 1)
    region = filled(family("uv + θ^2 f(u)g(v)").admissible_region(), *formulas)
    assert region.subs(theta, -1) and not region.subs(theta, 2)
    with pytest.raises(mc.UndecidedError, match="2 products"):
        family("uv + θf(u)g(v) + a g(u)f(v)").admissible_set(theta)


@pytest.mark.parametrize(
    "text, claim, status",
    [
        ("uv + θf(u)f(v)", sp.Eq(theta, 0), "proved"),
        ("uv + θf(u)f(v)", sp.And(theta >= 0, theta <= HALF), "undecided"),
        ("uv + θf(u)f(v) + a uv(1-u)(1-v)", sp.And(sp.Eq(theta, 0), a >= 0, a <= 1), "proved"),
        ("uv + θf(u)f(v) + a uv(1-u)(1-v)", sp.And(sp.Eq(theta, 0), a >= 0, a <= 2), "refuted"),
        ("uv + θf(u)f(v) + 2uv(1-u)(1-v)", theta < 0, "undecided"),
        ("2uv + u(1-u)f(v)", sp.true, "refuted"),
        ("2uv - f(u)f(v)", sp.true, "undecided"),  # f(t) = t gives a copula
    ],
)
def test_a_verdict_holds_for_every_function(text, claim, status):
    assert family(text, "f").verdict(claim).status == status


def test_findings():
    verdict, remarks = family("uv + θf(u)f(v)", "f").findings({})
    assert (
        verdict.status == "proved" and "given f(0) = f(1) = 0, it is a copula exactly for" in verdict.reason
    )
    assert list(remarks.parts) == ["basis", "matrix", "Γ", "Θ"] and remarks.parameter == theta
    for text in ("uv + f(u)f(v)", "uv + θf(u)f(v) + a uv(1-u)(1-v)"):
        assert family(text, "f").findings({})[0].status == "undecided"


def test_values_go_in_all_or_some():
    general = family("uv + θf(u)g(v)", stated=theta > 0)
    assert general.with_values({"g": "f(1-t)"})[0].expr == u * v + theta * f(u) * f(1 - v)
    formula, stated = general.with_values({"f(x)": "x^a", g: t, "a": 2, "θ": 1})
    assert (formula.expr, stated) == (u * v + u**2 * v, sp.true)
    with pytest.raises(mc.InputError, match="break the assumption"):
        general.with_values({"theta": -1})


def test_the_basis():
    basis = unspecified_basis(family("uv + θf(u)g(v)"))
    formulas = t * (1 - t), t**2 * (1 - t)
    column, primitives = sp.Matrix([t, *formulas]).diff(t), sp.Matrix([t, *formulas])
    gram = (column * column.T).applyfunc(whole)
    assert filled(basis.gram(), *formulas) == gram
    assert filled(basis.theta(), *formulas) == (primitives * column.T).applyfunc(whole)
    assert filled(basis.mu(), *formulas) == (t * column).applyfunc(whole)
    root, inverse = (filled(x, *formulas).evalf(30) for x in (basis.gram_sqrt(), basis.gram_inv_sqrt()))
    assert (root * root - gram).norm() < 1e-25 and (root * inverse - sp.eye(3)).norm() < 1e-25
    assert repr(basis) == "Basis([1, f'(t), g'(t)])" and basis.size == 3 and "g'(t)" in mc.latex(basis)
    assert pickle.loads(pickle.dumps(basis)) == basis != mc.bases.legendre(3) != basis
    for refused in (basis.kernel, basis.orthonormal, basis.plot, lambda: basis.measure_range("rho")):
        with pytest.raises(mc.InputError, match="give f and g a formula"):
            refused()


def test_a_symbolic_size_must_get_a_value_first():
    general = family("uv + Sum(θ^j f(u)^j f(v)^j, (j, 1, p))", "f")
    assert general.with_values({"p": 1})[0].expr == u * v + theta * f(u) * f(v)
    with pytest.raises(mc.InputError, match="give p a value"):
        general.measure("rho")


@pytest.mark.parametrize("text", ["f(uv)", "uv + f(u+v)", "uv exp(f(u)f(v))", "uv/(1 + f(u)f(v))"])
def test_what_is_no_sum_of_products_is_refused(text):
    with pytest.raises(mc.InputError, match="not a finite sum of products"):
        family(text, "f")


def test_a_cdf_that_may_jump_gets_no_measure():
    with pytest.raises(mc.UndecidedError, match="may jump"):
        family("uv + θ f(u) v I(v < 1/2)", "f").measure("rho")
