"""Margins, given by their quantile functions: reading them, checking them, and their first two moments."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import sympy as sp

from ...calculus.atoms import Atom, X, terms_expr
from ...calculus.break_order import moves, moving_breaks, needs_on
from ...calculus.function import Function, Piece
from ...calculus.integrability import check_integrable
from ...calculus.limits_at_points import UnboundedError
from ...calculus.piecewise import to_function
from ...calculus.positive_factors import positive_between
from ...calculus.quantile_integrals import integral_of, with_one_normal_quantile
from ...calculus.separable import Separable
from ...errors import InputError, UndecidedError
from ...exact.conditions import conjunction, implies, negated, relation
from ...exact.provisos import deriving, domain, is_possible, remembered, require
from ...exact.scalar import denominator, factored_expr, numerator, symbols_of, tidy, to_expr
from ...exact.signs import is_zero
from ...positivity.sign.decide import nonnegative
from ...printing.text import readable
from ...reading.expressions import read_functions
from ...reading.symbols import GREEK, t
from ...reading.vocabulary import FUNCTIONS

QUANTILES = {
    "uniform": t,
    "exponential": -sp.log(1 - t),
    "normal": sp.sqrt(2) * sp.erfinv(2 * t - 1),
    "logistic": sp.log(t) - sp.log(1 - t),
}
_CHOICES = f"give a quantile function in t, or one of {', '.join(map(repr, QUANTILES))}"


class Margin(NamedTuple):
    """The `mean` and `variance` are `Number`s; `deviation`, the root, is an expression."""

    quantile: Function
    mean: Any
    variance: Any
    deviation: sp.Expr


def _is_name(text: str) -> bool:
    """As "Student t" is, which would otherwise be read as a parameter times t."""
    words = re.findall("[A-Za-z]{3,}", text)
    is_prose = re.fullmatch(r"(?:[^\W\d]|[\s'’-])+", text) is not None
    return is_prose and any(word not in GREEK and word not in FUNCTIONS for word in words)


def read_margin(given: Any) -> sp.Expr:
    """The quantile function in t, from a formula or the name of a law.

    >>> read_margin("Exponential")
    -log(1 - t)
    """
    if isinstance(given, str):
        if (name := given.strip().lower()) in QUANTILES:
            return QUANTILES[name]
        if _is_name(given):
            raise InputError(f"there is no margin {given!r}; {_CHOICES}")
    try:
        (quantile,) = read_functions([given])
    except InputError as error:
        raise type(error)(f"cannot read the margin: {error}; {_CHOICES}") from None
    if not quantile.has(t):
        raise InputError(f"the margin {given} is constant, so it has no correlation; {_CHOICES}")
    return quantile


def function_of(expr: sp.Expr) -> Function:
    """A formula in t, whose break points may depend on parameters."""
    with moving_breaks():
        function = to_function(with_one_normal_quantile(expr, t), t)
    if function.has_moving_breaks:
        require(needs_on(function.breaks))
    return function


def _atom_sign(key: Atom, piece: Piece) -> int | None:
    """±1 if it keeps that sign on the piece. The base of a fractional power is positive already."""
    side = 1
    waves = [(key.wave(key.frequency * X), sp.S.One)] if key.wave else []
    for base, exponent in (*key.factors, *waves):
        if isinstance(base, sp.exp) or not exponent.is_Integer or exponent.is_even:
            continue
        ends = to_expr(piece.low), to_expr(piece.high)
        if not (own := next((s for s in (1, -1) if positive_between(s * base, *ends) is sp.true), 0)):
            return None
        side *= own
    return side


def _rises(piece: Piece, failure: str) -> Iterator[Any]:
    """Numbers such that this piece of a slope is ≥ 0 if they all are, and is not zero if one is not."""
    signs = [_atom_sign(key, piece) for key in piece.terms]
    if all(signs):
        rises = [side * c for side, c in zip(signs, piece.terms.values())]
        if len(rises) < 2 or is_possible(sp.And(*(_compared(x, ">=") for x in rises))):
            yield from rises
            return
    slope = Function.supported_on([piece])
    if moves(piece.low, piece.high) or slope.symbols():
        condition = positive_between(terms_expr(piece.terms), to_expr(piece.low), to_expr(piece.high))
        if not is_possible(condition):
            raise InputError(failure)
        require(condition)
    elif (outcome := nonnegative(Separable.product(slope))).holds is None:
        raise UndecidedError("cannot decide whether the quantile function is non-decreasing")
    elif not outcome.holds:
        raise InputError(f"{failure}: it falls at t = {outcome.place[0]}" if outcome.place else failure)
    yield 0 if slope.is_zero() else 1


def _compared(value: Any, kind: str) -> sp.Basic:
    """value ⋈ 0, with 1/a > 0 written as a > 0."""
    return relation(factored_expr(numerator(value) * denominator(value)), kind)


def _check_increasing(quantile: Function, shown: str) -> None:
    failure = f"{shown} is no quantile function, since it is not non-decreasing"
    try:
        rises = [jump for _, jump in quantile.jumps()]
    except UnboundedError:
        raise InputError(f"{failure}: it is unbounded inside (0, 1)") from None
    rises += [x for piece in quantile.derivative().pieces for x in _rises(piece, failure)]
    if not (rises := [x for x in rises if not is_zero(x)]):
        raise InputError(f"the margin {shown} is constant, so it has no correlation")
    strict = sp.Or(*(_compared(x, ">") for x in rises))
    condition = sp.And(strict, *(_compared(x, ">=") for x in rises if len(rises) > 1))
    if not is_possible(condition):
        raise InputError(failure)
    require(condition)


def _root(value: Any, given: sp.Basic) -> sp.Expr:
    """Of a positive number, less the absolute values that `given` settles."""
    outside, inside = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(factored_expr(value)):
        base, exponent = factor.as_base_exp()
        is_whole_power = bool(factor.free_symbols) and exponent.is_Integer
        sides = (s for s in (1, -1) if is_whole_power and implies(given, relation(s * base, ">")))
        if side := next(sides, 0):
            outside, inside = outside * (side * base) ** (exponent / 2), inside * sp.Integer(side) ** exponent
        elif is_whole_power and exponent.is_even:
            outside *= sp.Abs(base) ** (exponent / 2)
        else:
            inside *= factor
    return outside * sp.sqrt(inside)


def _pruned(condition: sp.Basic) -> sp.Basic:
    """a > 0 and (a > 2 or a < 0), as a > 2."""
    parts = sp.And.make_args(condition)
    given = sp.And(domain(), *(part for part in parts if not isinstance(part, sp.Or)))
    kept = (sp.Or(*(x for x in sp.Or.make_args(part) if not implies(given, negated(x)))) for part in parts)
    return conjunction(kept, domain())


@remembered
def margin_of(quantile: sp.Expr) -> Margin:
    """Refuses what is constant, falls somewhere or has no variance. Conditions on parameters are required."""
    shown = readable(quantile)
    with deriving() as needs:
        function = function_of(quantile)
        square = function * function
        check_integrable(function, shown, "the margin has an infinite variance")
        check_integrable(square, f"the square of {shown}", "the margin has an infinite variance")
        _check_increasing(function, shown)
        mean = integral_of(function)
        variance = integral_of(square) - mean * mean
    if not is_possible(condition := _pruned(conjunction(needs, domain()))):
        raise InputError(
            f"{shown} is not both non-decreasing and of finite variance, for any parameter value"
        )
    require(condition)
    deviation = (
        _root(variance, sp.And(domain(), condition)) if symbols_of([variance]) else sp.sqrt(tidy(variance))
    )
    return Margin(function, mean, variance, deviation)


def mean_and_variance(quantile: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """With the checks of `margin_of`.

    >>> mean_and_variance(read_margin("logistic"))
    (0, pi**2/3)
    """
    margin = margin_of(quantile)
    return tidy(margin.mean), tidy(margin.variance)
