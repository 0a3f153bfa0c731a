"""Is it a copula wherever a condition on its parameters holds?"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import product

import sympy as sp
from flint import fmpq

from ...clock import attempt, stage
from ...errors import UndecidedError
from ...exact.conditions import Values, at_values, is_allowed, points_in
from ...exact.elimination import simplest_form
from ...exact.scalar import total
from ...positivity.parameters.plane_cells import PlaneCells
from ...positivity.parameters.polyhedra import Point, Polyhedron, is_polyhedral, polyhedra
from ...reading.symbols import in_name_order
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.special_values import case_bearers
from .admissible import is_linear, shape_parameters
from .boxes import Box, judge_at, judge_on_box, may_hold
from .explicit_bounds import sufficient_condition
from .poles import verdict_at_poles
from .requirements import membership
from .stretches import WHOLE_LINE
from .verification import answer

_CELL_SECONDS = 15.0
_MOST_BOXES = 4000
_SAMPLES = 12
_SAMPLES_OF_SHAPES = 2
_REACHES = [fmpq(2) ** bits for bits in (3, 10, 40, 200)]


def names_of(model: Model) -> tuple[sp.Symbol, ...]:
    return in_name_order({*model.parameters, *model.stated.free_symbols})


def is_convex(model: Model) -> bool:
    """Is the admissible region closed and convex, since the parameters enter linearly?"""
    return model.is_plain and not case_bearers(model) and is_linear(model)


def as_values(model: Model, point: Point) -> Values:
    return dict(zip(names_of(model), map(simplest_form, point)))


def centroid(points: list[Point]) -> Point:
    return tuple(total(xs) / len(points) for xs in zip(*points))


def _proved(method: str) -> Verdict:
    return Verdict("proved", "it is a copula wherever the claim holds", method)


def _first_refuted(model: Model, points: Iterable[Values]) -> Verdict | None:
    verdicts = (judge_at(membership, model, x) for x in points if is_allowed(model.stated, x))
    return next((verdict for verdict in verdicts if verdict.status == "refuted"), None)


def _bounded_parts(model: Model) -> Iterator[tuple[Polyhedron, bool]]:
    """(part, whether it is a whole polyhedron of the claim). An unbounded one is cut ever further out."""
    for part in polyhedra(model.stated, names_of(model)):
        if part.is_bounded():
            yield part, True
        else:
            yield from ((cut, False) for cut in map(part.clipped, _REACHES) if cut.point() is not None)


def _at_vertices(model: Model, free: Model) -> Verdict:
    """`free` is the family with nothing stated, since a strict inequality leaves a vertex out."""
    stage("checking the vertices of the claim")
    judged = cache(lambda vertex: judge_at(membership, free, as_values(model, vertex)))
    doubt = None
    for part, is_whole in _bounded_parts(model):
        for vertex in (vertices := part.vertices()):
            if judged(vertex).status == "refuted":
                shares, middle = (0, *(fmpq(1, 2**2**k) for k in range(14))), centroid(vertices)
                inward = (tuple(x + s * (m - x) for x, m in zip(vertex, middle)) for s in shares)
                if (found := _first_refuted(model, (as_values(model, x) for x in inward))) is not None:
                    return found
            if judged(vertex).status != "proved":
                doubt = f"at a vertex of the claim, {judged(vertex).reason}"
        doubt = doubt or (None if is_whole else "the claim is unbounded, and no value refutes it")
    if doubt:
        raise UndecidedError(doubt)
    return _proved("convexity, and each vertex of the claim")


def _by_cells(model: Model) -> Verdict:
    region = sufficient_condition(model)
    stage("comparing the claim with the admissible region")
    for point in PlaneCells([model.stated, region], names_of(model)).points():
        if is_allowed(model.stated, point) and at_values(region, point) is not sp.true:
            if (verdict := judge_at(membership, model, point)).status != "refuted":
                raise UndecidedError(
                    "the claim goes beyond the explicit condition, at a member that is not refuted"
                )
            return verdict
    return _proved("an explicit condition, compared with the claim cell by cell")


def _by_covering(model: Model, free: Model) -> Verdict:
    """Boxes that cover the claim. This cannot prove one that touches the region's boundary."""
    stage("covering the claim with boxes")
    names, convex = names_of(model), is_convex(free)
    judged = cache(lambda *point: judge_at(membership, free, dict(zip(names, point))))

    def is_inside(box: Box) -> bool:
        if convex:
            return all(judged(*x).status == "proved" for x in product(*(side[:2] for side in box.values())))
        return judge_on_box(membership, free, {s: box[s] for s in free.parameters}).status == "proved"

    pending = deque([dict.fromkeys(names, WHOLE_LINE)])
    for _ in range(_MOST_BOXES):
        if not pending:
            return _proved("boxes that cover the claim")
        if not may_hold(model.stated, box := pending.popleft()):
            continue
        if (found := _first_refuted(model, [{s: side.middle for s, side in box.items()}])) is not None:
            return found
        if all(side.is_bounded for side in box.values()) and is_inside(box):
            continue
        widest = max(names, key=lambda s: (box[s].high - box[s].low, -abs(box[s].middle)))
        side = box[widest]
        cut = side.middle if side.is_bounded else 2 * side.middle
        halves = side._replace(high=cut, high_open=False), side._replace(low=cut, low_open=False)
        pending += [{**box, widest: half} for half in halves]
    raise UndecidedError("no value refutes the claim, but it comes too close to the region's boundary")


def judge_claim(model: Model, family: Model) -> Verdict:
    """`model` is the `family` with the claim among what is stated of it."""
    names = names_of(model)
    if free := [s for s in model.parameters if s not in model.stated.free_symbols]:
        far = ({**x, **dict.fromkeys(free, sp.Integer(1000))} for x in points_in(model.stated, names, 1))
        if (found := _first_refuted(model, far)) is not None:
            return found
    at_poles = verdict_at_poles(model, model.stated)
    if at_poles is not None and at_poles.status == "refuted":
        return at_poles
    verdict = _apart_from_poles(model, family, free)
    return at_poles if at_poles is not None and verdict.status == "proved" else verdict


def _apart_from_poles(model: Model, family: Model, free: list[sp.Symbol]) -> Verdict:
    names = names_of(model)
    is_box = not (free or shape_parameters(model)) and all(
        len(part.free_symbols) < 2 for part in sp.And.make_args(model.stated)
    )
    if is_box and (verdict := answer(membership, model, {}, "")).status != "undecided":
        return verdict
    # The matrix speaks for the formula only where the family is stated, and vertices may lie beyond that.
    plain = family if family.stated is sp.true else replace(family, stated=sp.true, formula=None)
    is_real = not any(s.is_integer for s in names)
    if is_real and is_convex(plain) and is_polyhedral(model.stated, names):
        try:
            return _at_vertices(model, plain)
        except UndecidedError:
            if len(names) > 2:
                raise
    count = _SAMPLES_OF_SHAPES if shape_parameters(model) else _SAMPLES
    if (found := _first_refuted(model, points_in(model.stated, names, count))) is not None:
        return found
    if len(names) <= 2 and (found := attempt(_CELL_SECONDS, lambda: _by_cells(model))) is not None:
        return found
    if is_real and plain.is_plain and not case_bearers(plain):
        return _by_covering(model, plain)
    return answer(membership, model, dict.fromkeys(free, [WHOLE_LINE]), "")
