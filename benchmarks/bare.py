"""A bare Bernstein branch and bound in Arb, with nothing of the package in it."""

import heapq
import itertools
from collections.abc import Callable, Sequence
from math import comb

from flint import arb, arb_mat, ctx, fmpq

Table = Callable[[], arb_mat]


def least(quotients: list[list[arb_mat]], bits: int) -> arb:
    """Of square tables of one size, each a polynomial or a quotient of two, in powers of x and y."""
    n, order, heap, upper = quotients[0][0].nrows() - 1, itertools.count(), [], arb.pos_inf()
    change = arb_mat([[fmpq(comb(i, k), comb(n, k)) for k in range(n + 1)] for i in range(n + 1)])
    left = [[fmpq(comb(i, k), 2**i) for k in range(n + 1)] for i in range(n + 1)]
    halves = [arb_mat(left), arb_mat([row[::-1] for row in reversed(left)])]
    fresh = [[change * table * change.transpose() for table in tables] for tables in quotients]
    while True:
        for tables in fresh:
            values = tables[0].entries()
            values = [a / b for a, b in zip(values, tables[1].entries())] if tables[1:] else values
            upper = min(upper, *(values[k].upper() for k in (0, n, -1 - n, -1)))
            heapq.heappush(heap, (min(map(arb.lower, values)), next(order), tables))
        lower, _, tables = heapq.heappop(heap)
        if upper - lower < abs(upper) * arb(2) ** -bits:
            return upper
        fresh = [[(half * table).transpose() for table in tables] for half in halves]


def ends(quotients: Sequence[tuple[Table, Table | None]]) -> list[float]:
    """The interval of θ with 1 + θ·f ≥ 0, searched to 30 digits."""
    ctx.prec = 300
    found = [[table() for table in pair if table] for pair in quotients]
    return [float(-side / least([[top * side, *rest] for top, *rest in found], 106)) for side in (-1, 1)]
