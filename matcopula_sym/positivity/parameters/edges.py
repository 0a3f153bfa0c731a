"""Explicit conditions for polynomials of degree up to three to be ≥ 0 on [0, 1], in any parameters.

In Bernstein coefficients: the outer two are ≥ 0, and either the inner ones are too, or the
discriminant leaves no two distinct roots for the polynomial to be negative between.
"""

from collections.abc import Iterable, Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...exact.matrix import Mat
from ...exact.scalar import symbols_of, to_expr
from ...exact.signs import sign
from ..polynomials.bernstein import to_bernstein
from ..polynomials.patches import without_edge_factors
from .clauses import readable_relation
from .polytope import is_implied, linear_row, polytope

HIGHEST_DEGREE = 3


def written(value: Any, relation: Any = sp.Ge) -> Boolean:
    if not symbols_of([value]):
        return relation(sign(value), 0)
    return readable_relation(to_expr(value).as_content_primitive()[1], relation)


def bernstein_values(edge: Mat) -> list[Any]:
    """For a row or column of coefficients, at its true degree and without its zeros at the ends."""
    values = without_edge_factors(edge).entries()
    while len(values) > 1 and not values[-1]:
        values.pop()
    return to_bernstein(Mat([values])).entries()


def _curved_part(p: list[Any]) -> Boolean:
    inner = sp.And(*map(written, p[1:-1]))
    if len(p) == 3:
        return sp.Or(inner, written(p[0] * p[2] - p[1] ** 2))
    a, b, c, d = p
    return sp.Or(
        inner, written(4 * a * c**3 + 4 * d * b**3 + (a * d) ** 2 - 6 * a * b * c * d - 3 * (b * c) ** 2)
    )


def edge_conditions(
    edges: Iterable[Mat], parameters: Sequence[sp.Symbol], zero: Sequence[Any] = ()
) -> Boolean | None:
    """All the polynomials are ≥ 0, and the values in `zero` vanish; `None` if a degree is too high."""
    polys = [bernstein_values(edge) for edge in edges]
    if any(len(p) > HIGHEST_DEGREE + 1 for p in polys):
        return None
    ends = list(dict.fromkeys(x for p in polys for x in (p[0], p[-1])))
    rows, fixed = ([row for x in values if (row := linear_row(x, parameters))] for values in (ends, zero))

    def follows(value: Any, *zeros: Any) -> bool:
        row, *extra = (linear_row(x, parameters) for x in (value, *zeros))
        return row is not None and is_implied(row, rows, [*fixed, *filter(None, extra)])

    found = [polytope(rows, fixed, parameters)]
    found += [written(x) for x in ends if linear_row(x, parameters) is None]
    found += [written(x, sp.Eq) for x in zero if linear_row(x, parameters) is None]
    for p in (p for p in polys if not all(map(follows, p[1:-1]))):
        found.append(_curved_part(p))
        # A double root at an end makes a cubic's discriminant vanish whatever its sign beyond.
        for a, b, c, _ in (p, p[::-1]) if len(p) == 4 else ():
            if not follows(c, a, b):
                found.append(sp.Or(written(a, sp.Gt), written(b, sp.Ne), written(c)))
    return sp.And(*found)
