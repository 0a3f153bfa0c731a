"""Digits of unevaluated integrals, by tanh-sinh quadrature on mpmath's nodes.

The error is estimated from successive refinements, so these values give digits and never decide a
sign. A rectangle is cut into eight triangles, each mapped from a square that
blows up one corner, which makes corner singularities such as Clayton's and Gumbel's harmless.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

import mpmath
import sympy as sp
from flint import arb, arb_mat, ctx
from mpmath.calculus.quadrature import TanhSinh

from ..errors import UndecidedError
from ..exact.balls import ball, compile_balls
from ..exact.estimated_functions import ball_of_mpf
from ..precision import let_others_work, working_bits

_FINEST_LEVEL = {1: 14, 2: 8}
Node = tuple[arb, arb]
Integrand = Callable[..., arb_mat]


@lru_cache(maxsize=64)
def _nodes(level: int, reach: int) -> list[Node]:
    """(point of (0, 1), weight) that are new at `level`, coming within 2^-reach of the ends."""
    context = mpmath.mp.clone()
    context.prec = 2 * reach
    pairs = TanhSinh(context).calc_nodes(level, reach)
    return [(ball_of_mpf((x + 1) / 2), ball_of_mpf(weight / 2)) for x, weight in pairs]


def _new_rows(level: int, reach: int, dimension: int) -> Iterator[tuple[tuple[arb, ...], arb, list[Node]]]:
    """(the outer coordinate if any, its weight, inner nodes) for the points that are new at `level`."""
    fresh = _nodes(level, reach)
    if dimension == 1:
        yield (), arb(1), fresh
        return
    older = [node for earlier in range(1, level) for node in _nodes(earlier, reach)]
    least = arb(2) ** -reach
    for outer, inner in ((fresh, older + fresh), (older, fresh)):
        for x, weight in outer:
            cutoff = least / weight
            yield (x,), weight, [node for node in inner if node[1] > cutoff or node[1] > 0.01]


def _weighted(columns: list[Any], weights: list[arb]) -> arb_mat:
    rows = [column if type(column) is list else [column] * len(weights) for column in columns]
    return arb_mat(rows) * arb_mat(len(weights), 1, weights)


def _on_unit_cube(exprs: list[sp.Expr], limits: Sequence[sp.Tuple], known: dict) -> Integrand:
    """Sums of the integrands, Jacobian included, over weighted points of a line in (0, 1) or (0, 1)²."""
    outside = [s for s in known if s.is_Symbol and all(s != limit[0] for limit in limits)]
    fixed = [known[s] for s in outside]
    variables = [limit[0] for limit in reversed(limits)]
    values = compile_balls(exprs, outside + variables, estimate=True)
    start, end = (ball(bound, True, dict(known)) for bound in limits[-1][1:])
    width = end - start
    if len(limits) == 1:
        return lambda points, weights: (
            _weighted(values(*fixed, [start + width * s for s in points]), weights) * width
        )
    inner = compile_balls(limits[0][1:], outside + variables[:1], estimate=True)

    def between_curves(r: arb, points: list[arb], weights: list[arb]) -> arb_mat:
        x = start + width * r
        low, high = inner(*fixed, x)
        return _weighted(values(*fixed, x, [low + (high - low) * s for s in points]), weights) * (
            width * (high - low)
        )

    if any(variables[0] in bound.free_symbols for bound in limits[0][1:]):
        return between_curves
    bottom, top = inner(*fixed, start)
    across, up = width / 2, (top - bottom) / 2

    def from_corners(r: arb, points: list[arb], weights: list[arb]) -> arb_mat:
        dx, dy, sums = across * r, up * r, arb_mat(len(exprs), 1)
        xs = [start + dx * s for s in points] + [end - dx * s for s in points]
        ys = [bottom + dy * s for s in points] + [top - dy * s for s in points]
        for line in ((start + dx, ys), (end - dx, ys), (xs, bottom + dy), (xs, top - dy)):
            sums += _weighted(values(*fixed, *line), weights * 2)
        return sums * (dx * up)

    return from_corners


def _tail(integrand: Integrand, dimension: int, reach: int) -> arb:
    """The largest term at the nodes nearest the ends, which shows what lies beyond them."""
    nodes = sorted(_nodes(4, reach), key=lambda node: node[0])
    lines: list[tuple[tuple[Node, ...], Node]] = [((), nodes[0]), ((), nodes[-1])]
    if dimension == 2:
        middle = nodes[len(nodes) // 2]
        lines = [((middle,), end) for _, end in lines] + [((end,), middle) for _, end in lines]
    terms = (
        integrand(*(x for x, _ in outer), [s], [math.prod((w for _, w in outer), start=weight)])
        for outer, (s, weight) in lines
    )
    return reduce(arb.max, (abs(entry) for term in terms for entry in term.entries()))


def _refine(integrand: Integrand, count: int, dimension: int, bits: int, reach: int) -> list[arb] | None:
    """Sums at ever finer steps until they settle; `None` if the ends need nodes closer to them."""
    sums = arb_mat(count, 1)
    history: list[list[arb]] = []
    changes: list[float] = []
    tail = _tail(integrand, dimension, reach)
    for level in range(1, _FINEST_LEVEL[dimension] + 1):
        for outer, weight, nodes in _new_rows(level, reach, dimension):
            let_others_work()
            sums += integrand(*outer, [x for x, _ in nodes], [w for _, w in nodes]) * weight
        history.append([value / 2 ** (level * dimension) for value in sums.entries()])
        size = max([abs(value).upper() for value in history[-1]] + [arb(2) ** -bits])
        if not all(value.is_finite() for value in history[-1]) or (
            level > 2 and not tail < size * arb(2) ** -bits
        ):
            return None
        if level > 1:
            change = max((a - b).abs_upper() for a, b in zip(history[-1], history[-2])) / size
            changes.append(-float((change + arb(2) ** -ctx.prec).log()) / math.log(2))
        # A change measures the step before's error. Each step doubles the bits; while that is seen,
        # a plane integral, whose next step would take four times as long, counts on half that gain.
        doubling = level > 4 and dimension == 2 and all(b > 1.75 * a > 0 for a, b in pairwise(changes[-3:]))
        if level > 3 and changes[-1] * (1.5 if doubling else 1) > bits:
            return [value + arb(0, (size * arb(2) ** -bits + tail).abs_upper()) for value in history[-1]]
    raise UndecidedError("quadrature does not converge on this integral; is the integrand smooth inside?")


def estimated_integrals(exprs: list[sp.Expr], limits: Sequence[Any], known: dict) -> list[arb]:
    """Of integrands that are smooth inside their common limits, at the working precision."""
    if len(limits) > 2 or any(len(limit) != 3 for limit in limits):
        raise UndecidedError("only definite integrals in one or two variables can be evaluated")
    bits = ctx.prec
    for stretch in (1.5, 3, 8, 32):
        reach = int(stretch * bits) + 20
        with working_bits(len(limits) * (reach + 20) + bits // 2):
            values = _refine(_on_unit_cube(exprs, limits, known), len(exprs), len(limits), bits, reach)
        if values is not None:
            return values
    raise UndecidedError("quadrature fails: the integrand is not real, or too singular at an end")


def integrate_function(function: Callable[[arb], arb], start: arb, end: arb, bits: int) -> arb:
    """For a function that is smooth inside and bounded. The caller works at well above `bits`."""

    def integrand(points: list[arb], weights: list[arb]) -> arb_mat:
        return _weighted([[function(start + (end - start) * s) for s in points]], weights) * (end - start)

    values = _refine(integrand, 1, 1, bits, bits + 40)
    if values is None:
        raise UndecidedError("quadrature fails: the integrand is not finite")
    return values[0]


def estimate_integral(integrand: sp.Expr, regions: Iterable[Sequence[Any]], known: dict) -> arb:
    """Over several regions, each given by its limits."""
    return sum((estimated_integrals([integrand], limits, known)[0] for limits in regions), arb(0))
