"""The parameter values for which a question's answer is yes."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy as sp

from ...calculus.cases import switches
from ...clock import within
from ...errors import InputError, OutsideDomainError, UndecidedError, UndefinedError
from ...exact.conditions import at_values, is_exception, negated, suits, without_poles
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.provisos import deriving, require
from ...exact.scalar import denominator, numerator, symbols_of, tidy, to_expr
from ...positivity.parameters.clauses import readable_relation
from ...positivity.parameters.edges import edge_conditions
from ...positivity.parameters.line_sets import (
    EVERYTHING,
    Spans,
    as_set,
    holds,
    intersection,
    order,
    union,
    where_zero,
)
from ...positivity.parameters.one_parameter import parameter_spans
from ...positivity.parameters.polytope import corner_values, linear_row, polytope
from ...positivity.parameters.region import (
    FlatRegionError,
    Region,
    deciding_faces,
    looks_traceable,
    region_of,
)
from ...positivity.parameters.shapes import ShapedRange, shaped_range
from ...reading.symbols import u, v
from ..model.candidate import Model
from ..model.frame import Frame
from ..model.members import substituted
from ..model.special_values import cases, equations, left_out
from .implicit import implicit_region
from .requirements import Asker, judge, membership
from .stretches import WHOLE_LINE, Stretch, is_whole, turning_points

_TRACING_SECONDS = 20.0
_TRIAL_SECONDS = 1.5
_OTHER_WAYS = (
    "check a box with verify(a=Interval(...), b=Interval(...)), "
    "or take a slice with subs and use admissible_set"
)


class Solution(NamedTuple):
    """A closed set of one parameter, less some values; with `whole`, only the integers in it."""

    spans: Spans
    holes: list[sp.Expr]
    whole: bool = False

    def as_set(self) -> sp.Set:
        found = as_set(self.spans, self.holes)
        return sp.Intersection(found, sp.S.Integers) if self.whole else found

    def holds(self, value: sp.Expr) -> bool:
        return holds(self.spans, value) and all(order(value, hole) for hole in self.holes)


def shape_parameters(model: Model) -> set[sp.Symbol]:
    """Those in exponents, rates and the like."""
    parts = [model.density, *model.strays]
    return set().union(*(part.over_atoms().shape_symbols() for part in parts if part.shape_symbols()))


def general(model: Model) -> Model:
    """The family's formula for values in general, taken at every value."""
    return (
        Model(model.frame, model.matrix, model.residual, lines=model.lines, former=model.names)
        if not model.strays
        else replace(model, stated=sp.true)
    )


def _typed_poles(model: Model) -> sp.Basic:
    """A denominator may cancel in the matrix, and still leave the formula without a value."""
    return without_poles(model.formula.expr, u, v) if model.formula else sp.true


def solve_one(ask: Asker, model: Model) -> Solution:
    """Each stretch between the values where a case or a condition changes, then those values one by one."""
    (parameter,) = model.parameters
    parts = [(part, _solve_in_general(ask, general(part), parameter)) for _, part in cases(model)]
    needs = [need for part, _ in parts for need in part.needs if need.free_symbols == {parameter}]
    bounds = {part: sp.And(*(need for need in part.needs if not is_exception(need))) for part, _ in parts}
    whole = is_whole(parameter, model.stated) and (bool(needs) or not parameter.is_integer)
    poles = [sp.Ne(parameter, x, evaluate=False) for _, own in parts for x in own.holes]
    typed = [p for p in sp.And.make_args(_typed_poles(model)) if all(x.is_polynomial() for x in switches(p))]
    poles += [sp.Ne(parameter, 0, evaluate=False)] * bool(whole and parameter.is_nonnegative)
    marks = turning_points([*(part.stated for part, _ in parts), *needs, *poles, *typed], parameter)
    spans: Spans = []
    holes = []
    for stretch in WHOLE_LINE.cut(marks):
        at = {parameter: stretch.middle}
        if not stretch.is_point:
            part, own = next((x for x in parts if _may_hold(x[0].stated, at)), (None, None))
            if part is None or own is None or (whole and not _has_its_sign(parameter, stretch)):
                continue
            if not _may_hold(bounds[part], at):
                require(sp.Or(negated(part.stated), bounds[part]) if len(parts) > 1 else bounds[part])
                continue
            spans = union(spans, intersection(own.spans, [stretch[:2]]))
        elif (not whole or suits(parameter, stretch.low)) and _holds_at(ask, model, at):
            spans = union(spans, [stretch[:2]])
        else:
            holes.append(stretch.low)
    spans = [(low, high) for low, high in spans if order(low, high) or all(order(low, x) for x in holes)]
    return Solution(spans, [x for x in holes if holds(spans, x)], whole)


