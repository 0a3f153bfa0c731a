"""Functions as vectorised NumPy code, for plots, simulation and searches. No proof uses it."""

import importlib
import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from flint import arb, fmpq, fmpq_poly

from ..errors import MatcopulaError
from ..exact.balls import ball
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.signs import rational_bounds, to_float
from ..precision import working_bits
from .atoms import X
from .coordinates import Coordinates
from .function import Function


class MissingExtraError(MatcopulaError, ImportError):
    """An optional dependency is not installed."""


def optional_module(name: str, extra: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise MissingExtraError(
            f"this needs {name.split('.')[0]}: pip install 'matcopula_sym[{extra}]'"
        ) from None


def float_matrix(matrix: Mat) -> Any:
    return (
        optional_module("numpy", "plot")
        .array([to_float(x) if x else 0.0 for x in matrix.entries()])
        .reshape(matrix.shape)
    )


def _array_value(expr: sp.Expr, x: Any, np: Any) -> Any:
    if not expr.has(X):
        return to_float(to_number(expr))
    if expr == X:
        return x
    operation = {sp.Add: np.add, sp.Mul: np.multiply, sp.Pow: np.power}.get(expr.func)
    if operation:
        return reduce(operation, (_array_value(argument, x, np) for argument in expr.args))
    if expr.func in (sp.exp, sp.log, sp.sin, sp.cos, sp.tan, sp.tanh):
        return getattr(np, expr.func.__name__)(_array_value(expr.args[0], x, np))
    with working_bits(120):
        return np.vectorize(lambda point: float(ball(expr, True, {X: arb(float(point))})), otypes=[float])(x)


def _to_chebyshev(size: int, low: fmpq, high: fmpq) -> Mat:
    """Row k holds tᵏ in the interval's Chebyshev polynomials, where floats lose no digits."""
    line = fmpq_poly([(low + high) / 2, (high - low) / 2])
    shifted = Mat([[(line**k)[j] for j in range(size)] for k in range(size)])
    rows = [
        [
            fmpq(math.comb(n, (n - k) // 2) * (2 if k else 1), 2**n) if k <= n and (n - k) % 2 == 0 else 0
            for k in range(size)
        ]
        for n in range(size)
    ]
    return shifted @ Mat(rows)


def evaluator(functions: Sequence[Function]) -> Callable[[Any], Any]:
    """Maps an array of points to their values, with one more axis for the functions."""
    np = optional_module("numpy", "plot")
    coordinates, cells = Coordinates(functions), []
    breaks = [rational_bounds(point)[0] for point in coordinates.breaks]
    for places, low, high in zip(coordinates.places, breaks, breaks[1:]):
        powers = {key.degree: column for key, column in places.items() if key.degree is not None}
        others = [key for key in places if key.degree is None]
        size, rows = max(powers, default=0) + 1, range(len(functions))
        table = Mat(
            [[coordinates.matrix[i, powers[k]] if k in powers else 0 for k in range(size)] for i in rows]
        )
        weights = float_matrix(coordinates.matrix.select(rows, [places[key] for key in others]))
        cells.append(
            (float(low), float(high), float_matrix(table @ _to_chebyshev(size, low, high)).T, others, weights)
        )

    def evaluate(points: Any) -> Any:
        x = np.asarray(points, dtype=float)
        flat, result = x.ravel(), np.zeros((x.size, len(functions)))
        which = np.searchsorted([cell[0] for cell in cells[1:]], flat, side="right")
        for k in np.unique(which):
            (low, high, series, others, weights), chosen = cells[k], which == k
            inside = flat[chosen]
            values = (
                np.polynomial.chebyshev.chebvander((2 * inside - low - high) / (high - low), len(series) - 1)
                @ series
            )
            nudged = inside.clip(max(np.nextafter(low, 1), 1e-300), np.nextafter(high, 0))
            for key, column in zip(others, weights.T):
                values += np.outer(_array_value(key.expr, nudged, np), column)
            result[chosen] = values
        return result.reshape(*x.shape, len(functions))

    return evaluate
