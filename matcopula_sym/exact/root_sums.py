"""Sums over the real roots of a polynomial, and exact identities between their products."""

from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from typing import Any

import sympy as sp
from flint import arb, arb_poly, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz_poly

from .balls import CertifiedReal
from .convert import to_number
from .roots import integer_coefficients, rational, roots_of
from .scalar import Scalar, collect, common_ring, generators_of, numerator, quotient, to_expr

_X = sp.Symbol("x")


def _as_expr(poly: fmpq_poly) -> sp.Expr:
    return sp.Add(*(rational(c) * _X**k for k, c in enumerate(poly.coeffs()) if c))


@lru_cache(maxsize=64)
def _shared_expr(coefficients: tuple[fmpq, ...]) -> sp.Expr:
    return _as_expr(fmpq_poly(list(coefficients)))


@lru_cache(maxsize=64)
def _pure_poly(expr: sp.Expr, variable: sp.Symbol) -> sp.PurePoly:
    return sp.PurePoly(expr, variable)


@lru_cache(maxsize=64)
def _root_balls(coefficients: tuple[int, ...], bits: int) -> list[arb]:
    return [root.ball() for root in roots_of(coefficients)]


class RealRootSum(sp.RootSum):
    """A `RootSum` of N(x)·√x/D(x) over positive roots, evaluated on certified enclosures of them.

    SymPy's own evaluation loses digits to cancellation, and fails to converge at degree 15.
    """

    is_real = True
    is_number = True

    def __new__(cls, expr: sp.Expr, func: sp.Lambda, x: sp.Symbol = _X) -> "RealRootSum":
        return cls._new(_pure_poly(expr, x), func, False)

    @classmethod
    def of(cls, modulus: fmpz_poly, top: fmpq_poly, bottom: fmpq_poly) -> sp.Expr:
        """Σ top(x)/(bottom(x)·√x) over the roots of `modulus`."""
        if not top:
            return sp.S.Zero
        scale = fmpq(top.numer().content(), top.denom()) / fmpq(bottom.numer().content(), bottom.denom())
        top, bottom = (fmpq_poly(p.numer() // p.numer().content()) for p in (top, bottom))
        summand = _as_expr(top) / (_shared_expr(tuple(bottom.coeffs())) * sp.sqrt(_X))
        result = cls(_shared_expr(tuple(fmpq_poly(modulus).coeffs())), sp.Lambda(_X, summand))
        result.__dict__["parts"] = (top, bottom * fmpq_poly([0, 1]))
        return rational(scale) * result

    @cached_property
    def parts(self) -> tuple[fmpq_poly, fmpq_poly]:
        parts = _surd_parts(self)
        assert parts is not None
        return parts

    @property
    def args(self) -> tuple[sp.Expr, ...]:
        return _poly_expr(self.poly, self.poly.gen), self.fun, self.poly.gen

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    def ball(self) -> arb:
        top, bottom = (arb_poly(part) for part in self.parts)
        return sum(top(x) * x.sqrt() / bottom(x) for x in _root_balls(_modulus(self.poly), ctx.prec))

    _eval_evalf = CertifiedReal._eval_evalf

    def _unchanged(self, *args: Any, **hints: Any) -> sp.Expr:
        # Its variable is bound, and SymPy's rewriting would expand it into complex radicals.
        return self

    doit = _eval_subs = _eval_simplify = _unchanged

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        return (rule[self], True) if self in rule else (self, False)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return sp.S.Zero

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return RealRootSum, self.args


@lru_cache(maxsize=64)
def _poly_expr(poly: sp.PurePoly, variable: sp.Symbol) -> sp.Expr:
    return poly.as_expr(variable)


_modulus = lru_cache(maxsize=64)(integer_coefficients)


def _surd_parts(node: sp.RootSum) -> tuple[fmpq_poly, fmpq_poly] | None:
    """(N, D) if the summand is N(x)·√x/D(x)."""
    x = sp.Dummy(positive=True)
    value = to_number(node.fun.expr.xreplace({node.fun.variables[0]: x}) / sp.sqrt(x))
    top, bottom = (sp.expand(part) for part in sp.fraction(sp.together(to_expr(value))))
    if (top / bottom).has(sp.sqrt(x), 1 / sp.sqrt(x)):
        top, bottom = sp.expand(top * sp.sqrt(x)), sp.expand(bottom * sp.sqrt(x))
    polys = [part.as_poly(x) for part in (top, bottom)]
    if any(p is None or not (p.domain.is_ZZ or p.domain.is_QQ) for p in polys):
        return None
    first, second = (fmpq_poly([fmpq(c.p, c.q) for c in reversed(p.all_coeffs())]) for p in polys)
    return first, second


@cache
def _weight(node: sp.Expr) -> fmpq_poly | None:
    """b, reduced modulo the polynomial, if `node` is Σ b(x)√x over its roots."""
    if not isinstance(node, sp.RootSum) or node.free_symbols:
        return None
    parts = node.parts if isinstance(node, RealRootSum) else _surd_parts(node)
    if parts is None:
        return None
    modulus = fmpq_poly(list(_modulus(node.poly)))
    common, inverse, _ = parts[1].xgcd(modulus)
    return parts[0] * inverse % modulus if common.is_one() else None


class _SurdAlgebra:
    """Sums Σ_k Σ_{i₁<…<iₖ} Fₖ(λ_{i₁}, …, λ_{iₖ}) √(λ_{i₁}⋯λ_{iₖ}) over the roots λ of a polynomial.

    An element is {k: Fₖ}, each Fₖ symmetric. It is zero if every Fₖ vanishes on distinct roots.
    """

    def __init__(self, modulus: fmpq_poly, depth: int) -> None:
        self.context = fmpq_mpoly_ctx.get(("x", depth + 1), "lex")
        self.x = self.context.gens()[::-1]  # later roots lead, for the reduction below
        self.size = modulus.degree()
        self.modulus = modulus
        # Newton's sums are the coefficients of m'/m at infinity.
        series = modulus.derivative().left_shift(self.size) // modulus
        self.power_sums = [series[self.size - 1 - k] for k in range(self.size)]
        self.cauchy = [self.at(modulus, 0)]
        for k in range(1, depth):
            previous = self.cauchy[-1]
            self.cauchy.append((self.moved(previous, {k - 1: k}) - previous) / (self.x[k] - self.x[k - 1]))

    def at(self, poly: fmpq_poly, k: int) -> fmpq_mpoly:
        last = len(self.x) - 1
        return self.context.from_dict(
            {tuple(n * (j == last - k) for j in range(last + 1)): c for n, c in enumerate(poly.coeffs()) if c}
        )

    def moved(self, poly: fmpq_mpoly, moves: dict[int, int]) -> fmpq_mpoly:
        if all(source == target for source, target in moves.items()):
            return poly
        return poly.compose(*[self.x[moves.get(k, k)] for k in reversed(range(len(self.x)))])

    def times_sum(
        self, element: dict[int, fmpq_mpoly], weight: fmpq_poly
    ) -> Iterator[tuple[int, fmpq_mpoly]]:
        for k, part in element.items():
            if k < self.size:  # a new root joins the k already there
                for j in range(k + 1):
                    yield k + 1, self.moved(part, {i: i + 1 for i in range(j, k)}) * self.at(weight, j)
            if k:  # a root already there is squared, and is summed over all roots but the others
                squared = part * self.at(weight.left_shift(1), k - 1) % self.at(self.modulus, k - 1)
                yield k - 1, self._trace(squared, k - 1)
                for j in range(k - 1):
                    yield k - 1, -self.moved(squared, {k - 1: j})

    def _trace(self, poly: fmpq_mpoly, k: int) -> fmpq_mpoly:
        position = len(self.x) - 1 - k
        terms: dict[tuple[int, ...], fmpq] = {}
        for powers, c in poly.terms():
            rest = (*powers[:position], 0, *powers[position + 1 :])
            terms[rest] = terms.get(rest, 0) + c * self.power_sums[powers[position]]
        return self.context.from_dict(terms)

    def evaluate(self, terms: dict[tuple, fmpq]) -> dict[int, fmpq_mpoly]:
        """A polynomial in root sums, given as {tuple of factors: coefficient}."""
        element = {0: self.context.constant(terms.get((), 0))}
        for first in {factors[0] for factors in terms if factors}:
            rest = self.evaluate({f[1:]: c for f, c in terms.items() if f and f[0] == first})
            for k, part in self.times_sum(rest, _weight(first)):
                element[k] = element.get(k, 0) + part
        for k in element:
            for relation in reversed(self.cauchy[:k]):
                element[k] %= relation
        return {k: part for k, part in element.items() if part}


def eliminate_root_sums(value: Scalar) -> list[Any] | None:
    """Numbers free of one polynomial's root sums, whose vanishing implies that of `value`."""
    sums = [g for g in generators_of(value) if _weight(g.expr) is not None]
    if not sums:
        return None
    family = {g for g in sums if g.expr.poly == sums[0].expr.poly}
    by_cofactor = collect(numerator(value), lambda g: g not in family)
    depth = max(sum(n for _, n in m) for part in by_cofactor.values() for m in collect(part, lambda g: True))
    algebra = _SurdAlgebra(fmpq_poly(list(_modulus(sums[0].expr.poly))), depth)
    ring = common_ring([value])
    conditions: dict[tuple, fmpq_mpoly] = {}
    for cofactor, part in by_cofactor.items():
        monomial = ring.one
        for generator, power in cofactor:
            monomial *= ring.variable(generator) ** power
        terms = {
            tuple(g.expr for g, n in m for _ in range(n)): c for m, c in collect(part, lambda g: True).items()
        }
        for k, poly in algebra.evaluate(terms).items():
            for powers, c in poly.terms():
                conditions[k, powers] = conditions.get((k, powers), 0) + monomial * c
    return [quotient(ring, condition) for condition in conditions.values()]
