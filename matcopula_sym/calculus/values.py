"""The value of a sum of atoms at a point, or its one-sided limit where the formula has none."""

from functools import lru_cache
from typing import Any

import sympy as sp

from ..clock import attempt
from ..errors import InputError, UndecidedError
from ..exact.convert import to_number
from ..exact.scalar import ONE, ZERO, Number, Scalar, to_expr, total
from ..exact.signs import is_zero
from .atoms import Atom, Terms, X, as_polynomial, terms_expr

_LIMIT_SECONDS = 10.0
_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


class UnboundedError(InputError):
    """A limit is infinite; `direction` is its sign."""

    def __init__(self, message: str, direction: int = 0) -> None:
        super().__init__(message)
        self.direction = direction


def as_positive(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Symbol]]:
    """`expr` with its parameters taken to be positive, and the renaming that undoes that."""
    forward = {s: sp.Dummy(s.name, positive=True) for s in expr.free_symbols - {X} if s.is_positive is None}
    return expr.xreplace(forward), {new: old for old, new in forward.items()}


def _direct(expr: sp.Expr, point: sp.Expr) -> sp.Expr | None:
    """Substitution, unless some part of `expr` is undefined at the point."""
    if X not in expr.free_symbols:
        return expr
    if expr == X or isinstance(expr, sp.Integral):
        value = expr.subs(X, point)
        return (
            sp.S.Zero
            if isinstance(value, sp.Integral) and value.limits[0][1] == value.limits[0][2]
            else value
        )
    arguments = [_direct(argument, point) for argument in expr.args]
    if any(argument is None for argument in arguments):
        return None
    if expr.is_Pow and arguments[0] == 0:
        return sp.S.Zero if as_positive(arguments[1])[0].is_positive else None
    value = expr.func(*arguments)
    return None if value.has(*_UNDEFINED) else value


@lru_cache(maxsize=4096)
def sympy_limit(expr: sp.Expr, point: sp.Expr, side: int) -> sp.Expr | None:
    step = sp.Dummy(positive=True)
    positive, back = as_positive(expr)
    value = attempt(_LIMIT_SECONDS, lambda: sp.limit(positive.subs(X, point + side * step), step, 0, "+"))
    if value is None or value.has(sp.Limit, sp.nan, sp.AccumBounds, sp.I):
        return None
    return value.xreplace(back)


@lru_cache(maxsize=100_000)
def _atom_limit(key: Atom, point: sp.Expr, side: int, converging: bool) -> Any:
    """The limit, or `None` if it takes more than looking at each factor."""
    if key.is_harmonic and point.is_Integer:
        return ZERO if key.wave is sp.sin else ONE
    smooth = sp.exp(key.rate * point) * (key.wave(key.frequency * point) if key.wave else 1)
    value, vanishes, logarithmic = to_number(smooth), False, False
    for base, exponent in ((X, key.power), *key.factors):
        if exponent == 0:
            continue
        at = _direct(base, point)
        if at is None and isinstance(base, sp.log) and base.args[0].is_polynomial(X) and exponent.is_positive:
            logarithmic = True
            continue
        at = sympy_limit(base, point, side) if at is None else at
        if at is None or at.has(*_UNDEFINED):
            return None
        if at.free_symbols or not is_zero(to_number(at)):
            value = value * to_number(at**exponent)
        elif (positive := as_positive(exponent)[0].is_positive) or (positive is None and converging):
            vanishes, value = vanishes or base.is_polynomial(X), ZERO
        elif positive is None:
            value = value * to_number(sp.Pow(0, exponent))
        else:
            return None
    return None if logarithmic and not vanishes else value


def limit(terms: Terms, point: Number, side: int, converging: bool = False) -> Any:
    """The limit from the right (side = 1) or the left (−1). Parameters in exponents count as positive.

    With `converging`, every symbolic exponent does, as it must wherever the integrals exist.
    """
    if not isinstance(point, Scalar) and (poly := as_polynomial(terms)) is not None:
        return poly(point)
    where = to_expr(point)
    values, hard = [], {}
    for key, coefficient in terms.items():
        if key.degree is not None:
            values.append(coefficient * (point**key.degree if key.degree else ONE))
        elif (value := _atom_limit(key, where, side, converging)) is not None:
            values.append(coefficient * value)
        else:
            hard[key] = coefficient
    if hard:
        value = sympy_limit(terms_expr(hard), where, side)
        shown = str(terms_expr(hard).xreplace({X: sp.Symbol("t")}))
        if value is None:
            raise UndecidedError(f"cannot find the limit of {shown} at t = {where}")
        if value.has(*_UNDEFINED):
            direction = {sp.oo: 1, -sp.oo: -1}.get(value, 0)
            raise UnboundedError(f"{shown} is unbounded at t = {where}", direction)
        values.append(to_number(value))
    return total(values)
