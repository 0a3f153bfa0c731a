"""Where a formula in shape parameters is non-negative, by halving boxes in interval arithmetic."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import TypeAlias

import sympy as sp
from flint import arb

from ...errors import MatcopulaError, UndecidedError
from ...exact.balls import ball
from ...exact.conditions import integers_in
from ...exact.roots import rational
from ...exact.signs import is_proved_zero
from ...numerics.intervals import Box, Enclose, Range, RangeCompiler
from ...numerics.shape_ranges import FarRanges
from ...precision import working_bits
from .line_sets import Spans, intersection, point_inside, union
from .shape_domain import Bounds, ShapeDomain

Span: TypeAlias = tuple[sp.Expr, sp.Expr]
Point: TypeAlias = dict[sp.Symbol, sp.Expr]
_BITS = 96
_FARTHEST = 2**24
_NARROWEST = 2.0**-40


def _end(x: sp.Expr) -> arb:
    return arb(float(x)) if x.is_infinite else ball(x)


def as_box(spans: Sequence[Span]) -> Box:
    return [Range.around(_end(low), _end(high)) for low, high in spans]


def _cut_point(low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """A simple rational, so that an exact boundary is often met."""
    inside = rational(point_inside(low, high))
    outward = (high.is_infinite and inside > 0) or (low.is_infinite and inside < 0)
    return 2 * inside if outward else inside


def _width(span: Span) -> float:
    """Relative to its distance from zero; nothing, if it is not to be halved again."""
    low, high = map(float, span)
    near = min(abs(low), abs(high)) if low * high > 0 else 0
    width = min(1.0, (high - low) / (1 + near))
    return width if width > _NARROWEST and near < _FARTHEST else 0


def _slopes(expr: sp.Expr, symbols: Sequence[sp.Symbol]) -> list[Enclose]:
    """None, unless the derivative tells the whole story."""
    with suppress(MatcopulaError):
        if not expr.has(sp.Lambda, sp.floor, sp.ceiling, sp.sign, sp.Heaviside):
            return [RangeCompiler(symbols)(expr.diff(x)) for x in symbols]
    return []


def _check_bases(expr: sp.Basic, domain: ShapeDomain) -> None:
    """Ranges take a base to be non-negative, but a negative one has powers at whole exponents."""
    if isinstance(expr, sp.Lambda):
        (x,) = expr.variables
        if integers_in(domain.condition) or any(symbol.is_integer for symbol in expr.free_symbols):
            _check_bases(expr.expr, domain.narrowed(x > 0, x < 1))
        return
    if expr.is_Pow and expr.exp.free_symbols and not domain.is_nonnegative(expr.base):
        raise UndecidedError(f"cannot show that the base of {expr} is not negative")
    for part in expr.args:
        _check_bases(part, domain)


def doubtful_points(expr: sp.Expr, domain: ShapeDomain, most_boxes: int) -> Iterator[Point | None]:
    """Nothing, if expr ≥ 0 is proved on the domain. Else points where it fails, and `None` on giving up."""
    _check_bases(expr, domain)
    facts = [f for f in sp.And.make_args(domain.condition) if isinstance(f, sp.Gt | sp.Ge | sp.Lt | sp.Le)]
    symbols = sorted(expr.free_symbols.union(*(fact.free_symbols for fact in facts)), key=str)
    whole = [domain.bounds(symbol)[:2] for symbol in symbols]
    with working_bits(_BITS):
        values, slopes = FarRanges(expr, symbols), _slopes(expr, symbols)
        limits = [RangeCompiler(symbols)(fact.gts - fact.lts) for fact in facts]

    @cache
    def holds_on_face(face: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> bool:
        rest = expr.xreplace(dict(face))
        return not rest.has(sp.nan, sp.zoo) and domain.at_most(sp.S.Zero, rest)

    def holds_on(spans: list[Span]) -> bool:
        box = as_box(spans)
        if any(limit(box).high < 0 for limit in limits) or (found := values(box)).low >= 0:
            return True
        gradient = [slope(box) for slope in slopes]
        if not gradient or not all(x.is_finite for x in (found, *gradient, *box)):
            return False
        ends = [0 if x.low >= 0 else 1 if x.high <= 0 else None for x in gradient]
        face = {x: span[end] for x, span, end in zip(symbols, spans, ends) if end is not None}
        lowest = as_box([(face[x],) * 2 if x in face else span for x, span in zip(symbols, spans)])
        outer = tuple((x, face[x]) for x, span in zip(symbols, whole) if face.get(x) in span)
        return values(lowest).low >= 0 or bool(outer and holds_on_face(outer))

    pending: list[list[Span]] = [list(whole)]
    for _ in range(most_boxes):
        if not pending:
            return
        spans = pending.pop(0)
        with working_bits(_BITS):
            if holds_on(spans):
                continue
            centre = [low if low == high else _cut_point(low, high) for low, high in spans]
            fails = values(as_box([(x, x) for x in centre])).high < 0
        if fails:
            yield dict(zip(symbols, centre))
        widths = [_width(span) * (x in expr.free_symbols or 1 / 4) for x, span in zip(symbols, spans)]
        if not any(widths):
            break
        axis = widths.index(max(widths))
        halves = (spans[axis][0], centre[axis]), (centre[axis], spans[axis][1])
        pending += [[*spans[:axis], half, *spans[axis + 1 :]] for half in halves]
    yield None


def sorted_spans(
    side_on: Callable[[Span], int], whole: Span, most_boxes: int, settle: Callable[[Span], Spans | None]
) -> tuple[Spans, Spans]:
    """Inner and outer sets. `side_on` is 1 where all values belong, −1 where none does, and else 0.

    `settle` may give the exact part of a span that is left over.
    """
    inner: Spans = []
    pending, unsettled = [whole], []
    for _ in range(most_boxes):
        if not pending:
            break
        low, high = span = pending.pop(0)
        with working_bits(_BITS):
            side = side_on(span)
        if side > 0:
            inner = union(inner, [span])
        elif not side and _width(span):
            pending += [(low, middle := _cut_point(low, high)), (middle, high)]
        elif not side:
            unsettled.append(span)
    left: Spans = []
    for span in pending + unsettled:
        left = union(left, [span])
    outer = inner
    for span in left:
        exact = settle(span)
        inner, outer = union(inner, exact or []), union(outer, [span] if exact is None else exact)
    return inner, outer


def nonnegative_spans(expr: sp.Expr, symbol: sp.Symbol, whole: Span, most_boxes: int) -> tuple[Spans, Spans]:
    """Closed inner and outer sets, which speak only of values strictly inside the span."""
    _check_bases(expr, ShapeDomain(Bounds(*whole, True, True).condition(symbol)))
    with working_bits(_BITS):
        values, slopes = FarRanges(expr, [symbol]), _slopes(expr, [symbol])

    def side_on(span: Span) -> int:
        found = values(box := as_box([span]))
        if slopes and box[0].is_finite and (slope := slopes[0](box)).is_finite and slope.excludes_zero:
            found = found.meet(Range.hull(*(values(as_box([(x, x)])) for x in span)))
        return 1 if found.low >= 0 else -1 if found.high < 0 else 0

    def settle(span: Span) -> Spans | None:
        """At a rational zero, or an end that is one, if the formula is monotone."""
        low, high = span
        if not slopes or low.is_infinite or high.is_infinite:
            return None
        with working_bits(_BITS):
            slope = slopes[0](as_box([span]))
        for x in (low, high, rational(point_inside(low, high))) if slope.excludes_zero else ():
            short = not x.is_Rational or x.q <= 1000
            if (
                short
                and not (value := expr.xreplace({symbol: x})).has(sp.nan, sp.zoo)
                and is_proved_zero(value)
            ):
                return intersection([span], [(x, sp.oo) if slope.low > 0 else (-sp.oo, x)])
        return None

    return sorted_spans(side_on, whole, most_boxes, settle)
