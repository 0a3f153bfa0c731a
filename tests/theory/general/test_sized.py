"""Families of symbolic size. The formulas are those of the literature, checked by numerical integration."""

import pickle
import random

import pytest
import sympy as sp

import matcopula_sym as mc
from matcopula_sym import u, v

pytestmark = pytest.mark.filterwarnings("ignore::matcopula_sym.AssumptionWarning")
from_cdf, from_density = mc.MatrixCopula.from_cdf, mc.MatrixCopula.from_density
theta, p, q = sp.symbols("theta p q", real=True)
H, pi = sp.harmonic, sp.pi
S = H(q - 1, 2) - H(q - 1) / q
DIRICHLET = 6 * theta * H(p, 2) / pi**2, (4 * theta + 2 * theta**2) * H(p, 2) / pi**2
FEJER = 6 * theta * S / pi**2, (4 * theta * S + 2 * theta**2 * (S - H(q - 1) / q + (q - 1) / q**2)) / pi**2
HAAR = theta * (1 - 1 / p**2), theta**2 * (1 - 1 / p) + 2 * theta * (1 - theta) * (1 - 1 / p**2) / 3
TYPED = {
    "dirichlet": [
        r"1 + 2\theta\sum_{j=1}^p \cos(2\pi j(u-v))",
        r"1-\theta+\theta\frac{\sin((2p+1)\pi (u-v))}{\sin(\pi (u-v))}",
    ],
    "fejer": [
        "1 + 2 theta Sum((1 - j/q) cos(2 pi j (u-v)), (j, 1, q-1))",
        "1 - θ + θ sin(qπ(u-v))^2/(q sin(π(u-v))^2)",
    ],
    "haar": [
        r"1-\theta+\theta p\sum_{j=1}^p 1_{[(j-1)/p, j/p)}(u) 1_{[(j-1)/p, j/p)}(v)",
        r"1-\theta+\theta p 1\{\lfloor pu\rfloor=\lfloor pv\rfloor\}",
    ],
}
WAVES = r"1 + 2\sum_{j=1}^p a_j\cos(2\pi j(u-v))"
BERNSTEIN = r"p\sum_{k=1}^{p}\binom{p-1}{k-1}^2 (uv)^{k-1}((1-u)(1-v))^{p-k}"
POWER = "uv(1 + theta(1-u^a)(1-v^a))^n"
ITERATED = r"uv + \sum_{j=1}^p \theta_j (uv)^{\lfloor j/2\rfloor+1} ((1-u)(1-v))^{\lfloor (j+1)/2\rfloor}"
MEASURES = ("spearman_rho", "kendall_tau", "blomqvist_beta", "spearman_footrule")


def at(formula, **values):
    """With SymPy alone; a[1] becomes a_1."""
    found = formula.subs({s: values[s.name] for s in formula.free_symbols if str(s) in values}).doit()
    return found.replace(
        lambda x: isinstance(x, sp.Indexed), lambda x: sp.Symbol(f"{x.base}_{x.indices[0]}", real=True)
    )


@pytest.mark.parametrize(
    "name, size, wanted", [("dirichlet", p, DIRICHLET), ("fejer", q, FEJER), ("haar", p, HAAR)]
)
def test_rho_and_tau_of_the_three_kernels(name, size, wanted):
    named = getattr(mc.families, name)(size.name)
    for family in (named, *map(from_density, TYPED[name])):
        for found, right in zip((family.spearman_rho(), family.kendall_tau()), wanted):
            assert sp.expand(found - right) == 0
        assert family.subs({size: 4}) == getattr(mc.families, name)(4)
    assert sp.limit(named.spearman_rho(), size, sp.oo) == theta
    assert from_density(TYPED[name][0]) == named == pickle.loads(pickle.dumps(named))


def test_a_limit_sees_past_the_parity_of_the_size():
    beta = mc.families.haar("p").blomqvist_beta()
    assert (beta.subs(p, 2), beta.subs(p, 3), sp.limit(beta, p, sp.oo)) == (theta, 2 * theta / 3, theta)


def test_indexed_coefficients():
    family, j, a = from_density(WAVES), sp.Symbol("j", integer=True), sp.IndexedBase("a", real=True)
    assert mc.prove_equal(family.spearman_rho(), "6/pi^2 Sum(a[j]/j^2, (j, 1, p))")
    assert mc.prove_equal(family.kendall_tau(), "Sum((4a[j] + 2a[j]^2)/(pi^2 j^2), (j, 1, p))")
    wanted = sp.Sum((4 * a[j] + 2 * a[j] ** 2) / (pi**2 * j**2), (j, 1, p))
    assert sp.expand(at(family.kendall_tau(), p=4) - at(wanted, p=4)) == 0


def test_bernstein_with_the_identity():
    assert sp.cancel(from_density(BERNSTEIN).spearman_rho() - (p - 1) / (p + 1)) == 0


@pytest.mark.parametrize("family", [mc.families.fejer, mc.families.haar])
def test_fejer_and_haar_are_copulas_at_every_size(family):
    assert family("p").verify(theta=(0, 1)).status == "proved"
    assert family("p").admissible_set() == sp.Interval(-1 / (p - 1), 1)
    assert family("p").verify("-1/1000 <= theta <= 1").status == "refuted"


