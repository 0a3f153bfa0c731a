"""Digits of ∬|f| for a sum of products, which plain quadrature cannot reach because of the creases.

The inner integral is a primitive summed between sign changes. The outer one is cut wherever the
pattern of those changes, so that quadrature sees smooth pieces, and fails rather than lose digits.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from ..calculus.atoms import X, terms_expr
from ..calculus.charts import charts_for
from ..calculus.integration import primitive
from ..calculus.separable import Cell
from ..calculus.splitting import split
from ..errors import InputError
from ..exact.balls import ball, compile_balls
from ..exact.elimination import univariate
from ..exact.estimates import note_estimate
from ..exact.quadrature import integrate_function
from ..exact.roots import real_roots
from ..exact.scalar import ONE, to_expr
from ..exact.signs import number_ball
from ..positivity.cylinders import distinct_factors, projection
from ..positivity.patches import ACROSS, UP, polynomial_of, rescaled
from ..precision import working_bits

_GRID = 48
_SCAN = 128


def _dot(first: list[arb], second: list[arb]) -> arb:
    return sum(map(arb.__mul__, first, second), arb(0)).mid()


def _crossing(function: Callable[[arb], arb], a: arb, b: arb, width: arb) -> arb:
    """A sign change, by the Illinois method."""
    fa, fb = function(a), function(b)
    for step in range(20 * ctx.prec):
        if not abs(b - a) > width or fb.is_zero() or fa == fb:
            break
        c = ((a + b) / 2 if step % 8 == 7 else b - fb * (b - a) / (fb - fa)).mid()
        fc = function(c)
        a, fa = (b, fb) if fc * fb < 0 else (a, fa / 2)
        b, fb = c, fc
    return b


class _Slices:
    """∫|f(x, ·)| on one cell, as a function of x."""

    def __init__(self, cell: Cell, bits: int) -> None:
        up = cell.up
        self._weights = compile_balls(
            [terms_expr(dict(zip(cell.across.atoms, c))) for c in cell.matrix.T.rows], [X], True
        )
        self._values = compile_balls([key.expr for key in up.atoms], [X], True)
        self._slopes = compile_balls([key.expr.diff(X) for key in up.atoms], [X], True)
        primitives = [terms_expr(primitive({key: ONE}, up.low, up.high)) for key in up.atoms]
        self._primitives = compile_balls(primitives, [X], True)
        low, high = number_ball(up.low), number_ball(up.high)
        self._width = (high - low) * arb(2) ** (-bits // 2 - 8)
        sliver, count = (high - low) * arb(2) ** (-bits - 8), max(_GRID, 6 * len(up.atoms))
        inner = [low + (high - low) * (1 - (arb(k) / count).cos_pi()) / 2 for k in range(1, count)]
        self._ends = [(low + sliver).mid(), (high - sliver).mid()]
        self._grid = [y.mid() for y in (low + self._width, *inner, high - self._width)]
        self._grid_slopes = [self._slopes(y) for y in self._grid]

    def zeros(self, x: arb) -> list[arb]:
        """There is at most one between neighbouring turning points."""
        weights = self._weights(x)

        def changes(table: Callable[..., list[arb]], points: list[arb], rows: list[list[arb]]) -> list[arb]:
            signs = [_dot(weights, row) > 0 for row in rows]
            brackets = [ends for ends, (a, b) in zip(pairwise(points), pairwise(signs)) if a != b]
            return [_crossing(lambda y: _dot(weights, table(y)), *ends, self._width) for ends in brackets]

        marks = [self._grid[0], *changes(self._slopes, self._grid, self._grid_slopes), self._grid[-1]]
        return changes(self._values, marks, [self._values(y) for y in marks])

    def __call__(self, x: arb) -> arb:
        weights = self._weights(x)
        levels = [_dot(weights, self._primitives(y)) for y in (self._ends[0], *self.zeros(x), self._ends[1])]
        return sum((abs(b - a) for a, b in pairwise(levels)), arb(0))


def _exact_cuts(cell: Cell) -> list[arb] | None:
    across, up = (
        charts_for(side.atoms, side.low, side.high, every_turn=True) for side in (cell.across, cell.up)
    )
    if across is None or up is None:
        return None
    cuts, x = [], sp.Dummy()
    for left, right in ((left, right) for left in across for right in up):
        rows, columns = (
            rescaled(chart.matrix, chart.start, chart.end - chart.start) for chart in (left, right)
        )
        matrix = rows.T @ cell.matrix @ columns
        matrix = matrix.scaled(1 / next(entry for entry in matrix.entries() if entry))
        if matrix.rational is None:
            return None
        _, poly = polynomial_of(matrix)
        critical = [univariate(p, ACROSS.name) for p in projection(distinct_factors([poly]), UP.name)]
        position = left.position(to_expr(left.start) + to_expr(left.end - left.start) * x)
        roots = real_roots(critical, fmpq(0), fmpq(1))
        cuts += [ball(position, known={x: r.ball()}) for r in roots if r.low != r.high or 0 < r.low < 1]
        cuts += [ball(position.subs(x, end)) for end in (0, 1)]
    return cuts


def _scanned_cuts(slices: _Slices, low: arb, high: arb, bits: int) -> Iterator[arb]:
    points = [(low + (high - low) * (k + arb.pi() / 7) / _SCAN).mid() for k in range(_SCAN)]
    for (a, b), (before, after) in zip(pairwise(points), pairwise(len(slices.zeros(x)) for x in points)):
        if before != after:
            for _ in range(bits):
                middle = ((a + b) / 2).mid()
                a, b = (middle, b) if len(slices.zeros(middle)) == before else (a, middle)
            yield a


def _over_cell(cell: Cell, bits: int) -> arb:
    slices, low, high = _Slices(cell, bits), number_ball(cell.across.low), number_ball(cell.across.high)
    cuts = _exact_cuts(cell)
    if cuts is None:
        cuts = list(_scanned_cuts(slices, low, high, bits))
    marks = sorted(x.mid() for x in (low, high, *cuts))
    parts = (integrate_function(slices, a, b, bits) for a, b in pairwise(marks) if b - a > arb(2) ** -bits)
    return sum(parts, arb(0))


@lru_cache(maxsize=32)
def _estimate(integrand: sp.Expr, bits: int) -> Any:
    with working_bits(4 * bits):
        return sum((_over_cell(cell, bits) for cell in split(integrand).cells()), arb(0))


class AbsoluteIntegral(sp.Integral):
    """Integral(Abs(f), (v, 0, 1), (u, 0, 1)), which knows how to get its own digits."""

    def __new__(cls, function: sp.Expr, *ranges: Any) -> "AbsoluteIntegral":
        # Integral's own constructor would fold a Piecewise out of the bars.
        integral = sp.Expr.__new__(cls, function, *(sp.Tuple(*ends) for ends in ranges))
        integral.is_commutative = True
        return integral

    def estimated_ball(self) -> arb:
        if self.free_symbols:
            raise InputError(
                f"the parameter {min(map(str, self.free_symbols))} has no value; set it with subs first"
            )
        note_estimate()
        scale, inner = self.function.as_independent(*self.variables, as_Add=False)
        # Substitution lets SymPy split |ab| into |a||b|, or drop the bars from a square.
        factors = [f.args[0] if isinstance(f, sp.Abs) else f for f in sp.Mul.make_args(inner)]
        return abs(ball(scale, True)) * _estimate(sp.Mul(*factors), ctx.prec)
