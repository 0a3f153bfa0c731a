"""The ⋆ product, mixtures, symmetries and truncation."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import sympy as sp
from flint import fmpq

from .. import limits
from ..calculus.coordinates import inner_products
from ..clock import attempt
from ..errors import InputError, UndecidedError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.scalar import factored_expr, symbols_of, tidy, total
from ..exact.signs import is_zero, sign
from .model.candidate import Line, Model
from .model.frame import Frame
from .model.orthonormal import SymmetricChange

_POWER_SECONDS = 20.0


def in_one_frame(models: Sequence[Model]) -> tuple[Frame, list[Mat]]:
    """The first model's frame, extended as far as the others need."""
    frame = reduce(lambda joint, model: joint.joined(model.frame)[0], models, models[0].frame)
    changes = [frame.joined(model.frame)[2] for model in models]
    pairs = zip(models, changes)
    return frame, [
        m.grounded_matrix() if m.frame is frame else c.T @ m.grounded_matrix() @ c for m, c in pairs
    ]


def star(first: Model, second: Model) -> Model:
    """∫ c₁(u, s)c₂(s, v) ds."""
    frame, left, right = first.frame.joined(second.frame)
    middle = _cross_gram(first.frame, second.frame)
    return Model(frame, left.T @ first.grounded_matrix() @ middle @ second.grounded_matrix() @ right)


def _cross_gram(first: Frame, second: Frame) -> Mat:
    return first.gram if first is second else inner_products(first.functions, second.functions)


def _times_power(matrix: Mat, step: Mat, exponent: int) -> Mat:
    while exponent:
        if exponent % 2:
            matrix = matrix @ step
        if exponent := exponent // 2:
            step = step @ step
    return matrix


def star_power(model: Model, exponent: sp.Expr) -> Model:
    """(BΓ)ⁿΓ⁻¹; a symbolic exponent stands for any whole number from 1 on."""
    frame, matrix = model.frame, model.grounded_matrix()
    if exponent.is_number:
        count = limits.count(
            int(exponent) if exponent.is_Integer else exponent, "the exponent", 1, limits.STAR_POWER
        )
        return Model(frame, _times_power(matrix, frame.gram @ matrix, count - 1))
    step = matrix @ frame.gram
    entries: dict[tuple[int, int], Any] = {}
    for block in step.blocks():
        power = _symbolic_power(step.select(block, block), exponent)
        entries |= {(i, j): power[a, b] for a, i in enumerate(block) for b, j in enumerate(block)}
    whole = sp.And(sp.Contains(exponent, sp.S.Integers), exponent >= 1)
    return Model(frame, Mat.sparse(*step.shape, entries) @ frame.gram_inverse, stated=whole)


def _symbolic_power(block: Mat, exponent: sp.Expr) -> Mat:
    if block.shape[0] == 1:
        return block.map(lambda entry: entry and to_number(factored_expr(entry) ** exponent))
    n = sp.Dummy("n", integer=True, positive=True)

    def closed_form() -> Mat | None:
        power = block.to_sympy() ** n
        # Both sides obey a recurrence of the block's order, but a nilpotent part shows in the first terms.
        for count in range(1, block.shape[0] + 1):
            if not (Mat.from_sympy(power.subs(n, count)) - _times_power(block, block, count - 1)).is_zero():
                return None
        return Mat.from_sympy(power.subs(n, exponent))

    if (found := attempt(_POWER_SECONDS, closed_form)) is None:
        raise UndecidedError(
            "this matrix has no real closed form for a symbolic power: its eigenvalues are complex or not "
            "radicals; use a whole number"
        )
    return found


def mixture(models: Sequence[Model], shares: Sequence[sp.Expr]) -> Model:
    weights = [to_number(share) for share in shares]
    if not models or len(models) != len(weights):
        raise InputError(
            f"there are {len(models)} copulas and {len(weights)} weights; give one weight for each"
        )
    if not is_zero(total(weights) - 1):
        raise InputError(f"the weights sum to {tidy(total(weights))}; they must sum to 1")
    for weight in weights:
        if not symbols_of([weight]) and sign(weight) < 0:
            raise InputError(f"the weight {tidy(weight)} is negative; a mixture is a convex combination")
    frame, matrices = in_one_frame(models)
    return Model(frame, reduce(Mat.__add__, map(Mat.scaled, matrices, weights)))


def transpose(model: Model) -> Model:
    swap = {"u": "v", "v": "u"}
    lines = (
        Line(excess.transposed(), {swap[z]: x for z, x in place.items()}) for excess, place in model.lines
    )
    residual = model.residual and model.residual.transposed()
    return Model(model.frame, model.matrix.T, residual, lines=tuple(lines))


def survival(model: Model) -> Model:
    """c(1 − u, 1 − v), in the same frame if that is closed under reflection."""
    frame, _, change = model.frame.joined(model.frame.mirrored)
    if frame is model.frame:
        return Model(frame, change.T @ model.grounded_matrix() @ change)
    return Model(model.frame.mirrored, model.grounded_matrix())


def in_symmetric_basis(model: Model) -> Model:
    """Over the functions Γ^{-1/2}ψ themselves."""
    change = SymmetricChange(model.frame.gram)
    frame = Frame(change.applied(model.frame.functions), change.applied(model.frame.primitives))
    frame.gram = Mat.identity(frame.size)
    return Model(frame, change.from_frame(model.grounded_matrix()))


def _projector(frame: Frame, size: int) -> Mat:
    """From coordinates in the frame to those of the projection on its first functions."""
    first = range(size)
    return frame.gram.select(first, first).inverse() @ frame.gram.select(first, range(frame.size))


def truncation(model: Model, size: int) -> Model:
    """The projection on the first functions: in an orthogonal basis, the top left block."""
    size = min(size, model.frame.size)  # a special member may need fewer functions than its family
    change = _projector(model.frame, size)
    return Model(model.frame.leading(size), change @ model.grounded_matrix() @ change.T)


def cesaro_mean(model: Model, count: int) -> Model:
    """The mean of the truncations to 1, …, count functions."""
    size = min(count, model.frame.size)
    result = Mat.sparse(size, size, {})
    for k in range(1, size + 1):
        padded = Mat.block_diagonal([truncation(model, k).matrix, Mat.sparse(size - k, size - k, {})])
        result = result + padded.scaled(fmpq(count - size + 1 if k == size else 1, count))
    return Model(model.frame.leading(size), result)


def twisted_product(first: Model, second: Model) -> Any:
    """≺c₁, c₂≻ = ∬ c₁(u, v)c₂(v, u)."""
    middle = _cross_gram(first.frame, second.frame)
    return (first.grounded_matrix() @ middle).dot(middle @ second.grounded_matrix().T)


def squared_distance(first: Model, second: Model) -> Any:
    """∬ (c₁ − c₂)²."""
    frame, (a, b) = in_one_frame([first, second])
    return (frame.gram @ (a - b)).dot((a - b) @ frame.gram)
