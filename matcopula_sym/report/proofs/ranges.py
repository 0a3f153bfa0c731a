"""Arguments that give the least value of a density: from its cells, or from ranges in one variable.

They leave free any parameters that do not shape the functions, and so show both ways when it is a copula.
"""

from itertools import product
from typing import NamedTuple

import sympy as sp

from ...calculus.atoms import UNIT
from ...calculus.critical_points import critical_values
from ...calculus.function import Function, Piece
from ...calculus.limits_at_points import UnboundedError, limit
from ...calculus.piecewise import to_function
from ...calculus.separable import Separable, Side
from ...calculus.smooth import derivative
from ...calculus.writing import function_expr, piece_expr
from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.scalar import factored_expr, tidy, to_expr
from ...exact.signs import by_value, sign
from ...positivity.cells import is_step_function
from ...positivity.extremes.on_cells import line_extremes
from ...positivity.parameters.line_sets import order
from ...positivity.parameters.product_range import OneTerm
from ...reading.symbols import t, u, v
from .charts import Chart
from .formulas import formula_of
from .steps import Argument, Letters, Line, coordinate, listed, math, mention, say, show, with_digits

_MOST_POINTS = 8
_MOST_CELL_VALUES = 8


class Reached(NamedTuple):
    place: sp.Expr
    value: sp.Expr
    #: "^-" or "^+" for a limit from one side
    side: str = ""
    #: what a long place is called
    name: str = ""

    @property
    def label(self) -> Line:
        return math("##", self.name or coordinate(self.place), self.side and f"{{}}{self.side}")


class Least(NamedTuple):
    """After the `steps`, the density is non-negative exactly if all the `values` are."""

    steps: Argument
    values: list[sp.Expr]


def _at_end(piece: Piece, side: int) -> Reached:
    point, mark = (piece.low, "^+") if side > 0 else (piece.high, "^-")
    try:
        return Reached(to_expr(point), tidy(limit(piece.terms, point, side)), mark)
    except UnboundedError as error:
        if not error.direction:
            raise UndecidedError("the function has no limit at an end") from None
        return Reached(to_expr(point), error.direction * sp.oo, mark)


def _inner_points(piece: Piece) -> list[Reached]:
    if (found := critical_values(piece.terms, piece.interval)) is None:
        slopes = line_extremes(Side(piece.low, piece.high, ()), derivative(piece.terms, piece.interval))
        if all(x.value is not None for x in slopes) and sign(slopes[0].value * slopes[1].value) > 0:
            return []
        raise UndecidedError("the critical points have no closed form")
    ends = [to_expr(x) for x in piece.interval]
    places = {x: value for value, x in found if x not in ends}
    ordered = sorted(places, key=lambda x: by_value(to_number(x)))
    return [Reached(*(simplest_form(to_number(y)) for y in (x, places[x]))) for x in ordered]


def _with_plain_places(function: Function, points: list[Reached]) -> list[Reached]:
    """A side is marked only at a jump, or where the formula has no value."""
    formula, kept = function_expr(function, t, factored=True), {}
    for point in points:
        is_single = all(x.value == point.value for x in points if x.place == point.place)
        if is_single and formula.xreplace({t: point.place}).is_finite:
            point = point._replace(side="")
        kept[point.place, point.side] = point
    return list(kept.values())


def extremes(name: str, function: Function, is_second: bool = False) -> tuple[Argument, Reached, Reached]:
    """(how they are found, the least value, the greatest)."""
    inner = [_inner_points(piece) for piece in function.pieces]
    if len(inner) == 1 and any(not x.place.is_Rational for x in inner[0]):
        inner = [[x._replace(name="t" + "'" * is_second + f"_{{{k}}}") for k, x in enumerate(inner[0], 1)]]
    points = [x for p, own in zip(function.pieces, inner) for x in (_at_end(p, 1), *own, _at_end(p, -1))]
    if len(points := _with_plain_places(function, points)) > _MOST_POINTS:
        raise UndecidedError("the function turns too often")
    low = high = points[0]
    for point in points:
        low = point if order(point.value, low.value) < 0 else low
        high = point if order(point.value, high.value) > 0 else high
    values = [math("#(#) = #", name, x.label, with_digits(x.value)) for x in points]
    slope = math("#'(t) = #", name, piece_expr(function.derivative().pieces[0].terms, t, factored=True))
    steps: Argument
    if len(function.pieces) > 1:
        steps = [
            say("The function $#$ is monotone between its breaks and the zeros of $#'$,", name, name),
            say("so its extremes are among its values there:"),
        ]
    elif inner[0]:
        zeros = [math("# = #", x.name, x.place) for x in inner[0] if x.name]
        zeros = zeros or [math("t = #", listed(x.place for x in inner[0]))]
        steps = [say("On $(0,1)$, the slope"), mention(slope, end=""), say("vanishes only at")]
        steps += [mention(*zeros, end=","), say("so the extremes of $#$ are among", name)]
    else:
        steps = [say("Since"), mention(slope, end=""), say("has no zero in $(0,1)$, $#$ runs between", name)]
    return [*steps, mention(*values)], low, high


