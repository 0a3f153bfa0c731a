"""A model's cdf, density and conditional cdf: as formulas, and at points."""

import sympy as sp

from ..calculus.separable import Separable
from ..calculus.writing import function_expr
from ..errors import InputError
from ..exact.convert import to_number
from ..exact.scalar import tidy
from ..exact.signs import compare
from ..notation.symbols import u, v


def evaluated(
    function: Separable, x: sp.Expr, y: sp.Expr, typed: sp.Expr | None, converging: bool
) -> sp.Expr:
    """On a break line the value is the limit from above. `typed` is the formula as the user wrote it."""
    for point in (x, y):
        if point.is_number and (compare(to_number(point), 0) < 0 or compare(to_number(point), 1) > 0):
            raise InputError(f"the coordinate {point} is outside [0, 1]")
    if x.is_number and y.is_number:
        return tidy(function.at(to_number(x), to_number(y), converging))
    if x.is_number or y.is_number:
        function, fixed, free = (function, x, y) if x.is_number else (function.transposed(), y, x)
        weights = [
            f.at(to_number(fixed), converging) if any(row) else 0
            for f, row in zip(function.left, function.matrix.rows)
        ]
        return function_expr(function.section(weights), u, factored=True).xreplace({u: free})
    formula = function.to_expr(u, v, factored=True) if typed is None else typed
    return formula if (x, y) == (u, v) else formula.xreplace({u: x, v: y})
