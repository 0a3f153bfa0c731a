"""Branch and bound for the minimum of an expression on a box, in rigorous interval arithmetic."""

import heapq
import itertools
from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import Any

import sympy as sp
from flint import arb, ctx

from ..errors import MatcopulaError
from ..exact.convert import to_number
from ..exact.roots import exact_value, simplest_between
from ..exact.scalar import Number, to_expr
from ..exact.signs import compare, is_zero, number_ball
from .intervals import Box, Range, RangeCompiler

_SMALL_BOX = 1 / 32
_LARGEST_GUESSED_DENOMINATOR = 100


def middle_of(side: Range) -> arb:
    return ((side.low + side.high) / 2).mid()


class Search:
    """Use within one `working_bits` block.

    With a `ceiling`, an exact value that the boundary is known not to go below, only critical points
    matter. `exact` is then the least exact value met, and the minimum itself once `boxes` is empty.
    """

    def __init__(
        self,
        expr: sp.Expr,
        domain: Sequence[tuple[sp.Symbol, Number, Number]],
        ceiling: Number | None,
        hints: Sequence[tuple[Number, ...]] = (),
    ) -> None:
        self._expr, self._domain, self._hints = expr, domain, list(hints)
        self._variables = [variable for variable, _, _ in domain]
        self._compile = RangeCompiler(self._variables)
        self._value = self._compile(expr)
        self._gradient = [expr.diff(x) for x in self._variables]
        self._slopes = [self._compile(slope) for slope in self._gradient]
        self._ends = [[Range.around(number_ball(end)) for end in ends] for _, *ends in domain]
        self._whole = [Range(low.low, high.high) for low, high in self._ends]
        self._parts: dict[int, tuple[Range, ...]] = {}
        self._critical: dict[tuple, bool] = {}
        self._order = itertools.count()
        self._inner_only = ceiling is not None
        self.exact, self.exact_place = ceiling, ()  # type: Any, tuple[Number, ...]
        self._cutoff = arb.pos_inf() if ceiling is None else number_ball(ceiling).upper()
        #: an upper bound of the function at `place`
        self.upper, self.place = arb.pos_inf(), [middle_of(side) for side in self._whole]
        self.boxes: list[tuple[arb, int, Box, int]] = []
        self._push(self._whole)

    @property
    def lower(self) -> arb:
        return self.boxes[0][0]

    def _split(self, side: Range) -> tuple[Range, ...]:
        """(left half, right half, midpoint), shared between boxes so that their ranges are too."""
        if id(side) not in self._parts:
            middle = middle_of(side)
            self._parts[id(side)] = (
                Range(side.low, middle),
                Range(middle, side.high),
                Range(middle, middle),
                side,
            )
        return self._parts[id(side)]

    def _push(self, box: Box) -> None:
        low = self._value(box).low
        if low >= self._cutoff or low > self.upper:
            return
        slopes = [slope(box) for slope in self._slopes]
        for axis, (side, slope) in enumerate(zip(box, slopes)):
            if (slope.low >= 0 or slope.high <= 0) and side.low < side.high:
                end = 0 if slope.low >= 0 else 1
                at_boundary = side[end] == self._whole[axis][end]
                if at_boundary and not self._inner_only:
                    self._push([*box[:axis], Range(side[end], side[end]), *box[axis + 1 :]])
                if at_boundary or slope.excludes_zero:
                    return
        centre = [self._split(side)[2] for side in box]
        at_centre = self._value(centre)
        if at_centre.high < self.upper:
            self.upper, self.place = at_centre.high, [side.low for side in centre]
        changes = [s.times(side.plus(c.negated())) for s, side, c in zip(slopes, box, centre)]
        low = max(low, reduce(Range.plus, changes, at_centre).low)
        widths = [side.high - side.low for side in box]
        if low >= self._cutoff or low > self.upper or (max(widths) < _SMALL_BOX and self._is_convex_dip(box)):
            return
        sizes = [c.high - c.low for c in changes] if all(c.is_finite for c in changes) else widths
        heapq.heappush(
            self.boxes, (low, next(self._order), box, max(range(len(box)), key=lambda k: sizes[k].mid()))
        )

    def run(self, enough: Callable[[], bool], most_boxes: int) -> bool:
        """Halve boxes until `enough()` or none is left; False if the effort or precision runs out first."""
        for _ in range(most_boxes):
            if self.boxes and (self.lower >= self._cutoff or self.lower > self.upper):
                self.boxes.clear()
            if not self.boxes or enough():
                return True
            _, _, box, axis = self.boxes[0]
            if not box[axis].high - box[axis].low > arb(2) ** (16 - ctx.prec):
                return False
            heapq.heappop(self.boxes)
            for half in self._split(box[axis])[:2]:
                self._push([*box[:axis], half, *box[axis + 1 :]])
        return False

    def hull(self) -> list[Range]:
        """Of the boxes that may still hold the minimum."""
        alive = [box for low, _, box, _ in self.boxes if not low > self.upper]
        return [reduce(Range.hull, sides) for sides in zip(*alive)]

    @cached_property
    def _hessian(self) -> list[Any]:
        pairs = itertools.combinations_with_replacement(range(len(self._variables)), 2)
        return [self._compile(self._gradient[i].diff(self._variables[j])) for i, j in pairs]

    def _is_convex_dip(self, box: Box) -> bool:
        """Is the function convex on a box that holds this one and an exactly known critical point?"""
        if not self._inner_only:
            return False
        guess = tuple(self._simple_point(side, *ends) for side, (_, *ends) in zip(box, self._domain))
        for point in self._hints if any(x is None for x in guess) else [guess, *self._hints]:
            marks = [Range.around(number_ball(x)) for x in point]
            if self._is_critical(point, marks):
                first, *rest = (entry([a.hull(b) for a, b in zip(box, marks)]) for entry in self._hessian)
                if first.low > 0 and (not rest or first.times(rest[1]).low > rest[0].integer_power(2).high):
                    return True
        return False

    @staticmethod
    def _simple_point(side: Range, low: Number, high: Number) -> Any:
        width = 2 * exact_value(side.high - side.low)
        start, end = exact_value(side.low) - width, exact_value(side.high) + width
        for own in (low, high):
            if start <= exact_value(number_ball(own)) <= end:
                return own
        guess = simplest_between(start, end)
        return guess if guess.q <= _LARGEST_GUESSED_DENOMINATOR else None

    def _is_critical(self, point: tuple[Number, ...], marks: Box) -> bool:
        if point not in self._critical:
            self._critical[point] = False
            if all(slope(marks).is_finite and not slope(marks).excludes_zero for slope in self._slopes):
                self._examine(point)
        return self._critical[point]

    def _examine(self, point: tuple[Number, ...]) -> None:
        at = dict(zip(self._variables, map(to_expr, point)))
        try:
            if all(is_zero(to_number(slope.subs(at))) for slope in self._gradient):
                value = to_number(self._expr.subs(at))
                if compare(value, self.exact) < 0:
                    self.exact, self.exact_place, self._cutoff = value, point, number_ball(value).upper()
                self._critical[point] = True
        except MatcopulaError:
            pass  # no exact value there, so halving goes on
