"""A second opinion: the formula as it was read, evaluated in balls, against what was derived from it.

Nothing here comes from the calculus. A point where either side has no finite value gives no opinion,
so this can stop an answer but never makes one.
"""

import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import pairwise, product
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_mat, fmpq
from sympy.core.relational import Relational

from ...errors import DefectError, MatcopulaError
from ...precision import working_bits
from ...reading.symbols import t, u, v

_BITS = 320
_STEP_BITS = 80
_MOST_POINTS = 12
_MOST_WITNESS_BITS = 20_000
_NAMES = "exp log sin cos tan cot sec csc sinh cosh tanh coth asin acos atan asinh acosh atanh erf erfc gamma"
_FUNCTIONS: dict[Any, Callable[..., arb]] = {
    **{getattr(sp, name): getattr(arb, name) for name in (*_NAMES.split(), "floor", "sinc")},
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: math.prod(factors),
    sp.Min: lambda *values: reduce(arb.min, values),
    sp.Max: lambda *values: reduce(arb.max, values),
    sp.Abs: abs,
    sp.sign: arb.sgn,
    sp.ceiling: arb.ceil,
    sp.acot: lambda x: (1 / x).atan(),
    sp.frac: lambda x: x - x.floor(),
    sp.Mod: lambda x, period: x - period * (x / period).floor(),
    sp.Heaviside: lambda x, middle: middle if x.is_zero() else (x.sgn() + 1) / 2,
}
#: Encloses what the table above lacks, given balls for its symbols.
Fallback = Callable[[sp.Expr, dict[sp.Expr, arb]], arb]


class _Unknown(Exception):
    """A case cannot be told at this point."""


class Point:
    """Values for the symbols, and a ball for each formula there."""

    def __init__(self, values: Mapping[sp.Symbol, sp.Expr], fallback: Fallback) -> None:
        self._values, self._fallback = dict(values), fallback
        self._seen: dict[sp.Expr, arb] = {}

    def __call__(self, expr: sp.Expr) -> arb:
        if expr.is_Rational:
            return arb(fmpq(expr.p, expr.q))
        if expr not in self._seen:
            try:
                self._seen[expr] = self._evaluate(expr)
            except (_Unknown, MatcopulaError):
                self._seen[expr] = arb.nan()
        return self._seen[expr]

    def _evaluate(self, expr: sp.Expr) -> arb:
        if expr in self._values:
            return self(self._values[expr])
        if expr.is_Pow:
            base, exponent = map(self, expr.args)
            return base ** int(expr.exp) if expr.exp.is_Integer else base**exponent
        if expr.is_Piecewise:
            return next((self(value) for value, test in expr.args if self._holds(test)), arb.nan())
        if expr.func in _FUNCTIONS:
            return _FUNCTIONS[expr.func](*map(self, expr.args))
        if expr.has(sp.Integral) and not expr.free_symbols.isdisjoint((t, u, v)):
            raise _Unknown  # too dear
        if expr.has(sp.Integral):
            return self._fallback(expr.xreplace(self._values), {})
        return self._fallback(expr, {s: self(s) for s in expr.free_symbols if s in self._values})

    def _holds(self, test: sp.Basic) -> bool:
        if isinstance(test, sp.And | sp.Or):
            return (all if test.func is sp.And else any)(map(self._holds, test.args))
        if isinstance(test, Relational):
            left, right = (self._values.get(side, side) for side in test.args)
            if not (gap := self(left) - self(right)).contains(0):
                return bool(test.func(1 if gap > 0 else -1, 0))
            if left == right or gap.is_zero():
                return bool(test.func(0, 0))
        elif isinstance(test, sp.Not):
            return not self._holds(test.args[0])
        elif (truth := test.xreplace(self._values)) in (sp.true, sp.false):
            return bool(truth)
        raise _Unknown


class Derived(NamedTuple):
    """left(u)ᵀ·matrix·right(v), the functions being formulas in t that are smooth between the `breaks`."""

    left: Sequence[sp.Expr]
    matrix: Sequence[Sequence[Any]]
    right: Sequence[sp.Expr]
    breaks: Sequence[sp.Expr]


def _stop(finding: str, values: Mapping[sp.Symbol, sp.Expr]) -> None:
    place = ", ".join(f"{symbol} = {str(x)[:40]}" for symbol, x in values.items())
    raise DefectError(
        f"a cross-check failed: {finding} at {place}. No answer is given; please report this, with the input"
    )


def _differ(first: arb, second: arb, bits: int) -> bool:
    return bool(abs(first - second) > (1 + abs(first)) * arb(2) ** -bits)


def _places(breaks: Sequence[sp.Expr], edges: bool, rng: random.Random) -> list[sp.Expr]:
    """Seeded points in the cells, beside their ends, and on those where `edges` count."""
    hair = sp.Rational(1, 2**20)
    inner = [a + (b - a) * sp.Rational(rng.randrange(50, 960), 1009) for a, b in pairwise(breaks)]
    beside = [a + (b - a) * share for a, b in pairwise(breaks) for share in (hair, 1 - hair)]
    inner += [sp.Rational(rng.randrange(1, 1009), 1009)]
    kinds = (inner, list(breaks) if edges else beside)
    return [x for places in kinds for x in rng.sample(places, min(len(places), _MOST_POINTS))]


