"""Pairs, arrays and data frames as exact fractions. Rows count from 0."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from ..errors import InputError
from .expressions import plain_fraction, read_expression
from .numerals import float_column
from .pairs import Pair, Pairs


def _fraction(value: Any) -> Fraction:
    if type(value) is Fraction:
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant") or value != value:
        raise InputError("a value is missing")
    if isinstance(value, str | sp.Basic):
        number = read_expression(value)
        if not number.is_Rational:
            raise InputError(f"{value!r} is not a rational number")
        return Fraction(number.p, number.q)
    if (fraction := plain_fraction(value)) is None:
        raise InputError(f"{value!r} is not a number")
    return fraction


def _unboxed(values: Any) -> Any:
    """Python's own floats are read far faster. A shorter float would show other digits as one of them."""
    if type(values).__name__ != "ndarray" or values.dtype != "float64" or not values.ndim or not values.size:
        return values
    return zip(*values.T.tolist()) if values.ndim == 2 else values.tolist()


def _rows(sample: Any) -> Iterable[Any]:
    if hasattr(sample, "columns") and hasattr(
        sample, "iloc"
    ):  # column by column, so that each keeps its type
        return zip(*(_unboxed(sample.iloc[:, k].to_numpy()) for k in range(sample.shape[1])))
    if isinstance(sample, Mapping):
        if len({len(column) for column in sample.values()}) > 1:
            raise InputError("the columns of the sample differ in length")
        return zip(*map(_unboxed, sample.values()))
    if hasattr(sample, "to_numpy"):
        return _unboxed(sample.to_numpy())
    if isinstance(sample, sp.MatrixBase):
        return sample.tolist()
    if isinstance(sample, str | bytes) or not isinstance(sample, Iterable):
        raise InputError("the sample must be a list of pairs, an array with two columns or a data frame")
    return _unboxed(sample)


def _float_pairs(rows: list[Any], in_square: bool) -> Pairs | None:
    """All at once, if the rows are pairs of Python floats with nothing to report."""
    if not set(map(type, rows)) <= {tuple, list} or set(map(len, rows)) != {2}:
        return None
    columns = [row[0] for row in rows], [row[1] for row in rows]
    for column in columns:
        if set(map(type, column)) != {float} or not all(map(math.isfinite, column)):
            return None
        if in_square and not 0 <= min(column) <= max(column) <= 1:
            return None
    return Pairs(*map(float_column, columns))


def read_pairs(
    sample: Any, in_square: bool, label: Callable[[int], str] = "row {}".format
) -> Pairs | list[Pair]:
    rows = list(_rows(sample))
    if floats := _float_pairs(rows, in_square):
        return floats
    pairs = []
    for k, row in enumerate(rows):
        try:
            values = [] if isinstance(row, str) or not isinstance(row, Iterable) else list(row)
            if len(values) != 2:
                raise InputError(
                    f"two values are needed, not {len(values) or 1}; give one row for each observation"
                )
            pair = _fraction(values[0]), _fraction(values[1])
            if in_square and not all(0 <= x.numerator <= x.denominator for x in pair):
                raise InputError(f"({values[0]}, {values[1]}) is outside [0, 1]; use ranks to fit raw data")
        except InputError as error:
            raise type(error)(f"{label(k)} of the sample: {error}") from None
        pairs.append(pair)
    if not pairs:
        raise InputError("the sample is empty: it has no row")
    return pairs
