"""Matrices of weights over partitions of unity: doubly stochastic ones, and tables with even margins."""

from collections.abc import Callable

from ... import limits
from ...errors import InputError
from ...exact.matrix import Mat
from ...exact.scalar import ONE, Scalar, symbols_of, tidy, total
from ...exact.signs import is_zero, sign
from ...reading.rounding import RoundedMat
from .candidate import Model
from .frame import Frame


def _negative_entry(weights: Mat) -> str | None:
    """Entries that hold parameters are left for `verify`."""
    for k, entry in enumerate(weights.entries()):
        if not (isinstance(entry, Scalar) and symbols_of([entry])) and sign(entry) < 0:
            return f"entry {list(divmod(k, weights.shape[1]))} is {tidy(entry)}; none may be negative"
    return None


def _not_stochastic(weights: Mat) -> str | None:
    for name, matrix in (("row", weights), ("column", weights.T)):
        for k, row in enumerate(matrix.rows):
            if not is_zero((found := total(row)) - 1):
                return f"{name} {k} sums to {tidy(found)}; every row and column must sum to 1"
    return _negative_entry(weights)


def _uneven(weights: Mat) -> str | None:
    for name, matrix in (("row", weights), ("column", weights.T)):
        sums = [total(row) for row in matrix.rows]
        for k, found in enumerate(sums):
            if not is_zero(found - sums[0]):
                return (
                    f"{name} 0 sums to {tidy(sums[0])} and {name} {k} to {tidy(found)}; "
                    "the row sums must be equal, and so must the column sums"
                )
    return _negative_entry(weights) or ("its entries sum to 0" if is_zero(total(weights.entries())) else None)


def _meant(weights: Mat, flaw: Callable[[Mat], str | None]) -> Mat:
    """Floats that are not doubly stochastic as decimals stand for the fractions that they round."""
    if not isinstance(weights, RoundedMat) or not _not_stochastic(weights):
        return weights
    return next((matrix for matrix in weights.unrounded() if not flaw(matrix)), weights)


def doubly_stochastic(weights: Mat, advice: str = "") -> Mat:
    """The matrix that was meant. The `advice` ends the error, if there is none."""
    if problem := _not_stochastic(weights := _meant(weights, _not_stochastic)):
        raise InputError(f"M is not doubly stochastic: {problem}{advice}")
    return weights


def masses(weights: Mat) -> Mat:
    """Scaled to the sum 1, for equal row sums and equal column sums."""
    if problem := _uneven(weights := _meant(weights, _uneven)):
        raise InputError(f"M cannot be normalized: {problem}")
    return weights.scaled(1 / total(weights.entries()))


def _over_frames(heights: Mat) -> Mat:
    """H⁻ᵀ·heights·H⁻¹, where each row and column has the mean 1."""
    # H⁻¹ has 1/p in its first column and δᵢⱼ − 1/p in the others, which leaves the heights less 1.
    inner = [[0, *(entry - 1 for entry in row[1:])] for row in heights.rows[1:]]
    return Mat([[ONE] + [0] * (heights.shape[1] - 1), *inner])


def partition_matrix(weights: Mat) -> Mat:
    """B = p·H⁻ᵀMH⁻¹ for a doubly stochastic M."""
    return _over_frames(doubly_stochastic(weights).scaled(weights.shape[0] * ONE))


def model_of_masses(across: Frame, table: Mat, up: Frame) -> Model:
    """c = mn·ξ(u)ᵀPη(v), for the frames of two partitions and the m × n `masses` P."""
    # With the larger one first, the frame stays that very one whenever it spans the other.
    if across.size >= up.size:
        frame, left, right = across.joined(up)
    else:
        frame, right, left = up.joined(across)
    limits.BASIS_SIZE.check(frame.size)
    return Model(frame, left.T @ _over_frames(table.scaled(across.size * up.size * ONE)) @ right)
