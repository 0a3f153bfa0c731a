"""Where f = Σ aⱼ(x)·bⱼ(y) changes sign on a rectangle: along each vertical line, and from line to line.

The search runs on Bernstein coefficients, so it can miss a change only where |f| is below the tolerance.
"""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb, arb_mat, arb_poly, ctx

from ...calculus.atoms import X
from ...errors import UndecidedError
from ...exact.balls import compile_balls
from ...numerics.analytic import compile_analytic
from ...numerics.local_polynomials import Local
from ...precision import let_others_work

_SAMPLES = 24
_MOST_BOXES = 200_000
#: A doubt that halving clears before this width came from loose bounds, and marks no change.
_WIDEST_EVENT = 2**-10
#: So did one that lies within this many of its own widths from a narrower one.
_ECHO_WIDTHS = 16


def _crossing(function: Callable[[arb], arb], width: arb) -> arb:
    """The sign change in [−1, 1], by the Illinois method."""
    a, b = arb(-1), arb(1)
    fa, fb = function(a).mid(), function(b).mid()
    if not fa * fb < 0:
        return b
    for step in range(20 * ctx.prec):
        if not abs(b - a) > width or fb.is_zero():
            break
        c = ((a + b) / 2 if step % 8 == 7 else b - fb * (b - a) / (fb - fa)).mid()
        fc = function(c).mid()
        a, fa = (b, fb) if fc * fb < 0 else (a, fa / 2)
        b, fb = c, fc
    return b


def _samples(values: Callable[..., list[arb]], low: arb, high: arb) -> arb_mat:
    shares = ((arb(k).sqrt() + k * arb.pi()) for k in range(1, _SAMPLES + 1))
    return arb_mat([values(low + (high - low) * (share - share.floor())) for share in shares]).mid()


def _largest(values: Sequence[arb]) -> arb:
    return max(x.abs_upper() for x in values)


class Creases:
    """Use within one `working_bits` block, at about four times `bits`."""

    def __init__(
        self, across: list[sp.Expr], up: list[sp.Expr], corners: Sequence[tuple[arb, arb]], bits: int
    ) -> None:
        self._bits = bits
        self._across, self._up = (compile_balls(side, [X]) for side in (across, up))
        tables = [_samples(values, *ends) for values, ends in zip((self._across, self._up), corners)]
        #: a typical size of f
        self.size = _largest((tables[0] * tables[1].transpose()).entries())
        if not (self.size.is_finite() and self.size > 0):
            raise UndecidedError("the integrand is not finite, or too close to zero to find its sign changes")
        self._tolerance = (self.size * arb(2) ** (-bits - 8)).mid()
        self._left, right = (
            Local(
                [
                    (compile_analytic(f, X), self._tolerance / (16 * len(side) * _largest(partner)))
                    for f, partner in zip(side, other.transpose().tolist())
                ],
                *ends,
            )
            for side, other, ends in zip((across, up), tables[::-1], corners)
        )
        # A primitive of a square-integrable function moves by less than √width, so one value serves here.
        self._least = right.width * arb(2) ** (-2 * bits // 3)
        cover = list(right.cover(self._least))
        self._parts = [part for part in cover if part.polys is not None]
        self._slivers = [self._column(part.middle) * part.width for part in cover if part.polys is None]
        self._edges = [self._column(y) for y in (right.low + self._least, right.high - self._least)]
        self._ranges = arb_mat([part.ranges for part in self._parts]).transpose()
        self._integrals = arb_mat([part.integrals.entries() for part in self._parts]).transpose()
        self._boxes = 0

    def _column(self, y: arb) -> arb_mat:
        return arb_mat([[value] for value in self._up(y)])

    def _has_one_sign(self, coefficients: arb_mat) -> bool:
        entries, above, below = coefficients.entries(), self._tolerance, -self._tolerance
        return all(x > below for x in entries) or all(x < above for x in entries)

    def slice(self, x: arb) -> arb:
        """∫|f(x, y)| dy."""
        weights = arb_mat([self._across(x)])
        if not all(weight.is_finite() for weight in weights.entries()):
            return arb.nan()
        weights, pending = weights.mid(), []
        total = sum((abs((weights * column)[0, 0]) for column in self._slivers), arb(0))
        rough = ((weights * table).entries() for table in (self._ranges, self._integrals))
        for part, values, integral in zip(self._parts, *rough):
            if values.contains(0):
                pending.append(part)
            else:
                total += abs(integral)
        while pending:
            part = pending.pop()
            if part.width < self._least or self._has_one_sign(weights * part.values):
                total += abs((weights * part.integrals)[0, 0])
            elif self._has_one_sign(weights * part.steps):
                poly = arb_poly((weights * part.powers).mid().entries())
                zero, primitive = _crossing(poly, arb(2) ** (-self._bits // 2 - 8)), poly.integral()
                start, middle, end = (primitive(s) for s in (arb(-1), zero, arb(1)))
                total += (abs(middle - start) + abs(end - middle)) * part.width / 2
            else:
                pending += part.parts
        return total.mid()

    def _doubtful(self, strip: Local, parts: list[Local]) -> list[Local]:
        """Those over which f is not shown to keep its sign, or its direction in y."""
        weights, pending, doubtful = strip.values.transpose(), parts.copy(), list[Local]()
        while pending:
            self._boxes += 1
            part = pending.pop()
            if self._has_one_sign(weights * part.values) or self._has_one_sign(weights * part.steps):
                continue
            # After one doubt the strip must be cut anyway; along a vertical crease there would be no end.
            if doubtful or part.width < strip.width / 4:
                doubtful.append(part)
            else:
                pending += part.parts
        return doubtful

    def events(self) -> list[arb]:
        """Values of x between which the sign changes along a vertical line move smoothly."""
        found, least = [], self._left.width * arb(2) ** (-self._bits // 2)

        def doubts(
            strip: Local, parts: list[Local], edges: list[arb_mat]
        ) -> tuple[list[Local], list[arb_mat]]:
            if strip.polys is None:
                return parts, edges
            crossed = [edge for edge in edges if not self._has_one_sign(strip.values.transpose() * edge)]
            return self._doubtful(strip, parts), crossed

        pending = [(self._left, doubts(self._left, self._parts, self._edges))]
        while pending:
            let_others_work()
            self._boxes += 1
            if self._boxes > _MOST_BOXES:
                raise UndecidedError("cannot find every sign change: the zeros are too many, or not simple")
            strip, open_here = pending.pop()
            halves = [(half, doubts(half, *open_here)) for half in strip.parts] if strip.width > least else []
            pending += (still := [(half, rest) for half, rest in halves if any(rest)])
            if not still and strip.width < self._left.width * _WIDEST_EVENT:
                found.append(strip)
        kept: list[arb] = []
        for strip in sorted(found, key=lambda strip: strip.width):
            if all(abs(strip.middle - other) > _ECHO_WIDTHS * strip.width for other in kept):
                kept.append(strip.middle)
        return kept
