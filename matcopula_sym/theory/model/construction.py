"""From a formula for the cdf or the density to a frame of least size and a matrix."""

from dataclasses import replace
from typing import Any

import sympy as sp
from flint import fmpq, fmpz

from ... import limits
from ...calculus.break_order import moving_breaks
from ...calculus.coordinates import independent_subset, transformed, unit_vector
from ...calculus.function import CONSTANT, IDENTITY, Function
from ...calculus.limits_at_points import UnboundedError
from ...calculus.separable import Separable
from ...calculus.splitting import split
from ...calculus.typed_integrals import with_integrals_done
from ...calculus.validity import confirm_independence, flaw, require_square_integrable
from ...calculus.writing import function_expr
from ...clock import stage
from ...errors import InputError
from ...exact.conditions import conjunction
from ...exact.matrix import Mat
from ...exact.provisos import deriving
from ...exact.scalar import ONE, Scalar, denominator, symbols_of
from ...reading.symbols import t, u, v
from .candidate import Formula, Model
from .cross_checks import check_model
from .frame import Frame
from .lines import stray_lines


def from_formula(formula: Formula, stated: sp.Basic = sp.true) -> Model:
    stage("finding a basis")
    with deriving(stated) as needs, moving_breaks():
        model = _least_model(formula, needs)
    model = replace(
        model, stated=stated, needs=frozenset(sp.And.make_args(conjunction(needs, stated))) - {sp.true}
    )
    check_model(model)
    return model


def _least_model(formula: Formula, needs: set[sp.Basic]) -> Model:
    function, residual = split(_with_running_integrals_done(formula.expr)), None
    if function.shape_symbols() and not (plain := function.over_atoms()).shape_symbols():
        function = plain  # cos(t + a) would give a basis with poles in a
    if formula.kind == "cdf":
        if not all(
            key.is_entire for f in (*function.left, *function.right) for p in f.pieces for key in p.terms
        ):
            function = function.minimal()  # single terms may be unbounded where their sum is not
        left, right = ([_continuous(f) for f in side] for side in (function.left, function.right))
        grounded = Separable(left, function.matrix, right)
        changed = any(
            a.pieces != b.pieces for a, b in zip([*left, *right], [*function.left, *function.right])
        )
        if changed and not (function - grounded).is_zero():
            residual = function - grounded
        function = grounded
    frame, matrix = _least_frame(function, formula.kind == "cdf")
    limits.BASIS_SIZE.check(frame.size)
    if t in frame.symbols:
        raise InputError(
            "t is the variable of the basis, so it cannot also shape its functions; rename that parameter"
        )
    _refuse_flaws(frame, matrix, residual)
    confirm_independence(frame.functions, sp.And(*needs))
    model = Model(frame, matrix, residual, formula)
    is_continuous = formula.kind == "cdf" and not residual
    return replace(model, lines=stray_lines(formula.expr, model.cdf)) if is_continuous else model


def _with_running_integrals_done(expr: sp.Expr) -> sp.Expr:
    """Other integrals stay, since a saved family holds its means in that form."""
    running = (node for node in expr.atoms(sp.Integral) if node.free_symbols & {u, v})
    return expr.xreplace({node: with_integrals_done(node) for node in running})


def _continuous(function: Function) -> Function:
    try:
        return function.without_jumps()
    except UnboundedError:
        return function.scaled(0 * ONE)


def _refuse_flaws(frame: Frame, matrix: Mat, residual: Separable | None) -> None:
    """A formula with wrong margins is left for `verify` to refute, even outside L²."""
    first = unit_vector(frame.size)
    for function in frame.functions:
        require_square_integrable(function)
        if (problem := flaw(function)) is None:
            continue
        uniform = all((side @ first - first).is_zero() for side in (matrix, matrix.T))
        if "not real" in problem or (uniform and not residual):
            raise InputError(
                f"the density holds the function {function_expr(function, t)}, which {problem}; "
                "every function must be real and square-integrable on [0, 1]"
            )


def _complexity(function: Function) -> tuple[Any, ...]:
    return max((key.order for piece in function.pieces for key in piece.terms), default=(0, 0)), len(
        function.pieces
    )


