"""Is a function real and absolutely integrable on [0, 1]?

A piece is smooth inside, so only its ends matter. At a distance d from one, a formula has the order p if
log|f| / log d → p. It is integrable there if p > −1, and is not if p < −1.
"""

import sympy as sp

from ..errors import InputError, UndecidedError, UndefinedError
from ..exact.balls import ball
from ..exact.conditions import nonzero, relation
from ..exact.provisos import is_possible, remembered, require
from ..exact.reality import is_shown_not_real
from ..exact.roots import rational
from ..exact.scalar import generators_of, to_expr
from ..exact.signs import is_proved_zero
from ..precision import working_bits
from .atoms import Terms, X, terms_expr
from .break_order import moves
from .function import Function, Piece
from .limits_at_points import sympy_limit

_MOST_DERIVATIVES = 4
_NO_VALUE = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)
_BOUNDED = (sp.sin, sp.cos, sp.atan, sp.erf, sp.tanh)


def _value(expr: sp.Expr, end: sp.Expr) -> sp.Expr | None:
    """By substitution, if every part has a finite value. The symbolic power of a zero has none."""
    parts = (part.subs(X, end) for part in sp.preorder_traversal(expr) if isinstance(part, sp.Expr))
    if any(x.has(*_NO_VALUE) or (x.is_Pow and x.base == 0) for x in parts):
        return None
    return expr.subs(X, end)


def _order_of_zero(expr: sp.Expr, end: sp.Expr) -> sp.Expr | None:
    for order in range(_MOST_DERIVATIVES + 1):
        if (value := _value(expr.diff(X, order), end)) is None:
            break
        if not is_proved_zero(value):
            require(nonzero(value))
            return sp.Integer(order)
    return None


@remembered
def _order(expr: sp.Expr, end: sp.Expr, side: int) -> sp.Expr | None:
    if not expr.has(X):
        return sp.S.Zero
    if expr.is_Mul:
        orders = [_order(factor, end, side) for factor in expr.args]
        return None if None in orders else sp.Add(*orders)
    if expr.is_Pow and not expr.exp.has(X):
        return None if (order := _order(expr.base, end, side)) is None else order * expr.exp
    if isinstance(expr, sp.exp):
        # erfinv grows like the root of a logarithm, so its exponential is below every power.
        inner = expr.exp.as_independent(X, as_Add=False)[1]
        if _value(inner, end) is not None or (isinstance(inner, sp.erfinv) and _is_slow(inner)):
            return sp.S.Zero
    if (order := _order_of_zero(expr, end)) is not None:
        return order
    if isinstance(expr, sp.erfinv) and _is_slow(expr):
        return sp.S.Zero
    if isinstance(expr, sp.log) and _is_unbounded_logarithm(expr, end, side):
        return sp.S.Zero
    if expr.is_Add and (order := _order_of_sum(expr, end, side)) is not None:
        return order
    order = sympy_limit(sp.log(expr**2) / (2 * sp.log(side * (X - end))), end, side)
    return None if order is None or order.has(sp.zoo, sp.sign) else order


def _is_slow(inverse: sp.erfinv) -> bool:
    return bool(inverse.args[0].is_polynomial(X))


def _is_unbounded_logarithm(expr: sp.log, end: sp.Expr, side: int) -> bool:
    """Of what behaves like a power, or like the logarithm of one."""
    inner = expr.args[0].as_independent(X, as_Add=False)[1]
    if isinstance(inner, sp.log) and _is_unbounded_logarithm(inner, end, side):
        return True
    order = _order(inner, end, side)
    return order is not None and bool(order.is_finite and order.is_nonzero)


def _order_of_sum(expr: sp.Add, end: sp.Expr, side: int) -> sp.Expr | None:
    """That of a term which outgrows all the others, as 1 does in 1 − t^k for k > 0."""
    orders: list[sp.Expr] = [_order(term, end, side) for term in expr.args]
    if None in orders or any(order.is_infinite for order in orders):
        return None
    for k, order in sorted(enumerate(orders), key=lambda pair: bool(pair[1].free_symbols)):
        leads = sp.And(*(relation(other - order, ">") for j, other in enumerate(orders) if j != k))
        if is_possible(leads):
            require(sp.And(leads, nonzero(expr.args[k].as_independent(X, as_Add=False)[0])))
            return order
    return None


def _converges(expr: sp.Expr, end: sp.Expr, side: int) -> bool | None:
    """True may rest on a condition, which is then required."""
    if (order := _order(expr, end, side)) is None or order.is_infinite:
        return None if order is None else bool(order.is_extended_positive)
    if is_possible(condition := relation(order + 1, ">")):
        require(condition)
        return True
    if order != -1:
        return False
    distance = side * (X - end)
    size = sp.Abs(expr * distance * sp.log(distance))
    if sympy_limit(size * (-sp.log(distance)) ** sp.Rational(1, 1000), end, side) == 0:
        return True
    return None if sympy_limit(size, end, side) in (0, None) else False


def _is_harmless(base: sp.Expr, end: sp.Expr) -> bool:
    """Bounded, and with a zero there at most for special parameter values, which need no condition."""
    return isinstance(base, _BOUNDED) or ((value := _value(base, end)) is not None and not value.is_number)


def _converges_at(terms: Terms, end: sp.Expr, side: int) -> bool | None:
    """Atom by atom, and then together, since poles may cancel as in (eᵗ − 1)/t."""
    doubtful = {}
    for key, coefficient in terms.items():
        unbounded = (b**e for b, e in key.factors if not (e.is_positive and _is_harmless(b, end)))
        if not key.is_entire and not _converges(sp.Mul(X**key.power, *unbounded), end, side):
            doubtful[key] = coefficient
    return not doubtful or _converges(terms_expr(doubtful), end, side)


def _check_real(piece: Piece, name: str) -> None:
    """One point speaks for the piece, which is cut at every branch point."""
    values = {g.expr for coefficient in piece.terms.values() for g in generators_of(coefficient)}
    if not moves(piece.low, piece.high):
        values |= {base.subs(X, rational(piece.inside)) for key in piece.terms for base, _ in key.factors}
    failure = f"{name} is not real between t = {to_expr(piece.low)} and t = {to_expr(piece.high)}"
    for value in values:
        if value.has(sp.I) or value.is_extended_real is False:
            raise UndefinedError(failure)
        if value.is_number and not value.has(sp.Integral):
            known: dict = {}
            with working_bits(128):
                if ball(value, True, known).is_finite():
                    continue
                if is_shown_not_real(value, known):
                    raise UndefinedError(failure)
            raise UndecidedError(f"cannot tell whether {name} is real")
        if value.is_Pow and value.exp.is_Rational and not value.exp.is_Integer:
            require(relation(value.base, ">="))


def check_integrable(function: Function, name: str, consequence: str) -> None:
    """Raises unless it is, for some values of its parameters. What it needs of them is required."""
    for piece in function.pieces:
        _check_real(piece, name)
        for end, side in ((to_expr(piece.low), 1), (to_expr(piece.high), -1)):
            if (converges := _converges_at(piece.terms, end, side)) is None:
                raise UndecidedError(f"cannot tell whether {name} is integrable near t = {end}")
            if not converges:
                raise InputError(f"{consequence}: the integral of {name} diverges at t = {end}")
