"""The work that is timed. Each case prepares its input, then returns the function to time."""

import random
import subprocess
import sys
from collections.abc import Callable
from fractions import Fraction
from math import comb
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat, fmpq_poly

import matcopula_sym as mc

u, v, t = mc.u, mc.v, mc.t
Work = Callable[[], Any]
FGM = "u*v + theta*u*v*(1-u)*(1-v)"


def doubly_stochastic(size: int) -> list[list[Fraction]]:
    """Dense: a mixture of all cyclic shifts with unequal weights, its rows shuffled."""
    rng = random.Random(size)
    weights = [rng.randint(1, 99) for _ in range(size)]
    rows = [[Fraction(weights[(i + j) % size], sum(weights)) for j in range(size)] for i in range(size)]
    return rng.sample(rows, size)


def _bernstein_cdf(order: int) -> sp.Expr:
    primitives = [
        sp.Poly(comb(order - 1, k) * t**k * (1 - t) ** (order - 1 - k), t).integrate() for k in range(order)
    ]
    return sp.expand(order * sum(f.as_expr(u) * f.as_expr(v) for f in primitives))


def _fejer_cdf(q: int) -> sp.Expr:
    def term(j: int) -> sp.Expr:
        a, b = 2 * sp.pi * j * u, 2 * sp.pi * j * v
        return (sp.sin(a) * sp.sin(b) + (1 - sp.cos(a)) * (1 - sp.cos(b))) / (2 * sp.pi * j) ** 2

    return u * v + 2 * sp.Symbol("theta", real=True) * sum(
        sp.Rational(q - j, q) * term(j) for j in range(1, q)
    )


def _fresh(expr: sp.Expr) -> sp.Expr:
    sp.core.cache.clear_cache()
    return expr


def _tau_by_sympy(cdf: sp.Expr) -> Work:
    return lambda: sp.expand(4 * sp.integrate(sp.expand(cdf * cdf.diff(u, v)), (u, 0, 1), (v, 0, 1)) - 1)


def _tau_from_cdf(cdf: sp.Expr) -> Work:
    return lambda: sp.expand(mc.MatrixCopula.from_cdf(cdf).kendall_tau())


def bernstein_tau(order: int, dense: bool) -> Work:
    weights = doubly_stochastic(order) if dense else sp.eye(order)
    return lambda: mc.families.bernstein(weights).kendall_tau()


def bernstein_tau_by_flint(order: int) -> Work:
    weights = doubly_stochastic(order)

    def work() -> sp.Rational:
        matrix = fmpq_mat([[fmpq(x.numerator, x.denominator) * order for x in row] for row in weights])
        polys = [
            (fmpq_poly([1, -1]) ** (order - 1 - k)).left_shift(k) * comb(order - 1, k) for k in range(order)
        ]
        small = fmpq_mat([[f[k] for k in range(order)] for f in polys])
        big = fmpq_mat([f.integral().coeffs() for f in polys])
        moments = fmpq_mat([[fmpq(1, i + j + 1) for j in range(order)] for i in range(order + 1)])
        theta = big * moments * small.transpose()
        tau = 4 * sum(a * b for a, b in zip((theta * matrix).entries(), (matrix * theta).entries())) - 1
        return sp.Rational(int(tau.p), int(tau.q))

    return work


def checkerboard(size: int) -> Work:
    weights = doubly_stochastic(size)

    def work() -> Any:
        copula = mc.families.checkerboard(weights)
        return copula.spearman_rho(), copula.kendall_tau(), copula.verify().status

    return work


def inverse_root(size: int) -> Work:
    return lambda: mc.bases.bernstein(size).gram_inv_sqrt().shape


def inverse_root_by_sympy(size: int) -> Work:
    gram = sp.Matrix(mc.bases.bernstein(size).gram())
    return lambda: (gram ** sp.Rational(-1, 2)).shape


def inverse_root_digits(size: int) -> Work:
    root = mc.bases.bernstein(size).gram_inv_sqrt()
    return lambda: mc.evalf(root, 50).rows


def _random_polynomial(rng: random.Random, degree: int) -> sp.Poly:
    return sp.Poly.from_dict(
        {(i, j): rng.randint(-9, 9) for i in range(degree + 1) for j in range(degree + 1)}, u, v, domain="QQ"
    )


