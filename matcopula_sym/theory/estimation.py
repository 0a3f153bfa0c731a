"""The paper's estimators Â₁ and Â₂, exact for rational data."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat, fmpz

from ..calculus.atoms import Atom, X
from ..calculus.coordinates import Coordinates
from ..calculus.limits_at_points import UnboundedError, limit
from ..clock import stage
from ..errors import InputError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.power_sums import power_sums
from ..exact.sample_sums import Sample, SampleSum
from ..exact.scalar import ONE, Scalar
from ..exact.signs import by_value
from ..reading.pairs import Column, Pair, Pairs
from ..reading.symbols import u, v
from .model.candidate import Model
from .model.frame import Frame

_CHUNK = 128
_MOST_WRITTEN_TERMS = 200


def ranked(pairs: Pairs | list[Pair]) -> Pairs:
    columns = Pairs.of(pairs)
    return Pairs(_ranks(columns.first), _ranks(columns.second))


def _ranks(column: Column) -> Column:
    """Ranks over n + 1; ties share their mean rank."""
    keys: list[Any] = list(map(_rough, *column))
    count, distinct = len(keys), len(set(keys))
    if distinct < count and distinct < len(set(zip(*column))):  # equal floats may hide different fractions
        keys = list(zip(keys, column.fractions()))
    ordered = sorted(keys)
    last = dict(zip(ordered, range(1, count + 1)))
    first = last if distinct == count else dict(zip(reversed(ordered), range(count, 0, -1)))
    return Column([first[key] + last[key] for key in keys], [2 * count + 2] * count)


def _rough(above: int, below: int) -> float:
    """Floats sort far faster than fractions, and never in the wrong order."""
    try:
        return above / below
    except OverflowError:
        return math.inf if above > 0 else -math.inf


def _over_common_denominators(pairs: Pairs) -> Iterator[tuple[tuple[int, int], list[int], list[int]]]:
    """(two denominators, the numerators of x, those of y), in groups that keep the numerators short."""
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for k, below in enumerate(zip(pairs.first.denominators, pairs.second.denominators)):
        groups[below].append(k)
    rare = []
    for below, members in groups.items():
        if len(members) < _CHUNK:
            rare += members
        else:
            xs, ys = pairs.first.numerators, pairs.second.numerators
            yield below, [xs[k] for k in members], [ys[k] for k in members]
    for start in range(0, len(rare), _CHUNK):
        (a, xs), (b, ys) = (_scaled(own, rare[start : start + _CHUNK]) for own in (pairs.first, pairs.second))
        yield (a, b), xs, ys


def _scaled(column: Column, members: list[int]) -> tuple[int, list[int]]:
    common = math.lcm(*{column.denominators[k] for k in members})
    return common, [column.numerators[k] * (common // column.denominators[k]) for k in members]


def _power_sums(pairs: Pairs, rows: Sequence[int], columns: Sequence[int]) -> Mat:
    result = fmpq_mat(len(rows), len(columns))
    for (a, b), xs, ys in _over_common_denominators(pairs):
        sums = power_sums(xs, ys, rows, columns)
        below, beside = [fmpz(a) ** k for k in rows], [fmpz(b) ** k for k in columns]
        result += fmpq_mat(
            [[fmpq(n, c * d) for n, d in zip(row, beside)] for row, c in zip(sums.tolist(), below)]
        )
    return Mat(result)


def _atom_values(values: Sequence[Fraction], atoms: Sequence[Atom], ends: Sequence[Any]) -> Mat:
    points = [fmpq(value.numerator, value.denominator) for value in values]
    try:
        return Mat([[limit({key: ONE}, x, -1 if x == ends[1] else 1) for x in points] for key in atoms])
    except UnboundedError as error:
        raise InputError(f"a basis function has no value at a data point: {error}") from None


def _sums(
    members: Pairs | list[Pair], rows: Sequence[Atom], columns: Sequence[Atom], ends: Sequence[Any]
) -> Mat:
    """[Σ a(uₖ)·b(vₖ)] for the pairs in one cell."""
    degrees = [[key.degree for key in atoms if key.degree is not None] for atoms in (rows, columns)]
    if len(degrees[0]) + len(degrees[1]) == len(rows) + len(columns):
        return _power_sums(Pairs.of(members), *degrees)
    pairs = list(members)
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


def estimate(frame: Frame, pairs: Pairs | list[Pair], centered: bool) -> Model:
    stage("summing over the sample")
    coordinates = Coordinates(frame.functions)
    breaks = coordinates.breaks
    cells: dict[tuple[int, int], Any] = {}
    inner = breaks[1:-1]
    if not inner:
        cells[0, 0] = pairs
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
