"""A proof that, for all (α, β) at once, (αb + βc)/a is least on the boundary of the unit square.

Only the direction of (α, β) matters. On a box and a sector of directions, an inner minimum is ruled out
if a slope keeps its sign, or if the function exceeds its value at one point of the boundary. Each test
is linear in the direction, so the sector's two sides decide it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flint import arb, arb_mat, fmpq

from ...exact.matrix import Mat
from ...exact.scalar import total
from ...numerics.bernstein_search import halves
from ...precision import working_bits
from .bernstein import to_bernstein
from .factored import ball_matrix
from .patches import evaluate

_MOST_BOXES = 6000
_DEEPEST = 40
_EDGE_POINTS = 32
_CORNERS = [(1, 1), (-1, 1), (-1, -1), (1, -1), (1, 1)]
Direction = tuple[arb, arb]


def _slope_numerator(a: Mat, b: Mat) -> Mat:
    """a·∂b/∂x − b·∂a/∂x."""
    height, width = a.shape
    table: dict[tuple[int, int], list[Any]] = {}
    for (i, j), c in ((divmod(k, width), c) for k, c in enumerate(a.entries()) if c):
        for (m, n), d in ((divmod(k, width), d) for k, d in enumerate(b.entries()) if d):
            if m != i:
                table.setdefault((i + m - 1, j + n), []).append(c * d * (m - i))
    used = [k for k, c in enumerate(a.entries()) if c]
    shape = (height + max(k // width for k in used), width + max(k % width for k in used))
    return Mat.sparse(*shape, {place: total(terms) for place, terms in table.items()})


def _sign(table: arb_mat) -> int:
    entries = table.entries()
    return 1 if all(x > 0 for x in entries) else -1 if all(x < 0 for x in entries) else 0


def _is_ruled_out(tables: Sequence[arb_mat], sector: Sequence[Direction], edge: Sequence[Direction]) -> bool:
    a, b, c, *slopes = tables
    for first, second in (slopes[:2], slopes[2:]):
        if abs(sum(_sign(first * alpha + second * beta) for alpha, beta in sector)) == 2:
            return True
    alpha, beta = map(sum, zip(*sector))
    p, q = min(edge, key=lambda values: (alpha * values[0] + beta * values[1]).mid())
    return all(_sign(b * alpha + c * beta - a * (alpha * p + beta * q)) > 0 for alpha, beta in sector)


def is_least_on_the_boundary(a: Mat, b: Mat, c: Mat) -> bool:
    """True only with a proof. The tables hold coefficients of xⁱyʲ, and `a` is positive on the square."""
    marks = [fmpq(k, _EDGE_POINTS) for k in range(_EDGE_POINTS + 1)]
    points = [point for x in marks for end in marks[::_EDGE_POINTS] for point in ((x, end), (end, x))]
    polys = [
        a,
        b,
        c,
        *(_slope_numerator(a, f) for f in (b, c)),
        *(_slope_numerator(a.T, f.T).T for f in (b, c)),
    ]
    with working_bits(128):
        rows = ball_matrix(Mat([[evaluate(f, point) for f in (a, b, c)] for point in points])).tolist()
        edge = [(p / weight, q / weight) for weight, p, q in rows]
        scales = [max(abs(row[k]).mid() for row in edge).max(arb(2) ** -30).mid() for k in (0, 1)]
        sides = [((x / scales[0]).mid(), (y / scales[1]).mid()) for x, y in _CORNERS]
        tables = [ball_matrix(to_bernstein(poly)) for poly in polys]
        pending = [(0, tables, sector) for sector in pairwise(sides)]
        for _ in range(_MOST_BOXES):
            if not pending:
                return True
            depth, tables, sector = pending.pop()
            if _is_ruled_out(tables, sector, edge):
                continue
            if depth > _DEEPEST:
                return False
            if depth % 3 == 2:
                middle = tuple(((x + y) / 2).mid() for x, y in zip(*sector))
                pending += [(depth + 1, tables, (end, middle)) for end in sector]
            elif depth % 3:
                pending += [
                    (depth + 1, [m * halves(m.ncols())[k].transpose() for m in tables], sector)
                    for k in (0, 1)
                ]
            else:
                pending += [(depth + 1, [halves(m.nrows())[k] * m for m in tables], sector) for k in (0, 1)]
    return False
