"""Digits of ∬|f| for a sum of products, which plain quadrature cannot reach because of the creases.

Where f is one product on a cell, that is two integrals in one variable, with proved digits. Elsewhere
the inner integral is summed between the sign changes. The outer one is cut wherever their pattern
changes, so that quadrature sees smooth pieces; its error is an estimate.
"""

from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import arb, ctx, fmpq

from ...calculus.atoms import X, terms_expr
from ...calculus.charts import charts_for
from ...calculus.separable import Cell
from ...calculus.splitting import split
from ...errors import InputError, UndecidedError
from ...exact.balls import ball
from ...exact.elimination import univariate
from ...exact.estimates import note_estimate
from ...exact.roots import real_roots
from ...exact.scalar import to_expr
from ...exact.signs import number_ball, sample_points
from ...numerics.peaks import peaks_of
from ...numerics.tanh_sinh import integrate_function
from ...positivity.polynomials.cylinders import distinct_factors, projection
from ...positivity.polynomials.patches import ACROSS, UP, polynomial_of, rescaled
from ...precision import working_bits
from .creases import Creases

_LEAST_BITS = 20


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


def _products(cell: Cell) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The fewest aⱼ and bⱼ with f = Σ aⱼ(u)·bⱼ(v)."""
    reduced, pivots = cell.matrix.rref()
    columns = [cell.matrix.T.rows[k] for k in pivots]
    across, up = (
        [terms_expr({key: c for key, c in zip(side.atoms, row) if c}) for row in rows]
        for side, rows in ((cell.across, columns), (cell.up, reduced.rows[: len(pivots)]))
    )
    return across, up


def _estimate(cell: Cell, across: list[sp.Expr], up: list[sp.Expr], bits: int) -> arb:
    corners = [(number_ball(side.low).mid(), number_ball(side.high).mid()) for side in (cell.across, cell.up)]
    creases, (low, high) = Creases(across, up, corners, bits), corners[0]
    if (cuts := _exact_cuts(cell)) is None:
        cuts = creases.events()
    cuts += map(ball, peaks_of(sp.Tuple(*across), X, to_expr(cell.across.low), to_expr(cell.across.high)))
    # Quadrature's tolerance is relative, and on this pedestal it is relative to the whole of f.
    pedestal = creases.size * (corners[1][1] - corners[1][0])
    total = arb(0, (pedestal * arb(2) ** -bits).abs_upper())
    for a, b in pairwise(sorted(x.mid() for x in (low, high, *cuts))):
        if b - a > arb(2) ** -bits:
            needed = max(_LEAST_BITS, bits + int(float(((b - a) / (high - low)).log())))
            total += integrate_function(lambda x: creases.slice(x) + pedestal, a, b, needed) - pedestal * (
                b - a
            )
    return total


@lru_cache(maxsize=32)
def _over_square(integrand: sp.Expr, bits: int, estimate: bool) -> tuple[list[sp.Expr], arb | None]:
    """(products of integrals in one variable, an estimate of the rest if there is any)."""
    products, rest = [], None
    for cell in split(integrand).cells():
        across, up = _products(cell)
        if len(across) == 1:
            first, second = (
                sp.Integral(sp.Abs(f, evaluate=False), (X, to_expr(side.low), to_expr(side.high)))
                for f, side in ((across[0], cell.across), (up[0], cell.up))
            )
            products.append(first * second)
        elif across and not estimate:
            raise UndecidedError(
                "there is no certified numerical method for this integral of an absolute value"
            )
        elif across:
            with working_bits(4 * bits):
                rest = _estimate(cell, across, up, bits) + (0 if rest is None else rest)
    return products, rest


class AbsoluteIntegral(sp.Integral):
    """Integral(Abs(f), (v, 0, 1), (u, 0, 1)), which knows how to get its own digits."""

    def __new__(cls, function: sp.Expr, *ranges: Any) -> "AbsoluteIntegral":
        # Integral's own constructor would fold a Piecewise out of the bars.
        integral = sp.Expr.__new__(cls, function, *(sp.Tuple(*ends) for ends in ranges))
        integral.is_commutative = True
        return integral

    def _unchanged(self, *args: Any, **hints: Any) -> sp.Expr:
        # SymPy would turn the bars into cases, and move their tests outside the integral.
        return self

    doit = _eval_simplify = _eval_expand_basic = _unchanged

    def _side(self) -> int:
        """SymPy may have taken a negative factor out, but the integrand still has one sign."""
        if all(isinstance(f, sp.Abs) or f.is_nonnegative for f in sp.Mul.make_args(self.function)):
            return 1
        for point in sample_points(self.variables, 16):
            value = ball(self.function.xreplace({x: at % 1 for x, at in point.items()}))
            if value > 0 or value < 0:
                return 1 if value > 0 else -1
        raise UndecidedError("cannot find the sign of the integrand")

    def ball(self, estimate: bool = False) -> arb:
        if self.free_symbols:
            raise InputError(
                f"the parameter {min(map(str, self.free_symbols))} has no value; set it with subs first"
            )
        # Substitution lets SymPy split |ab| into |a||b|, or drop the bars from a square.
        whole = sp.factor_terms(self.function) if self.function.is_Add else self.function
        factors = [f.args[0] if isinstance(f, sp.Abs) else f for f in sp.Mul.make_args(whole)]
        products, rest = _over_square(sp.Mul(*factors), ctx.prec, estimate)
        total = sum((ball(product, estimate) for product in products), arb(0))
        if rest is not None:
            note_estimate()
            total += rest
        return total if total.is_zero() else self._side() * total

    def estimated_ball(self) -> arb:
        return self.ball(estimate=True)
