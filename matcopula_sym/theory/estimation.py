"""The paper's estimators Â₁ and Â₂, exact for rational data."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat, fmpz_mat

from ..calculus.atoms import Atom, X
from ..calculus.coordinates import Coordinates
from ..calculus.limits_at_points import UnboundedError, limit
from ..clock import stage
from ..errors import InputError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.sample_sums import Sample, SampleSum
from ..exact.scalar import ONE, Scalar
from ..exact.signs import by_value
from ..reading.symbols import u, v
from .model.candidate import Model
from .model.frame import Frame

_CHUNK = 1000
_MOST_WRITTEN_TERMS = 200
Pair = tuple[Fraction, Fraction]


def average_ranks(values: Sequence[Fraction]) -> list[Fraction]:
    """Ranks over n + 1; ties share their mean rank."""
    order = sorted(range(len(values)), key=lambda k: (_rough(values[k]), values[k]))
    result, done = [Fraction(0)] * len(values), 0
    for _, group in groupby(order, key=values.__getitem__):
        tied = list(group)
        rank = Fraction(2 * done + len(tied) + 1, 2 * len(values) + 2)
        for k in tied:
            result[k] = rank
        done += len(tied)
    return result


def _rough(value: Fraction) -> float:
    """Floats sort far faster than fractions, and never in the wrong order."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _scaled_powers(values: Sequence[Fraction], degrees: Sequence[int]) -> tuple[fmpz_mat, list[int]]:
    """(whole numbers, each column's denominator) for the table of powers."""
    common = math.lcm(*{value.denominator for value in values})
    whole = [value.numerator * (common // value.denominator) for value in values]
    return fmpz_mat([[n**k for n in whole] for k in degrees]), [common**k for k in degrees]


def _power_sums(pairs: Sequence[Pair], rows: Sequence[int], columns: Sequence[int]) -> Mat:
    result = fmpq_mat(len(rows), len(columns))
    for start in range(0, len(pairs), _CHUNK):
        xs, ys = zip(*pairs[start : start + _CHUNK])
        (left, below), (right, beside) = _scaled_powers(xs, rows), _scaled_powers(ys, columns)
        sums = (left * right.transpose()).tolist()
        result += fmpq_mat([[fmpq(n, a * b) for n, b in zip(row, beside)] for row, a in zip(sums, below)])
    return Mat(result)


def _atom_values(values: Sequence[Fraction], atoms: Sequence[Atom], ends: Sequence[Any]) -> Mat:
    points = [fmpq(value.numerator, value.denominator) for value in values]
    try:
        return Mat([[limit({key: ONE}, x, -1 if x == ends[1] else 1) for x in points] for key in atoms])
    except UnboundedError as error:
        raise InputError(f"a basis function has no value at a data point: {error}") from None


def _sums(pairs: Sequence[Pair], rows: Sequence[Atom], columns: Sequence[Atom], ends: Sequence[Any]) -> Mat:
    """[Σ a(uₖ)·b(vₖ)] for the pairs in one cell."""
    degrees = [[key.degree for key in atoms if key.degree is not None] for atoms in (rows, columns)]
    if len(degrees[0]) + len(degrees[1]) == len(rows) + len(columns):
        return _power_sums(pairs, *degrees)
    edges = [{x for x in own if not isinstance(x, Scalar)} for own in ends]
    few = len(pairs) * (len(rows) + len(columns)) <= _MOST_WRITTEN_TERMS
    special = [{Fraction(int(x.p), int(x.q)) for x in own} for own in edges]
    written = [p for p in pairs if few or p[0] in special[0] or p[1] in special[1]]
    result = Mat.sparse(len(rows), len(columns), {})
    if written:
        xs, ys = zip(*written)
        result = _atom_values(xs, rows, ends[0]) @ _atom_values(ys, columns, ends[1]).T
    if rest := [] if few else [p for p in pairs if p[0] not in special[0] and p[1] not in special[1]]:
        sample = Sample(rest)
        factors = [[key.expr.xreplace({X: x}) for key in atoms] for x, atoms in ((u, rows), (v, columns))]
        sums = [
            [sp.Integer(len(rest)) if f == g == 1 else SampleSum(f, g, sample) for g in factors[1]]
            for f in factors[0]
        ]
        result = result + Mat([[to_number(entry) for entry in row] for row in sums])
    return result


def estimate(frame: Frame, pairs: Sequence[Pair], centered: bool) -> Model:
    stage("summing over the sample")
    coordinates = Coordinates(frame.functions)
    breaks = coordinates.breaks
    cells: dict[tuple[int, int], list[Pair]] = {}
    inner = breaks[1:-1]
    if not inner:
        cells[0, 0] = list(pairs)
    else:
        key: Any = by_value if any(isinstance(x, Scalar) for x in inner) else (lambda x: x)
        marks = [key(x) for x in inner]
        for pair in pairs:
            i, j = (bisect_right(marks, key(fmpq(x.numerator, x.denominator))) for x in pair)
            cells.setdefault((i, j), []).append(pair)
    entries: dict[tuple[int, int], Any] = {}
    for (i, j), members in cells.items():
        rows, columns = coordinates.places[i], coordinates.places[j]
        sums = _sums(members, list(rows), list(columns), (breaks[i : i + 2], breaks[j : j + 2]))
        entries |= {
            (r, c): sums[a, b] for a, r in enumerate(rows.values()) for b, c in enumerate(columns.values())
        }
    size = len(coordinates.columns)
    mean = (
        coordinates.matrix
        @ Mat.sparse(size, size, entries).scaled(fmpq(1, len(pairs)))
        @ coordinates.matrix.T
    )
    if centered:  # ψ − e₁ differs from ψ only in having 0 for its first function
        rest = range(1, frame.size)
        mean = Mat.block_diagonal([Mat([[ONE]]), mean.select(rest, rest)])
    return Model(frame, frame.gram_inverse @ mean @ frame.gram_inverse)
