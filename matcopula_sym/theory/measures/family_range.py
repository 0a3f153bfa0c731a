"""How much dependence a family reaches over its admissible set."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from ...calculus.cases import SWITCHES, branches
from ...clock import attempt
from ...errors import InputError, UndecidedError
from ...exact.conditions import Values, at_values
from ...exact.convert import substitute, to_number
from ...exact.elimination import simplest_form
from ...exact.roots import rational
from ...exact.scalar import tidy, to_expr
from ...exact.signs import by_value, is_zero, rational_bounds, sign
from ...positivity.parameters.convex import Supremum
from ...positivity.parameters.line_sets import as_set, order, union
from ...positivity.parameters.objectives import Attained, extremes_on_region, extremes_on_span
from ...positivity.parameters.polytope import corner_values, linear_row
from ...positivity.parameters.shape_optimum import lowest
from ...printing.text import brief, point_text, readable
from ...reading.symbols import u, v
from ...verdict import FrozenDict
from ..membership.admissible import Solution, is_linear, planar_region, shape_parameters, solve_one
from ..membership.one_term import sole_term
from ..membership.regions import admissible_region
from ..membership.requirements import judge, membership
from ..membership.stretches import Stretch, turning_points
from ..model.candidate import Model
from ..model.members import substituted
from ..model.special_values import cases
from .formulas import measure
from .projections import linear_range
from .shaped_range import Quantity, extremes_over_shapes

_LONGEST_SHOWN = 200
_FEW_OPERATIONS = 20
_PLACE_BITS = 40
_EXACT_SECONDS = 10.0


@dataclass(frozen=True, repr=False)
class MeasureRange:
    """How far the measure `name` reaches over a family; from `MatrixCopula.measure_range`.

    `values` is the exact set, and `minimum` and `maximum` are its ends. `minimum_at` and `maximum_at`
    give parameter values, by name, that attain them. An end that is not attained is open in `values`, and
    its parameter values are then the limit at which it is approached.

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
        ends = "; ".join(f"{words} {point_text(place)}" for words, place in places_of(self))
        if len(values := readable(self.values)) > _LONGEST_SHOWN and isinstance(self.values, sp.Interval):
            left, right = "(" if self.values.left_open else "[", ")" if self.values.right_open else "]"
            values = f"{left}{brief(self.minimum)}, {brief(self.maximum)}{right}"
        return f"MeasureRange({self.name} in {values}; {ends})"


def places_of(extent: MeasureRange) -> list[tuple[str, dict[str, sp.Expr]]]:
    """Where each end is, after the words that say whether it is attained."""
    parts = extent.values.args if isinstance(extent.values, sp.Union) else [extent.values]
    spans = [part for part in parts if isinstance(part, sp.Interval)]
    open_below = any(span.left_open and span.start == extent.minimum for span in spans)
    open_above = any(span.right_open and span.end == extent.maximum for span in spans)
    return [
        ("infimum (not attained) at" if open_below else "least at", extent.minimum_at),
        ("supremum (not attained) at" if open_above else "greatest at", extent.maximum_at),
    ]


class _End(NamedTuple):
    value: Any
    place: Values
    written: sp.Expr


def _end(value: Any, place: Values, formula: Any = None) -> _End:
    """Written as the measure's `formula` at the place, rather than as a root of yet another polynomial."""
    written = simplest_form(value)
    if formula is not None:
        direct = tidy(formula).xreplace(place)
        if written.has(sp.CRootOf) or 2 * sp.count_ops(direct) < sp.count_ops(written) > _FEW_OPERATIONS:
            written = direct
    return _End(value, place, written)


