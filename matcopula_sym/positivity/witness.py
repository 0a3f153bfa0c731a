"""From a place where a function is negative to a simple point that shows it, confirmed exactly."""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from flint import fmpq

from ..calculus.separable import Cell, Side
from ..errors import UndecidedError
from ..exact.convert import to_number
from ..exact.roots import simplest_between
from ..exact.scalar import ONE, ZERO, Number, to_expr
from ..exact.signs import is_clearly_negative, rational_bounds, rational_inside
from .cells import value_at
from .outcome import Outcome, Place

_CLOSEST_BITS = 13_000
# Logarithms diverge so slowly that no printable fraction may reach a negative value.
_LOGARITHMIC_DEPTHS = [10**k for k in (4, 6, 10, 20, 31, 40, 62, 100, 300, 1000, 4000)]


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


def _confirmed(cell: Cell, x: Number, y: Number, bits: int, method: str) -> Outcome | None:
    value = value_at(cell, x, y)
    if is_clearly_negative(value, bits):
        return Outcome(False, method, (to_expr(x), to_expr(y)), to_expr(value))
    return None


def simple_witness(cell: Cell, place: Place, method: str) -> Outcome:
    """The function must be negative at `place`, or on an open set that comes up to it."""
    x, y = map(to_number, place)
    for bits in _closeness():
        for point in zip(_nearby(cell.across, x, bits, 2), _nearby(cell.up, y, bits, 7 + bits % 4)):
            if found := _confirmed(cell, *point, 60 + 4 * bits, method):
                return found
    for depth in _LOGARITHMIC_DEPTHS:
        step = to_number(sp.exp(-depth))
        point = tuple(
            side.low + step if at == side.low else side.high - step if at == side.high else _nearby(side, at, 20, 2)[0]
            for side, at in ((cell.across, x), (cell.up, y))
        )
        if found := _confirmed(cell, point[0], point[1], 256, method):
            return found
    raise UndecidedError("the function is negative, but at no point that can be written down")
