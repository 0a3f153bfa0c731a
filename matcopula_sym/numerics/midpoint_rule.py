"""Rigorous, low-precision enclosures of unevaluated integrals, for deciding signs.

The midpoint rule with an interval bound on its remainder, refined where the error is largest.
Effort grows with the working precision, so a caller that needs more simply raises it.
"""

import heapq
import itertools
from functools import lru_cache, reduce

import sympy as sp
from flint import arb, ctx

from ..errors import UndecidedError
from ..exact.marks import Premise
from ..precision import working_bits
from .intervals import Box, Range, RangeCompiler

_BITS = 64
_MOST_BOXES = 20_000


class _Subdivision:
    def __init__(self, integral: sp.Integral) -> None:
        if integral.free_symbols or any(len(limit) != 3 for limit in integral.limits):
            raise UndecidedError("there is no certified enclosure of an integral with parameters")
        self._variables = [sp.Dummy(positive=True) for _ in integral.limits]
        integrand, jacobian = integral.function, sp.S.One
        sides: list[sp.Expr] = []
        for (variable, start, end), unit in zip(integral.limits, self._variables):
            move = {variable: start + (end - start) * unit}
            integrand, jacobian = integrand.xreplace(move), jacobian.xreplace(move) * (end - start)
            sides = [side.xreplace(move) for side in sides] + [end - start]
        compiler = RangeCompiler(self._variables)
        self._value = compiler(integrand * jacobian)
        self._curvatures = [compiler((integrand * jacobian).diff(x, 2)) for x in self._variables]
        weight, marked = integrand.as_independent(Premise, as_Add=False)
        is_mass = isinstance(marked, Premise) and marked.bounds_mass and all(side.is_number for side in sides)
        self._weight = compiler(weight) if is_mass else None
        self._order = itertools.count()
        self._heap: list[tuple[float, int, Box, Range, int]] = []
        self._push([Range(arb(0), arb(1)) for _ in self._variables])

    def _push(self, box: Box) -> None:
        widths = [side.high - side.low for side in box]
        volume = Range.around(reduce(arb.__mul__, widths))
        centre = [Range.around((side.low + side.high) / 2) for side in box]
        remainders = [
            curvature(box).times(Range.around(width * width / 24))
            for curvature, width in zip(self._curvatures, widths)
        ]
        part = reduce(Range.plus, remainders, self._value(centre)).meet(self._value(box)).times(volume)
        if self._weight:
            part = part.meet(self._weight(box).times(Range.around(arb(0), min(widths))))
        sizes = [float(r.high - r.low) for r in remainders]
        if not all(r.is_finite for r in remainders):
            touching = [side.low == 0 or side.high == 1 for side in box]
            sizes = [float(w) * (64 if edge else 1) for w, edge in zip(widths, touching)]
        error = float(part.high - part.low) if part.is_finite else float("inf")
        heapq.heappush(self._heap, (-error, next(self._order), box, part, sizes.index(max(sizes))))

    def enclose(self, boxes: int) -> arb:
        while len(self._heap) < boxes:
            _, _, box, _, axis = self._heap[0]
            low, high = box[axis]
            middle = (low + high) / 2
            if not middle.is_exact():
                break
            heapq.heappop(self._heap)
            for half in (Range(low, middle), Range(middle, high)):
                self._push([*box[:axis], half, *box[axis + 1 :]])
        return reduce(Range.plus, [entry[3] for entry in self._heap]).as_ball()


@lru_cache(maxsize=4096)
def _enclose(integral: sp.Integral, boxes: int) -> arb:
    with working_bits(_BITS):
        return _Subdivision(integral).enclose(boxes)


def enclose_integral(integral: sp.Integral) -> arb:
    return _enclose(integral, min(_MOST_BOXES, 200 * max(1, ctx.prec // _BITS) ** 2))
