"""The value of a sum of atoms at a point, or its one-sided limit where the formula has none."""

from typing import Any

import sympy as sp

from ..clock import attempt
from ..errors import InputError, UndecidedError
from ..exact.conditions import relation, without_poles
from ..exact.convert import to_number
from ..exact.provisos import is_known, is_possible, remembered, require, using_integers
from ..exact.scalar import ONE, ZERO, Number, Scalar, to_expr, total
from ..exact.signs import is_zero
from .atoms import Atom, Terms, X, as_polynomial, terms_expr

_LIMIT_SECONDS = 10.0
#: Functions of one argument that are analytic on the whole real line.
ENTIRE: tuple[type, ...] = (
    sp.exp,
    sp.sin,
    sp.cos,
    sp.sinh,
    sp.cosh,
    sp.erf,
    sp.erfc,
    sp.erfi,
    sp.sinc,
    sp.Si,
    sp.Shi,
)
ENTIRE += (sp.fresnels, sp.fresnelc, sp.airyai, sp.airybi, sp.tanh, sp.sech, sp.atan, sp.asinh)
_UNDEFINED = (sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds)


class UnboundedError(InputError):
    """A limit is infinite; `direction` is its sign."""

    def __init__(self, message: str, direction: int = 0) -> None:
        super().__init__(message)
        self.direction = direction


class OneSign:
    """`expr` is a formula in real symbols of one sign, which is all that SymPy handles reliably."""

    def __init__(self, original: sp.Expr) -> None:
        self.sides = {s: 1 if is_possible(s > 0) else -1 for s in original.free_symbols - {X}}
        dummies = {s: sp.Dummy(s.name, positive=True) for s in self.sides}
        self.expr = original.xreplace({s: side * dummies[s] for s, side in self.sides.items()})
        self._back = {dummies[s]: side * s for s, side in self.sides.items()}
        self._original = original

    def restored(self, result: sp.Expr) -> sp.Expr:
        return using_integers(result.xreplace(self._back))

    def accepted(self, result: sp.Expr) -> sp.Expr:
        """The result in the first symbols. It holds for the other sign only by analytic continuation."""
        require(without_poles(result, X).xreplace(self._back))
        result = self.restored(result)
        for symbol, side in self.sides.items():
            if not (_is_analytic(self._original, symbol, False) and _is_analytic(result, symbol, True)):
                require(relation(side * symbol, ">"))
        return result


def _is_analytic(expr: sp.Expr, symbol: sp.Symbol, poles: bool) -> bool:
    """On the whole real line of the symbol; with `poles`, away from those."""
    if not expr.has(symbol) or expr == symbol:
        return True
    if expr.is_Pow and expr.exp.is_Integer:
        fine = bool(poles or expr.exp > 0 or expr.base.is_positive or not expr.base.has(X))
    else:
        fine = isinstance(expr, (sp.Add, sp.Mul, *ENTIRE)) or bool(expr.is_Pow and expr.base.is_number)
    return fine and all(_is_analytic(part, symbol, poles) for part in expr.args)


def _may_be_positive(exponent: sp.Expr) -> bool:
    """If so, the result requires that it is."""
    if possible := is_possible(condition := relation(exponent, ">")):
        require(condition)
    return possible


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
        return sp.S.Zero if _may_be_positive(arguments[1]) else None
    value = using_integers(expr.func(*arguments))
    return None if value.has(*_UNDEFINED) else value


@remembered
def sympy_limit(expr: sp.Expr, point: sp.Expr, side: int) -> sp.Expr | None:
    step = sp.Dummy(positive=True)
    signed = OneSign(expr)
    value = attempt(_LIMIT_SECONDS, lambda: sp.limit(signed.expr.subs(X, point + side * step), step, 0, "+"))
    if value is None or value.has(sp.Limit, sp.nan, sp.AccumBounds, sp.I):
        return None
    return signed.accepted(value)


@remembered
def _atom_limit(key: Atom, point: sp.Expr, side: int, converging: bool) -> Any:
    """The limit, or `None` if it takes more than looking at each factor."""
    if key.is_harmonic and point.is_Integer:
        return ZERO if key.wave is sp.sin else ONE
    smooth = sp.exp(key.rate * point) * (key.wave(key.frequency * point) if key.wave else 1)
    value, vanishes, logarithmic = to_number(using_integers(smooth)), False, False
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
        elif not converging and not OneSign(exponent).expr.is_positive and exponent.free_symbols:
            known = is_known(relation(exponent, ">"))
            vanishes |= known and base.is_polynomial(X)
            value = ZERO if known else value * to_number(sp.Pow(0, exponent))
        elif _may_be_positive(exponent):
            vanishes, value = vanishes or base.is_polynomial(X), ZERO
        else:
            return None
    return None if logarithmic and not vanishes else value


def limit(terms: Terms, point: Number, side: int, converging: bool = False) -> Any:
    """The limit from the right (side = 1) or the left (−1). An exponent such as k or k + 1 is required
    to be positive. With `converging` every symbolic one is, as it must be wherever the integrals exist.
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
        elif not is_zero(coefficient):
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
