"""From a place where a function is negative to a simple point that shows it, confirmed exactly."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from flint import fmpq

from ...calculus.atoms import X
from ...calculus.separable import Cell, Side
from ...errors import UndecidedError
from ...exact.balls import ball
from ...exact.convert import to_number
from ...exact.roots import simplest_between
from ...exact.scalar import ONE, ZERO, Number, Scalar, to_expr
from ...exact.signs import is_clearly_negative, is_costly, number_ball, rational_bounds, rational_inside
from ...precision import working_bits
from ..cells import value_at
from ..outcome import Outcome, Place

_CLOSEST_BITS = 13_000
_CLOSEST_COSTLY_BITS = 250
_LONGEST_PLAIN_BITS = 150
# Logarithms diverge so slowly that no printable fraction may reach a negative value.
_LOGARITHMIC_DEPTHS = [10**k for k in (2, 3, 4, 6, 10, 20, 31, 40, 62, 100, 300, 1000, 4000)]


def _closeness() -> Iterator[int]:
    bits = 1
    while bits < _CLOSEST_BITS:
        yield bits
        bits += 1 + bits // 3


def _nearby(side: Side, target: Number, bits: int, tilt: int) -> tuple[Any, Any]:
    """(the simplest point within 2^-bits of the target, a less special one)."""
    if side.low == side.high:
        return side.low, side.low
    if all(key.degree == 0 for key in side.atoms):
        return (rational_inside(side.low, side.high),) * 2
    low, high = rational_bounds(side.low, bits + 64)[1], rational_bounds(side.high, bits + 64)[0]
    centre, reach = min(max(rational_bounds(target, bits + 64)[0], low), high), (high - low) / fmpq(2) ** bits
    start, end = max(low, centre - reach), min(high, centre + reach)
    step = (end - start) / 13
    plain = simplest_between(start + tilt * step, start + (tilt + 1) * step)
    # On the square's edge only where plain substitution into the formula works there.
    if all(not key.factors and key.power.is_nonnegative for key in side.atoms):
        for edge in (ZERO, ONE):
            if edge in (start, end) and abs(centre - edge) <= reach / 2:
                return edge, plain
    return simplest_between(start, end), plain


def _candidates(cell: Cell, x: Number, y: Number) -> Iterator[tuple[Any, Any, int]]:
    """(u, v, the bits that it takes to see the sign there), the simplest first."""
    singular = any(key.factors for side in (cell.across, cell.up) for key in side.atoms)
    costly = any(map(is_costly, cell.matrix.entries()))
    sides = ((cell.across, x), (cell.up, y))
    if costly and all(not isinstance(z, Scalar) and _nearby(side, z, 30, 2)[0] == z for side, z in sides):
        yield from ((x, y, bits) for bits in (64, 128, 256))  # its enclosures are at hand already
    for bits in _closeness():
        if bits > _CLOSEST_COSTLY_BITS and costly:
            return
        for point in zip(_nearby(cell.across, x, bits, 2), _nearby(cell.up, y, bits, 7 + bits % 4)):
            yield *point, 60 + 4 * bits
        if singular and bits > _LONGEST_PLAIN_BITS:
            singular = False
            yield from (
                (_towards(cell.across, x, n), _towards(cell.up, y, n), 512) for n in _LOGARITHMIC_DEPTHS
            )


def _towards(side: Side, target: Number, depth: int) -> Any:
    if side.low != side.high and target in (side.low, side.high):
        return target + to_number(sp.exp(-depth)) * (1 if target == side.low else -1)
    return _nearby(side, target, 20, 2)[0]


def simple_witness(cell: Cell, place: Place, method: str) -> Outcome:
    """The function must be negative at `place`, or on an open set that comes up to it."""
    # Exact values of other functions than powers are dear, so balls choose the point first.
    dear = any(key.degree is None for side in (cell.across, cell.up) for key in side.atoms)
    for x, y, bits in _candidates(cell, *map(to_number, place)):
        if dear and _fails_to_look_negative(cell, x, y, bits):
            continue
        if is_clearly_negative(value := value_at(cell, x, y), bits):
            return Outcome(False, method, (to_expr(x), to_expr(y)), to_expr(value))
    raise UndecidedError("the function is negative, but at no point that can be written down")


def _fails_to_look_negative(cell: Cell, x: Number, y: Number, bits: int) -> bool:
    if any(map(is_costly, cell.matrix.entries())):
        return False
    with working_bits(bits):
        across, up = (
            [ball(key.expr, True, {X: number_ball(z)}) for key in side.atoms]
            for side, z in ((cell.across, x), (cell.up, y))
        )
        known: dict[sp.Expr, Any] = {}
        value: Any = sum(
            number_ball(c, False, known) * a * b
            for row, a in zip(cell.matrix.rows, across)
            for c, b in zip(row, up)
        )
        return bool(value.is_finite() and not value < 0)
