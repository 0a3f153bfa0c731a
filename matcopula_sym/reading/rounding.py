"""A matrix of floats, and the rational matrices that it may be the rounding of."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy as sp
from flint import fmpq

from ..exact.matrix import Mat
from ..exact.roots import simplest_between

_DOUBLE_BITS = 53
_BITS_BY_BYTES = {2: 11, 4: 24}
#: A decimal this much shorter than its float's own length was typed, not computed.
_SPARE_DIGITS = 4


def float_bits(entry: Any) -> int | None:
    """The precision of a binary float; `None` for anything else."""
    if isinstance(entry, sp.Float):
        return min(int(entry._prec), _DOUBLE_BITS)
    if getattr(getattr(entry, "dtype", None), "kind", None) == "f":
        return _BITS_BY_BYTES.get(entry.dtype.itemsize, _DOUBLE_BITS)
    return _DOUBLE_BITS if isinstance(entry, float) or type(entry).__name__ == "mpf" else None


def _is_short_decimal(value: fmpq, bits: int) -> bool:
    scaled = value * fmpq(10) ** int(value.q).bit_length()
    return len(str(abs(scaled.p)).rstrip("0")) <= bits * 3 // 10 - _SPARE_DIGITS


class RoundedMat(Mat):
    """Floats read as their shortest decimals. `bits` holds the precision of each, by place."""

    def __init__(self, matrix: Mat, bits: Mapping[tuple[int, int], int]) -> None:
        super().__init__(matrix.rows, matrix.shape[1])
        self.bits = bits

    def unrounded(self) -> Iterator[Mat]:
        """The simplest rationals within one rounding of each entry, then within two of the largest.

        The second is for differences such as 1 − 0.99, which keep the error of their operands.
        """
        largest = max(abs(self[place]) for place in self.bits)
        for is_wide in (False, True):
            rows = [list(row) for row in self.rows]
            for (i, j), bits in self.bits.items():
                x = rows[i][j]
                if not _is_short_decimal(x, bits):
                    radius = (2 * largest if is_wide else abs(x)) / 2 ** (bits - 1)
                    rows[i][j] = simplest_between(x - radius, x + radius)
            yield Mat(rows)
