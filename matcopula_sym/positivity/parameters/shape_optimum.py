"""The infimum over a box of shapes of the greatest of some formulas, and whether it is attained."""

from contextlib import suppress
from functools import cmp_to_key
from itertools import combinations
from typing import NamedTuple

import sympy as sp
from flint import arb, fmpq

from ...errors import MatcopulaError, UndecidedError
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.roots import exact_value, rational
from ...exact.scalar import denominator, numerator, to_expr
from ...exact.signs import rational_bounds
from ...numerics.intervals import Range
from ...precision import working_bits
from .infimum import Infimum
from .line_sets import order, point_inside, real_zeros
from .shape_boxes import doubtful_points
from .shape_domain import Bounds, ShapeDomain

by_order = cmp_to_key(order)
_PLACE_DIGITS = 10
_REACHES = (16, 256)
_MOST_FAR_BOXES = 600


class Optimum(NamedTuple):
    """If it is not attained, `place` is the limit at which it is approached."""

    value: sp.Expr
    place: dict[sp.Symbol, sp.Expr]
    is_attained: bool


def lowest(found: list[Optimum]) -> Optimum:
    return min(found, key=lambda optimum: (by_order(optimum.value), not optimum.is_attained))


def _zeros(value: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    return [simplest_form(zero) for zero in real_zeros(numerator(to_number(value)), x) or []]


def _limit(value: sp.Expr, x: sp.Symbol, point: sp.Expr, way: str) -> sp.Expr:
    """Of a rational function."""
    if point.is_infinite or not to_number(to_expr(denominator(to_number(value))).xreplace({x: point})):
        return sp.limit(value, x, point, way)
    return simplest_form(to_number(value.xreplace({x: point})))


def _of_rational_functions(branches: list[sp.Expr], x: sp.Symbol, side: Bounds) -> Optimum:
    """It lies at an end, a critical point or a crossing."""
    branches = [to_expr(to_number(branch)) for branch in branches]
    changes = [f.diff(x) for f in branches] + [f - g for f, g in combinations(branches, 2)]
    inner = {
        z for change in changes for z in _zeros(change, x) if order(side.low, z) < 0 < order(side.high, z)
    }
    points = [(side.low, "+", not side.low_open), (side.high, "-", not side.high_open)]
    points += [
        (z, "+", True) for z in (*sorted(inner, key=by_order), rational(point_inside(side.low, side.high)))
    ]
    return lowest(
        [
            Optimum(max((_limit(f, x, point, way) for f in branches), key=by_order), {x: point}, is_member)
            for point, way, is_member in points
        ]
    )


def _decimal(x: arb, side: Bounds) -> sp.Expr:
    """Near x, and strictly inside."""
    for digits in range(_PLACE_DIGITS, 200, 10):
        near = rational(fmpq((exact_value(x) * 10**digits).round(), 10**digits))
        if order(side.low, near) < 0 < order(side.high, near):
            return near
    raise UndecidedError("cannot tell the place of the extreme from an end of the domain")


def _on_bounded_box(branches: list[sp.Expr], box: dict[sp.Symbol, Bounds]) -> Optimum:
    number = Infimum(sp.Max(*branches, evaluate=False), *((x, *side[:2]) for x, side in box.items()))
    search = number.located().search
    faces, place = {}, {}
    with working_bits(128):
        for axis, ((x, side), hull) in enumerate(zip(box.items(), search.hull())):
            low, high = search.faces(axis)
            if hull in (low, high):
                faces[x] = 0 if hull == low else 1
            elif (side.low_open and not hull.low > low.high) or (side.high_open and not hull.high < high.low):
                raise UndecidedError(
                    f"cannot tell whether the extreme is attained; state a closed range of {x}"
                )
            at = Range.around(search.place[axis])
            ends = [
                end for end, face in zip(side[:2], (low, high)) if at.low <= face.high and face.low <= at.high
            ]
            place[x] = (
                side[faces[x]] if x in faces else ends[0] if ends else _decimal(search.place[axis], side)
            )
    is_attained = not any(box[x][2 + end] for x, end in faces.items())
    fixed = {x: place[x] for x in faces}
    with suppress(MatcopulaError):
        rest = [branch.xreplace(fixed) for branch in branches]
        if faces and not sp.Tuple(*rest).has(sp.nan, sp.zoo) and all(f.is_rational_function() for f in rest):
            found = optimum_over(rest, {x: side for x, side in box.items() if x not in faces})
            return Optimum(found.value, fixed | found.place, is_attained and found.is_attained)
    return Optimum(number, place, is_attained)


def _on_unbounded_box(branches: list[sp.Expr], box: dict[sp.Symbol, Bounds]) -> Optimum:
    """On a bounded part, with a proof that every value beyond it is greater."""
    for reach in _REACHES:
        near, beyond = {}, []
        for x, (low, high, low_open, high_open) in box.items():
            middle = rational(point_inside(low, high))
            start, end = (middle + way * reach if e.is_infinite else e for way, e in ((-1, low), (1, high)))
            near[x] = Bounds(start, end, low_open and start == low, high_open and end == high)
            beyond += [x <= start] * (start != low) + [x >= end] * (end != high)
        found = _on_bounded_box(branches, near)
        level = rational(rational_bounds(to_number(found.value))[1] + fmpq(1, 2**40))
        domain = ShapeDomain(sp.And(*(side.condition(x) for x, side in box.items())))
        excess = sp.Max(*branches, evaluate=False) - level
        if all(
            next(doubtful_points(excess, domain.narrowed(far), _MOST_FAR_BOXES), 0) == 0 for far in beyond
        ):
            return found
    raise UndecidedError("the extreme may lie at infinity; state a bounded range for each shape")


def optimum_over(branches: list[sp.Expr], box: dict[sp.Symbol, Bounds]) -> Optimum:
    """The formulas must be continuous on the box, less its open ends."""
    used = set().union(*(branch.free_symbols for branch in branches))
    fixed = {
        x: side.low if side.low == side.high else rational(point_inside(side.low, side.high))
        for x, side in box.items()
        if x not in used or side.low == side.high
    }
    if fixed:
        found = optimum_over(
            [f.xreplace(fixed) for f in branches], {x: box[x] for x in box if x not in fixed}
        )
        return found._replace(place=fixed | found.place)
    if not box:
        return Optimum(max((simplest_form(to_number(f)) for f in branches), key=by_order), {}, True)
    if len(box) == 1 and all(branch.is_rational_function() for branch in branches):
        with suppress(UndecidedError):
            return _of_rational_functions(branches, *next(iter(box.items())))
    is_bounded = not any(end.is_infinite for side in box.values() for end in side[:2])
    return (_on_bounded_box if is_bounded else _on_unbounded_box)(branches, box)