def _extremes_on_set(model: Model, name: str, solution: Solution) -> Iterator[tuple[_End, ...]]:
    """(least, greatest) on each stretch of the set on which the measure has one formula."""
    (parameter,) = model.parameters
    if solution.holes or solution.whole:
        raise UndecidedError("the admissible set has a pole or an open end, or holds whole numbers only")
    parts = [part for _, part in cases(model)]
    marks = turning_points([x for part in parts for x in (part.stated, *part.needs)], parameter)
    for stretch in (piece for span in solution.spans for piece in Stretch(*span).cut(marks)):
        at = {parameter: stretch.middle}
        if stretch.is_point:
            yield (_end(measure(substituted(model, at), name), at),) * 2
            continue
        value = measure(next(part for part in parts if at_values(part.stated, at) is not sp.false), name)
        for end in (end for end, is_open in zip(stretch[:2], stretch[2:]) if is_open):
            if not is_zero(
                substitute(value, {parameter: end}) - measure(substituted(model, {parameter: end}), name)
            ):
                raise UndecidedError(
                    f"{name} jumps at {parameter} = {end}, so it may not attain its extremes"
                )
        yield tuple(_end(*x, value) for x in extremes_on_span(value, parameter, stretch.low, stretch.high))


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


def _linear_ties(model: Model) -> Values:
    """A parameter that the margins fix, in terms of the others."""
    identities = membership(model).identities
    for obstacle in (x for identity in identities for x in identity.necessary_obstacles()):
        row = linear_row(obstacle, model.parameters) or [0]
        for parameter, lead in reversed(list(zip(model.parameters, row[1:]))):
            if not is_zero(lead):
                return {parameter: tidy(to_number(parameter) - obstacle / lead)}
    return {}


def _with_tie(model: Model, name: str, tie: Values) -> MeasureRange:
    if (member := substituted(model, tie)).parameters:
        found = measure_range(member, name)
    elif judge(membership(member)):
        value = tidy(measure(member, name))
        found = MeasureRange(name, sp.FiniteSet(value), value, value, {}, {})
    else:
        raise InputError("the family has no admissible parameter value")

    def completed(place: dict[str, sp.Expr]) -> FrozenDict:
        values = {x: place.get(x.name, sp.S.Zero) for x in model.parameters}
        values |= {x: value.xreplace(values) for x, value in tie.items()}
        return FrozenDict({x.name: value for x, value in values.items()})

    return replace(found, minimum_at=completed(found.minimum_at), maximum_at=completed(found.maximum_at))


def extremes_over_stated_region(model: Model, value: Any) -> tuple[Attained, Attained]:
    """The extremes of the whole region serve, if a convex domain holds the places of both."""
    if any(parameter.is_integer for parameter in model.parameters):
        raise UndecidedError("one of several parameters is a whole number; set it with subs")
    if model.stated is sp.true or model.needs:
        return extremes_over_region(model, value)
    whole = replace(model, stated=sp.true)
    extremes = extremes_over_region(whole, value)
    for side, (extreme, place) in zip((-1, 1), extremes):
        if not _is_convex(model.stated) or at_values(model.stated, place) is not sp.true:
            raise UndecidedError("what was assumed cuts the region where the measure is extreme")
        if to_expr(extreme).has(Supremum):
            gaps = (x for fact in sp.And.make_args(model.stated) for x in branches(fact.lts - fact.gts))
            if not all(_is_slack(whole, side * value, side * extreme, to_number(gap)) for gap in gaps):
                raise UndecidedError("what was assumed may cut the region where the measure is extreme")
    return extremes


def _is_convex(condition: sp.Basic) -> bool:
    def is_convex(gap: sp.Expr) -> bool:
        if gap.is_Add:
            return all(map(is_convex, gap.args))
        scale, rest = gap.as_independent(*gap.free_symbols, as_Add=False)
        if isinstance(rest, sp.Abs):
            return bool(scale.is_positive) and is_line(rest.args[0])
        return is_line(gap)

    def is_line(expr: sp.Expr) -> bool:
        return all(expr.diff(x).is_number for x in expr.free_symbols) and not expr.has(*SWITCHES)

    facts = sp.And.make_args(condition)
    return all(isinstance(f, sp.Gt | sp.Ge | sp.Lt | sp.Le) and is_convex(f.lts - f.gts) for f in facts)


