"""The least value of quotients of polynomials on the unit square, by Bernstein branch and bound in balls.

Where the denominator's Bernstein coefficients are positive, the least quotient of two coefficients is a
lower bound, and its error falls with the square of the box's width. A box on the boundary on which the
function is monotone collapses onto its edge, so the search also tells where the minimum lies.

>>> search = QuotientSearch([(arb_mat([[1, -2, 2], [1, 0, 0]]), None)])  # 1 − 2y + 2y² + x
>>> search.run(30, 100), search.enclosure.contains(0.5), search.faces()
(True, True, {Face(patch=0, x=0, y=None)})
"""

import heapq
import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from operator import truediv
from typing import NamedTuple, TypeAlias

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

#: Coefficients of xⁱyʲ above and below the line. `None` stands for the denominator 1.
Quotient: TypeAlias = tuple[arb_mat, arb_mat | None]
_FACE_DEPTH = 20


class NotPositive(Exception):
    """A denominator is not positive on its closed square."""


class Face(NamedTuple):
    """A corner, an edge or the inside of one square: each coordinate is 0, 1, or `None` for free."""

    patch: int
    x: int | None
    y: int | None


class _Side(NamedTuple):
    """[start, start + 1]/2^depth, or with `pinned` that end of [0, 1] alone."""

    start: int = 0
    depth: int = 0
    pinned: int | None = None

    def at(self, end: int) -> fmpq:
        return fmpq(self.start + end, 1 << self.depth) if self.pinned is None else fmpq(self.pinned)

    @property
    def boundary_ends(self) -> list[int]:
        return [end for end in (0, 1) if self.pinned is None and self.at(end) == end]


class _Box(NamedTuple):
    patch: int
    sides: tuple[_Side, _Side]
    top: arb_mat
    bottom: arb_mat | None

    def mapped(self, axis: int, matrix: arb_mat, side: _Side) -> "_Box":
        def apply(table: arb_mat) -> arb_mat:
            return table * matrix.transpose() if axis else matrix * table

        sides = (self.sides[0], side) if axis else (side, self.sides[1])
        return _Box(self.patch, sides, apply(self.top), None if self.bottom is None else apply(self.bottom))

    def size(self, axis: int) -> int:
        return int(self.top.ncols() if axis else self.top.nrows())


@lru_cache(maxsize=128)
def _from_powers(size: int, bits: int) -> arb_mat:
    rows = [[fmpq(math.comb(i, k), math.comb(size - 1, k)) for k in range(size)] for i in range(size)]
    return arb_mat(fmpq_mat(rows))


def halves(size: int) -> list[arb_mat]:
    """De Casteljau's matrices, from Bernstein coefficients on an interval to those on its halves."""
    return _halves(size, ctx.prec)


@lru_cache(maxsize=128)
def _halves(size: int, bits: int) -> list[arb_mat]:
    left = [[fmpq(math.comb(i, k), 1 << i) for k in range(size)] for i in range(size)]
    return [arb_mat(fmpq_mat(rows)) for rows in (left, [row[::-1] for row in reversed(left)])]


@lru_cache(maxsize=128)
def _differences(size: int) -> arb_mat:
    return arb_mat([[(k == i + 1) - (k == i) for k in range(size)] for i in range(size - 1)])


def _padded(table: arb_mat, height: int, width: int) -> arb_mat:
    rows = [row + [0] * (width - len(row)) for row in table.tolist()]
    return arb_mat(rows + [[0] * width] * (height - len(rows)))


def _bend(line: list[arb]) -> arb:
    return max((abs(a - 2 * b + c).mid() for a, b, c in zip(line, line[1:], line[2:])), default=arb(-1))


def guard_bits(quotients: Sequence[Quotient]) -> int:
    """What cancellation may cost on the way to Bernstein's form."""
    return 40 + 3 * max(top.nrows() + top.ncols() for top, _ in quotients)


