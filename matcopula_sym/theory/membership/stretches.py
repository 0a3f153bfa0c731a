"""Intervals of one parameter, and how conditions cut them."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.cases import switches
from ...errors import InputError
from ...exact.conditions import at_values, integers_in
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...exact.roots import rational
from ...exact.scalar import denominator, numerator
from ...exact.signs import distinct_in_order
from ...positivity.parameters.line_sets import order, point_inside, real_zeros
from ...reading.claimed_ranges import read_range


class Stretch(NamedTuple):
    """An interval of one parameter, or a single value."""

    low: sp.Expr
    high: sp.Expr
    low_open: bool = False
    high_open: bool = False

    @property
    def is_bounded(self) -> bool:
        return not (self.low.is_infinite or self.high.is_infinite)

    @property
    def is_point(self) -> bool:
        return not order(self.low, self.high)

    @property
    def middle(self) -> sp.Expr:
        return self.low if self.is_point else rational(point_inside(self.low, self.high))

    def holds(self, value: sp.Expr) -> bool:
        return order(self.low, value) <= -self.low_open and order(value, self.high) <= -self.high_open

    def samples(self) -> list[sp.Expr]:
        halves = Stretch(self.low, self.middle), Stretch(self.middle, self.high)
        far = [self.middle + 1000 * sp.sign(end) for end in self[:2] if end.is_infinite]
        points = [self.middle, self.low, self.high, *(half.middle for half in halves), *far]
        return [x for x in points if not x.is_infinite and self.holds(x)]

    def condition(self, parameter: sp.Symbol) -> Boolean:
        if self.is_point:
            return sp.Eq(parameter, self.low, evaluate=False)
        bounds = (
            (sp.Gt if self.low_open else sp.Ge, self.low),
            (sp.Lt if self.high_open else sp.Le, self.high),
        )
        return sp.And(*(kind(parameter, end, evaluate=False) for kind, end in bounds if not end.is_infinite))

    def whole_numbers(self) -> range:
        """For a bounded stretch."""
        first, last = int(sp.ceiling(self.low)), int(sp.floor(self.high))
        return range(first + (not self.holds(sp.Integer(first))), last + self.holds(sp.Integer(last)))

    def cut(self, marks: Iterable[sp.Expr]) -> Iterator["Stretch"]:
        """Each mark that it holds on its own, and what lies between. The marks must increase."""
        rest = self
        for mark in marks:
            if rest.holds(mark):
                if order(rest.low, mark):
                    yield rest._replace(high=mark, high_open=True)
                yield Stretch(mark, mark)
                rest = rest._replace(low=mark, low_open=True)
        if not (rest.is_point and rest.low_open):
            yield rest


WHOLE_LINE = Stretch(-sp.oo, sp.oo, True, True)


def stretches_of(claimed: Any) -> list[Stretch]:
    stretches = [Stretch(*part) for part in read_range(claimed)]
    for low, high, *opened in stretches:
        if order(low, high) >= (0 if any(opened) or low.is_infinite else 1):
            raise InputError(f"the range from {low} to {high} is empty; put the lower end first")
    return stretches


def turning_points(parts: Iterable[sp.Basic], parameter: sp.Symbol) -> list[sp.Expr]:
    """Increasing values at which the conditions, or cases, on this parameter alone can change."""
    gaps = [to_number(gap) for part in parts for gap in switches(part) if gap.free_symbols == {parameter}]
    zeros = (
        x for gap in gaps for side in (numerator, denominator) for x in real_zeros(side(gap), parameter) or []
    )
    return [simplest_form(x) for x in distinct_in_order(zeros)]


def own_conditions(condition: Boolean, parameter: sp.Symbol) -> Boolean:
    """The part of a condition that bounds this parameter alone."""
    parts = sp.And.make_args(condition)
    return sp.And(*(p for p in parts if p.free_symbols == {parameter} and not p.has(sp.Contains, sp.Lambda)))


def where(condition: Boolean, parameter: sp.Symbol, within: Stretch = WHOLE_LINE) -> list[Stretch]:
    """The longest stretches on which the parameter's own bounds hold."""
    own = own_conditions(condition, parameter)
    found: list[Stretch] = []
    pieces = list(within.cut(turning_points([own], parameter)))
    truths = [at_values(own, {parameter: piece.middle}) is sp.true for piece in pieces]
    for piece, (before, holds) in zip(pieces, pairwise([False, *truths])):
        if holds:
            found.append(
                found.pop()._replace(high=piece.high, high_open=piece.high_open) if before else piece
            )
    return found


def is_whole(parameter: sp.Symbol, stated: Boolean) -> bool:
    return bool(parameter.is_integer) or parameter in integers_in(stated)


def own_side(symbol: sp.Symbol) -> Stretch:
    """What its SymPy assumptions allow."""
    if symbol.is_nonnegative:
        return Stretch(sp.S.Zero, sp.oo, bool(symbol.is_positive), True)
    return Stretch(-sp.oo, sp.S.Zero, True, bool(symbol.is_negative)) if symbol.is_nonpositive else WHOLE_LINE
