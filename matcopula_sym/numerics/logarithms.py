"""Products with a logarithm as single functions, whose ranges stay finite where a factor's does not."""

import sympy as sp
from flint import arb

from .intervals import Range

_ZERO, _ONE = arb(0), arb(1)


class XLogX(sp.Function):
    """x·log x for x ≥ 0. The caller knows that x is not negative."""

    @classmethod
    def eval(cls, x: sp.Expr) -> sp.Expr | None:
        return (x and x * sp.log(x)) if x.is_Number else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.log(self.args[0]) + 1

    @staticmethod
    def range_operation(x: Range) -> Range:
        low, high = (Range.around(y * y.log() if y > 0 else _ZERO) for y in x)
        dip = (-_ONE).exp()
        return low.hull(high) if x.high < dip or x.low > dip else low.hull(high).hull(Range.around(-dip))

    @staticmethod
    def ball_operation(x: arb) -> arb:
        return XLogX.range_operation(Range.around(x)).as_ball()


class LogSlope(sp.Function):
    """log(x)/(x − 1) for x > 0, which falls from ∞ to 0."""

    @staticmethod
    def range_operation(x: Range) -> Range:
        def at(y: arb) -> Range:
            if not (y > 0 and y.is_finite()):
                return Range(_ZERO, arb.pos_inf())
            return Range.around(_ONE if y == 1 else y.log() / (y - 1))

        return Range(max(at(x.high).low, _ZERO), at(x.low).high)
