"""For a certificate: the boxes of a claim, and a proof on each."""

from collections.abc import Iterator
from itertools import count, islice, product
from typing import Any

import sympy as sp
from flint import fmpq

from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.roots import simplest_between
from ...exact.signs import rational_bounds
from ...reading.symbols import name_key
from ...recheck.checker import BRACKET_DIGITS
from ...recheck.families import Box, Family, controls, degrees
from ...recheck.numbers import ONE, Field, Rejected
from ...recheck.pieces import Grid
from .cell_proofs import proved_cells
from .stretches import Stretch, is_whole, where

_MOST_BOXES = 200
_MOST_CONTROLS = 20_000
_DEEPEST = 40


def decimal_bracket(value: sp.Expr) -> tuple[str, str]:
    """Neighbours low ≤ value < high, with 30 decimals, and more if it is small."""
    low, high = rational_bounds(to_number(value), 128)
    places = BRACKET_DIGITS + next(k for k in count() if not 0 < max(-low, high) * 10 ** (k + 1) < 1)
    for bits in (128, 256, 1024, 8192):
        floors = {int((end * 10**places).floor()) for end in rational_bounds(to_number(value), bits)}
        if len(floors) == 1:
            return _decimal_text(min(floors), places), _decimal_text(min(floors) + 1, places)
    raise UndecidedError("the digits of an end could not be found")


def _decimal_text(units: int, places: int) -> str:
    whole, rest = divmod(abs(units), 10**places)
    return f"{'-' * (units < 0)}{whole}.{rest:0{places}d}"


def exact_text(value: sp.Expr) -> str | None:
    """If the checker can work with this number."""
    try:
        return str(value) if value.is_infinite else (field := Field()).text(field.of(value))
    except Rejected:
        return None


def _sides(claim: sp.Basic, symbol: sp.Symbol) -> Iterator[list[str]]:
    """Closed ranges that hold the parameter's values."""
    for stretch in where(claim, symbol):
        parts = [stretch]
        if is_whole(symbol, claim) and stretch.is_bounded and len(stretch.whole_numbers()) <= _MOST_BOXES:
            parts = [Stretch(sp.Integer(n), sp.Integer(n)) for n in stretch.whole_numbers()]
        for part in parts:
            yield [exact_text(end) or decimal_bracket(end)[k] for k, end in enumerate(part[:2])]


def boxes_of(family: Family, claim: sp.Basic) -> list[dict[str, list[str]]]:
    """Boxes that cover the claim. They are its closure, unless a condition ties parameters together."""
    symbols, boxes = {name_key(s): s for s in claim.free_symbols}, []

    def conjunctions(part: sp.Basic) -> Iterator[sp.Basic]:
        if len(part.free_symbols) < 2 or not isinstance(part, sp.And | sp.Or):
            return iter([part])
        if isinstance(part, sp.Or):
            return (x for own in part.args for x in conjunctions(own))
        return (sp.And(*choice) for choice in product(*map(conjunctions, part.args)))

    for part in conjunctions(claim):
        axes = [_sides(part, symbols.get(name_key(name), s)) for name, s in family.parameters.items()]
        boxes += [dict(zip(family.parameters, box)) for box in islice(product(*axes), _MOST_BOXES + 1)]
        if len(boxes) > _MOST_BOXES:
            raise UndecidedError(f"the claim is made of more than {_MOST_BOXES} boxes")
    return boxes


def box_proof(family: Family, ranges: dict[str, list[str]]) -> Any:
    """The box is cut until its Bernstein coefficients in the parameters are non-negative."""
    grid, whole = family.on(ranges)
    curved, spent = [name for name, degree in degrees(grid).items() if degree > 1], count()

    def prove(box: Box, depth: int) -> Any:
        found = []
        for place, polys in controls(grid, box):
            if depth > _DEEPEST * max(len(curved), 1) or next(spent) > _MOST_CONTROLS:
                raise UndecidedError("no proof was found: it takes too many boxes")
            is_vertex = all(x in box[name] for name, x in place.items())
            if (cells := proved_cells(grid, polys, is_vertex)) is None:
                if is_vertex:
                    raise UndecidedError("the density is negative at a vertex of the box")
                return cut(box, curved[depth % len(curved)], depth + 1)
            found.append({"at": {name: grid.field.text(x) for name, x in place.items()}, "cells": cells})
        return found

    def cut(box: Box, name: str, depth: int) -> dict[str, Any]:
        (low, high), middle = box[name], ONE * _simple_middle(grid, box, name)
        lower, upper = (prove({**box, name: half}, depth) for half in ((low, middle), (middle, high)))
        return {"parameter": name, "cut": grid.field.text(middle), "lower": lower, "upper": upper}

    return prove(whole, 0)


def _simple_middle(grid: Grid, box: Box, name: str) -> fmpq:
    """A density that touches zero inside the range needs a cut just there, which is often a simple number."""
    low, high = (grid.field.bounds(end)[0] for end in box[name])
    return simplest_between((3 * low + high) / 4, (low + 3 * high) / 4)
