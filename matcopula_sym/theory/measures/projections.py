"""The values that a coordinate, or a linear form, takes on an explicit region."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from ...clock import attempt
from ...exact.conditions import Values, at_values
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.scalar import ONE, to_expr
from ...exact.signs import distinct_in_order, sign
from ...positivity.parameters.line_sets import Spans, as_set, union
from ...positivity.parameters.plane_cells import PlaneCells
from ...positivity.parameters.polyhedra import Side, is_polyhedral, polyhedra
from ..membership.stretches import WHOLE_LINE, Stretch

_CELL_SECONDS = 10.0


def joined(stretches: list[Stretch]) -> sp.Set:
    finite = (to_number(x) for stretch in stretches for x in stretch[:2] if not x.is_infinite)
    ends = list(map(simplest_form, distinct_in_order(finite)))
    pieces = [p for p in WHOLE_LINE.cut(ends) if any(own.holds(p.middle) for own in stretches)]
    spans: Spans = []
    for piece in pieces:
        spans = union(spans, [piece[:2]])
    return as_set(spans, [x for x in ends if not any(own.holds(x) for own in stretches)])


def _of_polyhedra(region: sp.Basic, names: list[sp.Symbol]) -> Iterator[Stretch]:
    for part in polyhedra(region, names):
        ends, opened = [], []
        for side in (-1, 1):
            direction = [side * ONE * (k == 0) for k in range(len(names))]
            most = part.greatest(direction)
            ends.append(side * sp.oo if most is None else simplest_form(side * most))
            opened.append(most is None or part.with_sides(Side((-most, *direction), False)).point() is None)
        yield Stretch(ends[0], ends[1], opened[0], opened[1])


def _of_cells(region: sp.Basic, names: list[sp.Symbol]) -> list[Stretch]:
    cells = PlaneCells([region], names)
    strips = cells.strips()
    samples = [strips[0], *(x for pair in zip(cells.cuts, strips[1:]) for x in pair)]
    pieces = WHOLE_LINE.cut(cells.cut_values())
    return [
        piece
        for piece, first in zip(pieces, samples)
        if any(at_values(region, point) is sp.true for point in cells.over(first))
    ]


def first_coordinates(region: sp.Basic, names: list[sp.Symbol]) -> sp.Set | None:
    """`None` unless the region is polyhedral, or algebraic in two parameters."""
    if is_polyhedral(region, names):
        return joined(list(_of_polyhedra(region, names)))
    pieces = attempt(_CELL_SECONDS, lambda: _of_cells(region, names))
    return None if pieces is None else joined(pieces)


def _point_of(region: sp.Basic, names: list[sp.Symbol]) -> Values | None:
    if is_polyhedral(region, names):
        points = (
            dict(zip(names, map(simplest_form, part.point() or ()))) for part in polyhedra(region, names)
        )
        return next(points, None)
    points = (x for x in PlaneCells([region], names).points() if at_values(region, x) is sp.true)
    return next(points, None)


def linear_range(
    region: sp.Basic, parameters: Sequence[sp.Symbol], row: list[Any]
) -> tuple[sp.Set, Values, Values] | None:
    """(the values of constant + Σ coefficient·parameter, the place of each end or its limit), if bounded."""
    k = next(k for k, c in enumerate(row) if k and c)
    lead, rest = parameters[k - 1], [s for s in parameters if s != parameters[k - 1]]
    others = sp.Add(*(to_expr(c / row[k]) * s for c, s in zip(row[1:], parameters) if s != lead))
    moved = at_values(region, {lead: lead - others})  # `lead` now stands for lead + others
    if (found := first_coordinates(moved, [lead, *rest])) is None or not isinstance(found, sp.Interval):
        return None
    ends = []
    for end, is_open in zip(found.args[:2], found.args[2:]):
        closed = moved.replace(sp.Gt, sp.Ge).replace(sp.Lt, sp.Le) if is_open else moved
        if end.is_infinite or (place := _point_of(at_values(closed, {lead: end}), rest)) is None:
            return None
        place[lead] = simplest_form(to_number(end - others.xreplace(place)))
        ends.append((row[0] + row[k] * to_number(end), is_open, {s: place[s] for s in parameters}))
    low, high = ends[:: sign(row[k])]
    span = simplest_form(low[0]), simplest_form(high[0])
    return as_set([span], [x for x, end in zip(span, (low, high)) if end[1]]), low[2], high[2]