def test_dirichlet_at_one_half_fails_at_two():
    verdict = mc.families.dirichlet("p", "1/2").verify()
    assert (verdict.status, verdict.witness["p"]) == ("refuted", 2)
    x = verdict.witness["u"] - verdict.witness["v"]
    assert (1 + sp.cos(2 * pi * x) + sp.cos(4 * pi * x)).evalf() < 0


def test_a_bound_on_the_coefficients_is_a_proof():
    family = from_density(WAVES)
    for claim in (r"\sum_{j=1}^p |a_j| <= 1/2", "|a_j| <= 1/(2p)"):
        assert family.verify(claim).status == "proved"
    assert family.subs(a_j="1/(4j^2)").verify().status == "proved"
    assert family.verify("|a_j| <= 1/2").witness["p"] == 2


def test_the_first_sizes_prove_nothing():
    """It is a copula up to p = 20 at least, and the least value 1 − H(p)/5 or so falls without bound."""
    verdict = from_density("1 - Sum(cos(2 pi j(u-v))/(5j), (j, 1, p))").verify(timeout=5)
    assert verdict.status == "undecided" or verdict.witness["p"] > 20


def test_a_free_weight_needs_a_claim():
    with pytest.raises(mc.InputError, match="depends on theta"):
        mc.families.fejer("q").verify()


@pytest.mark.parametrize("size", ["1/2", -1])
def test_a_size_is_whole(size):
    with pytest.raises(mc.InputError, match="whole number"):
        mc.families.fejer("q").subs(q=size)


@pytest.mark.parametrize("text, name, fixed", [(POWER, "n", {"a": sp.Rational(3, 2)}), (ITERATED, "p", {})])
def test_rho_as_a_sum(text, name, fixed):
    family = from_cdf(text)
    rho = family.spearman_rho()
    assert rho.has(sp.Sum)
    for size in (1, 2, 5):
        found = sp.expand_func(at(rho, **{name: size}, **fixed))
        assert sp.simplify(found - family.subs({name: size, **fixed}).spearman_rho()) == 0


def test_identities_at_every_size():
    mean = r"\frac1q\sum_{p=0}^{q-1}(1-\theta+\theta\frac{\sin((2p+1)\pi(u-v))}{\sin(\pi(u-v))})"
    assert mc.prove_equal(from_density(mean), mc.families.fejer("q")).status == "proved"
    assert sp.expand(from_density(mean).spearman_rho() - FEJER[0]) == 0
    assert mc.prove_equal(mc.families.dirichlet("q"), mc.families.fejer("q")).witness["q"] == 1
    assert mc.prove_equal("Sum(j^3, (j, 1, n))", "n^2(n+1)^2/4").status == "proved"
    early = "n^2(n+1)^2/4 + (n-1)(n-2)(n-3)(n-4)(n-5)(n-6)(n-7)"
    assert mc.prove_equal("Sum(j^3, (j, 1, n))", early).status != "proved"


def test_identities_for_all_functions():
    family = from_cdf("uv + theta f(u)g(v)", functions=["f", "g"])
    assert mc.prove_equal(2 * family.spearman_rho(), 3 * family.kendall_tau()).status == "proved"
    assert mc.prove_equal(family.spearman_rho(), family.kendall_tau()).status == "undecided"


def random_density(rng):
    j = sp.Symbol("j", integer=True)

    def factor(x, kind):
        if kind == "wave":
            return rng.choice([sp.sin, sp.cos])(rng.choice([1, 2]) * pi * (j + rng.randint(0, 1)) * x)
        if kind == "power":
            return rng.choice([x**j, (1 - x) ** j, x ** (2 * j - 1) * (1 - x)])
        if kind == "binomial":
            return sp.binomial(p, j) * x**j * (1 - x) ** (p - j)
        return sp.Piecewise((1, ((j - 1) / p <= x) & (x < j / p)), (0, True))

    kind = rng.choice(["wave", "power", "binomial", "cell"])
    weight = rng.choice([sp.S.One, 1 / j, (-1) ** j, j / p, 1 - j / (p + 1)])
    return kind, 1 + sp.Sum(weight * factor(u, kind) * factor(v, kind), (j, 1, p))


def test_the_seeds_cover_every_kind_of_term():
    assert len({random_density(random.Random(seed))[0] for seed in range(8)}) == 4


@pytest.mark.parametrize("seed", range(8))
def test_random_general_terms_agree_with_the_ordinary_engine(seed):
    _, density = random_density(random.Random(seed))
    family = from_density(density)
    formulas = {name: getattr(family, name)() for name in MEASURES}
    for size in range(1, 7):
        member = from_density(density.subs(p, size).doit())
        for name, formula in formulas.items():
            found, wanted = (mc.evalf(1000 + x, 30) for x in (formula.subs(p, size), getattr(member, name)()))
            assert abs(found - wanted) < 1e-11, (name, size)


def test_tau_of_a_perturbation_has_its_linear_part_in_one_term():
    family = from_cdf(ITERATED)
    tau = family.kendall_tau()
    (linear,) = (x for x in tau.atoms(sp.Sum) if len(x.limits) == 1)
    assert len(linear.function.atoms(sp.beta)) == 1
    # Huang and Kotz's τ for one iteration
    first, second = sp.symbols("theta_1 theta_2", real=True)
    assert sp.expand(sp.expand_func(at(tau, p=2))) == 2 * first / 9 + second / 18 + first * second / 450
