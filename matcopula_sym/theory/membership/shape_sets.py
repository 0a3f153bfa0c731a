"""The admissible values of a single parameter that shapes the functions: inner and outer sets."""

from contextlib import suppress
from functools import lru_cache, reduce
from itertools import product

import sympy as sp

from ...calculus.writing import piece_expr
from ...errors import MatcopulaError
from ...exact.conditions import at_values, suits, without_poles
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.provisos import deriving
from ...exact.scalar import denominator, numerator, symbols_of, to_expr
from ...exact.signs import distinct_in_order
from ...numerics.intervals import RangeCompiler
from ...numerics.shape_ranges import least_range
from ...positivity.parameters.line_sets import (
    Spans,
    as_set,
    intersection,
    order,
    union,
    where_nonnegative,
)
from ...positivity.parameters.product_range import OneTerm, reach_of
from ...positivity.parameters.shape_boxes import Span, as_box, nonnegative_spans, sorted_spans
from ...positivity.parameters.shape_domain import ShapeDomain
from ...precision import working_bits
from ...reading.symbols import u, v
from ..model.candidate import Model
from ..model.members import assumptions
from .boxes import judge_at
from .one_term import shape_domain, sole_term
from .requirements import has_uniform_margins, membership
from .stretches import WHOLE_LINE, Stretch, is_whole, own_conditions, turning_points

_MOST_SPANS = 1200
_MOST_SPANS_OVER_SLOPES = 120
_MOST_SPANS_OVER_SQUARE = 60
_BOXES_OF_SQUARE = 120


def _where_at_most_one(value: sp.Expr, parameter: sp.Symbol, stretch: Stretch) -> tuple[Spans, Spans]:
    whole, domain = stretch[:2], ShapeDomain(stretch.condition(parameter))
    if value.is_rational_function(parameter) and not value.has(sp.Lambda):
        with suppress(MatcopulaError):
            margin = to_number(1 - value)
            return (where_nonnegative(numerator(margin) * denominator(margin), parameter),) * 2
    if value.has(sp.Lambda):
        return nonnegative_spans(1 - value, parameter, whole, _MOST_SPANS_OVER_SLOPES)
    if domain.at_most(value, sp.S.One):
        return [whole], [whole]
    return nonnegative_spans(1 - value, parameter, whole, _MOST_SPANS)


def _of_one_term(term: OneTerm, parameter: sp.Symbol, stretch: Stretch) -> tuple[Spans, Spans]:
    falls = reach_of(term, ShapeDomain(stretch.condition(parameter)), closed=False).falls
    inner, outer = zip(*(_where_at_most_one(value, parameter, stretch) for value in falls))
    return reduce(intersection, inner), reduce(intersection, outer)


def _of_density(model: Model, parameter: sp.Symbol, stretch: Stretch) -> tuple[Spans, Spans]:
    """From the least value of the density, enclosed over spans of the parameter."""
    density, cells = model.density, []
    breaks = [x for function in density.left for x in function.breaks]
    if symbols_of(breaks) or not has_uniform_margins(model):
        return [], [stretch[:2]]
    with working_bits(64):
        compiler = RangeCompiler([parameter, u, v])
        for across, up in product(zip(density.axes[0].breaks, density.axes[0].breaks[1:]), repeat=2):
            left, right = (
                [
                    piece_expr(
                        next(p for p in f.pieces if order(to_expr(high), to_expr(p.high)) <= 0).terms, x, True
                    )
                    for f in density.left
                ]
                for (_, high), x in ((across, u), (up, v))
            )
            expr = (sp.Matrix([left]) * density.matrix.to_sympy() * sp.Matrix(right))[0]
            cells.append((compiler(expr), as_box([(to_expr(a), to_expr(b)) for a, b in (across, up)])))

    def side_on(span: Span) -> int:
        least = [least_range(enclose, as_box([span]), box, _BOXES_OF_SQUARE) for enclose, box in cells]
        return -1 if any(x.high < 0 for x in least) else int(all(x.low >= 0 for x in least))

    return sorted_spans(side_on, stretch[:2], _MOST_SPANS_OVER_SQUARE, lambda span: None)


@lru_cache(maxsize=4)
def shape_set(model: Model) -> tuple[sp.Set, sp.Set]:
    """(values that are proved admissible, values that may be), within what was stated."""
    (parameter,) = model.parameters
    term = sole_term(model)
    valid = sp.And(assumptions(model), without_poles(model.formula.expr, u, v) if model.formula else sp.true)
    valid = sp.And(*(fact for fact in sp.And.make_args(valid) if fact not in sp.And.make_args(model.stated)))
    with deriving(model.stated):
        reach = term and reach_of(term, shape_domain(model))
    stated, whole = own_conditions(model.stated, parameter), is_whole(parameter, model.stated)
    try:
        marks = turning_points([stated, valid, reach.condition if reach else sp.true], parameter)
    except MatcopulaError:
        marks, valid = turning_points([stated], parameter), sp.false
    if has_sign := parameter.is_nonnegative or parameter.is_nonpositive:  # the formula may rest on it
        marks = list(map(simplest_form, distinct_in_order(map(to_number, [*marks, sp.S.Zero]))))
    spans: tuple[Spans, Spans] = [], []
    holes: tuple[list[sp.Expr], list[sp.Expr]] = [], []
    for stretch in WHOLE_LINE.cut(marks):
        at = {parameter: stretch.middle}
        found: tuple[Spans, Spans] = [], [stretch[:2]]
        may_be = not has_sign or bool(parameter.is_nonnegative) == (order(stretch.low, sp.S.Zero) >= 0)
        if at_values(stated, at) is sp.false or (
            not (suits(parameter, stretch.low) if stretch.is_point else may_be)
        ):
            found = [], []
        elif stretch.is_point:
            status = judge_at(membership, model, at).status
            found = found[1] * (status == "proved"), found[1] * (status != "refuted")
        elif at_values(valid, at) is sp.true and not valid.has(sp.Lambda, sp.Contains):
            with suppress(MatcopulaError), deriving(stretch.condition(parameter)):
                if reach and reach.else_unbounded and at_values(reach.condition, at) is sp.false:
                    found = [], []
                else:
                    found = (
                        _of_one_term(term, parameter, stretch)
                        if term
                        else _of_density(model, parameter, stretch)
                    )
        own = [intersection(part, [stretch[:2]]) for part in found]
        spans = union(spans[0], own[0]), union(spans[1], own[1])
        for part, left_out in zip(own, holes):
            left_out += [stretch.low] * (stretch.is_point and not part)
    inner, outer = map(as_set, spans, holes)
    return (inner & sp.S.Integers, outer & sp.S.Integers) if whole else (inner, outer)
