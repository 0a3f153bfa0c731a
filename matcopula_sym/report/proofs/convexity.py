"""For parameters that enter linearly: the vertices of a range settle it, and a zero makes an end sharp."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...errors import UndecidedError
from ...exact.conditions import Values, implies
from ...exact.convert import substitute, to_number
from ...exact.scalar import symbols_of, tidy, to_expr
from ...exact.signs import by_value, is_zero, sign
from ...positivity.cells import deciding_cells
from ...positivity.outcome import Place
from ...positivity.parameters.polyhedra import is_polyhedral, polyhedra
from ...reading.symbols import u, v
from ...theory.membership.admissible import is_linear
from ...theory.membership.stretches import where
from ...theory.model.candidate import Model
from ...theory.model.members import substituted
from .formulas import density_steps
from .members import why_nonnegative
from .steps import (
    THE_DENSITY_IS,
    Argument,
    Letters,
    Line,
    coordinate,
    length,
    listed,
    math,
    mention,
    say,
    tried,
)
from .tables import in_bernstein_basis, rectangle_of, zeros_of

_MOST_VERTICES = 4
_SIMPLE = [sp.Rational(x) for x in ("0", "1", "1/2", "1/3", "2/3", "1/4", "3/4")]


def _free(model: Model) -> Model:
    """With nothing stated, since a strict inequality leaves an end out."""
    if model.needs or not is_linear(model):
        raise UndecidedError("the parameters do not enter linearly")
    return replace(model, stated=sp.true)


def _point(values: Values) -> Line:
    return listed(math("# = #", name, value) for name, value in values.items())


def _at_vertices(model: Model, vertices: list[Values], letters: Letters, room: float) -> Argument:
    steps = [
        *density_steps(model, letters),
        say(
            "The density is affine in $#$, so it is non-negative on the whole range if it is at each #.",
            listed(model.parameters),
            "end" if len(model.parameters) == 1 else "vertex",
        ),
    ]
    for vertex in vertices:
        member = substituted(model, vertex)
        if (own := why_nonnegative(member, letters, room - length(steps))) is None:
            raise UndecidedError("the argument at a vertex is too long")
        is_plain = own[:1] == tried(density_steps, member, letters) and len(own) > 2
        steps += [
            say(r"\par Let"),
            mention(_point(vertex)),
            *(own[1:] if is_plain else [THE_DENSITY_IS, *own]),
        ]
    return steps


def _zero_places(member: Model) -> Iterator[Place]:
    yield from sorted(product(_SIMPLE, repeat=2), key=lambda place: max(x.q for x in place))
    for cell in deciding_cells(member.density):
        yield from zeros_of(cell)


def _value_line(model: Model, place: Place, value: Any, letters: Letters) -> Line:
    """On a break, the value is the limit from above, which the formula need not take there."""
    labels = (
        math("##", coordinate(x), "{}^+" * (to_number(x) in axis.breaks[1:-1]))
        for x, axis in zip(place, model.density.axes)
    )
    return math("#(#, #) = #", letters.density, *labels, tidy(value))


def _sharp_point(model: Model, end: Values, letters: Letters) -> Line:
    """A value of the density that changes sign at this end."""
    for place in _zero_places(substituted(model, end)):
        value = model.density.at(*map(to_number, place))
        if bool(symbols_of([value])) and tried(is_zero, substitute(value, end)):
            return _value_line(model, place, value, letters)
    raise UndecidedError("no zero of the density was located")


def on_interval(model: Model, interval: sp.Set, letters: Letters, room: float) -> Argument:
    """That it is a copula exactly there."""
    if not isinstance(interval, sp.Interval) or not interval.measure.is_finite:
        raise UndecidedError("the set is no bounded interval")
    free, (parameter,) = _free(model), model.parameters
    # An end needs no zero only if nothing that was assumed lies beyond it.
    parts = where(model.stated, parameter)
    given = {sp.Min(*(part.low for part in parts)), sp.Max(*(part.high for part in parts))}
    ends = [{parameter: end} for end in (interval.start, interval.end)]
    points = [_sharp_point(free, end, letters) for end in ends if end[parameter] not in given]
    sharpness: Argument = (
        [say(r"\par Beyond an end, one of the values"), mention(*points, end="")] if points else []
    )
    sharpness += [say("is negative, and so is $#$ near that point.", letters.density)] * bool(points)
    return _at_vertices(free, ends, letters, room - length(sharpness)) + sharpness


def for_no_value(model: Model, given: Boolean, letters: Letters) -> Argument | None:
    """One or two values of the density, of which one is negative whatever the parameter is."""
    free, (parameter,) = _free(model), model.parameters
    places = sorted(product(_SIMPLE, repeat=2), key=lambda place: max(x.q for x in place))
    values = {x: y for x in places if (y := tried(free.density.at, *map(to_number, x))) is not None}
    # (place, the parameter's value at which it is zero), by the sign of its slope
    roots: dict[int, list[tuple[Place, Any]]] = {-1: [], 0: [], 1: []}
    for place, value in values.items():
        start, end = (substitute(value, {parameter: sp.Integer(k)}) for k in (0, 1))
        side = sign(end - start)
        roots[side].append((place, start / (start - end) if side else start))
    tightest = [
        (max if side > 0 else min)(own, key=lambda x: by_value(x[1]))[0] for side, own in roots.items() if own
    ]
    for chosen in (*combinations(tightest, 1), *combinations(tightest, 2)):
        if implies(given, sp.Or(*(tidy(values[x]) < 0 for x in chosen))):
            lines = (_value_line(model, x, values[x], letters) for x in chosen)
            return [
                *density_steps(model, letters),
                say(
                    "For each #$#$,#",
                    "such " * (given is not sp.true),
                    parameter,
                    " one of the values" * (len(chosen) > 1),
                ),
                mention(*lines, end=""),
                say("is negative, and so is $#$ near that point.", letters.density),
            ]
    return None


def _vertices(model: Model, claim: Boolean) -> list[Values]:
    whole = sp.And(claim, model.stated)
    is_flat = whole.free_symbols <= set(model.parameters) and is_polyhedral(whole, model.parameters)
    parts = list(polyhedra(whole, model.parameters)) if is_flat else []
    if not parts or not all(part.is_bounded() for part in parts):
        raise UndecidedError("the claim is no polytope")
    vertices = dict.fromkeys(x for part in parts for x in part.vertices())
    return [dict(zip(model.parameters, map(to_expr, vertex))) for vertex in vertices]


def on_polytope(model: Model, claim: Boolean, letters: Letters, room: float) -> Argument:
    """That it is a copula wherever the claim holds."""
    if len(vertices := _vertices(model, claim)) > _MOST_VERTICES:
        raise UndecidedError("the claim has too many vertices")
    return _at_vertices(_free(model), vertices, letters, room)


def by_one_table(model: Model, claim: Boolean, letters: Letters) -> Argument:
    """The same, where the claim keeps each Bernstein coefficient non-negative."""
    (whole,), vertices = map(rectangle_of, _free(model).density.cells()), _vertices(model, claim)
    for table in map(whole.table, range(3) if whole[1:] == ((0, 1), (0, 1)) else ()):
        if all(sign(substitute(x, vertex)) >= 0 for x in table.entries() for vertex in vertices):
            steps = density_steps(model, letters) + in_bernstein_basis(table, letters.density, u, v)
            return [*steps, say("and under the stated condition none is negative.")]
    raise UndecidedError("a coefficient is negative at a vertex")
