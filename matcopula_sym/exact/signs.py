"""The zero test and the sign of an exact number. Each answers with a proof, or raises."""

import math
import zlib
from collections.abc import Iterable, Iterator
from functools import cache, cmp_to_key
from typing import Any

import sympy as sp
from flint import arb, fmpq, fmpq_mpoly, fmpz

from ..errors import InputError, UndecidedError
from ..precision import working_bits
from .balls import CertifiedReal, ball
from .convert import to_number
from .generators import Generator, Ring, ring_of
from .marks import Premise, merged_integrals
from .reality import is_shown_not_real
from .root_sums import eliminate_root_sums
from .roots import exact_value, simplest_between
from .scalar import Number, Scalar, collect, generators_of, numerator, symbols_of, to_expr

_PRECISIONS = (64, 256, 1024, 4096, 16384)
_MOST_SEPARATION_BITS = 2_000_000


def polynomial_ball(ring: Ring, poly: fmpq_mpoly, values: dict[Generator, arb]) -> arb:
    result = arb(0)
    for powers, coefficient in poly.terms():
        term = arb(coefficient)
        for generator, power in zip(ring.generators, powers):
            if power:
                term *= values[generator] if power == 1 else values[generator] ** power
        result += term
    return result


def number_ball(value: Number, estimate: bool = False, known: dict[sp.Expr, arb] | None = None) -> arb:
    """A ball around a constant, at the working precision."""
    if not isinstance(value, Scalar):
        return arb(value)
    known = {} if known is None else known
    if not estimate and any(g.expr.has(Premise) for g in generators_of(value)):
        return ball(merged_integrals(to_expr(value)), False, known)
    values = {g: ball(g.expr, estimate, known) for g in generators_of(value)}
    return polynomial_ball(value.ring, value.num, values) / polynomial_ball(value.ring, value.den, values)


def sample_points(symbols: Iterable[sp.Symbol], count: int = 8) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Reproducible, unremarkable parameter values that respect the symbols' assumptions."""
    symbols = list(symbols)
    for attempt in range(count):
        point = {}
        for symbol in symbols:
            noise = zlib.crc32(f"{symbol.name}/{attempt}".encode())
            if symbol.is_integer:
                size = sp.Integer(
                    2 * (1 + noise % 5) + (attempt % 2 if symbol.is_odd is None else symbol.is_odd)
                )
            else:
                size = sp.Rational(1 + noise % 96, 97) + (2, 0, 1, 0)[attempt % 4]
            negative = symbol.is_nonpositive or (attempt > 2 and noise % 7 < 4 and not symbol.is_nonnegative)
            point[symbol] = -size if negative else size
        yield point


def _clear_sign(value: Scalar, precisions: Iterable[int], point: dict | None = None) -> int:
    """±1 if a ball at one of the precisions excludes zero, else 0."""
    for bits in precisions:
        with working_bits(bits):
            enclosure = ball(to_expr(value).xreplace(point)) if point else number_ball(value)
        if enclosure > 0 or enclosure < 0:
            return 1 if enclosure > 0 else -1
    return 0


def _is_clearly_nonzero(value: Scalar, precisions: Iterable[int]) -> bool:
    symbols = symbols_of([value])
    points = list(sample_points(symbols)) if symbols else [{}]
    if symbols and to_expr(value).has(sp.Piecewise, sp.sign, sp.Heaviside):  # a case may hold there alone
        points += [
            dict.fromkeys(symbols, sp.Integer(x))
            for x in (0, 1, -1, 100, -100)
            if not any(s.is_nonzero for s in symbols)
        ]
    try:
        return any(_clear_sign(value, precisions, p) for p in points)
    except UndecidedError:
        return False


def _integral_bound(
    ring: Ring, poly: fmpq_mpoly, bounds: dict[Generator, tuple[int, int]]
) -> tuple[int, int]:
    """(d, m): d·poly is an algebraic integer, and no conjugate of poly exceeds m."""
    scale = math.lcm(*(int(c.q) for c in poly.coeffs()))
    size = fmpq(0)
    for generator, degree in zip(ring.generators, poly.degrees()):
        if degree > 0:
            scale *= bounds[generator][0] ** int(degree)
    for powers, c in poly.terms():
        size += abs(c) * math.prod(bounds[g][1] ** int(n) for g, n in zip(ring.generators, powers) if n)
    return scale, int(size.ceil()) + 1


