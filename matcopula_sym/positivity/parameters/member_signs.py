"""Deciding polynomials with parameters at many values, reusing each negative point found."""

from collections.abc import Mapping, Sequence

import sympy as sp
from flint import arb, fmpq

from ...exact.balls import ball
from ...exact.matrix import Mat
from ...exact.roots import RealRoot, rational
from ...exact.scalar import to_expr
from ...precision import working_bits
from ..polynomials.negative_points import negative_point
from ..polynomials.patches import evaluate


class MemberSigns:
    """Are all the `matrices`, as polynomials on the unit square, ≥ 0 at given parameter values?"""

    def __init__(self, matrices: Sequence[Mat]) -> None:
        self._matrices = matrices
        #: values at points where some polynomial was negative; each must be ≥ 0
        self._cuts: list[sp.Expr] = []

    def excludes(self, values: Mapping[sp.Symbol, fmpq | RealRoot]) -> bool:
        with working_bits(192):
            known = {s: x.ball() if isinstance(x, RealRoot) else arb(x) for s, x in values.items()}
            return any(ball(cut, known=known) < 0 for cut in reversed(self._cuts))

    def holds(self, values: Mapping[sp.Symbol, fmpq | RealRoot]) -> bool:
        if self.excludes(values):
            return False
        exact = {s: x.as_expr() if isinstance(x, RealRoot) else rational(x) for s, x in values.items()}
        for matrix in self._matrices:
            if (point := negative_point(matrix.substitute(exact))) is not None:
                self._cuts.append(to_expr(evaluate(matrix, point)))
                return False
        return True

    def convex_run(self, fixed: dict, parameter: sp.Symbol, samples: Sequence[fmpq]) -> range:
        """The indices of the samples that hold, when they are known to be consecutive."""
        indices = range(len(samples))
        first = next((k for k in indices if self.holds({**fixed, parameter: samples[k]})), None)
        if first is None:
            return range(0)
        last = next(
            k for k in reversed(indices) if k == first or self.holds({**fixed, parameter: samples[k]})
        )
        return range(first, last + 1)
