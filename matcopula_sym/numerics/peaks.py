"""Where an integrand has features so narrow that the nodes of a quadrature rule could step over them.

A peak of width w makes an analytic function huge, or not analytic, on complex boxes wider than w.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, pairwise

import sympy as sp
from flint import acb, arb

from ..exact.balls import ball
from ..exact.roots import exact_value, rational
from ..precision import working_bits
from .analytic import Analytic, analytic_parts

_BITS = 160
#: Cells halve towards each end this many times, as the nodes of the tanh-sinh rule crowd there.
_GRADES = 40
_HARMLESS_HALVINGS = 3
_MOST_BOXES = 600
_MOST_GROWTH = 1000


def _is_tame(part: Analytic, low: arb, high: arb) -> bool:
    middle, radius = ((low + high) / 2).mid(), ((high - low) / 2).abs_upper()
    bound = part(acb(arb(middle, radius), arb(0, radius)))
    return bound.is_finite() and bound.abs_upper() < _MOST_GROWTH * (1 + part(acb(middle)).abs_upper())


def _peaks_in(part: Analytic, low: arb, high: arb) -> list[arb] | None:
    """The middles of the runs of smallest boxes; `None` if the whole cell is wild."""
    pending, boxes = [(0, low, high)], []
    for _ in range(_MOST_BOXES):
        if not pending:
            break
        level, a, b = box = pending.pop()
        if level > _BITS // 3 or _is_tame(part, a, b):
            boxes.append(box)
        else:
            pending += [(level + 1, ((a + b) / 2).mid(), b), (level + 1, a, ((a + b) / 2).mid())]
    if pending:
        return None
    runs = [(level, list(run)) for level, run in groupby(boxes, key=lambda box: box[0])]
    levels = [0, *(level for level, _ in runs), 0]
    return [
        (run[0][1] + run[-1][2]) / 2
        for k, (level, run) in enumerate(runs)
        if level > max(_HARMLESS_HALVINGS, levels[k], levels[k + 2])
    ]


def _peaks(part: Analytic, start: arb, end: arb) -> Iterator[arb]:
    for edge, width in ((start, end - start), (end, start - end)):
        for ends in pairwise((edge + width / 2**k).mid() for k in range(1, _GRADES)):
            if (found := _peaks_in(part, *sorted(ends))) is None:
                break
            yield from found


@lru_cache(maxsize=1024)
def peaks_of(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr]:
    """Points between low and high, in order, at which to cut."""
    with working_bits(_BITS):
        found = {
            exact_value(p) for part in analytic_parts(expr, x) for p in _peaks(part, ball(low), ball(high))
        }
    return [rational(point) for point in sorted(found)]