def factor_lines(term: OneTerm, letters: Letters) -> tuple[dict[str, Function], list[Line]]:
    """(the distinct factors by name, the density in terms of them and their formulas)."""
    is_same = term.across.pieces == term.up.pieces
    factors = {letters.across: term.across} | ({} if is_same else {letters.up: term.up})
    f, g = (sp.Function(name) for name in (letters.across, list(factors)[-1]))
    density = math("#(u,v) = #", letters.density, 1 + term.scale * f(u) * g(v))
    formulas = (math("#(t) = #", name, formula_of(x)) for name, x in factors.items())
    return factors, [density, *formulas]


def _needed(scale: sp.Expr, low: tuple[Line, sp.Expr], high: tuple[Line, sp.Expr], offset: int) -> Least:
    """The density is offset + scale·P, and P has these extremes, each with the place's label."""
    ends = [high if scale < 0 else low] if scale.is_number else [low, high]
    finite = [(label, tidy(to_number(offset + scale * x))) for label, x in ends if x.is_finite]
    steps: Argument = []
    if finite:
        steps.append(say("is" if len(ends) == 1 else "is one of" if len(finite) > 1 else "may be"))
        lines = (math("# = #", label, with_digits(value)) for label, value in finite)
        steps.append(mention(*lines, end="." if len(finite) == len(ends) else ";"))
    signs = [scale * sp.sign(x) for _, x in ends if not x.is_finite]
    if signs:
        steps.append(say(r"# $-\infty$ unless", "it is" if finite else "is"))
        steps.append(mention(*(math(r"# \ge 0", x) for x in signs)))
    return Least(steps, [value for _, value in finite] + signs)


def by_two_factors(term: OneTerm, letters: Letters) -> Least:
    factors, lines = factor_lines(term, letters)
    found = [extremes(name, function, name == letters.up) for name, function in factors.items()]
    corners = [
        (math("#(#, #)", letters.density, a.label, b.label), a.value * b.value)
        for a, b in product(found[0][1:], found[-1][1:])
    ]
    low = high = corners[0]
    for corner in corners:
        low = corner if order(corner[1], low[1]) < 0 else low
        high = corner if order(corner[1], high[1]) > 0 else high
    least = _needed(term.scale, low, high, 1)
    steps = [show(*lines), *(step for own in found for step in own[0])]
    steps.append(
        say("A product is extreme where both its factors are, so the least value of $#$", letters.density)
    )
    return least._replace(steps=steps + least.steps)


def by_one_variable(chart: Chart, letters: Letters) -> Least:
    name, has_parameters = letters.across, bool(chart.polynomial.free_symbols - {t})
    scale, kernel = sp.factor(chart.polynomial - 1).as_independent(t, as_Add=False)
    number, scale = scale.as_coeff_Mul()
    scale, kernel = (scale, number * kernel) if has_parameters else (sp.S.One, chart.polynomial)
    if kernel.free_symbols != {t}:
        raise UndecidedError("the parameters shape the kernel")
    found, *ends = extremes(name, to_function(kernel, t))
    f, offset = sp.Function(name), int(has_parameters)
    weight = (
        "" if not offset else math("1 + #", scale) if scale.is_Symbol else math(r"1 + \left(#\right)", scale)
    )
    low, high = ((math("##(#)", weight, rf"\,{name}" if offset else name, x.label), x.value) for x in ends)
    least = _needed(scale, low, high, offset)
    steps = [
        show(
            math("#(u,v) = #", letters.density, offset + scale * f(t)),
            math("t = #", chart.variables[0]),
            math("#(t) = #", name, sp.factor_terms(sp.expand(kernel))),
            end=",",
        ),
        say("and $t$ takes every value in $[0,1]$."),
        *found,
        say("So the least value of $#$", letters.density),
    ]
    return least._replace(steps=steps + least.steps)


def by_cells(density: Separable, letters: Letters) -> Least:
    if not is_step_function(density):
        raise UndecidedError("it is not constant on cells")
    cells = list(density.cells())
    assert all(cell.across.atoms == (UNIT,) for cell in cells)
    count = (len(density.axes[0].breaks) - 1) * (len(density.axes[1].breaks) - 1)
    values = list(
        {factored_expr(cell.matrix[0, 0]) for cell in cells} | ({sp.S.Zero} if len(cells) < count else set())
    )
    sentence = say("constant on each of $#$ rectangles, with", sp.Integer(count))
    if all(value.is_number for value in values):
        values.sort(key=lambda x: by_value(to_number(x)))
        if len(values) > _MOST_CELL_VALUES:
            return Least([sentence, say("least value"), mention(math("#", values[0]))], values[:1])
    else:
        values.sort(key=sp.default_sort_key)
    if count == 1:
        return Least([mention(math("#(u,v) = #", letters.density, values[0]))], values)
    return Least([sentence, say("the values"), mention(listed(values))], values)