def _is_slack(model: Model, value: Any, greatest: Any, gap: Any) -> bool:
    """Is gap < 0 wherever the value is greatest? It is, if adding a multiple of it lowers that value."""
    row = linear_row(value + gap / 1024, model.parameters)
    assert row is not None
    lowered = row[0] + (_supremum(model, row[1:], 1)[0] if any(row[1:]) else 0)
    return rational_bounds(lowered, _PLACE_BITS)[1] < rational_bounds(greatest, _PLACE_BITS)[0]


def range_over_shapes(model: Model, name: Quantity) -> MeasureRange:
    pairs = extremes_over_shapes(model, name)
    ends = [end for pair in pairs for end in pair]
    spans = reduce(union, ([(low.value, high.value)] for low, high in pairs))
    reached = [end.value for end in ends if end.is_attained]
    holes = [
        x
        for x in (end.value for end in ends if not end.is_attained)
        if x not in reached and not any(order(a.value, x) < 0 < order(b.value, x) for a, b in pairs)
    ]
    low = lowest(ends)
    high = lowest([end._replace(value=-end.value) for end in ends])
    places = (FrozenDict({x.name: end.place[x] for x in model.parameters}) for end in (low, high))
    return MeasureRange(str(name), as_set(spans, holes), spans[0][0], spans[-1][1], *places)


def _over_cut_region(model: Model, name: str) -> MeasureRange | None:
    """Of a linear measure, by projecting an explicit region that is a polytope or has a stated domain."""
    if model.needs or any(x.is_integer for x in model.parameters) or model.stated.has(sp.Contains):
        return None
    if model.stated is sp.true and corner_values(model.density.over_atoms()) is None:
        return None
    row = linear_row(measure(model, name), model.parameters)
    if not row or not any(row[1:]) or not model.stated.free_symbols <= set(model.parameters):
        return None
    found = attempt(_EXACT_SECONDS, lambda: linear_range(admissible_region(model), model.parameters, row))
    if found is None:
        return None
    values, *places = found
    least_at, greatest_at = (FrozenDict({x.name: at for x, at in place.items()}) for place in places)
    return MeasureRange(name, values, values.args[0], values.args[1], least_at, greatest_at)


def measure_range(model: Model, name: str, admissible: Solution | None = None) -> MeasureRange:
    if not model.parameters:
        model.grounded_matrix()
        raise InputError(
            "there is no parameter; Basis.measure_range gives the range over all matrices of a basis"
        )
    is_shaped = shape_parameters(model)
    if len(model.parameters) > 1 and not is_shaped and not model.needs and (tie := _linear_ties(model)):
        return _with_tie(model, name, tie)
    model.grounded_matrix()
    if is_shaped or (len(model.parameters) > 1 and not is_linear(model) and sole_term(model)):
        return range_over_shapes(model, name)
    if len(model.parameters) == 1:
        solution = admissible or solve_one(membership, model)
        if not solution.spans:
            raise InputError("the family has no admissible parameter value")
        pairs = list(_extremes_on_set(model, name, solution))
    elif (found := _over_cut_region(model, name)) is not None:
        return found
    else:
        pairs = [tuple(_end(*x) for x in extremes_over_stated_region(model, measure(model, name)))]
    spans = reduce(union, ([(low.written, high.written)] for low, high in pairs))

    def attaining(end: int, pick: Any) -> FrozenDict:
        best: _End = pick((pair[end] for pair in pairs), key=lambda found: by_value(found.value))
        return FrozenDict({symbol.name: at for symbol, at in best.place.items()})

    return MeasureRange(name, as_set(spans), spans[0][0], spans[-1][1], attaining(0, min), attaining(1, max))
