"""For the certificate of an admissible set: its ends, and what refutes every value past them."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from ...errors import UndecidedError
from ...positivity.parameters.line_sets import order
from ...recheck.families import Family, margin_obstacles, negative_beyond
from ...recheck.numbers import ONE, ZERO, Field, Poly, Rejected
from ...recheck.pieces import Grid, Parts
from .box_proofs import box_proof, decimal_bracket, exact_text
from .cell_proofs import negative_places, zero_places
from .stretches import Stretch

_MOST_TRIES = 200
Ray: TypeAlias = dict[str, Any]


class Obstacle(NamedTuple):
    """No value at which this polynomial in the parameter is negative is admissible."""

    field: Field
    parts: Parts
    source: dict[str, Any]

    def ray(self, start: str, side: int) -> Ray | None:
        value = negative_beyond(self.field, self.parts, self.field.read(start), side)
        return None if value is None else {"from": start, "value": self.field.text(value), **self.source}


def _at(field: Field, parts: Parts, value: Poly) -> Poly:
    return sum((field.product([*[value] * power, c]) for (power,), c in parts.items()), ZERO)


def _of_point(grid: Grid, field: Field, index: int, x: Poly, y: Poly) -> Obstacle:
    patch = grid.patches[index]
    source = {**patch.place(), "x": field.text(x), "y": field.text(y)}
    return Obstacle(field, {k: field.at(poly, x, y) for k, poly in patch.parts.items()}, source)


def _of_margins(grid: Grid, field: Field) -> list[Obstacle]:
    if not grid.failed_margin():
        return []
    return [Obstacle(field, parts, {"failure": name}) for name, parts in margin_obstacles(grid)]


def _failing(grid: Grid, value: Poly) -> Iterator[Obstacle]:
    """Those that are negative at the value."""
    field = grid.field
    yield from (x for x in _of_margins(grid, field) if field.sign(_at(field, x.parts, value)) < 0)
    for index, x, y in negative_places(field, [_at(field, patch.parts, value) for patch in grid.patches]):
        if (
            field.sign(_at(field, (found := _of_point(grid, field, index, ONE * x, ONE * y)).parts, value))
            < 0
        ):
            yield found


def _touching(grid: Grid, text: str) -> Iterator[Obstacle]:
    """Those that may be zero at an end. Each has its own field, so that a failed try leaves no roots."""
    yield from _of_margins(grid, grid.field)
    end = (field := Field(grid.field)).read(text)
    for index, *point in zero_places(field, [_at(field, patch.parts, end) for patch in grid.patches]):
        with suppress(Rejected):
            x, y = map((trial := Field(field)).of, point)
            if all(trial.sign(z) >= 0 and trial.sign(1 - z) >= 0 for z in (x, y)):
                yield _of_point(grid, trial, index, x, y)


def _first_ray(obstacles: Iterator[Obstacle], start: str, side: int) -> Ray | None:
    return next(filter(None, (obstacle.ray(start, side) for obstacle in obstacles)), None)


def _end(grid: Grid, end: sp.Expr, side: int) -> tuple[str, Ray]:
    """The last value to prove, and the refutation of what lies past it: exact, or else a bracket."""
    if (text := exact_text(end)) and (ray := _first_ray(_touching(grid, text), text, side)):
        return text, ray
    inner, outer = (
        text if side > 0 else f"-{text}".removeprefix("--") for text in decimal_bracket(side * end)
    )
    inner = str(end) if end.is_Rational else inner
    if ray := _first_ray(_failing(grid, grid.field.read(outer)), outer, side):
        return inner, ray
    raise UndecidedError(f"no one point of the square was found to refute every value past {outer}")


def _rays_of_empty_set(grid: Grid) -> dict[int, Ray]:
    """Each refuted value rules out a whole side, so the two sides close in until they overlap."""
    field = grid.field
    rays: dict[int, Ray] = {}
    starts: dict[int, Poly] = {}
    for _ in range(_MOST_TRIES):
        if len(starts) == 2 and field.sign(starts[1] - starts[-1]) < any(
            x["value"] != "0" for x in rays.values()
        ):
            return rays
        value = sum(starts.values(), ZERO) / 2
        if len(starts) == 1:  # further out each time
            ((side, start),) = starts.items()
            value = start - side * (1 + abs(field.bounds(start)[0]).ceil())
        found: dict[int, Ray] = {}
        for obstacle in _failing(grid, value):
            tries = [value]
            with suppress(Rejected):  # a line refutes as far as its zero
                if max(obstacle.parts) == (1,):
                    zero = -obstacle.parts.get((0,), ZERO) * field.inverse(obstacle.parts[(1,)])
                    tries.insert(0, field.reduced(zero))
            for start in tries:
                found = found or {s: ray for s in (-1, 1) if (ray := obstacle.ray(field.text(start), s))}
            if found:
                break
        if not found:
            break
        rays |= found
        starts = {side: field.read(ray["from"]) for side, ray in rays.items()}
    raise UndecidedError("the set is empty, but no two points of the square were found to show it")


def set_proof(family: Family, span: Stretch | None, domain: Stretch) -> dict[str, Any]:
    """`span` is the admissible set on the whole line, if it is not empty."""
    (name,), grid = family.parameters, family.grid({})
    edges = [exact_text(end) for end in domain[:2]]
    if None in edges:
        raise UndecidedError("an end of the assumed range is not made of rationals, square roots and pi")
    inside: list[Any] | None = None
    rays: dict[int, Ray] = {}
    if span is None:
        rays = _rays_of_empty_set(grid)
    elif order(span.high, domain.low) < domain.low_open:
        rays[1] = _end(grid, span.high, 1)[1]
    elif order(domain.high, span.low) < domain.high_open:
        rays[-1] = _end(grid, span.low, -1)[1]
    else:
        inside = list(edges)
        for k, side in enumerate((-1, 1)):
            if order(domain[k], span[k]) == side:
                inside[k], rays[side] = _end(grid, span[k], side)
    return {
        "parameter": name,
        "domain": f"{'[('[domain.low_open]}{edges[0]}, {edges[1]}{'])'[domain.high_open]}",
        "inside": inside,
        "below": rays.get(-1),
        "above": rays.get(1),
        "proof": inside and box_proof(family, {name: inside}),
    }
