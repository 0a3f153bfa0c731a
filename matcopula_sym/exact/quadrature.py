"""Digits of unevaluated integrals, by tanh-sinh quadrature on mpmath's nodes.

The error is estimated from successive refinements, so these values give digits and never decide a
sign; `enclosure` does that. A rectangle is cut into eight triangles, each mapped from a square that
blows up one corner, which makes corner singularities such as Clayton's and Gumbel's harmless.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product

import mpmath
import sympy as sp
from flint import arb, ctx, fmpz
from mpmath.calculus.quadrature import TanhSinh

from ..errors import UndecidedError
from ..precision import working_bits
from .balls import ball, compile_balls

_FINEST_LEVEL = {1: 14, 2: 8}
_results: dict[sp.Integral, tuple[int, arb]] = {}
Node = tuple[arb, arb]
Integrand = Callable[..., list[arb]]


def _as_ball(value: mpmath.mpf) -> arb:
    negative, mantissa, exponent, _ = value._mpf_
    return arb((fmpz(-int(mantissa) if negative else int(mantissa)), fmpz(exponent)))


@lru_cache(maxsize=64)
def _nodes(level: int, reach: int) -> list[Node]:
    """(point of (0, 1), weight) that are new at `level`, coming within 2^-reach of the ends."""
    context = mpmath.mp.clone()
    context.prec = 2 * reach
    pairs = TanhSinh(context).calc_nodes(level, reach)
    return [(_as_ball((x + 1) / 2), _as_ball(weight / 2)) for x, weight in pairs]


def _new_points(level: int, reach: int, dimension: int) -> Iterator[tuple[Node, ...]]:
    fresh = _nodes(level, reach)
    if dimension == 1:
        yield from ((node,) for node in fresh)
    else:
        older = [node for earlier in range(1, level) for node in _nodes(earlier, reach)]
        yield from product(fresh, older + fresh)
        yield from product(older, fresh)


def _on_unit_cube(exprs: list[sp.Expr], limits: Sequence[sp.Tuple], known: dict) -> Integrand:
    """The integrands, Jacobian included, as a function on (0, 1) or (0, 1)²."""
    outside = [s for s in known if s.is_Symbol and all(s != limit[0] for limit in limits)]
    fixed = [known[s] for s in outside]
    variables = [limit[0] for limit in reversed(limits)]
    values = compile_balls(exprs, outside + variables, estimate=True)
    start, end = (ball(bound, True, dict(known)) for bound in limits[-1][1:])
    width = end - start
    if len(limits) == 1:
        return lambda s: [y * width for y in values(*fixed, start + width * s)]
    inner = compile_balls(limits[0][1:], outside + variables[:1], estimate=True)

    def between_curves(r: arb, s: arb) -> list[arb]:
        x = start + width * r
        low, high = inner(*fixed, x)
        return [y * width * (high - low) for y in values(*fixed, x, low + (high - low) * s)]

    if any(variables[0] in bound.free_symbols for bound in limits[0][1:]):
        return between_curves
    bottom, top = inner(*fixed, start)
    across, up = width / 2, (top - bottom) / 2

    def from_corners(r: arb, s: arb) -> list[arb]:
        short, samples = r * s, []
        for a, b in ((r, short), (short, r)):
            dx, dy = across * a, up * b
            for x, y in product((start + dx, end - dx), (bottom + dy, top - dy)):
                samples.append(values(*fixed, x, y))
        jacobian = r * across * up
        return [sum(column) * jacobian for column in zip(*samples)]

    return from_corners


def _refine(integrand: Integrand, count: int, dimension: int, bits: int, reach: int) -> list[arb] | None:
    """Sums at ever finer steps until they settle; `None` if the ends need nodes closer to them."""
    sums, previous = [arb(0)] * count, None
    for level in range(1, _FINEST_LEVEL[dimension] + 1):
        edge = min(weight for _, weight in _nodes(level, reach))
        tail = arb(0)
        for nodes in _new_points(level, reach, dimension):
            weight = nodes[0][1] if dimension == 1 else nodes[0][1] * nodes[1][1]
            terms = [y * weight for y in integrand(*[x for x, _ in nodes])]
            sums = [a + b for a, b in zip(sums, terms)]
            if level > 3 and (nodes[0][1] <= edge or nodes[-1][1] <= edge):
                tail = tail.max(abs(terms[0]).max(abs(terms[-1])))
        current = [value / 2 ** (level * dimension) for value in sums]
        if not all(value.is_finite() for value in current):
            return None
        if previous is not None and level > 3:
            allowed = max([abs(value).upper() for value in current] + [arb(2) ** -bits]) * arb(2) ** -bits
            errors = [abs(a - b) + tail for a, b in zip(current, previous)]
            if all(error < allowed for error in errors):
                return [value + arb(0, error.abs_upper()) for value, error in zip(current, errors)]
            if level > 4 and not tail < allowed and all(error < 64 * tail for error in errors):
                return None
        previous = current
    raise UndecidedError("quadrature does not converge on this integral; is the integrand smooth inside?")


def _integrate(exprs: list[sp.Expr], limits: Sequence[sp.Tuple], known: dict) -> list[arb]:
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
    values = _refine(lambda s: [function(start + (end - start) * s) * (end - start)], 1, 1, bits, bits + 20)
    if values is None:
        raise UndecidedError("quadrature fails: the integrand is not finite")
    return values[0]


def prepare_integrals(integrals: Iterable[sp.Integral]) -> None:
    """Evaluate constant integrals at the working precision, together when they share their limits."""
    groups: dict[tuple, list[sp.Integral]] = {}
    for integral in integrals:
        if hasattr(integral, "estimated_ball"):
            continue
        if not integral.free_symbols and _results.get(integral, (0,))[0] < ctx.prec:
            groups.setdefault(tuple(integral.limits), []).append(integral)
    for limits, group in groups.items():
        for integral, value in zip(group, _integrate([member.function for member in group], limits, {})):
            _results[integral] = (ctx.prec, value)


def estimate_integral(integral: sp.Integral, known: dict[sp.Expr, arb]) -> arb:
    if integral.free_symbols:
        point = {s: ball(s, True, known) for s in integral.free_symbols}
        # The enclosing quadrature works with about twice the bits that it needs of this one.
        with working_bits(ctx.prec // 2 + 10):
            return _integrate([integral.function], integral.limits, point)[0]
    prepare_integrals([integral])
    return _results[integral][1]
