"""The values of one parameter for which a question's answer is yes, and traced regions of two."""

from dataclasses import replace
from functools import lru_cache, reduce
from typing import NamedTuple

import sympy as sp

from ...calculus.cases import switches
from ...calculus.splitting import split
from ...clock import within
from ...errors import InputError, OutsideDomainError, UndecidedError, UndefinedError
from ...exact.conditions import at_values, is_exception, negated, suits, without_poles
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.provisos import require
from ...exact.scalar import denominator, generators_of, numerator, to_expr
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
from ...positivity.parameters.polytope import linear_row
from ...positivity.parameters.region import (
    Region,
    deciding_faces,
    looks_traceable,
    region_of,
)
from ...reading.symbols import u, v
from ..model.candidate import Model
from ..model.frame import Frame
from ..model.members import substituted
from ..model.special_values import cases
from .requirements import Asker, has_uniform_margins, judge, membership
from .stretches import WHOLE_LINE, Stretch, is_whole, turning_points

_TRACING_SECONDS = 20.0
_TRIAL_SECONDS = 1.5


class Solution(NamedTuple):
    """A closed set of one parameter, less some values; with `whole`, only the integers in it."""

    spans: Spans
    holes: list[sp.Expr]
    whole: bool = False
    #: is every admissible value in it, even where the model's needs fail?
    beyond_needs: bool = False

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


def typed_poles(model: Model) -> sp.Basic:
    """A denominator may cancel in the matrix, and still leave the formula without a value."""
    return without_poles(model.formula.expr, u, v) if model.formula else sp.true


def plain_poles(model: Model) -> list[sp.Basic]:
    """Those of the typed poles that are zeros of polynomials."""
    return [p for p in sp.And.make_args(typed_poles(model)) if all(x.is_polynomial() for x in switches(p))]


def parameter_parts(model: Model) -> set[sp.Expr]:
    """The parameters, and the functions of them such as log a, that the matrix is rational in."""
    return {g.expr for x in model.matrix.entries() for g in generators_of(x) if g.symbols}


def solve_one(ask: Asker, model: Model) -> Solution:
    """Each stretch between the values where a case or a condition changes, then those values one by one."""
    (parameter,) = model.parameters
    parts = [(part, _solve_in_general(ask, part, parameter)) for _, part in cases(model)]
    needs = [need for part, _ in parts for need in part.needs if need.free_symbols == {parameter}]
    bounds = {part: sp.And(*(need for need in part.needs if not is_exception(need))) for part, _ in parts}
    whole = is_whole(parameter, model.stated) and (bool(needs) or not parameter.is_integer)
    poles = [sp.Ne(parameter, x, evaluate=False) for _, own in parts for x in own.holes]
    poles += [sp.Ne(parameter, 0, evaluate=False)] * bool(whole and parameter.is_nonnegative)
    marks = turning_points(
        [*(part.stated for part, _ in parts), *needs, *poles, *plain_poles(model)], parameter
    )
    spans: Spans = []
    holes = []
    for stretch in WHOLE_LINE.cut(marks):
        at = {parameter: stretch.middle}
        if not stretch.is_point:
            part, own = next((x for x in parts if _may_hold(x[0].stated, at)), (None, None))
            if part is None or own is None or (whole and not _has_its_sign(parameter, stretch)):
                continue
            if own.beyond_needs and not _meets(own.spans, stretch):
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


def _meets(spans: Spans, stretch: Stretch) -> bool:
    return any(order(low, high) or stretch.holds(low) for low, high in intersection(spans, [stretch[:2]]))


def _has_its_sign(parameter: sp.Symbol, stretch: Stretch) -> bool:
    return not (parameter.is_nonnegative and order(stretch.high, sp.S.Zero) <= 0)


def _may_hold(condition: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> bool:
    """Whole numbers are picked out afterwards."""
    parts = (part for part in sp.And.make_args(condition) if not isinstance(part, sp.Contains))
    if (condition := sp.And(*parts)).has(sp.Contains):
        raise UndecidedError("a case turns on whether the parameter is a whole number; set it with subs")
    return at_values(condition, values) is not sp.false


def _solve_rational(ask: Asker, model: Model, parameter: sp.Symbol) -> Solution:
    """A typed rational function has the sign of a polynomial, whether or not it is integrable."""
    formula = model.formula
    if (
        ask is not membership
        or not (formula and formula.expr.is_rational_function(u, v, parameter))
        or not has_uniform_margins(model)
    ):
        raise UndecidedError(
            f"{parameter} shapes the functions themselves, so its set cannot be derived; "
            "verify single values with subs"
        )
    density = to_number(formula.expr.diff(u, v) if formula.kind == "cdf" else formula.expr)
    factors = [(to_expr(numerator(density)), 1), *sp.factor_list(to_expr(denominator(density)))[1]]
    lead = sp.factor_list(to_expr(denominator(density)))[0]
    signed = split(lead * sp.Mul(*(factor for factor, power in factors if power % 2)))
    return Solution(*parameter_spans(signed.over_atoms(), parameter), beyond_needs=True)


def _solve_in_general(ask: Asker, model: Model, parameter: sp.Symbol) -> Solution:
    if shape_parameters(model):
        return _solve_rational(ask, model, parameter)
    question = ask(model := general(model))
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


def is_linear(model: Model) -> bool:
    """Do the parameters enter the density linearly, and only its matrix?"""
    entries = model.density.over_atoms().matrix.entries()
    return not shape_parameters(model) and all(linear_row(entry, model.parameters) for entry in entries)


@lru_cache(maxsize=8)
def faces_of(frame: Frame, matrix: Mat) -> list[Mat]:
    model = Model(frame, matrix)
    return deciding_faces(model.density.over_atoms(), model.parameters)


@lru_cache(maxsize=8)
def _traced(frame: Frame, matrix: Mat) -> Region | UndecidedError:
    """Kept, since a region, each of its ranges and its plot all ask for it."""
    first, second = Model(frame, matrix).parameters
    try:
        faces = faces_of(frame, matrix)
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
        raise UndecidedError(
            "it needs a traced region: two parameters that enter linearly, with no condition"
        )
    if isinstance(found := _traced(model.frame, model.matrix), UndecidedError):
        raise found
    return found