def _pairs(xs: list[sp.Expr], ys: list[sp.Expr], rng: random.Random, many: bool) -> list[tuple[int, int]]:
    """Each place at least once, and with `many` a good share of their combinations."""
    pairs = list(product(range(len(xs)), range(len(ys))))
    chosen = list(zip(range(len(xs)), rng.sample(range(len(ys)), len(ys))))
    return chosen + rng.sample(pairs, min(len(pairs), 3 * _MOST_POINTS)) if many else chosen


def compare(
    formula: sp.Expr,
    derived: Derived,
    members: Sequence[Mapping[sp.Symbol, sp.Expr]],
    edges: bool,
    fallback: Fallback,
) -> None:
    """Raise `DefectError` if the two differ, for one of these values of the parameters."""
    rng = random.Random(0)
    with working_bits(_BITS):
        for values in members:
            constant = Point(values, fallback)
            matrix = arb_mat(
                [[constant(x) if isinstance(x, sp.Expr) else x for x in row] for row in derived.matrix]
            )
            xs, ys = (_places(derived.breaks, edges, rng) for _ in range(2))
            rows, columns = (
                [arb_mat([list(map(Point({**values, t: x}, fallback), functions))]) for x in places]
                for functions, places in ((derived.left, xs), (derived.right, ys))
            )
            for i, j in _pairs(xs, ys, rng, len(derived.breaks) > 2):
                at = {u: xs[i], v: ys[j], **values}
                ours = (rows[i] * matrix * columns[j].transpose())[0, 0]
                if _differ(typed := Point(at, fallback)(formula), ours, _BITS // 2):
                    _stop(
                        f"the formula is {float(typed):.8g} but its basis and matrix give {float(ours):.8g}",
                        at,
                    )


def compare_slopes(
    primitives: Sequence[sp.Expr],
    functions: Sequence[sp.Expr],
    breaks: Sequence[sp.Expr],
    members: Sequence[Mapping[sp.Symbol, sp.Expr]],
    fallback: Fallback,
) -> None:
    """Raise `DefectError` unless the functions are the derivatives of the primitives."""
    step = sp.Rational(1, 2**_STEP_BITS)
    with working_bits(_BITS):
        for values, x in product(members, _places(breaks, False, random.Random(1))[: len(breaks)]):
            before, here, after = (Point({**values, t: x + k * step}, fallback) for k in (-1, 0, 1))
            for big, small in zip(primitives, functions):
                if _differ(here(small), (after(big) - before(big)) * 2 ** (_STEP_BITS - 1), _STEP_BITS // 2):
                    _stop("a basis function is not the slope of its primitive", {t: x, **values})


def _densities_beside(
    formula: sp.Expr, is_cdf: bool, at: Mapping[sp.Symbol, sp.Expr], step: sp.Rational, fallback: Fallback
) -> Iterator[arb]:
    """On each side of the point, the density or, from a cdf, the mean density of a tiny square."""
    here = Point(at, fallback)
    for dx, dy in product((step, -step), repeat=2):
        if all(0 < here(at[z] + d) < 1 for z, d in ((u, dx), (v, dy))):
            corners = [(1, 1, 1), (2, 1, -1), (1, 2, -1), (2, 2, 1)] if is_cdf else [(1, 1, 1)]
            values = (
                w * Point({**at, u: at[u] + i * dx, v: at[v] + j * dy}, fallback)(formula)
                for i, j, w in corners
            )
            yield sum(values, arb(0)) / (here(dx * dy) if is_cdf else 1)


def confirm_witness(
    formula: sp.Expr, is_cdf: bool, at: Mapping[sp.Symbol, sp.Expr], value: sp.Expr, fallback: Fallback
) -> None:
    """Raise `DefectError` unless the formula's own density can be the negative `value` at the point."""
    with working_bits(_BITS):
        here = Point(at, fallback)
        sizes = [
            abs(x)
            for x in (here(value), *(here(z - end) for z in (u, v) for end in (0, 1)))
            if not x.is_zero()
        ]
        depth = sum(abs(size.log()) for size in sizes) * 2 + sum(
            at[z].q.bit_length() for z in (u, v) if at[z].is_Rational
        )
    if not depth < _MOST_WITNESS_BITS:
        return
    # A root such as t^(1/100) comes close to its value at an edge only very near to it.
    for bits in (_STEP_BITS + 2 * int(float(depth)), 8 * _MOST_WITNESS_BITS // 10 + 2 * int(float(depth))):
        with working_bits(_BITS + 4 * bits):
            stated = Point(at, fallback)(value)
            found = list(_densities_beside(formula, is_cdf, at, sp.Rational(1, 2**bits), fallback))
            if not found or not all(abs(x - stated) > abs(stated) / 100 for x in found):
                return
    _stop(f"the formula's density is {float(found[0]):.8g}, not {float(stated):.8g},", at)
