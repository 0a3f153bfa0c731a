"""Does a valid claim hold all of the admissible region, or is there a member outside it?"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

import sympy as sp
from flint import fmpq

from ...calculus.cases import switches
from ...clock import attempt
from ...exact.conditions import Values, at_values, implies, is_allowed, negated, points_in
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.provisos import deriving
from ...exact.roots import rational
from ...exact.signs import by_value, distinct_in_order, is_zero, sign
from ...positivity.parameters.plane_cells import PlaneCells
from ...positivity.parameters.polyhedra import is_polyhedral, polyhedra
from ...printing.text import point_text
from ...reading.symbols import in_name_order
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.members import restricted
from .admissible import parameter_parts, shape_parameters, solve_one
from .boxes import is_defined_everywhere, judge_at
from .conditional_claims import centroid
from .explicit_bounds import at_places
from .regions import admissible_region
from .requirements import membership
from .stretches import Stretch, turning_points, where

_SECONDS = 8.0
_STEPS = [fmpq(1, 10**k) for k in (1, 3, 12)]


class Sharpness(NamedTuple):
    """It is "exact", "valid but not sharp" with a member `outside`, or "valid" if neither is shown."""

    word: str
    outside: Values | None = None


def not_sharp(verdict: Verdict, member: Values) -> Verdict:
    """The verdict on a valid claim that leaves out this copula."""
    outside = {symbol.name: x for symbol, x in member.items()}
    reason = f"{verdict.reason}; the claim is not sharp: it is also a copula at {point_text(outside)}"
    return replace(verdict, reason=reason, claim="valid but not sharp", outside=outside)


def _member_among(model: Model, claim: sp.Basic, points: Iterable[Values]) -> Sharpness | None:
    for point in points:
        left_out = is_allowed(model.stated, point) and at_values(claim, point) is sp.false
        is_real = all(part.xreplace(point).is_real is not False for part in parameter_parts(model))
        if left_out and is_real and judge_at(membership, model, point).status == "proved":
            return Sharpness("valid but not sharp", point)
    return None


def _on_line(model: Model, claim: sp.Basic) -> Sharpness | None:
    (parameter,) = model.parameters
    if any(p.free_symbols and not p.exp.is_Integer for p in claim.atoms(sp.Pow)):
        return None
    if claim.free_symbols != {parameter} or claim.has(sp.Contains):
        return None
    if (solution := solve_one(membership, model)).whole:
        return None
    marks = distinct_in_order(map(to_number, [*turning_points([claim], parameter), *solution.holes]))
    for low, high in solution.spans:
        for piece in Stretch(low, high, low.is_infinite, high.is_infinite).cut(map(simplest_form, marks)):
            if solution.holds(piece.middle) and at_values(claim, {parameter: piece.middle}) is not sp.true:
                return Sharpness("valid but not sharp", {parameter: piece.middle})
    return Sharpness("exact")


def _against(
    outer: sp.Basic, model: Model, claim: sp.Basic, names: tuple[sp.Symbol, ...]
) -> Sharpness | None:
    """By comparison with a condition that every member meets."""
    # A relation with no value is false, and so is its negation, which `implies` cannot see.
    if all(map(is_defined_everywhere, switches(claim))) and implies(outer, claim):
        return Sharpness("exact")
    points: Iterable[Values]
    if is_polyhedral(beyond := sp.And(outer, negated(claim)), names):
        found = (part.point() or () for part in polyhedra(beyond, names))
        points = [dict(zip(names, map(simplest_form, x))) for x in islice(found, 20)]
    else:
        cells = PlaneCells([outer, claim], names).points()
        left_out = (
            x for x in cells if at_values(claim, x) is not sp.true and at_values(outer, x) is not sp.false
        )
        points = list(islice(left_out, 3))
    return _member_among(model, claim, points) if points else Sharpness("exact")


def _beyond_faces(claim: sp.Basic, names: tuple[sp.Symbol, ...]) -> Iterator[Values]:
    """A convex region that does not end along a face of the claim goes on beyond that face's middle."""
    for step, part in product(_STEPS, polyhedra(claim, names)):
        vertices = part.vertices()
        for side in part.sides:
            if face := [x for x in vertices if is_zero(side.at(x))]:
                size = max((c * sign(c) for c in side.row[1:]), key=by_value) or 1
                moved = (x - step * c / size for x, c in zip(centroid(face), side.row[1:]))
                yield dict(zip(names, map(simplest_form, moved)))


def _beyond_rays(claim: sp.Basic, names: tuple[sp.Symbol, ...]) -> Iterator[Values]:
    """Just past the claim, on the way from a point of it along each axis."""
    for start in [dict.fromkeys(names, sp.S.Zero), *points_in(claim, names, 1)]:
        for name in names:
            line = at_values(claim, {s: x for s, x in start.items() if s != name})
            for stretch, step in product(where(line, name), map(rational, _STEPS)):
                ends = (stretch.low - step, stretch.high + step)
                yield from ({**start, name: x} for x in ends if not x.is_infinite)


def sharpness(model: Model, claim: sp.Basic) -> Sharpness:
    """At every shape that the claim allows."""
    if (shapes := shape_parameters(model)) and set(model.parameters) - shapes:
        model = restricted(model, sp.And(*(x for x in sp.And.make_args(claim) if x.free_symbols <= shapes)))
    names = in_name_order({*model.parameters, *model.stated.free_symbols, *claim.free_symbols})

    def unconditionally(work: Callable[[], Sharpness | None]) -> Sharpness | None:
        with deriving(model.stated) as needs:
            found = attempt(_SECONDS, work)
        covered = all(implies(model.stated, need) for need in needs)
        return found if covered or (found and found.outside) else None

    beyond = _beyond_faces if is_polyhedral(sp.And(claim, model.stated), names) else _beyond_rays
    methods = [
        lambda: _on_line(model, claim) if len(names) == len(model.parameters) == 1 else None,
        lambda: _against(admissible_region(model), model, claim, names),
        lambda: _member_among(model, claim, beyond(sp.And(claim, model.stated), names)),
        lambda: _against(sp.And(model.stated, at_places(model)), model, claim, names),
    ]
    return next(filter(None, map(unconditionally, methods)), Sharpness("valid"))
