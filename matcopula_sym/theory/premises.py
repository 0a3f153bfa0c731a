"""Marks on the integrand of a projection, recording that it is a copula's cdf or density.

They give the bounds (0 ≤ C ≤ 1; a box holds no more mass than its shorter side) that let an integral
be enclosed where the formula itself reads 0/0 or ∞.
"""

from flint import arb

from ..exact.marks import Premise
from ..numerics.intervals import Range


class CopulaCdf(Premise):
    @staticmethod
    def range_operation(value: Range) -> Range:
        return value.meet(Range(arb(0), arb(1)))


class CopulaDensity(Premise):
    bounds_mass = True

    @staticmethod
    def range_operation(value: Range) -> Range:
        return value
