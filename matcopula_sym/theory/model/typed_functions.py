"""Frames from a user's functions, with every condition on a basis checked."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from flint import fmpq

from ...calculus.break_order import moving_breaks, needs_on
from ...calculus.coordinates import independent_subset, inner_products
from ...calculus.function import CONSTANT, Function, combination
from ...calculus.piecewise import to_function
from ...calculus.separable import Separable
from ...calculus.validity import confirm_independence, flaw, require_square_integrable
from ...calculus.writing import function_expr
from ...errors import InputError, UndecidedError
from ...exact.conditions import conjunction
from ...exact.provisos import deriving, domain, require
from ...exact.scalar import ONE, Scalar, symbols_of, tidy
from ...exact.signs import is_zero
from ...numerics.digits import digits_of
from ...positivity.sign.decide import nonnegative
from ...reading.symbols import t
from .cross_checks import check_function
from .frame import Frame


def read_members(exprs: Sequence[sp.Expr]) -> list[Function]:
    functions: list[Function] = []
    for k, expr in enumerate(exprs):
        needs_so_far = needs_on(x for f in functions for x in f.breaks)
        try:
            with deriving() as needs, moving_breaks():
                require(needs_so_far)
                function = to_function(expr, t)
        except InputError as error:
            raise type(error)(f"function {k + 1}, {expr}: {error}") from None
        if problem := flaw(function):
            raise InputError(
                f"function {k + 1}, {expr}, {problem}; use real, square-integrable functions on [0, 1]"
            )
        require(sp.And(*needs))
        require_square_integrable(function)
        check_function(expr, function, sp.And(domain(), *needs))
        functions.append(function)
    return functions


def centred_exprs(exprs: Sequence[sp.Expr]) -> list[sp.Expr]:
    return [expr - tidy(mean) for expr, mean in zip(exprs, means_of(read_members(exprs)))]


def typed_frame(exprs: list[sp.Expr], centre: bool, stated: sp.Basic = sp.true) -> Frame:
    """From a basis; or, with `centre`, from 1 and the functions less their means."""
    with deriving(stated) as needs:
        members, typed = read_members(exprs), exprs
        if centre:
            means = means_of(members) if members else []
            members = [CONSTANT, *(f - CONSTANT.scaled(mean) for f, mean in zip(members, means))]
            typed = [sp.S.One, *(expr - tidy(mean) for expr, mean in zip(exprs, means))]
        else:
            check_means(members, exprs)
        check_independent(members, "psi", sp.And(*needs))
        frame = Frame(members)
    frame.typed, frame.uncentred = typed, exprs if centre else None
    frame.needs = frozenset(sp.And.make_args(conjunction(needs, stated))) - {sp.true}
    return frame


def means_of(functions: Sequence[Function]) -> list[Any]:
    return inner_products(functions, [CONSTANT]).entries()


def check_means(functions: Sequence[Function], exprs: Sequence[sp.Expr]) -> None:
    if not functions or not (functions[0] - CONSTANT).is_zero():
        found = f"not {exprs[0]}" if functions else "but the list is empty"
        raise InputError(f"the first function must be 1, {found}; put 1 first, or use Basis.centered")
    for k, mean in enumerate(means_of(functions[1:]), 1):
        if not _is_zero_mean(mean, k, exprs[k]):
            digits = (
                f" ≈ {digits_of(tidy(mean), 6)}"
                if isinstance(mean, Scalar) and not symbols_of([mean])
                else ""
            )
            raise InputError(
                f"function {k + 1}, {exprs[k]}, has integral {tidy(mean)}{digits} over [0, 1], not 0; "
                "subtract that from it, or use Basis.centered"
            )


def _is_zero_mean(mean: Any, index: int, expr: sp.Expr) -> bool:
    try:
        return is_zero(mean)
    except UndecidedError:
        raise UndecidedError(
            f"cannot prove that function {index + 1}, {expr}, has integral 0; use Basis.centered"
        ) from None


def check_independent(functions: Sequence[Function], letter: str, given: sp.Basic = sp.true) -> None:
    chosen, table = independent_subset(functions)
    if len(chosen) < len(functions):
        extra = next(k for k in range(len(functions)) if k not in chosen)
        relation = sp.Add(
            *(tidy(c) * sp.Symbol(f"{letter}_{k + 1}") for c, k in zip(table.rows[extra], chosen))
        )
        raise InputError(
            f"the functions are linearly dependent: {letter}_{extra + 1} = {relation}; "
            f"drop function {extra + 1}"
        )
    confirm_independence(functions, given)


def check_partition(parts: Sequence[Function], exprs: Sequence[sp.Expr]) -> None:
    if not parts:
        raise InputError("a partition of unity needs at least one function")
    whole = combination([ONE] * len(parts), parts)
    if not (whole - CONSTANT).is_zero():
        raise InputError(
            f"a partition of unity must sum to 1, and these functions sum to {function_expr(whole, t)}"
        )
    for k, mean in enumerate(means_of(parts)):
        if not is_zero(mean - fmpq(1, len(parts))):
            raise InputError(
                f"function {k + 1}, {exprs[k]}, has integral {tidy(mean)}; in a partition of unity each must "
                f"have 1/{len(parts)}. Basis.centered takes functions with any integrals"
            )
    for k, part in enumerate(parts):
        if (
            not part.symbols()
            and (outcome := nonnegative(Separable.product(part))).holds is False
            and outcome.place
        ):
            raise InputError(
                f"function {k + 1}, {exprs[k]}, is {outcome.value} at t = {outcome.place[0]}; "
                "in a partition of unity each must be non-negative"
            )
    check_independent(parts, "xi")


def typed_partition(exprs: list[sp.Expr]) -> Frame:
    with deriving() as needs:
        check_partition(parts := read_members(exprs), exprs)
        frame = partition_frame(parts)
    if frame.has_moving_breaks:  # its own pieces hold for one order of the breaks only
        frame.typed = [sp.S.One, *(expr - exprs[0] for expr in exprs[1:])]
    frame.needs = frozenset(needs)
    return frame


def partition_frame(parts: Sequence[Function]) -> Frame:
    """ψ = Hξ: the sum, then each function less the first."""
    return Frame([CONSTANT, *(part - parts[0] for part in parts[1:])])
