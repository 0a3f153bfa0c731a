"""Functions on ever shorter intervals as polynomials within a proved tolerance, in Bernstein's form.

Cauchy's estimate bounds the error. A polynomial lies between its least and greatest Bernstein
coefficients, so these show its sign on a whole interval, however fast the function oscillates.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import count

from flint import acb, arb, arb_mat, arb_poly, ctx, fmpq, fmpz_poly

from ..errors import UndecidedError
from .analytic import Analytic

#: in half-widths of the interval
_RADIUS = 3
_MOST_INTERVALS = 20_000
#: Not a half, so that a cut never falls on a round number, where a formula's features tend to be.
_SHARE = fmpq(1931, 4096)


@lru_cache(maxsize=256)
def _to_bernstein(degree: int, bits: int) -> arb_mat:
    """Row j holds sʲ on [−1, 1]."""
    columns = [fmpz_poly([1, 1]) ** k * fmpz_poly([1, -1]) ** (degree - k) for k in range(degree + 1)]
    return arb_mat([[fmpq(c[j], math.comb(degree, j)) for c in columns] for j in range(degree + 1)])


def _trimmed(coefficients: list[arb], allowance: arb) -> arb_poly:
    dropped = arb(0)
    while coefficients and (dropped := dropped + abs(coefficients[-1])) < allowance:
        coefficients.pop()
    return arb_poly([c.mid() for c in coefficients])


def _taylor(function: Analytic, middle: arb, half: arb, tolerance: arb) -> arb_poly | None:
    """Of f(middle + half·s), from its values on the unit circle."""
    reach = arb(0, (_RADIUS * half).abs_upper())
    excess = function(acb(middle + reach, reach)).abs_upper() / tolerance
    if not excess < arb(2) ** (ctx.prec // 2):
        return None
    size = 2 * math.ceil(float((16 * excess + 2).log()) / math.log(_RADIUS) / 2)
    upper = [function(middle + half * (acb(2 * k) / size).exp_pi_i()) for k in range(size // 2 + 1)]
    coefficients = [c.real / size for c in acb.dft(upper + [z.conjugate() for z in upper[-2:0:-1]])]
    if not sum(c.rad() for c in coefficients) < tolerance / 4:
        return None
    return _trimmed(coefficients, tolerance / 4)


class Local:
    """Several functions on [low, high]. `polys` are in s ∈ [−1, 1], or `None` if it is too long for that."""

    def __init__(
        self,
        functions: Sequence[tuple[Analytic, arb]],
        low: arb,
        high: arb,
        polys: list[arb_poly] | None = None,
    ) -> None:
        """Each function comes with its tolerance."""
        self._functions, self.low, self.high = functions, low, high
        self.middle, self.width = ((low + high) / 2).mid(), (high - low).mid()
        self.polys = self._expansions() if polys is None else polys

    def _expansions(self) -> list[arb_poly] | None:
        found = []
        for function, tolerance in self._functions:
            if (poly := _taylor(function, self.middle, self.width / 2, tolerance)) is None:
                return None
            found.append(poly)
        return found

    @cached_property
    def parts(self) -> list["Local"]:
        cut = (self.low + self.width * _SHARE).mid()
        return [self._part(self.low, cut), self._part(cut, self.high)]

    def _part(self, low: arb, high: arb) -> "Local":
        if self.polys is None:
            return Local(self._functions, low, high)
        line = arb_poly([(low + high - 2 * self.middle) / self.width, (high - low) / self.width])
        allowances = (tolerance / ctx.prec for _, tolerance in self._functions)
        polys = [_trimmed(poly(line).coeffs(), allowance) for poly, allowance in zip(self.polys, allowances)]
        return Local(self._functions, low, high, polys)

    @cached_property
    def powers(self) -> arb_mat:
        """A row of coefficients for each function."""
        assert self.polys is not None
        size = max(2, *(poly.length() for poly in self.polys))
        size += -size % 8 * (size > 8)  # few sizes, so few conversions to work out
        return arb_mat([poly.coeffs() + [0] * (size - poly.length()) for poly in self.polys])

    @cached_property
    def values(self) -> arb_mat:
        """A row of Bernstein coefficients for each function."""
        return (self.powers * _to_bernstein(self.powers.ncols() - 1, ctx.prec)).mid()

    @property
    def ranges(self) -> list[arb]:
        return [min(row).union(max(row)) for row in self.values.tolist()]

    @cached_property
    def steps(self) -> arb_mat:
        """The differences of `values`, which bound the slope in the same way."""
        return arb_mat([[b - a for a, b in zip(row, row[1:])] for row in self.values.tolist()])

    @cached_property
    def integrals(self) -> arb_mat:
        """A column of the functions' integrals."""
        return arb_mat([[sum(row) * self.width / len(row)] for row in self.values.tolist()])

    def cover(self, least: arb) -> Iterator["Local"]:
        """Parts that have polynomials, or are narrower than `least` beside a singular point."""
        pending = [self]
        for seen in count():
            if not pending:
                return
            if seen > _MOST_INTERVALS:
                raise UndecidedError("a function varies too fast to find all its sign changes")
            if (part := pending.pop()).polys is not None or part.width < least:
                yield part
            else:
                pending += part.parts[::-1]