def _touching(bidegree: int) -> sp.Poly:
    """A sum of three dense squares that all vanish at (1/3, 3/7)."""
    rng = random.Random(bidegree)
    parts = [_random_polynomial(rng, bidegree // 2) for _ in range(3)]
    return sum((p - p(sp.Rational(1, 3), sp.Rational(3, 7))) ** 2 for p in parts)


def touching(bidegree: int) -> Work:
    from matcopula_sym.calculus.splitting import split
    from matcopula_sym.positivity.sign.decide import nonnegative

    expr = _touching(bidegree).as_expr()
    return lambda: nonnegative(split(expr)).holds


def touching_by_z3(bidegree: int) -> Work:
    import z3

    x, y = z3.Reals("x y")
    terms = [
        z3.Q(c.p, c.q) * z3.Product([z3.RealVal(1)] + [x] * i + [y] * j)
        for (i, j), c in _touching(bidegree).terms()
    ]
    solver = z3.SolverFor("QF_NRA")
    solver.add(x >= 0, x <= 1, y >= 0, y <= 1, z3.Sum(terms) < 0)
    return lambda: solver.check() == z3.unsat


def _legendre_family(bidegree: int) -> mc.MatrixCopula:
    rng = random.Random(bidegree)
    basis = mc.Basis([sp.legendre(k, 2 * t - 1).expand() for k in range(bidegree + 1)])
    inner = sp.Matrix(bidegree, bidegree, lambda i, j: rng.randint(-9, 9))
    return mc.MatrixCopula(basis, sp.diag(1, sp.Symbol("theta", real=True) * inner))


def verdict(bidegree: int) -> Work:
    """Within 1% of the end of its range."""
    import numpy as np

    family, grid = _legendre_family(bidegree), (1 - np.cos(np.linspace(0, np.pi, 1500))) / 2
    lowest = family.subs(theta=1).numpy_density()(grid[:, None], grid).min() - 1
    copula = family.subs(theta=sp.Rational(99, round(-100 * lowest)))
    rows = sp.Matrix([[sp.Poly(f, t).nth(k) for k in range(bidegree + 1)] for f in copula.basis.functions])
    formula = _fresh(
        sp.Add(*(c * u**i * v**j for (i, j), c in (rows.T * copula.matrix * rows).todok().items()))
    )
    return lambda: mc.MatrixCopula.from_density(formula).verify().status


def admissible_set(bidegree: int) -> Work:
    """The cdf has a factor (uv(1−u)(1−v))², so the density is 1 on the edges and both extremes are inside."""
    bump = (u * v * (1 - u) * (1 - v)) ** 2 * _random_polynomial(random.Random(1), bidegree - 3).as_expr()
    formula = u * v + sp.Symbol("theta", real=True) * bump
    return lambda: [
        str(mc.evalf(end, 12)) for end in mc.MatrixCopula.from_cdf(formula).admissible_set().args[:2]
    ]


def estimate(count: int) -> Work:
    rng = random.Random(count)
    sample = [(rng.random(), rng.random()) for _ in range(count)]
    return lambda: mc.estimate(mc.bases.legendre(8), sample).matrix.shape


def clayton() -> Work:
    return lambda: mc.evalf(mc.project(mc.bases.legendre(4), cdf="(u^-2 + v^-2 - 1)^(-1/2)").matrix, 30).rows


def process(*arguments: str) -> Work:
    return lambda: subprocess.run([sys.executable, *arguments], capture_output=True).returncode


CASES: dict[str, Callable[[], Work]] = {
    "tau-20": lambda: bernstein_tau(20, dense=False),
    "tau-20-cdf": lambda: _tau_from_cdf(_fresh(_bernstein_cdf(20))),
    "tau-20-sympy": lambda: _tau_by_sympy(_fresh(_bernstein_cdf(20))),
    "fejer": lambda: _tau_from_cdf(_fresh(_fejer_cdf(8))),
    "fejer-sympy": lambda: _tau_by_sympy(_fresh(_fejer_cdf(8))),
    "tau-10": lambda: bernstein_tau(10, dense=True),
    "tau-100": lambda: bernstein_tau(100, dense=True),
    "tau-100-flint": lambda: bernstein_tau_by_flint(100),
    "checkerboard-26": lambda: checkerboard(26),
    "checkerboard-256": lambda: checkerboard(256),
    "root-4": lambda: inverse_root(4),
    "root-4-sympy": lambda: inverse_root_by_sympy(4),
    "root-20": lambda: inverse_root(20),
    "root-20-digits": lambda: inverse_root_digits(20),
    "touching-12": lambda: touching(12),
    "touching-12-z3": lambda: touching_by_z3(12),
    "touching-20": lambda: touching(20),
    "verdict-30": lambda: verdict(30),
    "set-6": lambda: admissible_set(6),
    "command": lambda: process("-m", "matcopula_sym", "check", FGM),
    "import-sympy": lambda: process("-c", "import sympy"),
    "estimate-10000": lambda: estimate(10_000),
    "estimate-100000": lambda: estimate(100_000),
    "clayton": clayton,
}
