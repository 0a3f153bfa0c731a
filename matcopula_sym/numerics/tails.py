"""A bound on ∫ f over (0, ε], for f that is singular at 0 as powers and logarithms are.

Each part of f is enclosed as x^power · L^logs · (a range), where L = −log x.
"""

from functools import reduce
from typing import NamedTuple

import sympy as sp
from flint import arb

from ..errors import UndecidedError
from ..exact.balls import ball
from .intervals import Range, RangeCompiler

_MOST_DERIVATIVES = 6
_UNIT = Range(arb(1), arb(1))


class DivergenceError(UndecidedError):
    """An integral is shown to be infinite."""


class Growth(NamedTuple):
    power: sp.Expr
    logs: sp.Expr
    factor: Range


def _bounded(values: Range) -> Growth:
    return Growth(sp.S.Zero, sp.S.Zero, values)


def _sign(number: sp.Expr) -> int:
    value = ball(number)
    if not (value.is_zero() or value > 0 or value < 0):
        raise UndecidedError("two orders of growth are too close to tell apart")
    return (value > 0) - (value < 0)


class Tail:
    """Functions of x on (0, ε], where ε = exp(−depth) and depth ≥ 3."""

    def __init__(self, x: sp.Symbol, depth: int) -> None:
        self._x, self._depth = x, arb(depth)
        self._known: dict[sp.Expr, Growth] = {x: Growth(sp.S.One, sp.S.Zero, _UNIT)}
        self._derivatives = 0

    def _at_end(self, power: sp.Expr, logs: sp.Expr) -> arb:
        return (ball(logs) * self._depth.log() - ball(power) * self._depth).exp()

    def _scale(self, power: sp.Expr, logs: sp.Expr) -> Range:
        """The range of x^power · L^logs."""
        direction = _sign(power) or -_sign(logs)
        if direction < 0:
            return self._scale(-power, -logs).reciprocal()
        if direction and not ball(power) * self._depth >= ball(logs):
            raise UndecidedError("the logarithm outweighs the power here")
        return Range.around(arb(0), self._at_end(power, logs)) if direction else _UNIT

    def _range(self, growth: Growth) -> Range:
        return growth.factor.times(self._scale(growth.power, growth.logs))

    def _sum(self, first: Growth, second: Growth) -> Growth:
        if (_sign(second.power - first.power) or _sign(first.logs - second.logs)) < 0:
            first, second = second, first
        rest = self._range(Growth(second.power - first.power, second.logs - first.logs, second.factor))
        return first._replace(factor=first.factor.plus(rest))

    @staticmethod
    def _product(first: Growth, second: Growth) -> Growth:
        return Growth(first.power + second.power, first.logs + second.logs, first.factor.times(second.factor))

    @staticmethod
    def _power(base: Growth, exponent: sp.Expr) -> Growth:
        if exponent.is_Integer:
            factor = base.factor.integer_power(int(exponent))
        elif base.factor.low >= 0:
            factor = base.factor.log().times(Range.around(ball(exponent))).exp()
        else:
            raise UndecidedError("the base of a power is not shown to be positive")
        return Growth(base.power * exponent, base.logs * exponent, factor)

    def _log(self, inner: Growth) -> Growth:
        if not inner.factor.low >= 0:
            raise UndecidedError("the argument of a logarithm is not shown to be positive")
        result = _bounded(inner.factor.log())
        if inner.logs != 0:  # 0 < log L ≤ √L
            factor = Range.around(ball(inner.logs)).times(Range(arb(0), arb(1)))
            result = self._sum(result, Growth(sp.S.Zero, sp.S.Half, factor))
        if inner.power != 0:
            result = self._sum(result, Growth(sp.S.Zero, sp.S.One, Range.around(-ball(inner.power))))
        return result

    def _function(self, head: type, arguments: list[Range]) -> Growth:
        names = [sp.Dummy() for _ in arguments]
        if head in (sp.asin, sp.acos) and not (arguments[0].low >= -1 and arguments[0].high <= 1):
            raise UndecidedError("the argument is not shown to lie between -1 and 1")
        return _bounded(RangeCompiler(names)(head(*names))(arguments))

    def _direct(self, expr: sp.Expr) -> Growth:
        if expr.is_Add or expr.is_Mul:
            return reduce(self._sum if expr.is_Add else self._product, map(self.growth, expr.args))
        if expr.is_Pow and self._x not in expr.exp.free_symbols:
            return self._power(self.growth(expr.base), expr.exp)
        if expr.is_Pow:
            logarithm = self._product(self.growth(expr.exp), self._log(self.growth(expr.base)))
            return _bounded(self._range(logarithm).exp())
        if isinstance(expr, sp.log):
            return self._log(self.growth(expr.args[0]))
        if not isinstance(expr, sp.Function) or not all(isinstance(part, sp.Expr) for part in expr.args):
            raise UndecidedError(f"there is no certified numerical method for {expr.func.__name__}")
        return self._function(expr.func, [self._range(self.growth(part)) for part in expr.args])

    def _from_slope(self, expr: sp.Expr) -> Growth | None:
        """f = ∫ f′ where f(0) = 0, which sees through the cancellation in 1 − cos x."""
        if self._derivatives >= _MOST_DERIVATIVES or not ball(expr, known={self._x: arb(0)}).contains(0):
            return None
        if not ball(expr, known={self._x: arb(0)}).is_finite() or sp.expand(expr.subs(self._x, 0)) != 0:
            return None
        self._derivatives += 1
        try:
            slope = self.growth(expr.diff(self._x))
        except UndecidedError:
            return None
        finally:
            self._derivatives -= 1
        if slope.logs != 0 or not ball(slope.power) > -1:
            return None
        return Growth(
            slope.power + 1, slope.logs, slope.factor.times(Range.around(1 / ball(slope.power + 1)))
        )

    def growth(self, expr: sp.Expr) -> Growth:
        if expr not in self._known:
            if self._x not in expr.free_symbols:
                found = _bounded(Range.around(ball(expr)))
            else:
                found = self._direct(expr)
                if not found.factor.excludes_zero and not (expr.is_Mul or expr.is_Pow):
                    found = self._from_slope(expr) or found
            self._known[expr] = found
        return self._known[expr]

    def integral(self, expr: sp.Expr) -> arb:
        """A ball around zero that holds it; not finite if it is not shown to converge."""
        power, logs, factor = self.growth(expr)
        if factor.excludes_zero and ball(power) <= -1 and ball(logs) >= -1:
            raise DivergenceError("the integral diverges: the integrand is too singular at a point")
        rate = ball(power) + 1 - ball(logs).max(arb(0)) / self._depth
        if not (rate > 0 and factor.is_finite):
            return arb.nan()
        return arb(0, (factor.absolute().high * self._at_end(power + 1, logs) / rate).abs_upper())
