"""Rigorous ranges of an expression over a box, with ends that may be infinite.

Arb's balls cannot say "at most −3", which is what a logarithm is near zero. These intervals keep
two exact ends, and leave each rounding to Arb.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import arb

from ..errors import UndecidedError
from ..exact.balls import OPERATIONS, ball
from ..exact.roots import exact_value, rational

_ZERO, _ONE, _INF, _MINUS_INF = arb(0), arb(1), arb.pos_inf(), arb.neg_inf()
_INCREASING = {sp.exp, sp.atan, sp.sinh, sp.tanh, sp.asinh, sp.erf}
_MOST_REMEMBERED = 20_000


def _down(x: arb) -> arb:
    return x.lower() if x.is_finite() else (_INF if x == _INF else _MINUS_INF)


def _up(x: arb) -> arb:
    return x.upper() if x.is_finite() else (_MINUS_INF if x == _MINUS_INF else _INF)


class Range(NamedTuple):
    low: arb
    high: arb

    @classmethod
    def around(cls, first: arb, second: arb | None = None) -> "Range":
        """From below `first` to above `second`."""
        return cls(_down(first), _up(first if second is None else second))

    @property
    def is_finite(self) -> bool:
        return self.low.is_finite() and self.high.is_finite()

    @property
    def excludes_zero(self) -> bool:
        return self.low > 0 or self.high < 0

    def as_ball(self) -> arb:
        return self.low.union(self.high) if self.is_finite else arb.nan()

    def negated(self) -> "Range":
        return Range.around(-self.high, -self.low)

    def plus(self, other: "Range") -> "Range":
        return Range(_down(self.low + other.low), _up(self.high + other.high))

    def times(self, other: "Range") -> "Range":
        if self.low >= 0 and other.low >= 0 and self.is_finite and other.is_finite:
            return Range((self.low * other.low).lower(), (self.high * other.high).upper())
        # An infinite end is a bound, never a value, so zero times it is zero.
        products = [_ZERO if a.is_zero() or b.is_zero() else a * b for a in self for b in other]
        return Range(min(map(_down, products)), max(map(_up, products)))

    def meet(self, other: "Range") -> "Range":
        return Range(max(self.low, other.low), min(self.high, other.high))

    def hull(self, other: "Range") -> "Range":
        return Range(min(self.low, other.low), max(self.high, other.high))

    def absolute(self) -> "Range":
        if self.low >= 0:
            return self
        flipped = self.negated()
        return flipped if self.high <= 0 else Range(_ZERO, max(self.high, flipped.high))

    def reciprocal(self) -> "Range":
        if self.low >= 0 and self.high > 0:
            low = _down(1 / self.high) if self.high.is_finite() else _ZERO
            return Range(low, _up(1 / self.low) if self.low > 0 else _INF)
        return self.negated().reciprocal().negated() if self.low < 0 and self.high <= 0 else WHOLE_LINE

    def integer_power(self, exponent: int) -> "Range":
        if exponent < 0:
            return self.integer_power(-exponent).reciprocal()
        base = self if exponent % 2 else self.absolute()
        return Range.around(*(end**exponent if end.is_finite() else end for end in base))

    def log(self) -> "Range":
        """Of the non-negative part: the caller knows that the function is real."""
        if not self.high > 0:
            return WHOLE_LINE
        low = _down(self.low.log()) if self.low > 0 else _MINUS_INF
        return Range(low, _up(self.high.log()) if self.high.is_finite() else _INF)

    def exp(self) -> "Range":
        low = _down(self.low.exp()) if self.low.is_finite() else _ZERO
        return Range(max(low, _ZERO), _up(self.high.exp()) if self.high.is_finite() else _INF)


WHOLE_LINE = Range(_MINUS_INF, _INF)
Box = Sequence[Range]
Enclose = Callable[[Box], Range]


def _power_times_log(x: Range, power: Range, logs: int) -> Range:
    """x^power · log(x)^logs for a positive power: bounded at zero, though one factor is not."""

    def plain(y: Range) -> Range:
        return y.log().times(power).exp().times(y.log().integer_power(logs))

    if x.low <= 0 < x.high and (x.high.log() * power.low + logs) < 0:  # monotone up to x.high
        return plain(Range(x.high, x.high)).hull(Range(_ZERO, _ZERO))
    return plain(x)


def _log_gamma(x: Range) -> Range:
    """It is convex for x > 0, and never below −1/8."""
    if not x.low >= 0:
        return WHOLE_LINE
    low, high = (Range.around(end.lgamma()) for end in x)
    is_monotone = x.high < 1.46 or x.low > 1.47
    found = low.hull(high) if is_monotone else low.hull(high).hull(Range.around(arb(-1) / 8))
    return Range(max(found.low, arb(-1) / 8), found.high).meet(Range.around(x.as_ball().lgamma()))


def _gamma(x: Range) -> Range:
    plain = Range.around(x.as_ball().gamma())
    return plain.meet(_log_gamma(x).exp()) if x.low > 0 else plain


def _polygamma(order: Range, x: Range) -> Range:
    """It is monotone for x > 0."""
    ends = x if x.low > 0 else [x.as_ball()]
    return reduce(Range.hull, (Range.around(OPERATIONS[sp.polygamma](order.low, end)) for end in ends))


class RangeCompiler:
    """Turns expressions in `variables` into functions from a box to a `Range`."""

    def __init__(self, variables: Sequence[sp.Symbol]) -> None:
        self._variables = list(variables)
        self._compiled: dict[sp.Expr, Enclose] = {}

    def __call__(self, expr: sp.Expr) -> Enclose:
        if expr not in self._compiled:
            used = [k for k, variable in enumerate(self._variables) if variable in expr.free_symbols]
            if not used:
                constant = Range.around(ball(expr))
                self._compiled[expr] = lambda box: constant
            elif expr.is_Symbol:
                self._compiled[expr] = lambda box: box[used[0]]
            else:
                self._compiled[expr] = self._remembering(self._build(expr), used)
        return self._compiled[expr]

    @staticmethod
    def _remembering(enclose: Enclose, used: list[int]) -> Enclose:
        # Neighbouring boxes share sides, and expressions share parts. Holding the box keeps ids unique.
        seen: dict[tuple[int, ...], tuple[Box, Range]] = {}

        def remembered(box: Box) -> Range:
            key = tuple([id(box[k]) for k in used])
            if key not in seen:
                if len(seen) > (_MOST_REMEMBERED if len(used) == 1 else 4):
                    seen.clear()
                seen[key] = (tuple(box), enclose(box))
            return seen[key][1]

        return remembered

    def _build(self, expr: sp.Expr) -> Enclose:
        if expr.is_Mul:
            return self._product(expr)
        if expr.is_Pow and expr.exp.is_Integer:
            base, exponent = self(expr.base), int(expr.exp)
            return lambda box: base(box).integer_power(exponent)
        if expr.is_Pow:
            logarithm = self(sp.Mul(expr.exp, sp.log(expr.base, evaluate=False)))
            return lambda box: logarithm(box).exp()
        if hasattr(expr, "range_over"):
            return expr.range_over(self._variables)
        if isinstance(expr, sp.Integral):
            return self._running_integral(expr)
        if isinstance(expr, sp.Piecewise):
            raise UndecidedError("there is no certified numerical method for Piecewise")
        if isinstance(expr, sp.sin | sp.cos):
            return self._wave(expr)
        parts = [self(argument) for argument in expr.args]
        combine = self._rule(expr)
        return lambda box: combine(*[part(box) for part in parts])

    def _wave(self, expr: sp.Expr) -> Enclose:
        """In half-turns where it can be, so that sin πt is exactly zero at the ends."""
        in_turns = not (expr.args[0] / sp.pi).has(sp.pi)
        angle = self(expr.args[0] / sp.pi if in_turns else expr.args[0])
        value, slope = ((arb.sin_pi, arb.cos_pi) if in_turns else (arb.sin, arb.cos))[
            :: 1 if expr.func is sp.sin else -1
        ]

        def enclose(box: Box) -> Range:
            x = angle(box)
            if slope(x.as_ball()).contains(0) or not x.is_finite:
                return Range.around(value(x.as_ball())).meet(Range(-_ONE, _ONE))
            return Range.around(value(x.low)).hull(Range.around(value(x.high)))

        return enclose

    def _running_integral(self, expr: sp.Integral) -> Enclose:
        """∫ from a constant to a variable: its value at the box's lower end, plus what the rest adds."""
        (dummy, start, end), *others = expr.limits
        if others or not end.is_Symbol or expr.free_symbols != {end} or end in expr.function.free_symbols:
            raise UndecidedError("there is no certified numerical method for this nested integral")
        slope, side = self(expr.function.xreplace({dummy: end})), self(end)

        def enclose(box: Box) -> Range:
            low, high = side(box)
            anchor = ball(sp.Integral(expr.function, (dummy, start, rational(exact_value(low)))))
            return Range.around(anchor).plus(slope(box).times(Range.around(_ZERO, high - low)))

        return enclose

    def _product(self, expr: sp.Expr) -> Enclose:
        powers = [factor.as_base_exp() for factor in expr.args]
        parts: list[Enclose] = []
        for logarithm, count in [p for p in powers if isinstance(p[0], sp.log)]:
            partner = next((p for p in powers if p[0] == logarithm.args[0] and p[1].is_number), None)
            if partner and partner[1].is_positive and count.is_Integer and count > 0:
                powers.remove(partner)
                powers.remove((logarithm, count))
                parts.append(self._damped_log(partner[0], partner[1], int(count)))
        parts += [self(base**exponent) for base, exponent in powers]
        return lambda box: reduce(Range.times, [part(box) for part in parts])

    def _damped_log(self, base: sp.Expr, power: sp.Expr, logs: int) -> Enclose:
        inner, exponent = self(base), Range.around(ball(power))
        return lambda box: _power_times_log(inner(box), exponent, logs)

    @staticmethod
    def _rule(expr: sp.Expr) -> Callable[..., Range]:
        head = expr.func
        if head is sp.Add:
            return lambda *terms: reduce(Range.plus, terms)
        if head in (sp.Min, sp.Max):
            pick = min if head is sp.Min else max
            return lambda *values: Range(pick(x.low for x in values), pick(x.high for x in values))
        if head in (sp.exp, sp.log, sp.Abs):
            return {sp.exp: Range.exp, sp.log: Range.log, sp.Abs: Range.absolute}[head]
        if head in (sp.gamma, sp.loggamma):
            return _log_gamma if head is sp.loggamma else _gamma
        if head is sp.polygamma and expr.args[0].is_Integer and expr.args[0] >= 0:
            return _polygamma
        if hasattr(expr, "range_operation"):
            return expr.range_operation
        if head not in OPERATIONS:
            raise UndecidedError(f"there is no certified numerical method for {head.__name__}")
        operation = OPERATIONS[head]
        if head in _INCREASING:
            return lambda x: Range.around(operation(x.low), operation(x.high))
        if head in (sp.asin, sp.acos):
            return lambda x: reduce(
                Range.hull, [Range.around(operation(end)) for end in x.meet(Range(-_ONE, _ONE))]
            )
        return lambda *values: Range.around(operation(*(x.as_ball() for x in values)))