def _algebraic_is_zero(value: Scalar) -> bool:
    """A non-zero algebraic integer has a norm of at least 1, so it cannot be arbitrarily small."""
    ring = ring_of(generators_of(value))
    bounds: dict[Generator, tuple[int, int]] = {}
    for generator in reversed(ring.generators):
        lower = ring.adopt(generator.relation) - ring.variable(generator) ** generator.degree
        scale, size = _integral_bound(ring, lower, {**bounds, generator: (1, 1)})
        pure = lower.degrees()[ring.generators.index(generator)] <= 0
        bounds[generator] = (scale, int(fmpz(size).root(generator.degree)) + 1 if pure else size + 1)
        if generator.conductor:
            bounds[generator] = (2, 1)
    cyclotomic = [g for g in ring.generators if g.conductor]
    degree = math.prod(g.degree for g in ring.generators if not g.conductor) * min(
        math.prod(g.degree for g in cyclotomic),
        int(fmpz(math.lcm(*(g.conductor for g in cyclotomic))).euler_phi()),
    )
    scale, size = _integral_bound(ring, ring.adopt(value.num), bounds)
    separation = degree * (scale * size).bit_length()
    bits = 256
    while bits < 2 * _MOST_SEPARATION_BITS:
        with working_bits(bits):
            enclosure = number_ball(value)
            if enclosure > 0 or enclosure < 0:
                return False
            if abs(enclosure) < arb(2) ** -separation:
                return True
        if separation > _MOST_SEPARATION_BITS and bits >= _PRECISIONS[-1]:
            break
        bits = max(bits * 2, min(bits * 8, separation + size.bit_length() + 64))
    raise UndecidedError("the algebraic numbers here have too high a degree for an exact zero test")


def _vanishes_by_algebra(value: Any, retry: bool = True) -> bool:
    """True only with a proof; False says nothing."""
    if not isinstance(value, Scalar):
        return not value
    conditions = eliminate_root_sums(value)
    if conditions is not None:
        return all(_vanishes_by_algebra(numerator(condition)) for condition in conditions)
    coefficients = collect(value, lambda g: not g.is_algebraic).values()
    if all(isinstance(c, Scalar) and _algebraic_is_zero(c) for c in coefficients):
        return True
    if any(hasattr(g.expr, "spans_zero") and g.expr.spans_zero(value) for g in generators_of(value)):
        return True
    if not retry:
        return False
    expr = to_expr(value)
    explicit = expr.replace(lambda node: hasattr(node, "explicit"), lambda node: node.explicit())
    return _vanishes_by_algebra(numerator(to_number(_same_angle_unit(explicit))), False)


def _same_angle_unit(expr: sp.Expr) -> sp.Expr:
    """Rewrite sin(x) and sin(x/2) over one angle, so that the multiple-angle rules connect them."""
    waves = [w for w in expr.atoms(sp.sin, sp.cos) if not (w.args[0] / sp.pi).is_Rational]
    angles = {wave: wave.args[0].as_coeff_Mul(rational=True) for wave in waves}
    replacements = {}
    for wave, (scale, rest) in angles.items():
        parts = math.lcm(*(other.q for other, same in angles.values() if same == rest))
        if 1 < scale * parts <= 64:
            x = sp.Dummy()
            replacements[wave] = sp.expand_trig(wave.func(scale * parts * x)).xreplace({x: rest / parts})
    return expr.xreplace(replacements)


def is_costly(value: Number) -> bool:
    """Does each further bit of an enclosure take real work?"""
    return any(holds_costly_part(g.expr) for g in generators_of(value))


@cache
def holds_costly_part(expr: sp.Expr) -> bool:
    return bool(expr.has(sp.Integral)) or any(hasattr(x, "is_costly") for x in expr.atoms(CertifiedReal))


