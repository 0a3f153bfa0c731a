"""Changes of parameters and of functions that keep a function's sign and make its region simpler."""

from typing import Any, NamedTuple

import sympy as sp

from ...calculus.atoms import Terms
from ...calculus.coordinates import independent_subset
from ...calculus.function import CONSTANT, IDENTITY, Function
from ...calculus.separable import Separable, Side
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.scalar import ONE, ZERO, collect, symbols_of, tidy, total
from ...exact.signs import by_value, is_costly
from ..extremes.on_cells import line_extremes


class Linearised(NamedTuple):
    """`matrix` is linear in the new parameters, and `meanings` has each of them in terms of the old."""

    matrix: Mat
    meanings: dict[sp.Symbol, sp.Expr]


def linearised(matrix: Mat) -> Linearised:
    """In as few parameters as possible: the simplest entries of which all others are affine functions."""
    entries = [x for x in dict.fromkeys(matrix.entries()) if symbols_of([x])]
    entries.sort(key=lambda x: (sp.count_ops(tidy(x)), str(tidy(x))))
    tops = Mat([[ONE, *entries]]).without_denominators()[0].entries()
    parts = [collect(top, lambda g: bool(g.symbols)) for top in tops]
    monomials = dict.fromkeys(monomial for part in parts for monomial in part)
    table, pivots = Mat([[part.get(m, ZERO) for part in parts] for m in monomials]).rref()
    meanings = {sp.Symbol(f"h({k})", real=True): tidy(entries[j - 1]) for k, j in enumerate(pivots[1:])}
    new = [ONE, *map(to_number, meanings)]
    images = {x: total(row[j] * h for row, h in zip(table.rows, new)) for j, x in enumerate(entries, 1)}
    return Linearised(matrix.map(lambda x: images.get(x, x)), meanings)


def _extremes(function: Function) -> list[Any]:
    def on_piece(low: Any, high: Any, terms: Terms) -> list[Any]:
        return [x.value for x in line_extremes(Side(low, high, ()), terms)] if terms else [ZERO]

    return [value for piece in function.pieces for value in on_piece(*piece)]


def straightened(function: Separable) -> Separable:
    """Where a variable enters through one function alone, a line with the same range takes its place."""
    for _ in range(2):
        small = function.minimal()
        listed = [CONSTANT, *small.left]
        chosen, table = independent_subset(listed)
        if len(chosen) == 2 and not (known := listed[chosen[1]]).symbols():
            values = _extremes(known)
            if not any(x is None or is_costly(x) for x in values):
                low, high = min(values, key=by_value), max(values, key=by_value)
                change = table.select(range(1, len(listed)), range(2)) @ Mat([[ONE, ZERO], [low, high - low]])
                function = Separable([CONSTANT, IDENTITY], change.T @ small.matrix, small.right)
        function = function.transposed()
    return function
