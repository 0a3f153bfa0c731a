"""Branch and bound for the infimum of the greatest of several smooth functions on an open box.

Where two of them cross, a weighted mean of the two is a smooth lower bound. That keeps the convergence of
second order along the crease, where the infimum usually lies.
"""

import heapq
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import arb

from ..exact.balls import compile_balls
from ..exact.scalar import Number
from .branch_and_bound import Search
from .intervals import Box, Range, RangeCompiler

_SMALL_SIDE = 1 / 8


class _Tangent(NamedTuple):
    """On a box, a function lies in value + Σ slopes·(x − centre)."""

    value: Range
    slopes: list[Range]

    def lowest(self, steps: Box) -> arb:
        return reduce(Range.plus, map(Range.times, self.slopes, steps), self.value).low

    def mixed(self, other: "_Tangent", share: arb) -> "_Tangent":
        own, rest = Range.around(share), Range.around(1 - share)
        pairs = zip([self.value, *self.slopes], [other.value, *other.slopes])
        value, *slopes = (a.times(own).plus(b.times(rest)) for a, b in pairs)
        return _Tangent(value, slopes)


class _Branch:
    def __init__(self, expr: sp.Expr, variables: list[sp.Symbol], compiler: RangeCompiler) -> None:
        gradient = [expr.diff(x) for x in variables]
        self.range, self._slopes = compiler(expr), [compiler(slope) for slope in gradient]
        self.ball = compile_balls([expr], variables)
        self._first_order = compile_balls([expr, *gradient], variables)
        second = [slope.diff(x) for slope in gradient for x in variables]
        self._hessian = None if expr.has(sp.Min, sp.Max, sp.Abs) else compile_balls(second, variables)

    def tangents(self, box: Box, centre: list[arb], steps: Box) -> tuple[_Tangent, _Tangent]:
        """(one whose slopes hold the gradient on the box, one that is tighter but only bounds the values)."""
        value, *gradient = self._first_order(*centre)
        if self._hessian and all(side.high - side.low < _SMALL_SIDE for side in box):
            entries, offsets = self._hessian(*(x.as_ball() for x in box)), [x.as_ball() for x in steps]
            rows = (entries[k * len(box) : (k + 1) * len(box)] for k in range(len(box)))
            changes = [sum((h * x for h, x in zip(row, offsets)), arb(0)) for row in rows]
            if all(x.is_finite() for x in (*gradient, *changes)):
                whole, half = (
                    _Tangent(
                        Range.around(value), [Range.around(g + x / n) for g, x in zip(gradient, changes)]
                    )
                    for n in (1, 2)
                )
                return whole, half
        return (_Tangent(Range.around(value), [slope(box) for slope in self._slopes]),) * 2


class EnvelopeSearch(Search):
    """A side shrinks to a point of the boundary only if the function strictly falls towards it."""

    def __init__(
        self, branches: Sequence[sp.Expr], domain: Sequence[tuple[sp.Symbol, Number, Number]]
    ) -> None:
        variables = [variable for variable, _, _ in domain]
        compiler = RangeCompiler(variables)
        self._branches = [_Branch(branch, variables, compiler) for branch in branches]
        super().__init__(sp.S.Zero, domain, None)

    def _try(self, point: list[arb], branches: list[_Branch]) -> None:
        value = max(Range.around(branch.ball(*point)[0]).high for branch in branches)
        if value < self.upper:
            self.upper, self.place = value, point

    def _push(self, box: Box) -> None:
        ranges = [branch.range(box) for branch in self._branches]
        if (low := max(values.low for values in ranges)) > self.upper:
            return
        active = [branch for branch, values in zip(self._branches, ranges) if not values.high < low]
        centre = [self._centre(axis, side) for axis, side in enumerate(box)]
        steps = [Range.around(side.low - x, side.high - x) for side, x in zip(box, centre)]
        gradients, tangents = zip(*(branch.tangents(box, centre, steps) for branch in active))
        if (value := max(tangent.value.high for tangent in tangents)) < self.upper:
            self.upper, self.place = value, centre
        low = max(low, *(tangent.lowest(steps) for tangent in tangents))
        if low > self.upper or self._slides_off(box, active, gradients):
            return
        if len(tangents) > 1:
            first, second = sorted(tangents, key=lambda tangent: tangent.value.low)[-2:]
            low = max(low, self._on_crease(first, second, centre, steps, active))
        if not low > self.upper:
            sizes = [
                max(x.slopes[k].times(step).absolute().high for x in tangents) for k, step in enumerate(steps)
            ]
            if not all(size.is_finite() for size in sizes):
                sizes = [step.high for step in steps]
            axis = max(range(len(box)), key=lambda k: (not self.is_on_face(box, k), sizes[k]))
            heapq.heappush(self.boxes, (low, next(self._order), box, axis))

    def _centre(self, axis: int, side: Range) -> arb:
        return side.as_ball() if side in self.faces(axis) else self._split(side)[2].low

    def faces(self, axis: int) -> list[Range]:
        """Around the two exact ends."""
        return self._ends[axis]

    def is_on_face(self, box: Box, axis: int) -> bool:
        return box[axis] in self.faces(axis)

    def _slides_off(self, box: Box, active: list[_Branch], gradients: Sequence[_Tangent]) -> bool:
        """Is the box done with, since every branch falls towards one face of it?"""
        for axis, side in enumerate(box):
            slope = reduce(Range.hull, (gradient.slopes[axis] for gradient in gradients))
            if self.is_on_face(box, axis) or not slope.excludes_zero:
                continue
            end = 0 if slope.low > 0 else 1
            if side[end] != self._whole[axis][end]:
                return True
            balls = [x.as_ball() for x in box]
            if all(branch.ball(*balls)[0].is_finite() for branch in active):  # so it is continuous there
                self._push([*box[:axis], self.faces(axis)[end], *box[axis + 1 :]])
                return True
        return False

    def _on_crease(
        self, first: _Tangent, second: _Tangent, centre: list[arb], steps: Box, active: list[_Branch]
    ) -> arb:
        """A lower bound, from each mean that is level along one axis. The crease itself is tried too."""
        best = arb.neg_inf()
        if not all(x.is_finite for x in (first.value, second.value, *first.slopes, *second.slopes)):
            return best
        these, those = ([slope.as_ball().mid() for slope in tangent.slopes] for tangent in (first, second))
        for axis, (a, b) in enumerate(zip(these, those)):
            if not a * b < 0:
                continue
            share = (b / (b - a)).mid()
            best = max(best, first.mixed(second, share).lowest(steps))
            moves = [
                x.high.mid() * (1 if share * p + (1 - share) * q < 0 else -1)
                for x, p, q in zip(steps, these, those)
            ]
            moves = [arb(0) if k == axis or not centre[k].is_exact() else x for k, x in enumerate(moves)]
            gap = (
                first.value.low - second.value.low + sum((p - q) * x for p, q, x in zip(these, those, moves))
            )
            moves[axis] = gap / (b - a)
            point = [(x + move).mid() if x.is_exact() else x for x, move in zip(centre, moves)]
            if self._is_inside(point, centre):
                self._try(point, self._branches)
        return best

    def _is_inside(self, point: list[arb], centre: list[arb]) -> bool:
        ends = zip(point, centre, self._ends)
        return all(x is c or x == c or low.high <= x <= high.low for x, c, (low, high) in ends)
