"""A model's cdf, density and conditional cdf: as formulas, and at points."""

import sympy as sp

from ...calculus.separable import Separable
from ...calculus.writing import function_expr
from ...errors import InputError
from ...exact.convert import to_number
from ...exact.scalar import tidy
from ...exact.signs import compare
from ...reading.symbols import u, v
from .candidate import Model


def as_typed(model: Model, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr | None:
    """The user's own formula, where it is the answer: off the numbers, or where its lines stray."""
    if not model.formula or model.formula.kind != kind:
        return None
    on_line = any(all(at == (x if z == "u" else y) for z, at in line.place.items()) for line in model.lines)
    if (x.is_number or y.is_number) and not on_line:
        return None
    return model.formula.expr if (x, y) == (u, v) else model.formula.expr.xreplace({u: x, v: y})


def _function(model: Model, kind: str) -> Separable:
    if kind in ("cdf", "density"):
        return model.cdf if kind == "cdf" else model.density
    left, right = (model.frame.functions, model.frame.primitives)[:: 1 if kind == "u" else -1]
    return Separable(left, model.grounded_matrix(), right)


def evaluated(model: Model, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """The "cdf", the "density", or the cdf's slope in "u" or "v". On a break line, the limit from above."""
    function, converging = _function(model, kind), kind == "cdf"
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
    formula = function.to_expr(u, v, factored=True)
    return formula if (x, y) == (u, v) else formula.xreplace({u: x, v: y})
