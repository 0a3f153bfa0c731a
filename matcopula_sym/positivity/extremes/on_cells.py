"""The least value of a function on a cell: exact where it can be located, else a certified `Minimum`."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, fmpq

from ...calculus.atoms import Terms, X
from ...calculus.critical_points import critical_values
from ...calculus.limits_at_points import UnboundedError
from ...calculus.separable import Cell, Side
from ...calculus.smooth import Interval, smooth_terms
from ...calculus.zeros import solved_zeros
from ...clock import stage
from ...errors import MatcopulaError, UndecidedError
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.matrix import Mat
from ...exact.roots import exact_value, rational
from ...exact.scalar import ONE, ZERO, Number, to_expr
from ...exact.signs import (
    by_value,
    compare,
    is_clearly_negative,
    is_costly,
    number_ball,
    rational_inside,
    sign,
)
from ...numerics.branch_and_bound import Search
from ...numerics.minimum import Minimum
from ...precision import working_bits
from ..cells import Product, Y, cell_expr, ends, fixed_side, free_axes, restricted, transposed
from ..outcome import Place
from .compositions import Reached, composed_values

_BITS = 192
_MOST_BOXES = 20_000
_MOST_SOLVED_TERMS = 4


class Extreme(NamedTuple):
    """`value` is `None` where the function is unbounded."""

    value: Any
    place: Place


def domain_of(cell: Cell) -> list[tuple[sp.Symbol, Number, Number]]:
    sides = ((X, cell.across), (Y, cell.up))
    return [(variable, side.low, side.high) for variable, side in sides if side.low != side.high]


def place_in(cell: Cell, free: list[Any]) -> Place:
    """A place from its free coordinates, which are exact numbers or midpoints."""
    written = iter(rational(exact_value(x)) if isinstance(x, arb) else to_expr(x) for x in free)
    x, y = (to_expr(side.low) if side.low == side.high else next(written) for side in (cell.across, cell.up))
    return x, y


def falls_without_bound(cell: Cell, axis: int, end: Number) -> Place | None:
    """A point of an edge where the function tends to −∞."""
    side = (cell.up, cell.across)[axis]
    width = (side.high - side.low) / 16
    steps = (8, 4, 12, 2, 14, 6, 10, 0, 15) if width else ()
    for other in [rational_inside(side.low + k * width, side.low + (k + 1) * width) for k in steps] or [
        side.low
    ]:
        try:
            restricted(restricted(cell, 1 - axis, other), axis, end)
        except UnboundedError as error:
            if error.direction < 0:
                return (to_expr(other), to_expr(end)) if axis else (to_expr(end), to_expr(other))
    return None


def _lowest(extremes: list[Extreme]) -> Extreme:
    unbounded = next((extreme for extreme in extremes if extreme.value is None), None)
    return unbounded or reduce(_lower_of, extremes)


def _lower_of(first: Extreme, second: Extreme) -> Extreme:
    """Symmetry can make two minima equal with no way to prove it; then both stand, under a Min."""
    gap = first.value - second.value
    if not is_costly(gap) or is_clearly_negative(gap, 128) or is_clearly_negative(-gap, 128):
        with suppress(UndecidedError):
            return second if sign(gap) > 0 else first
    return first._replace(
        value=to_number(sp.Min(to_expr(first.value), to_expr(second.value), evaluate=False))
    )


def _on_boundary(cell: Cell, divisor: Cell | None) -> Extreme:
    found = []
    for axis, end in ends(cell):
        try:
            edge = restricted(cell, axis, end)
        except UnboundedError as error:
            if place := falls_without_bound(cell, axis, end):
                return Extreme(None, place)
            if len(free_axes(cell)) > 1 or error.direction == 0:
                raise UndecidedError(f"cannot bound the function, since {error}") from None
        else:
            found.append(least(edge, divisor and restricted(divisor, axis, end)))
    if not found:  # +∞ at both ends, so any value serves as a start
        axis, _ = next(ends(cell))
        middle = rational_inside(*domain_of(cell)[0][1:])
        found.append(least(restricted(cell, axis, middle), divisor and restricted(divisor, axis, middle)))
    return _lowest(found)


def _inner_range(on: Interval, inner: sp.Expr) -> list[Reached] | None:
    if not (terms := smooth_terms(inner, on)):
        return None
    extremes = line_extremes(Side(on.low, on.high, ()), terms)
    if any(extreme.value is None or to_expr(extreme.value).has(Minimum) for extreme in extremes):
        return None
    return [Reached(to_expr(extreme.value), extreme.place[0]) for extreme in extremes]


def _at_critical_points(cell: Cell) -> list[Extreme] | None:
    """In one variable, values among which is every inner extreme, if they have a closed form."""
    line = cell if free_axes(cell) == [0] else transposed(cell)
    on = Interval(line.across.low, line.across.high)
    terms = {key: c for key, c in zip(line.across.atoms, line.matrix.entries()) if c}
    found = composed_values(terms, partial(_inner_range, on)) or critical_values(terms, on)
    if found is None:
        return None
    fixed, own_ends = to_expr(line.up.low), [to_expr(end) for end in on]
    inner = [(to_number(value), x) for value, x in found if x not in own_ends]
    return [Extreme(value, (x, fixed) if line is cell else (fixed, x)) for value, x in inner]


def _by_branching(cell: Cell, expr: sp.Expr, boundary: Extreme, hints: list[Any]) -> Extreme:
    stage("locating an extreme")
    domain = domain_of(cell)
    with working_bits(_BITS):
        search = Search(expr, domain, boundary.value, hints)

        def is_inside() -> bool:
            if not search.upper < number_ball(search.exact) or not search.upper - search.lower < 1e-9:
                return False
            pairs = zip(search.hull(), domain)
            return all(s.low > number_ball(low) and s.high < number_ball(high) for s, (_, low, high) in pairs)

        if not search.run(is_inside, _MOST_BOXES):
            raise UndecidedError("cannot locate the extreme of the function: it is too flat there")
        if not search.boxes:
            return (
                Extreme(search.exact, place_in(cell, list(search.exact_place)))
                if search.exact_place
                else boundary
            )
        minimum = Minimum.over(expr, [variable for variable, _, _ in domain], search.hull())
        if len(domain) == 1:  # cheap, and a witness may have to come this close
            search.run(lambda: search.upper - search.lower < arb(2) ** (32 - _BITS), _MOST_BOXES)
        return Extreme(to_number(minimum), place_in(cell, search.place))


def least(cell: Cell, divisor: Cell | None = None) -> Extreme:
    """The infimum of the function, or of its quotient by a `divisor` that is positive on the closed cell."""
    if not free_axes(cell):
        return Extreme(cell.matrix[0, 0] / (divisor.matrix[0, 0] if divisor else ONE), place_in(cell, []))
    if divisor is not None and not (constant := cell_expr(divisor)).has(X, Y):
        return least(replace(cell, matrix=cell.matrix.scaled(1 / to_number(constant))))
    boundary = _on_boundary(cell, divisor)
    if boundary.value is None:
        return boundary
    one_variable = len(free_axes(cell)) == 1
    if one_variable and divisor is None and (inner := _at_critical_points(cell)) is not None:
        return _lowest([boundary, *inner])
    expr = cell_expr(cell) / (cell_expr(divisor) if divisor else 1)
    if not expr.has(X, Y):
        return boundary
    if not one_variable and not (expr.has(X) and expr.has(Y)):
        return boundary  # an edge takes every value
    found = _by_branching(cell, expr, boundary, [])
    few_terms = sum(map(bool, cell.matrix.entries())) <= _MOST_SOLVED_TERMS
    if one_variable and divisor is None and few_terms and to_expr(found.value).has(Minimum):
        _, low, high = domain_of(cell)[0]
        try:
            zeros = solved_zeros(expr.xreplace({Y: X}).diff(X))
            if hints := [(x,) for x in zeros if compare(low, x) < 0 < compare(high, x)]:
                return _by_branching(cell, expr, boundary, hints)
        except MatcopulaError:
            pass
    return found


@lru_cache(maxsize=256)
def _line_extremes(side: Side, coefficients: tuple[Any, ...]) -> tuple[Extreme, Extreme]:
    if side.low == side.high:
        return (Extreme(coefficients[0], (to_expr(side.low), sp.S.Zero)),) * 2
    low, high = (
        least(Cell(side, fixed_side(ZERO), Mat.column(s * c for c in coefficients))) for s in (1, -1)
    )
    first, second = (x.value and to_number(simplest_form(s * x.value)) for s, x in ((1, low), (-1, high)))
    return low._replace(value=first), high._replace(value=second)


def line_extremes(side: Side, terms: Terms) -> tuple[Extreme, Extreme]:
    """(least, greatest) of a function of one variable; each place has it first."""
    return _line_extremes(Side(side.low, side.high, tuple(terms)), tuple(terms.values()))


def product_extremes(cell: Cell, product: Product) -> tuple[Extreme, Extreme]:
    """(least, greatest) of across(u)·up(v)."""
    candidates = []
    for f_side, f in zip((-1, 1), line_extremes(cell.across, product.across)):
        for g_side, g in zip((-1, 1), line_extremes(cell.up, product.up)):
            place = (f.place[0], g.place[0])
            if f.value is not None and g.value is not None:
                candidates.append((0, Extreme(f.value * g.value, place)))
                continue
            way = (f_side if f.value is None else sign(f.value)) * (
                g_side if g.value is None else sign(g.value)
            )
            candidates.append((way, Extreme(None if way else fmpq(0), place)))
    ordered = sorted((e for way, e in candidates if not way), key=lambda e: by_value(e.value))
    low, high = ([e for way, e in candidates if way == wanted] for wanted in (-1, 1))
    return (low + ordered)[0], (ordered + high)[-1]
