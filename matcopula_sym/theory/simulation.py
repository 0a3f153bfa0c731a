"""A copula in floats: vectorised cdf and density, and sampling."""

from collections.abc import Callable
from typing import Any

from ..calculus.floats import evaluator, float_matrix, optional_module
from ..calculus.separable import Separable
from ..errors import InputError
from .model.candidate import Model

_BISECTIONS = 52


def with_values(model: Model) -> Model:
    if model.parameters:
        raise InputError(
            f"{', '.join(map(str, model.parameters))} must have a value for this; use subs first"
        )
    return model


def vectorised(function: Separable) -> Callable[[Any, Any], Any]:
    np = optional_module("numpy", "plot")
    left, matrix, right = evaluator(function.left), float_matrix(function.matrix), evaluator(function.right)

    def evaluate(x: Any, y: Any) -> Any:
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        if not all(((z >= 0) & (z <= 1)).all() for z in (x, y)):
            raise InputError("every point must lie in [0, 1]")
        return np.einsum("...i,...i->...", left(x) @ matrix, right(y))

    return evaluate


def draw(model: Model, count: int, seed: Any) -> Any:
    """V is found from U by bisection on the conditional cdf."""
    np = optional_module("numpy", "plot")
    first, level = np.random.default_rng(seed).random((2, count))
    weights = evaluator(model.frame.functions)(first) @ float_matrix(model.matrix)
    primitives, second = evaluator(model.frame.primitives), np.full(count, 0.5)
    for step in range(2, _BISECTIONS + 2):
        second += np.where((weights * primitives(second)).sum(-1) < level, 1, -1) * 2.0**-step
    return np.column_stack([first, second])
