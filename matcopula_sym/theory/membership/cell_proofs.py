"""For a certificate: a proof that one of the checker's polynomials is non-negative, or a point against it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import deepcopy
from itertools import product
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mat, fmpq_poly

from ...clock import attempt
from ...exact.matrix import Mat
from ...exact.roots import rational
from ...positivity.polynomials.bernstein import DyadicBox, Subdivision, subdivide, to_bernstein
from ...positivity.polynomials.cylinders import odd_part
from ...recheck.numbers import ONE, RING, Field, Poly, Rejected
from ...recheck.pieces import Grid
from ...recheck.signs import critical, holds, line_of, negative_points, rows_of, tables_of

_MOST_BOXES, _DEEPEST = 500, 24
#: A minimum of 10^-30 shows after some 50 halvings of each side.
_MOST_DEEP_BOXES, _DEEPEST_OF_ALL = 3000, 100
_SMALL_DEGREE = 6
_RADICAL_SECONDS = 1.0
_SIMPLE = (fmpq(0), fmpq(1), fmpq(1, 2))


def _tree(leaves: list[DyadicBox], depth: tuple[int, int]) -> Any:
    if len(leaves) == 1:
        return "bernstein"
    axis = 0 if all(leaf[1] > depth[0] for leaf in leaves) else 1
    deeper = (depth[0] + (axis == 0), depth[1] + (axis == 1))
    halves = (
        [x for x in leaves if (x[2 * axis] >> (x[2 * axis + 1] - deeper[axis])) % 2 == k] for k in (0, 1)
    )
    return ["xy"[axis], *(_tree(half, deeper) for half in halves)]


def _halved(field: Field, poly: Poly, deep: bool) -> Subdivision:
    """Each product of roots is rounded once, so that a coefficient that is zero stays zero."""
    rounded = [
        table * fmpq((field.bounds(RING.from_dict({key: 1}))[0] * 2**300).floor(), 2**300)
        for key, table in tables_of(poly).items()
    ]
    table: fmpq_mat = sum(rounded[1:], rounded[0])
    boxes, depth = (_MOST_DEEP_BOXES, _DEEPEST_OF_ALL) if deep else (_MOST_BOXES, _DEEPEST)
    return subdivide(to_bernstein(Mat(table.tolist())).rational, boxes + table.nrows() ** 3 // 4, depth)


def _proof(field: Field, poly: Poly, is_known: bool) -> Any:
    """`None` if it is found to be negative somewhere."""
    # With a squared factor it may vanish along curves, where halving never ends.
    if not poly or odd_part(poly).degrees()[-2:] == poly.degrees()[-2:] or any(poly.degrees()[:-2]):
        found = _halved(field, poly, False)
        if not any(found) and (any(poly.degrees()[:-2]) or min(poly.degrees()[-2:]) > _SMALL_DEGREE):
            found = _halved(field, poly, True)
        if found.leaves:
            return _tree(found.leaves, (0, 0))
        if found.corner and field.sign(poly.subs(dict(zip("xy", found.corner)))) < 0:
            return None
    return "regions" if is_known or holds(field, poly, "regions") else None


def proved_cells(grid: Grid, polys: Sequence[Poly], is_known: bool) -> list[dict[str, Any]] | None:
    """With `is_known`, the last resort is named without being tried."""
    cells, proofs = [], {}
    for patch, poly in zip(grid.patches, polys):
        if (key := str(poly)) not in proofs:  # a function of u − v repeats along the diagonals
            proofs[key] = _proof(grid.field, poly, is_known)
        if (proof := proofs[key]) is None:
            return None
        rows = [list(map(grid.field.text, row)) for row in rows_of(tables_of(poly))]
        cells.append({**patch.place(), "polynomial": rows, "proof": deepcopy(proof)})
    return cells


def negative_places(field: Field, polys: Sequence[Poly]) -> Iterator[tuple[int, fmpq, fmpq]]:
    """Candidates (index, x, y), the cheapest first. A valley too long for halving often meets an edge."""
    for (k, poly), x, y in product(enumerate(polys), _SIMPLE, _SIMPLE):
        if field.sign(poly.subs({"x": x, "y": y})) < 0:
            yield k, x, y
    for (k, poly), name, end in product(enumerate(polys), "xy", _SIMPLE[:2]):
        if corner := _halved(field, poly.subs({name: end}), True).corner:
            yield (k, end, corner[1]) if name == "x" else (k, corner[0], end)
    open_ones = []
    for k, poly in enumerate(polys):
        found = _halved(field, poly, True)
        yield from [(k, *found.corner)] if found.corner else []
        open_ones += [] if any(found) else [k]
    for k in open_ones:
        yield from ((k, x, y) for x, y in negative_points(field, polys[k]))


def _radical_roots(line: fmpq_poly, least_count: int) -> Iterator[sp.Expr]:
    """Those in (0, 1), of at least this multiplicity, that may be written with square roots."""
    for factor, count in sorted(line.factor()[1], key=lambda pair: pair[0].degree()):
        if count >= least_count and factor.degree() in (1, 2, 4):
            poly = sp.Poly([rational(c) for c in reversed(factor.coeffs())], sp.Dummy())
            if poly.count_roots(0, 1):
                yield from attempt(_RADICAL_SECONDS, lambda: list(sp.roots(poly, quartics=False))) or []  # noqa: B023


def _zeros_at(field: Field, poly: Poly, name: str, place: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """On a line, where a non-negative polynomial has only multiple zeros."""
    with suppress(Rejected):
        own, other = (trial := Field(field)).of(place), RING.gen(RING.nvars() - 1 - (name == "x"))
        if trial.sign(own) < 0 or trial.sign(ONE - own) < 0:
            return
        line = trial.at(poly, *((own, other) if name == "x" else (other, own)))
        simple = [sp.S.Zero, sp.S.One, sp.S.Half, sp.Rational(1, 3)]
        for root in [*simple, *(_radical_roots(line_of(trial, line), 2) if line else ())]:
            yield (place, root) if name == "x" else (root, place)


def zero_places(field: Field, polys: Sequence[Poly]) -> Iterator[tuple[int, sp.Expr, sp.Expr]]:
    """Candidates (index, x, y) for a zero of a non-negative polynomial, the cheapest first."""
    for (k, poly), x, y in product(enumerate(polys), _SIMPLE, _SIMPLE):
        if not field.sign(poly.subs({"x": x, "y": y})):
            yield k, rational(x), rational(y)
    for (k, poly), name, place in product(enumerate(polys), "xy", _SIMPLE):
        yield from ((k, *point) for point in _zeros_at(field, poly, name, rational(place)))
    for k, poly in enumerate(polys):
        with suppress(Rejected):
            if poly and not _halved(field, poly, False).leaves:
                curve = field.product(f for f, _ in poly.factor_squarefree()[1])
                for place in _radical_roots(line_of(field, critical(field, curve)), 1):
                    yield from ((k, *point) for point in _zeros_at(field, poly, "x", place))