def _precisions_for(value: Scalar) -> tuple[int, ...]:
    return (64, 128, 256, 512) if is_costly(value) else _PRECISIONS


def is_clearly_negative(value: Number, bits: int) -> bool:
    """True only with a proof, from one enclosure."""
    if not isinstance(value, Scalar):
        return value < 0
    return _clear_sign(value, [min(64 << (bits // 128), 512) if is_costly(value) else bits]) < 0


def is_zero(value: Number) -> bool:
    """Is the number zero, for all values of its parameters?"""
    top = numerator(value)
    if not isinstance(top, Scalar):
        return not top
    if all(g.independent for g in generators_of(top)):
        return False
    precisions = _precisions_for(top)
    if _is_clearly_nonzero(top, precisions[:2]):
        return False
    if _vanishes_by_algebra(top):
        return True
    if _is_clearly_nonzero(top, precisions[2:]):
        return False
    if all(g.is_algebraic for g in generators_of(top)):
        return _algebraic_is_zero(top)
    raise UndecidedError(f"cannot decide whether {_abridged(top)} is zero")


def is_proved_zero(expr: sp.Expr) -> bool:
    """False says nothing."""
    try:
        return is_zero(to_number(expr))
    except UndecidedError:
        return False


def _abridged(value: Number) -> str:
    text = str(to_expr(value))
    return text if len(text) <= 200 else text[:200] + "…"


def sign(value: Number) -> int:
    """−1, 0 or 1, for a number with no parameter."""
    if not isinstance(value, Scalar):
        return (value > 0) - (value < 0)
    if symbols_of([value]):
        raise InputError(f"the sign of {_abridged(value)} depends on its parameters; set them with subs")
    precisions = _precisions_for(value)
    if found := _clear_sign(value, precisions[:2]):
        return found
    if is_zero(value):
        return 0
    if found := _clear_sign(value, precisions[2:]) or _clear_sign(value, _beyond(value)):
        return found
    raise UndecidedError(f"cannot decide the sign of {_abridged(value)}")


def _beyond(value: Scalar) -> list[int]:
    return [2**k for k in range(15, 21)] if all(g.is_algebraic for g in generators_of(value)) else []


def compare(first: Number, second: Number) -> int:
    return sign(first - second)


#: A sort key for constants.
by_value = cmp_to_key(compare)


def distinct_in_order(values: Iterable[Number]) -> list[Any]:
    ordered = sorted(values, key=by_value)
    return [x for k, x in enumerate(ordered) if k == 0 or compare(ordered[k - 1], x)]


def rational_bounds(value: Number, bits: int = 64) -> tuple[fmpq, fmpq]:
    if not isinstance(value, Scalar):
        return value, value
    for extra in (0, *_precisions_for(value)):
        with working_bits(bits + extra):
            enclosure = number_ball(value)
            if enclosure.is_finite():
                return exact_value(enclosure.lower()), exact_value(enclosure.upper())
    with working_bits(bits + extra):
        if is_shown_not_real(to_expr(value), {}):
            raise InputError(f"{_abridged(value)} is not a finite real number")
    raise UndecidedError(f"cannot tell whether {_abridged(value)} is a finite real number")


def rational_inside(low: Number, high: Number) -> fmpq:
    """A simple rational near the middle of (low, high), where low < high."""
    for bits in (2**k for k in range(6, 18)):
        start, end = rational_bounds(low, bits)[1], rational_bounds(high, bits)[0]
        if start < end:
            return simplest_between(start + (end - start) / 4, end - (end - start) / 4)
    raise UndecidedError("two numbers are too close to tell apart")


def to_float(value: Number) -> float:
    if not isinstance(value, Scalar):
        if value.height_bits() <= 900:
            return int(value.p) / int(value.q)
        with working_bits(64):
            return float(arb(value))
    for bits in (64, 256, 1024):
        with working_bits(bits):
            enclosure = number_ball(value, estimate=True)
        if enclosure.rel_accuracy_bits() >= 50 or enclosure.rad() < 1e-17:
            break
    return float(enclosure)
