"""Hands the second opinion what was typed and what was derived, both as plain formulas."""

from collections.abc import Sequence

import sympy as sp
from flint import arb

from ...calculus.break_order import sample_in
from ...calculus.function import CONSTANT, Function, common_breaks
from ...calculus.separable import Separable
from ...calculus.writing import function_expr
from ...exact.balls import ball
from ...exact.conditions import points_in
from ...exact.matrix import Mat
from ...exact.provisos import deriving, require
from ...exact.scalar import Scalar, to_expr
from ...exact.signs import sample_points
from ...precision import working_bits
from ...reading.symbols import t, u, v
from ...verdict import Verdict
from . import second_opinion
from .candidate import Model

_MEMBERS = 2
_INTEGRAL_BITS = 64


def _enclosed(expr: sp.Expr, known: dict[sp.Expr, arb]) -> arb:
    if not expr.has(sp.Integral):
        return ball(expr, False, known)
    with working_bits(_INTEGRAL_BITS):
        return ball(expr, False, known)


def _written(functions: Sequence[Function]) -> list[sp.Expr]:
    return [function_expr(f, t) for f in functions]


def _derived(function: Separable) -> second_opinion.Derived:
    left = _written(function.left)
    right = left if function.right is function.left else _written(function.right)
    rows = [[to_expr(x) if isinstance(x, Scalar) else x for x in row] for row in function.matrix.rows]
    breaks = common_breaks([*function.left, *function.right])[0]
    return second_opinion.Derived(left, rows, right, [to_expr(x) for x in breaks])


def _members(formula: sp.Expr, given: sp.Basic) -> list[dict[sp.Symbol, sp.Expr]]:
    symbols = (formula.free_symbols - {u, v}) | given.free_symbols
    found = points_in(given, symbols, _MEMBERS * min(len(symbols), 2) or 1)
    if found or (sample := sample_in(given)) is None:
        return found
    return [point | sample for point in sample_points(symbols, _MEMBERS)]


def check_model(model: Model) -> None:
    """For a model fresh from its formula."""
    assert model.formula
    kind, formula = model.formula
    members = _members(formula, sp.And(model.stated, *model.needs))
    with deriving(model.stated):
        require(model.frame.order)
        derived = _derived(model.cdf if kind == "cdf" else model.density)
    edges = kind == "cdf" and not model.residual and not model.lines
    second_opinion.compare(formula, derived, members, edges, _enclosed)
    if kind == "cdf":
        primitives, functions = derived.left[: model.frame.size], _written(model.frame.functions)
        second_opinion.compare_slopes(primitives, functions, derived.breaks, members, _enclosed)


def check_function(typed: sp.Expr, function: Function, given: sp.Basic) -> None:
    """For a function of t, fresh from its formula."""
    formula = typed.xreplace({t: u})
    derived = _derived(Separable([function], Mat.identity(1), [CONSTANT]))
    second_opinion.compare(formula, derived, _members(formula, given), False, _enclosed)


def confirmed(verdict: Verdict, model: Model) -> Verdict:
    """The verdict on membership, once a point of negative density is seen in the formula itself."""
    witness = verdict.witness or {}
    if verdict.status == "refuted" and verdict.value is not None and {"u", "v"} <= witness.keys():
        with deriving():
            kind, formula = model.formula or ("density", None)
            if formula is None and not verdict.value.has(sp.Integral) and model.frame.size <= 40:
                formula = model.density.to_expr(u, v)
        if formula is not None:
            at = {u: witness["u"], v: witness["v"]}
            second_opinion.confirm_witness(formula, kind == "cdf", at, verdict.value, _enclosed)
    return verdict
