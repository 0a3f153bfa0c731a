"""Bernstein coefficients bound a polynomial from below, and equal it at the corners.

Halving the box with the lowest coefficient ends whenever the minimum is not zero.
"""

import heapq
import itertools
import math
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from flint import fmpq, fmpq_mat, fmpz_mat

from ...exact.matrix import Mat
from .patches import Point

#: (i, a, j, b) stands for [i, i + 1]/2^a × [j, j + 1]/2^b.
DyadicBox: TypeAlias = tuple[int, int, int, int]


class Subdivision(NamedTuple):
    """`leaves` tile the square if the polynomial is proved; `corner` is a point where it fails."""

    leaves: list[DyadicBox] | None = None
    corner: Point | None = None


@lru_cache(maxsize=64)
def _from_powers(size: int) -> Mat:
    return Mat([[fmpq(math.comb(i, k), math.comb(size - 1, k)) for k in range(size)] for i in range(size)])


def to_bernstein(matrix: Mat) -> Mat:
    return _from_powers(matrix.shape[0]) @ matrix @ _from_powers(matrix.shape[1]).T


@lru_cache(maxsize=64)
def _halves(size: int) -> list[tuple[fmpz_mat, fmpz_mat]]:
    """De Casteljau's matrices times 2^degree, each with its transpose."""
    left = [[math.comb(i, k) << (size - 1 - i) for k in range(size)] for i in range(size)]
    right = [row[::-1] for row in reversed(left)]
    return [(half, half.transpose()) for half in map(fmpz_mat, (left, right))]


def _bend(line: list) -> int:
    return max((abs(a - 2 * b + c) for a, b, c in zip(line, line[1:], line[2:])), default=-1)


def _cuts_across(entries: list, lowest: int, box: DyadicBox, height: int, width: int) -> bool:
    """Halve where the coefficients bend most, without ever neglecting the other direction."""
    _, a, _, b = box
    if min(height, width) <= 2:
        return height > 2
    if abs(a - b) > 4 + min(a, b):
        return a < b
    row, column = divmod(lowest, width)
    return _bend(entries[column::width]) >= _bend(entries[row * width : (row + 1) * width])


def subdivide(coefficients: fmpq_mat, most_boxes: int, deepest: int, strict: bool = False) -> Subdivision:
    """Look for a proof that the polynomial is ≥ 0 (with `strict`, > 0), or a point where it is not."""
    height, width = coefficients.nrows(), coefficients.ncols()
    corners = {(0, 0): 0, (0, 1): width - 1, (1, 0): (height - 1) * width, (1, 1): height * width - 1}
    leaves: list[DyadicBox] = []
    pending: list[tuple[float, int, DyadicBox, fmpz_mat, bool]] = []
    order = itertools.count()
    fresh = [((0, 0, 0, 0), coefficients.numer_denom()[0])]
    for _ in range(most_boxes):
        for box, table in fresh:
            entries = table.entries()
            least = min(entries)
            if least >= int(strict):
                leaves.append(box)
                continue
            i, a, j, b = box
            (right, top), place = min(corners.items(), key=lambda corner: entries[corner[1]])
            if entries[place] < int(strict):
                return Subdivision(corner=(fmpq(i + right, 1 << a), fmpq(j + top, 1 << b)))
            rank = a * (height - 1) + b * (width - 1) - math.log2(int(-least) + 1)
            across = _cuts_across(entries, entries.index(least), box, height, width)
            heapq.heappush(pending, (rank, next(order), box, table, across))
        if not pending:
            return Subdivision(leaves)
        _, _, (i, a, j, b), table, across = heapq.heappop(pending)
        if min(a if height > 2 else b, b if width > 2 else a) > deepest:
            break
        if across:
            fresh = [((2 * i + k, a + 1, j, b), half * table) for k, (half, _) in enumerate(_halves(height))]
        else:
            fresh = [((i, a, 2 * j + k, b + 1), table * half) for k, (_, half) in enumerate(_halves(width))]
    return Subdivision()