def _least_frame(function: Separable, integrated: bool) -> tuple[Frame, Mat]:
    """With `integrated`, the functions are primitives: t takes the place of 1."""
    unit = IDENTITY if integrated else CONSTANT
    listed = [*function.left, *function.right]
    ranking = sorted(range(len(listed)), key=lambda k: _complexity(listed[k]))
    ordered = [unit, *(listed[k] for k in ranking)]
    chosen, table = independent_subset(ordered)
    row_of = {k: place + 1 for place, k in enumerate(ranking)}
    columns, count = range(len(chosen)), len(function.left)
    left = table.select((row_of[k] for k in range(count)), columns)
    right = table.select((row_of[k] for k in range(count, len(listed))), columns)
    rows, matrix = _needed_span(left.T @ function.matrix @ right)
    parts = transformed(rows, [ordered[k] for k in chosen[1:]]) if rows.shape[0] else []
    means = [part.at(ONE, True) if integrated else _mean(part) for part in parts]
    centred = [part - unit.scaled(mean) for part, mean in zip(parts, means)]
    functions = [part.derivative() for part in centred] if integrated else centred
    scales = [_tidy_scale(f) for f in functions]
    back = (
        {(0, 0): ONE}
        | {(k + 1, 0): m for k, m in enumerate(means)}
        | {(k + 1, k + 1): 1 / s for k, s in enumerate(scales)}
    )
    change = Mat.sparse(len(parts) + 1, len(parts) + 1, back)
    primitives = [IDENTITY, *map(Function.scaled, centred, scales)] if integrated else None
    return Frame([CONSTANT, *map(Function.scaled, functions, scales)], primitives), change.T @ matrix @ change


def _mean(function: Function) -> Any:
    if problem := flaw(function):
        try:
            if "not real" not in problem:
                return function.integral()
        except InputError:
            pass
        raise InputError(f"the density holds the function {function_expr(function, t)}, which {problem}")
    return function.integral()


def _tidy_scale(function: Function) -> Any:
    """The factor that gives coprime whole coefficients, the first of them positive: 1 − 2t."""
    coefficients = [
        p.terms[key] for p in function.pieces for key in sorted(p.terms, key=lambda key: key.order)
    ]
    if not coefficients or symbols_of(coefficients):
        return ONE
    ratios = [c / coefficients[0] for c in coefficients]
    if any(isinstance(ratio, Scalar) for ratio in ratios):
        return ONE
    common = fmpz(1)
    for ratio in ratios:
        common = common.lcm(ratio.q)
    return fmpq(common) / coefficients[0]


def _needed_span(matrix: Mat) -> tuple[Mat, Mat]:
    """(rows E, K) such that the form with `matrix` is the form with K on the first function and E·(the rest).

    The rows are free of parameters, unless letting them in makes fewer and adds no pole.
    """
    size = matrix.shape[0]
    backwards = range(size - 1, 0, -1)
    vectors = Mat(
        matrix.select(range(size), backwards).rows + matrix.T.select(range(size), backwards).rows, size - 1
    )
    top, _ = vectors.without_denominators() if vectors.symbols() else (vectors, ONE)
    parts = top.collect(lambda g: bool(g.symbols)).values()
    echelon, pivots = Mat([row for part in parts for row in part.rows if any(row)], size - 1).rref()
    scales = [ONE] * len(pivots)
    if len(parts) > 1 and _generic_rank(top) < len(pivots):
        fewer, places = top.rref()
        cleared = [Mat([row]).without_denominators()[1] for row in fewer.rows]
        kept = [0, *(size - 1 - j for j in places)]
        undo = Mat.diagonal([ONE, *(1 / scale for scale in cleared)])
        before, after = (
            [denominator(x) for x in m.entries()] for m in (matrix, undo @ matrix.select(kept, kept) @ undo)
        )
        if len(places) < len(pivots) and symbols_of(after) <= symbols_of(before):
            echelon, pivots, scales = Mat.diagonal(cleared) @ fewer, places, cleared
    kept = [0, *(size - 1 - j for j in reversed(pivots))]
    undo = Mat.diagonal([ONE, *(1 / scale for scale in reversed(scales))])
    return Mat([row[::-1] for row in reversed(echelon.rows)], size - 1), undo @ matrix.select(
        kept, kept
    ) @ undo


def _generic_rank(matrix: Mat) -> int:
    """At one set of values; elimination with the parameters left in can be far slower."""
    point = {symbol: sp.Integer(3 + k * k) for k, symbol in enumerate(sorted(matrix.symbols(), key=str))}
    try:
        return len(matrix.substitute(point).rref()[1])
    except InputError:
        return matrix.shape[1]
