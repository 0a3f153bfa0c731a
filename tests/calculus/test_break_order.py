"""Break points that depend on parameters, against members with fixed breaks and against definitions."""

import pickle
import warnings

import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym.copula import model_of
from matcopula_sym.errors import AssumptionWarning, MatcopulaError
from matcopula_sym.exact.provisos import deriving
from matcopula_sym.exact.scalar import to_expr
from matcopula_sym.positivity.parameters.polytope import corner_values
from matcopula_sym.reading.expressions import read_formula

pytestmark = pytest.mark.filterwarnings("ignore::matcopula_sym.errors.AssumptionWarning")
R = sp.Rational


def tent(x, a):
    return f"min({x}/{a}, (1-{x})/(1-{a}))"


def product(f):
    return f"u*v + theta*({f.replace('#', 'u')})*({f.replace('#', 'v')})"


TENT = product(tent("#", "a"))
TWO_TENTS = f"u*v + theta*{tent('u', 'a')}*{tent('v', 'b')}"
BLOCKS = (
    "1-theta+theta*Piecewise((beta,(u<1/beta)&(v<1/beta)),(beta/(beta-1),(u>1/beta)&(v>1/beta)),(0,True))"
)
FAMILIES = [
    ("cdf", TENT),
    ("cdf", TWO_TENTS),
    ("density", BLOCKS),
    ("cdf", product("min(#, a*(1-#))")),
    ("cdf", product("min(#, 1-#, a)")),
    ("cdf", product("Abs(#-a) - a - #*(1-2*a)")),
    ("cdf", product("max(#-a, 0)*(1-#)")),
    ("cdf", product("max(#-a, 0)*max(b-#, 0)")),
    ("cdf", product("Piecewise((#*(1-a), #<a), (a*(1-#), True))")),
    ("cdf", product("Piecewise((#/a, #<a), (1, #<b), ((1-#)/(1-b), True))")),
    ("cdf", product("Piecewise((sin(pi*#/a), #<a), (0, True))")),
    ("cdf", product("max(#-a, 0)^(3/2)*(1-#)")),
    ("cdf", product("#*max(a-#, 0)^(3/2)")),
    ("cdf", f"u*v + theta*{tent('u', 'a')}*min(v, 1-v)"),
    ("cdf", f"u*v + theta*{tent('u', 'a')}*min(v/(1-a), (1-v)/a)"),
    ("cdf", "Piecewise((u*v/a, (u<=a)&(v<=a)), (a+(u-a)*(v-a)/(1-a), (u>a)&(v>a)), (u, u<=a), (v, True))"),
    ("density", "1 + theta*(sign(u-a) - 1 + 2*a)*(1-2*v)"),
    ("density", "1 + theta*(Abs(u-a) - (a^2+(1-a)^2)/2)*(Heaviside(v-b) - 1 + b)"),
]
POINTS = [
    {"a": R(1, 5), "b": R(2, 3), "beta": R(3, 2)},
    {"a": R(3, 4), "b": R(2, 7), "beta": R(5)},
    {"a": R(2, 5), "b": R(2, 5), "beta": R(1, 2)},
    {"a": R(3, 2), "b": R(-1, 3), "beta": R(-2)},
]


def build(kind, formula):
    return getattr(mc.MatrixCopula, f"from_{kind}")(formula)


def at(expr, values):
    return expr.subs({s: values[s.name] for s in expr.free_symbols if s.name in values})


def outcome(work, *arguments, **values):
    try:
        return work(*arguments, **values)
    except MatcopulaError:
        return None


