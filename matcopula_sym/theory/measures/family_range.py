"""How much dependence a family reaches over its admissible set."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp

from ...clock import attempt
from ...errors import InputError, UndecidedError
from ...exact.conditions import at_values
from ...exact.convert import substitute, to_number
from ...exact.elimination import simplest_form
from ...exact.roots import rational
from ...exact.scalar import to_expr
from ...exact.signs import by_value, is_zero, sign
from ...positivity.parameters.convex import Supremum
from ...positivity.parameters.line_sets import as_set, union
from ...positivity.parameters.objectives import Attained, extremes_on_region, extremes_on_span
from ...positivity.parameters.polytope import linear_row
from ...printing.text import brief, point_text, readable
from ...reading.symbols import u, v
from ...verdict import FrozenDict
from ..membership.admissible import Solution, is_linear, planar_region, solve_one
from ..membership.requirements import membership
from ..membership.stretches import Stretch, turning_points
from ..model.candidate import Model
from ..model.members import substituted
from ..model.special_values import cases
from .formulas import measure

_LONGEST_SHOWN = 200
_PLACE_BITS = 40
_EXACT_SECONDS = 10.0


@dataclass(frozen=True, repr=False)
class MeasureRange:
    """How far the measure `name` reaches over a family; from `MatrixCopula.measure_range`.

    `values` is the exact set, and `minimum` and `maximum` are its ends. `minimum_at` and `maximum_at`
    give parameter values, by name, that attain them.

    >>> extent = mc.families.fgm().measure_range("tau")
    >>> extent.values, extent.maximum, extent.maximum_at
    (Interval(-2/9, 2/9), 2/9, {'theta': 1})
    """

    name: str
    values: sp.Set
    minimum: sp.Expr
    maximum: sp.Expr
    minimum_at: dict[str, sp.Expr]
    maximum_at: dict[str, sp.Expr]

    def __repr__(self) -> str:
        ends = f"least at {point_text(self.minimum_at)}; greatest at {point_text(self.maximum_at)}"
        if len(values := readable(self.values)) > _LONGEST_SHOWN and isinstance(self.values, sp.Interval):
            values = f"[{brief(self.minimum)}, {brief(self.maximum)}]"
        return f"MeasureRange({self.name} in {values}; {ends})"


def _extremes_on_set(model: Model, name: str, solution: Solution) -> Iterator[tuple[Attained, Attained]]:
    """(least, greatest) on each stretch of the set on which the measure has one formula."""
    (parameter,) = model.parameters
    if solution.holes or solution.whole:
        raise UndecidedError("the admissible set has a pole or an open end, or holds whole numbers only")
    parts = [part for _, part in cases(model)]
    marks = turning_points([x for part in parts for x in (part.stated, *part.needs)], parameter)
    for stretch in (piece for span in solution.spans for piece in Stretch(*span).cut(marks)):
        at = {parameter: stretch.middle}
        if stretch.is_point:
            yield ((measure(substituted(model, at), name), at),) * 2
            continue
        value = measure(next(part for part in parts if at_values(part.stated, at) is not sp.false), name)
        for end in (end for end, is_open in zip(stretch[:2], stretch[2:]) if is_open):
            if not is_zero(
                substitute(value, {parameter: end}) - measure(substituted(model, {parameter: end}), name)
            ):
                raise UndecidedError(
                    f"{name} jumps at {parameter} = {end}, so it may not attain its extremes"
                )
        yield extremes_on_span(value, parameter, stretch.low, stretch.high)


def _supremum(model: Model, weights: list[Any], side: int) -> Attained:
    """The greatest value of side·Σ weight·parameter, times side, and a member that all but attains it."""
    parameters, scale = model.parameters, next(w for w in weights if w)
    scale *= side * sign(scale)
    objective = sp.Add(*(to_expr(w / scale) * x for w, x in zip(weights, parameters)))
    density = sp.Lambda((u, v, *parameters), model.density.to_expr(u, v))
    found = Supremum(sp.Lambda(parameters, objective), density)
    (low, high, _), point = found.bounds(_PLACE_BITS), found.place(_PLACE_BITS)
    return scale * (low if low == high else to_number(found)), dict(zip(parameters, map(rational, point)))


def extremes_over_region(model: Model, value: Any) -> tuple[Attained, Attained]:
    """Of a polynomial in parameters that enter linearly: exact where that is in reach, else certified."""
    if any(identity.obstacles() for identity in membership(model).identities):
        raise UndecidedError("the margins tie the parameters together; eliminate one with subs first")
    row = linear_row(value, model.parameters)
    if row is None or model.needs or model.stated is not sp.true or not is_linear(model):
        return extremes_on_region(value, planar_region(model))
    if not any(row[1:]):
        return ((value, dict.fromkeys(model.parameters, sp.S.Zero)),) * 2
    exact = attempt(_EXACT_SECONDS, lambda: extremes_on_region(value, planar_region(model)))
    if exact is not None:
        return exact
    low, high = (_supremum(model, row[1:], side) for side in (-1, 1))
    return (row[0] + low[0], low[1]), (row[0] + high[0], high[1])


def measure_range(model: Model, name: str, admissible: Solution | None = None) -> MeasureRange:
    model.grounded_matrix()
    if not model.parameters:
        raise InputError(
            "there is no parameter; Basis.measure_range gives the range over all matrices of a basis"
        )
    if len(model.parameters) == 1:
        solution = admissible or solve_one(membership, model)
        if not solution.spans:
            raise InputError("the family has no admissible parameter value")
        pairs = list(_extremes_on_set(model, name, solution))
    else:
        pairs = [extremes_over_region(model, measure(model, name))]
    spans = reduce(union, ([(simplest_form(low[0]), simplest_form(high[0]))] for low, high in pairs))

    def attaining(end: int, pick: Any) -> FrozenDict:
        best: Attained = pick((pair[end] for pair in pairs), key=lambda found: by_value(found[0]))
        return FrozenDict({symbol.name: at for symbol, at in best[1].items()})

    return MeasureRange(name, as_set(spans), spans[0][0], spans[-1][1], attaining(0, min), attaining(1, max))
