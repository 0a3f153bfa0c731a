"""Ranges over boxes of parameters that may be unbounded, and of a least value over further variables."""

import heapq
import itertools
from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb

from .branch_and_bound import middle_of
from .intervals import Box, Enclose, Range, RangeCompiler
from .logarithms import LogSlope, XLogX

UNIT_SIDE = Range(arb(0), arb(1))


def least_range(enclose: Enclose, fixed: Box, free: Box, most_boxes: int) -> Range:
    """Holds the infimum over `free`, wherever in `fixed` the other variables are.

    The function takes the sides of `fixed` first.
    """
    order, upper = itertools.count(), arb.pos_inf()
    boxes = [(enclose([*fixed, *free]).low, next(order), list(free))]
    for _ in range(most_boxes):
        _, _, box = heapq.heappop(boxes)
        middles = [middle_of(side) for side in box]
        upper = min(upper, enclose([*fixed, *(Range(x, x) for x in middles)]).high)
        axis = max(range(len(box)), key=lambda k: (box[k].high - box[k].low).mid())
        for half in (Range(box[axis].low, middles[axis]), Range(middles[axis], box[axis].high)):
            part = [*box[:axis], half, *box[axis + 1 :]]
            heapq.heappush(boxes, (enclose([*fixed, *part]).low, next(order), part))
    return Range(boxes[0][0], upper)


def _with_powers(expr: sp.Expr, rewrite: Callable[[sp.Expr, sp.Expr], sp.Expr]) -> sp.Expr:
    """With quotients in lowest terms, and rewrite(base, exponent) for each power of one by another."""
    if expr.is_rational_function():
        return sp.factor(expr)
    if expr.is_Pow and all(part.free_symbols and part.is_rational_function() for part in expr.args):
        return rewrite(sp.factor(expr.base), expr.exp)
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Min | sp.Max):
        return expr
    parts = [_with_powers(part, rewrite) for part in expr.args]
    return expr.func(*parts, evaluate=not isinstance(expr, sp.Min | sp.Max))


def _near_one(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Finite where the power reads 1^∞."""
    return sp.exp(sp.factor(exponent * (base - 1)) * LogSlope(base))


def _near_zero(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """Tight where the power reads 0⁰."""
    if not sp.gcd(sp.numer(base), sp.numer(sp.together(exponent))).free_symbols:
        return base**exponent
    return sp.exp(sp.factor(exponent / base) * XLogX(base))


class FarRanges:
    """The range of an expression on a box. Along a side that reaches infinity, 1/x serves as the variable."""

    def __init__(self, expr: sp.Expr, variables: Sequence[sp.Symbol]) -> None:
        self._expr, self._variables = expr, list(variables)
        self._compile = RangeCompiler(variables)
        self._forms: dict[tuple[int, ...], Enclose] = {(): self._compile(expr)}
        other = _with_powers(expr, _near_zero)
        self._at_zeros = self._compile(other) if other.has(XLogX) else None

    def __call__(self, box: Box) -> Range:
        found = self._forms[()](box)
        if self._at_zeros and all(side.low < side.high for side in box):
            found = found.meet(self._at_zeros(box))
        far = tuple(k for k, side in enumerate(box) if not side.is_finite and side.excludes_zero)
        if not far:
            return found
        if far not in self._forms:
            inverses = {self._variables[k]: 1 / self._variables[k] for k in far}
            self._forms[far] = self._compile(_with_powers(self._expr.xreplace(inverses), _near_one))
        return found.meet(self._forms[far]([x.reciprocal() if k in far else x for k, x in enumerate(box)]))
