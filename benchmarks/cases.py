"""The work that is timed. Each case prepares its input, then returns the function to time."""

import random
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from math import comb
from typing import Any

import bare
import sympy as sp
from flint import arb, arb_mat, fmpq, fmpq_mat, fmpq_poly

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
    formula = u * v + THETA * _bump(bidegree)
    return lambda: [
        str(mc.evalf(end, 12)) for end in mc.MatrixCopula.from_cdf(formula).admissible_set().args[:2]
    ]


THETA, A, B = sp.symbols("theta a b", real=True)


def _dense(size: int, seed: int = 0) -> sp.Matrix:
    rng = random.Random(seed)
    return sp.Matrix(size, size, lambda i, j: sp.Rational(rng.randint(-9, 9), rng.randint(1, 4)))


def _ends(family: Callable[[], mc.MatrixCopula]) -> Work:
    return lambda: [float(mc.evalf(end, 30)) for end in family().admissible_set().args[:2]]


def dense_set(basis: Callable[[int], mc.Basis], size: int) -> Work:
    matrix = sp.diag(1, THETA * _dense(size - 1))
    return _ends(lambda: mc.MatrixCopula(basis(size), matrix))


def dense_set_bare(size: int) -> Work:
    inner = _dense(size - 1)

    def table() -> arb_mat:
        rows = [fmpq_poly.legendre_p(k)(fmpq_poly([-1, 2])) for k in range(1, size)]
        left = arb_mat([[arb(2 * k + 3).sqrt() * f[j] for j in range(size)] for k, f in enumerate(rows)])
        return left.transpose() * _balls(inner) * left

    return lambda: bare.ends([(table, None)])


def _balls(matrix: sp.Matrix) -> arb_mat:
    return arb_mat([[fmpq(x.p, x.q) for x in row] for row in matrix.tolist()])


def _table(poly: sp.Poly) -> Callable[[], arb_mat]:
    matrix = sp.Matrix(poly.degree(u) + 1, poly.degree(v) + 1, lambda i, j: poly.nth(i, j))
    return lambda: _balls(matrix)


def _bump(bidegree: int) -> sp.Expr:
    return (u * v * (1 - u) * (1 - v)) ** 2 * _random_polynomial(random.Random(1), bidegree - 3).as_expr()


def inner_set(bidegree: int) -> Work:
    formula = u * v + THETA * _bump(bidegree)
    return _ends(lambda: mc.MatrixCopula.from_cdf(formula))


def inner_set_bare(bidegree: int) -> Work:
    table = _table(sp.Poly(_bump(bidegree), u, v).diff(u).diff(v))
    return lambda: bare.ends([(table, None)])


def wave_set_bare(size: int) -> Work:
    """With x = tan πt on the two halves of a turn, a wave is a polynomial over a power of 1 + x²."""
    most, inner, x = size // 2, 2 * _dense(size - 1), sp.Symbol("x", real=True)

    def rows(turn: int) -> sp.Matrix:
        waves = [
            sp.expand((1 + sp.I * (2 * x - 1)) ** (most + k) * (1 - sp.I * (2 * x - 1)) ** (most - k))
            * (-1) ** (k * turn)
            for k in range(most + 1)
        ]
        parts = [sp.re(waves[0]), *(part for wave in waves[1:] for part in (sp.im(wave), sp.re(wave)))]
        return sp.Matrix([[sp.Poly(f, x).nth(j) for j in range(2 * most + 1)] for f in parts])

    def quotient(left: sp.Matrix, right: sp.Matrix) -> tuple[Callable[[], arb_mat], ...]:
        top, bottom = left[1:, :].T * inner * right[1:, :], left[0, :].T * right[0, :]
        return lambda: _balls(top), lambda: _balls(bottom)

    halves = [rows(0), rows(1)]
    quotients = [quotient(left, right) for left in halves for right in halves]
    return lambda: bare.ends(quotients)


def _two_parameters(bidegree: int) -> mc.MatrixCopula:
    basis = mc.Basis([sp.legendre(k, 2 * t - 1).expand() for k in range(bidegree + 1)])
    return mc.MatrixCopula(basis, sp.diag(1, A * _dense(bidegree, 1) + B * _dense(bidegree, 2)))


def region(bidegree: int) -> Work:
    family = _two_parameters(bidegree)
    return lambda: "implicit" if "IsCopula" in str(family.admissible_region()) else "explicit"


def region_with_range_and_plot(bidegree: int) -> Work:
    import matplotlib

    matplotlib.use("agg")
    family = _two_parameters(bidegree)

    def work() -> Any:
        family.admissible_region()
        family.plot_region().figure.canvas.draw()
        found = family.measure_range("rho")
        return [str(mc.evalf(end, 9)) for end in (found.minimum, found.maximum)]

    return work


def region_bare(bidegree: int) -> Work:
    """One line through the region, which is all that a bare search gives."""
    table = _table(sp.Poly(_two_parameters(bidegree).subs(a=1, b=1).density() - 1, u, v))
    return lambda: bare.ends([(table, None)])


def power_pairs() -> Work:
    """Returns the seconds of the slowest pair, which `run` takes for the time."""
    exponents = ("6/5", "3/2", "2", "5/2", "3")

    def seconds(p: str, q: str) -> float:
        start = time.perf_counter()
        mc.MatrixCopula.from_cdf(f"uv(1 + theta (1-u^({p}))^({q}) (1-v^({p}))^({q}))").admissible_set()
        return time.perf_counter() - start

    return lambda: {"seconds": max(seconds(p, q) for p in exponents for q in exponents)}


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
    "legendre-12": lambda: dense_set(mc.bases.legendre, 12),
    "legendre-12-bare": lambda: dense_set_bare(12),
    "legendre-20": lambda: dense_set(mc.bases.legendre, 20),
    "legendre-20-bare": lambda: dense_set_bare(20),
    "set-20": lambda: inner_set(20),
    "set-20-bare": lambda: inner_set_bare(20),
    "waves-15": lambda: dense_set(mc.bases.trigonometric, 15),
    "waves-15-bare": lambda: wave_set_bare(15),
    "region-3": lambda: region(3),
    "region-3-bare": lambda: region_bare(3),
    "region-8": lambda: region_with_range_and_plot(8),
    "region-8-bare": lambda: region_bare(8),
    "power-pairs": power_pairs,
    "squared-power": lambda: _ends(lambda: mc.MatrixCopula.from_cdf("uv(1 + theta(1-u^0.896)(1-v^0.896))^2")),
    "command": lambda: process("-m", "matcopula_sym", "check", FGM),
    "import-sympy": lambda: process("-c", "import sympy"),
    "estimate-10000": lambda: estimate(10_000),
    "estimate-100000": lambda: estimate(100_000),
    "clayton": clayton,
}
