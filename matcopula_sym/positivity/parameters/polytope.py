"""Linear conditions on any number of parameters, with the redundant ones removed."""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp

from ...calculus.separable import Separable
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.scalar import ZERO, Number, collect, symbols_of, to_expr, total
from ...exact.signs import compare
from ...exact.simplex import maximise
from ..cells import is_step_function, value_at
from ..polynomials.bernstein import to_bernstein
from ..polynomials.patches import patches_of
from .clauses import readable_relation


def linear_row(value: Number, parameters: Sequence[sp.Symbol]) -> list[Any] | None:
    """[constant, coefficient of each parameter], or `None` if the value is not linear in them."""
    parts = collect(value, lambda g: g.expr in parameters)
    if any(sum(n for _, n in monomial) > 1 for monomial in parts) or symbols_of(parts.values()):
        return None
    by_symbol = {monomial[0][0].expr if monomial else None: c for monomial, c in parts.items()}
    return [by_symbol.get(symbol, ZERO) for symbol in (None, *parameters)]


def linear_parts(matrix: Mat, parameters: Sequence[sp.Symbol]) -> list[Mat]:
    """[constant, coefficient of each parameter], for a matrix that is linear in them."""
    parts = {
        m[0][0].expr if m else None: part
        for m, part in matrix.collect(lambda g: g.expr in parameters).items()
    }
    return [parts.get(symbol) or Mat.sparse(*matrix.shape, {}) for symbol in (None, *parameters)]


def corner_values(function: Separable) -> list[Any] | None:
    """Finitely many values that decide the sign, for a function that is bilinear on each cell.

    With break points that move, they decide where those lie in the order that the model needs.
    """
    if is_step_function(function):
        return list(dict.fromkeys(function.coefficients.entries()))
    if any(key.degree not in (0, 1) for axis in function.axes for _, key in axis.columns):
        return None
    if function.has_moving_breaks:
        corners = (
            (c, x, y)
            for c in function.cells()
            for x in (c.across.low, c.across.high)
            for y in (c.up.low, c.up.high)
        )
        return list(dict.fromkeys(value_at(*corner) for corner in corners))
    patches = (patch for cell in function.cells() for patch in patches_of(cell) or ())
    return list(dict.fromkeys(entry for patch in patches for entry in to_bernstein(patch.matrix).entries()))


def _least(row: list[Any], others: list[list[Any]]) -> Any:
    matrix = Mat([[-a for a in other[1:]] for other in others], len(row) - 1)
    return maximise([-a for a in row[1:]], matrix, [other[0] for other in others])


def is_implied(row: list[Any], nonnegative: list[list[Any]], zero: list[list[Any]]) -> bool:
    """Is the row ≥ 0 wherever the others hold?"""
    others = [*nonnegative, *zero, *([-a for a in other] for other in zero)]
    if (least := _least(row, others)) is None:
        return True
    return least.value is not None and compare(row[0], least.value) >= 0


def _written(row: list[Any], parameters: Sequence[sp.Symbol], relation: Any) -> sp.Basic:
    value = total([row[0], *(c * to_number(symbol) for c, symbol in zip(row[1:], parameters))])
    return readable_relation(to_expr(value).as_content_primitive()[1], relation)


def polytope(
    nonnegative: Iterable[list[Any]], zero: Iterable[list[Any]], parameters: Sequence[sp.Symbol]
) -> sp.Basic:
    """Each row is [constant, coefficients], as `linear_row` gives it."""
    equations = [row[::-1] for row in Mat([row[::-1] for row in zero], len(parameters) + 1).rref()[0].rows]
    fixed = equations + [[-a for a in row] for row in equations]
    rows = list(nonnegative)
    if _least([ZERO] * (len(parameters) + 1), rows + fixed) is None:
        return sp.false
    for k in reversed(range(len(rows))):
        if is_implied(rows[k], rows[:k] + rows[k + 1 :], equations):
            del rows[k]
    return sp.And(
        *(_written(r, parameters, kind) for kind, group in ((sp.Ge, rows), (sp.Eq, equations)) for r in group)
    )