def _has_its_sign(parameter: sp.Symbol, stretch: Stretch) -> bool:
    return not (parameter.is_nonnegative and order(stretch.high, sp.S.Zero) <= 0)


def _may_hold(condition: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> bool:
    """Whole numbers are picked out afterwards."""
    parts = (part for part in sp.And.make_args(condition) if not isinstance(part, sp.Contains))
    if (condition := sp.And(*parts)).has(sp.Contains):
        raise UndecidedError("a case turns on whether the parameter is a whole number; set it with subs")
    return at_values(condition, values) is not sp.false


def _solve_in_general(ask: Asker, model: Model, parameter: sp.Symbol) -> Solution:
    if shape_parameters(model):
        raise UndecidedError(
            f"{parameter} shapes the functions themselves, so its set cannot be derived; "
            "verify single values with subs"
        )
    question = ask(model)
    obstacles = [value for identity in question.identities for value in identity.necessary_obstacles()]
    spans = reduce(intersection, (where_zero(numerator(value), parameter) for value in obstacles), EVERYTHING)
    holes = [pole for value in obstacles for pole, _ in where_zero(denominator(value), parameter)]
    if spans != EVERYTHING:
        return Solution([span for span in spans if _holds_at(ask, model, {parameter: span[0]})], holes)
    for inequality in question.inequalities:
        own, poles = parameter_spans(inequality.function.over_atoms(), parameter)
        spans, holes = intersection(spans, own), holes + poles
    return Solution(spans, holes)


def _holds_at(ask: Asker, model: Model, values: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        member = substituted(model, values)
    except (UndefinedError, OutsideDomainError):
        return False
    return bool(judge(ask(member)))


def chosen_parameter(model: Model, named: sp.Symbol | None) -> sp.Symbol:
    if named is not None:
        return named
    if not model.parameters:
        raise InputError("there is no parameter, so there is no admissible set; use verify()")
    if len(model.parameters) > 1:
        raise InputError(
            f"there are several parameters ({', '.join(map(str, model.parameters))}); "
            "use admissible_region(), "
            "name one of them, or set the others with subs"
        )
    return model.parameters[0]


def shaped_solution(model: Model, parameter: sp.Symbol) -> ShapedRange | None:
    if parameter in shape_parameters(model) or any(i.obstacles() for i in membership(model).identities):
        return None
    if any(parameter in need.free_symbols for need in model.needs) or next(cases(model))[0] is not sp.true:
        return None
    with deriving():  # it is derived for positive symbols of its own
        found = shaped_range(model.density, parameter, [s for s in model.parameters if s != parameter])
    if found is not None:
        require(sp.And(found.condition, *model.needs))
    return found


def shaped_interval(found: ShapedRange, parameter: sp.Symbol, stated: sp.Basic) -> sp.Set:
    interval = sp.Basic.__new__(sp.Interval, found.low, found.high, sp.false, sp.false)
    own = sp.And(*(part for part in sp.And.make_args(stated) if parameter in part.free_symbols))
    return interval if own is sp.true else sp.ConditionSet(parameter, own, interval)


def admissible_set(model: Model, parameter: sp.Symbol) -> sp.Set:
    if len(model.parameters) == 1:
        return solve_one(membership, model).as_set()
    if not shape_parameters(model):
        try:
            return sp.ConditionSet(parameter, admissible_region(model), sp.S.Reals)
        except UndecidedError:
            if shaped_solution(model, parameter) is None:
                raise
    if (found := shaped_solution(model, parameter)) is None:
        raise UndecidedError(
            f"the range of {parameter} is found as a formula in other parameters only for one-term families "
            "with simple extremes; set the others with subs"
        )
    return shaped_interval(found, parameter, model.stated)


def _as_condition(solution: Solution, parameter: sp.Symbol) -> sp.Basic:
    spans = sp.Or(*(Stretch(*span).condition(parameter) for span in solution.spans))
    whole = sp.Contains(parameter, sp.S.Integers) if solution.whole else sp.true
    return sp.And(spans, whole, *(sp.Ne(parameter, x) for x in solution.holes))


def _with_fixed(model: Model, parameter: sp.Symbol, value: sp.Expr) -> sp.Basic:
    try:
        rest = admissible_region(substituted(model, {parameter: value}))
    except (UndefinedError, OutsideDomainError):
        return sp.false
    return sp.And(sp.Eq(parameter, value, evaluate=False), rest)


def _on_line(model: Model, row: list) -> sp.Basic:
    """The part of the region where constant + Σ coefficient·parameter = 0."""
    k = max(k for k, c in enumerate(row) if c)
    if k == 0:
        return sp.false
    rest = row[0] + sum(c * to_number(s) for c, s in zip(row[1:k], model.parameters))
    return _with_fixed(model, model.parameters[k - 1], tidy(-rest / row[k]))


def is_linear(model: Model) -> bool:
    """Do the parameters enter the density linearly, and only its matrix?"""
    entries = model.density.over_atoms().matrix.entries()
    return not shape_parameters(model) and all(linear_row(entry, model.parameters) for entry in entries)


@lru_cache(maxsize=8)
def _faces(frame: Frame, matrix: Mat) -> list[Mat]:
    model = Model(frame, matrix)
    return deciding_faces(model.density.over_atoms(), model.parameters)


@lru_cache(maxsize=8)
def _traced(frame: Frame, matrix: Mat) -> Region | UndecidedError:
    """Kept, since a region, each of its ranges and its plot all ask for it."""
    first, second = Model(frame, matrix).parameters
    try:
        faces = _faces(frame, matrix)
        seconds = (
            _TRACING_SECONDS
            if all(looks_traceable(face, (first, second)) for face in faces)
            else _TRIAL_SECONDS
        )
        return within(seconds, lambda: region_of(faces, first, second), "tracing the region")
    except UndecidedError as error:
        return error


def planar_region(model: Model) -> Region:
    """For two parameters that enter linearly and leave the margins alone."""
    if model.stated is not sp.true or model.needs or len(model.parameters) != 2 or not is_linear(model):
        raise UndecidedError("an explicit region needs two parameters that enter linearly, with no condition")
    if isinstance(found := _traced(model.frame, model.matrix), UndecidedError):
        raise found
    return found


def _explicit_region(model: Model) -> sp.Basic:
    faces = _faces(model.frame, model.matrix) if is_linear(model) else []
    on_edges = faces and all(min(face.shape) == 1 for face in faces)
    if on_edges and (found := edge_conditions(faces, model.parameters)) is not None:
        return found
    try:
        return planar_region(model).condition()
    except FlatRegionError as flat:
        return _flat_region(model, flat)


def admissible_region(model: Model) -> sp.Basic:
    parameters = model.parameters
    if not parameters:
        return model.stated if judge(membership(model)) else sp.false
    if len(parameters) == 1:
        shared = (part for part in sp.And.make_args(model.stated) if part.free_symbols != set(parameters))
        return sp.And(_as_condition(solve_one(membership, model), parameters[0]), *shared)
    return sp.Or(*(_region_of_case(part) for _, part in cases(model)))


def _region_of_case(model: Model) -> sp.Basic:
    region = _region_in_general(general(model))
    needs = [*model.needs, _typed_poles(model)]
    special = list(left_out(needs, model.stated))
    region = sp.And(region, model.stated, *(exception for exception, _ in special))
    for _, values in special:
        with suppress(UndefinedError, OutsideDomainError):
            region = sp.Or(region, sp.And(equations(values), admissible_region(substituted(model, values))))
    return region


def _region_in_general(model: Model) -> sp.Basic:
    model = replace(model, needs=frozenset())
    if len(parameters := model.parameters) < 2:
        return admissible_region(model)
    if shape_parameters(model):
        raise UndecidedError(f"a parameter shapes the functions themselves; {_OTHER_WAYS}")
    obstacles = [
        value for identity in membership(model).identities for value in identity.necessary_obstacles()
    ]
    lines = [linear_row(value, parameters) for value in obstacles]
    corners = corner_values(model.density.over_atoms())
    if corners is not None and not symbols_of(map(denominator, corners + obstacles)):
        rows = [linear_row(value, parameters) for value in corners]
        if all(rows) and all(lines):
            return polytope(filter(None, rows), filter(None, lines), parameters)
        pairs = [(value, kind) for kind, values in ((sp.Ge, corners), (sp.Eq, obstacles)) for value in values]
        return sp.And(
            *(
                readable_relation(to_expr(x), kind) if symbols_of([x]) else kind(to_expr(x), 0)
                for x, kind in pairs
            )
        )
    if not all(lines):
        raise UndecidedError(f"the margins restrict the parameters non-linearly; {_OTHER_WAYS}")
    if row := next((row for row in lines if row and not Mat([row]).is_zero()), None):
        return _on_line(model, row)
    try:
        return _explicit_region(model)
    except UndecidedError:
        if not is_linear(model):
            raise
        return implicit_region(model)


def _flat_region(model: Model, flat: FlatRegionError) -> sp.Basic:
    """A segment that is not vertical spans a gap between the roots; anything else lies over one root."""
    first = model.parameters[0]
    if any(admissible_region(substituted(model, {first: at})) is not sp.false for at in flat.gap_points()):
        for row in filter(None, (linear_row(line, model.parameters) for line in flat.line_values())):
            found = _on_line(model, row)
            if found is not sp.false and len(found.atoms(sp.Eq)) == 1:
                return found
        raise flat
    return sp.Or(*(_with_fixed(model, first, root.as_expr()) for root in flat.roots))
