"""The values that one parameter takes over the admissible region."""

from collections.abc import Iterator

import sympy as sp

from ...clock import attempt
from ...errors import UndecidedError
from ...exact.conditions import at_values, implies
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.scalar import ONE
from ...exact.signs import distinct_in_order
from ...positivity.parameters.line_sets import Spans, as_set, union
from ...positivity.parameters.plane_cells import PlaneCells
from ...positivity.parameters.polyhedra import Side, is_polyhedral, polyhedra
from ..membership.admissible import parameter_parts, shape_parameters, typed_poles
from ..membership.boxes import is_defined_everywhere
from ..membership.conditional_claims import is_convex, names_of
from ..membership.one_term import term_of
from ..membership.regions import admissible_region, one_parameter_set
from ..membership.stretches import WHOLE_LINE, Stretch, is_whole, own_side, where
from ..model.candidate import Model
from ..model.members import assumptions
from .family_range import extremes_over_stated_region, range_over_shapes

_CELL_SECONDS = 10.0


def _joined(stretches: list[Stretch]) -> sp.Set:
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


def _holds_independence(model: Model, parameter: sp.Symbol) -> bool:
    """Is there another parameter that makes it a copula at 0, wherever the rest is allowed?"""
    if model.strays or not implies(model.stated, sp.And(assumptions(model), typed_poles(model))):
        return False
    if not all(map(is_defined_everywhere, parameter_parts(model))):
        return False
    weights = set(model.parameters) - {parameter} - shape_parameters(model) - model.stated.free_symbols
    return any(
        (model.matrix.substitute({s: sp.S.Zero}) - model.frame.independence).is_zero() for s in weights
    )


def parameter_range(model: Model, parameter: sp.Symbol) -> sp.Set:
    names = [parameter, *(s for s in names_of(model) if s != parameter)]
    if len(names) == len(model.parameters) == 1:
        return one_parameter_set(model)
    separate = all(len(part.free_symbols) < 2 for part in sp.And.make_args(model.stated))
    if separate and _holds_independence(model, parameter):
        found = _joined(where(model.stated, parameter, own_side(parameter)))
        return sp.Intersection(found, sp.S.Integers) if is_whole(parameter, model.stated) else found
    if any(own_side(s) != WHOLE_LINE for s in shape_parameters(model)):
        raise UndecidedError("state the signs of the shapes with assuming, on plain real symbols")
    if not any(is_whole(s, model.stated) for s in names):
        region = admissible_region(model)
        if is_polyhedral(region, names):
            return _joined(list(_of_polyhedra(region, names)))
        if (pieces := attempt(_CELL_SECONDS, lambda: _of_cells(region, names))) is not None:
            return _joined(pieces)
    if shape_parameters(model) and term_of(model, parameter) is not None:
        return range_over_shapes(model, parameter).values
    if is_convex(model):
        (low, _), (high, _) = extremes_over_stated_region(model, to_number(parameter))
        return as_set([(simplest_form(low), simplest_form(high))])
    raise UndecidedError(
        f"no method finds the extent of {parameter} over this region; set another parameter with subs"
    )