class QuotientSearch:
    """The least value over all the squares. Use within one `working_bits` block."""

    def __init__(self, quotients: Sequence[Quotient]) -> None:
        self._order = itertools.count()
        self._boxes: list[tuple[arb, int, _Box, int]] = []
        #: an upper bound of the function at `place`, which is (patch, x, y)
        self.upper, self.place = arb.pos_inf(), (0, fmpq(0), fmpq(0))
        for patch, (top, bottom) in enumerate(quotients):
            if bottom is not None:
                shape = max(top.nrows(), bottom.nrows()), max(top.ncols(), bottom.ncols())
                top, bottom = _padded(top, *shape), _padded(bottom, *shape)
            box = _Box(patch, (_Side(), _Side()), top, bottom)
            for axis in (0, 1):
                box = box.mapped(axis, _from_powers(box.size(axis), ctx.prec), _Side())
            self._push(box)

    @property
    def lower(self) -> arb:
        return self._boxes[0][0]

    @property
    def enclosure(self) -> arb:
        return self.lower.union(self.upper)

    def _push(self, box: _Box) -> None:
        values, height, width = box.top.entries(), box.size(0), box.size(1)
        corners = {(i, j): i * (height - 1) * width + j * (width - 1) for i in (0, 1) for j in (0, 1)}
        bounded = True
        if box.bottom is not None:
            below = box.bottom.entries()
            if not all(below[k] > 0 for k in corners.values()):
                raise NotPositive
            bounded = all(x > 0 for x in below)
            values = list(map(truediv, values, below))
        for (i, j), k in corners.items():
            if (high := values[k].upper()) < self.upper:
                self.upper, self.place = high, (box.patch, box.sides[0].at(i), box.sides[1].at(j))
        if not bounded:
            axis = int(height <= 2 or (width > 2 and box.sides[1].depth < box.sides[0].depth))
            heapq.heappush(self._boxes, (arb.neg_inf(), -next(self._order), box, axis))
            return
        lows = list(map(arb.lower, values))
        if not (low := min(lows)) > self.upper:
            row, column = divmod(lows.index(low), width)
            gap = box.sides[0].depth - box.sides[1].depth
            if min(height, width) <= 2 or abs(gap) > 6:
                axis = int(height <= 2 or (width > 2 and gap > 0))
            else:
                axis = int(_bend(values[column::width]) < _bend(values[row * width : (row + 1) * width]))
            heapq.heappush(self._boxes, (low, next(self._order), box, axis))

    def _collapse(self, box: _Box, least: arb) -> bool:
        """At a minimum m, top − m·bottom is least too. If that is monotone, keep just its low side."""
        for axis, side in enumerate(box.sides):
            if not side.boundary_ends or not (box.bottom is None or least.is_finite()):
                continue
            size, end = box.size(axis), 0
            if size > 1:
                steps = box.mapped(axis, _differences(size), side)
                slopes = (steps.top if steps.bottom is None else steps.top - steps.bottom * least).entries()
                end = int(slopes[0] < 0)
                if not all(x < 0 if end else x > 0 for x in slopes):
                    continue
            if end in side.boundary_ends:
                pick = arb_mat([[int(k == end * (size - 1)) for k in range(size)]])
                self._push(box.mapped(axis, pick, _Side(pinned=end)))
            return True
        return False

    def _refine(self, box: _Box, axis: int, least: arb) -> None:
        if not self._collapse(box, least):
            index, depth, _ = box.sides[axis]
            for k, half in enumerate(halves(box.size(axis))):
                self._push(box.mapped(axis, half, _Side(2 * index + k, depth + 1)))

    def run(self, bits: int, most_boxes: int, scale: arb | None = None) -> bool:
        """Narrow the enclosure to 2^-bits of its size, or of `scale`; False if effort runs out."""
        for _ in range(most_boxes):
            size = abs(self.upper) if scale is None else abs(self.upper).max(scale)
            if self.upper - self.lower <= size * arb(2) ** -bits:
                return True
            least = self.enclosure
            _, _, box, axis = self._boxes[0]
            if box.sides[axis].pinned is not None or box.sides[axis].depth > ctx.prec:
                return False
            heapq.heappop(self._boxes)
            self._refine(box, axis, least)
        return False

    def faces(self, most_boxes: int = 200) -> set[Face]:
        """After `run`: the minimum is attained on one of these."""
        for _ in range(most_boxes):
            self._boxes = [entry for entry in self._boxes if not entry[0] > self.upper]
            heapq.heapify(self._boxes)
            open_sides = (
                (entry, axis)
                for entry in self._boxes
                for axis, side in enumerate(entry[2].sides)
                if side.boundary_ends and side.depth < _FACE_DEPTH
            )
            if (found := min(open_sides, key=lambda x: x[0][2].sides[x[1]].depth, default=None)) is None:
                break
            least, (entry, axis) = self.enclosure, found
            self._boxes = [other for other in self._boxes if other is not entry]
            heapq.heapify(self._boxes)
            self._refine(entry[2], axis, least)
        alive = (box for low, _, box, _ in self._boxes if not low > self.upper)
        return {Face(box.patch, box.sides[0].pinned, box.sides[1].pinned) for box in alive}