@pytest.mark.parametrize("kind, formula", FAMILIES)
def test_formulas_agree_with_members_that_have_fixed_breaks(kind, formula):
    family = build(kind, formula)
    questions = [lambda c: c.spearman_rho()]
    questions += [lambda c: c.kendall_tau()] * ("sin" not in formula and "3/2" not in formula)
    answers = [question(family) for question in questions]
    inside, x, y = 0, R(3, 11), R(10, 13)
    for point in POINTS:
        values = {s.name: point.get(s.name, R(1, 9)) for s in family.parameters}
        fixed = outcome(build, kind, at(read_formula(formula), values))
        assert outcome(family.subs, **values) == fixed
        if at(family.assumptions, values) is sp.true:
            inside += 1
            for question, answer in zip(questions, answers):
                assert abs(sp.N(at(answer, values) - question(fixed), 30)) < 1e-25
            assert at(family.density(), {**values, "u": x, "v": y}).equals(fixed.density(x, y))
    assert inside


def test_the_tent_family():
    family = mc.MatrixCopula.from_cdf(TENT)
    a, theta = family.parameters
    assert family.assumptions == (a > 0) & (a < 1)
    with pytest.warns(AssumptionWarning):
        assert (family.spearman_rho(), family.kendall_tau()) == (3 * theta, 2 * theta)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert family.assuming("0 < a < 1").spearman_rho() == 3 * theta
        for chain in ("0 < a < b < 1", "0 < b < a < 1"):
            assert mc.MatrixCopula.from_cdf(TWO_TENTS).assuming(chain).kendall_tau() == 2 * theta


def test_corner_values_of_moving_cells():
    def corners(kind, formula):
        model = model_of(build(kind, formula))
        with deriving(sp.And(model.stated, *model.needs)):
            values = corner_values(model.density.over_atoms())
        return {at(to_expr(x), {"a": R(1, 3), "beta": 3, "theta": 1}) for x in values}

    assert corners("cdf", TENT) == {10, R(-7, 2), R(13, 4)}
    assert corners("density", BLOCKS) == {3, R(3, 2), 0}
    # (sign(u − ⅓) − ⅓)·(1 − 2v) is ±4/3 and ±2/3 at the corners.
    assert corners(*FAMILIES[-2]) >= {R(7, 3), R(-1, 3), R(5, 3), R(1, 3)}


@pytest.mark.parametrize("chain", ["0 < a < b < 1", "0 < b < a < 1"])
def test_the_order_survives_files_pickles_and_algebra(chain, tmp_path):
    family = mc.MatrixCopula.from_cdf(TWO_TENTS).assuming(chain)
    values = dict(zip(chain[4::4], (R(1, 5), R(2, 3))), theta=R(1, 9))
    fixed = build("cdf", at(read_formula(TWO_TENTS), values))
    family.save(tmp_path / "f.toml")
    for again in (pickle.loads(pickle.dumps(family)), mc.MatrixCopula.load(tmp_path / "f.toml")):
        assert again == family
        assert at((again @ again).spearman_rho(), values) == (fixed @ fixed).spearman_rho()


def test_a_line_of_its_own_at_a_moving_break_is_seen():
    family = mc.MatrixCopula.from_cdf("Piecewise((0, Eq(u, a)), (u*v, True))")
    assert model_of(family).lines
    assert family.subs(a="1/3").verify().status == "refuted"


@pytest.mark.parametrize("case", ["Abs(u^2 - a)", "Abs(u - exp(a))", "floor(a*u)", "min(sin(u), a)"])
def test_other_moving_breaks_are_refused(case):
    with pytest.raises(MatcopulaError, match="depends on a"):
        mc.MatrixCopula.from_density(f"1 + {case}*(1-2*v)")


@pytest.mark.parametrize("a", [R(1, 5), R(1, 3), R(2, 5), R(1, 2), R(4, 5)])
def test_formulas_cover_every_order(a):
    def height(x):
        return min(x / a, (1 - x) / (1 - a))

    family, values = mc.MatrixCopula.from_cdf(TENT).assuming("0 < a < 1"), {"a": a, "theta": 1}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert at(family.blomqvist_beta(), values) == 4 * height(R(1, 2)) ** 2
        assert at(family.cdf("1/2", "1/3"), values) == R(1, 6) + height(R(1, 2)) * height(R(1, 3))
