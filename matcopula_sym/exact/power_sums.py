"""The table of Σ xᵏyˡ over many pairs of whole numbers, as one product of two matrices of powers.

>>> power_sums([1, 2], [3, 4], [0, 1], [0, 2]).tolist()
[[2, 25], [3, 41]]
"""

import importlib
import importlib.util
from collections.abc import Sequence
from operator import mul
from typing import Any

from flint import fmpz, fmpz_mat

_CHUNK = 128
# A sum of 2¹² products of two 19-bit digits is below 2⁵⁰, so doubles hold it exactly in any order.
_DIGIT_BITS = 19
_DIGIT_CHUNK = 2**12
# BLAS gives a larger product to threads, whose waiting costs more than the work.
_SLAB = 32
_DIGIT_MASK = 2**_DIGIT_BITS - 1
_MOST_DIGITS = 3
_HIGHEST_DIGIT_DEGREE = 12
_FEWEST_FOR_ARRAYS = 2000


def power_sums(xs: Sequence[int], ys: Sequence[int], rows: Sequence[int], columns: Sequence[int]) -> fmpz_mat:
    """k runs over `rows` and l over `columns`. NumPy, where it is installed, only makes it faster."""
    in_arrays = (
        len(xs) >= _FEWEST_FOR_ARRAYS
        and max(*rows, *columns) <= _HIGHEST_DIGIT_DEGREE
        and all(min(own) >= 0 and max(own).bit_length() <= _MOST_DIGITS * _DIGIT_BITS for own in (xs, ys))
        and importlib.util.find_spec("numpy") is not None
    )
    if in_arrays:
        return _by_digits(importlib.import_module("numpy"), xs, ys, rows, columns)
    sums = fmpz_mat(len(rows), len(columns))
    for start in range(0, len(xs), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        sums += _powers(xs[chunk], rows) * _powers(ys[chunk], columns).transpose()
    return sums


def _powers(values: Sequence[int], degrees: Sequence[int]) -> fmpz_mat:
    whole = list(map(fmpz, values))
    powers = {0: [fmpz(1)] * len(whole), 1: whole}
    for k in sorted(set(degrees) - {0, 1}):
        powers[k] = list(map(mul, powers[k - 1], whole)) if k - 1 in powers else [n**k for n in whole]
    return fmpz_mat([powers[k] for k in degrees])


def _by_digits(
    np: Any, xs: Sequence[int], ys: Sequence[int], rows: Sequence[int], columns: Sequence[int]
) -> fmpz_mat:
    sums = fmpz_mat(*(sum(map(_length, degrees)) for degrees in (rows, columns)))
    stride = _DIGIT_CHUNK**2  # so many products still add up within 63 bits
    for first in range(0, len(xs), stride):
        table = np.zeros((sums.nrows(), sums.ncols()), np.int64)
        for start in range(first, min(first + stride, len(xs)), _DIGIT_CHUNK):
            chunk = slice(start, start + _DIGIT_CHUNK)
            left, right = _digits(np, xs[chunk], rows).T, _digits(np, ys[chunk], columns).T
            slabs = (slice(k, k + _SLAB) for k in range(0, len(left), _SLAB))
            table += np.asarray(sum(left[slab].T @ right[slab] for slab in slabs), np.int64)
        sums += fmpz_mat(table.tolist())
    return _place_values(rows) * sums * _place_values(columns).transpose()


def _length(degree: int) -> int:
    return max(1, _MOST_DIGITS * degree)


def _digits(np: Any, values: Sequence[int], degrees: Sequence[int]) -> Any:
    """A column for each value: the digits of each of its powers in turn, the lowest first."""
    whole = np.array(values, np.int64)
    base = [(whole >> (_DIGIT_BITS * k)) & _DIGIT_MASK for k in range(_MOST_DIGITS)]
    powers = [np.ones((1, len(values)), np.int64), np.array(base)]
    for degree in range(2, max(degrees) + 1):
        product = np.zeros((_length(degree), len(values)), np.int64)
        for k, digit in enumerate(base):
            product[k : k + len(powers[-1])] += powers[-1] * digit
        for k in range(len(product) - 1):
            product[k + 1] += product[k] >> _DIGIT_BITS
        powers.append(product & _DIGIT_MASK)
    return np.concatenate([powers[k] for k in degrees], dtype=np.float64)


def _place_values(degrees: Sequence[int]) -> fmpz_mat:
    """The matrix that puts the digits of each power together again."""
    places = [(row, k) for row, degree in enumerate(degrees) for k in range(_length(degree))]
    return fmpz_mat(
        [[1 << (_DIGIT_BITS * k) if row == own else 0 for own, k in places] for row in range(len(degrees))]
    )
