"""Digits of exact expressions, raising the precision until every one is right.

>>> digits_of(sp.pi - sp.Rational(355, 113), 20)
mpf('-2.6676418906242231237e-7')
"""

import math
from collections.abc import Sequence
from typing import Any

import mpmath
import sympy as sp
from flint import arb
from mpmath.libmp import to_pickable
from sympy.core.function import Application
from sympy.core.relational import Relational

from ..errors import InputError, UndecidedError
from ..exact.balls import CertifiedReal, ball
from ..exact.estimated_functions import mpf_parts
from ..exact.estimates import note_estimate, watching_estimates
from ..exact.nested_sums import with_sums_written_out
from ..exact.reality import is_shown_not_real
from ..exact.signs import holds_costly_part, is_proved_zero
from ..precision import working_bits
from .integrals import prepare_integrals

_GUARD_BITS = 6
_MOST_EXTRA_BITS = 200_000
_MOST_BITS_IF_UNKNOWN = 20_000
_ESTIMATE_MARK = "  # estimated, not proved"


class Digits(mpmath.mpf):
    """An `mpf` that prints the digits it was asked for, whatever mpmath's global precision.

    `estimated` is true if they rest on an error estimate, and false if they are proved.
    """

    digits = 15
    estimated = False

    def __str__(self) -> str:
        return str(mpmath.libmp.to_str(self._mpf_, self.digits))

    def __repr__(self) -> str:
        return f"mpf('{self}')" + _ESTIMATE_MARK * self.estimated

    def __reduce__(self) -> tuple[Any, ...]:
        return _digits, (self.__getstate__(), self.digits, self.estimated)


def _digits(state: tuple[Any, ...], digits: int, estimated: bool) -> Digits:
    value = Digits(0)
    value.__setstate__(state)
    value.digits, value.estimated = digits, estimated
    return value


class DigitMatrix(mpmath.matrix):
    """Like `Digits`; `estimated` is true if any entry rests on an error estimate."""

    digits = 15
    estimated = False

    def __str__(self) -> str:
        return str(mpmath.nstr(self, self.digits))

    def __repr__(self) -> str:
        return str(self) + _ESTIMATE_MARK * self.estimated


def rests_on_estimate(digits: Any) -> bool:
    """For a result of `digits_of` or `matrix_digits`."""
    return bool(getattr(digits, "estimated", False))


def _without_hidden_zeros(expr: sp.Expr) -> sp.Expr:
    """With each argument that is proved to be 0, ±1 or another integer written so.

    No ball around such a value settles its root, its floor or its sign.
    """
    if not expr.args or hasattr(expr, "ball") or isinstance(expr, sp.Integral | sp.CRootOf | sp.RootSum):
        return expr
    arguments = [_without_hidden_zeros(argument) for argument in expr.args]
    if (
        isinstance(expr, Relational)
        and arguments[0].is_number
        and is_proved_zero(arguments[0] - arguments[1])
    ):
        return expr.func(0, 0)
    if expr.is_Pow or isinstance(expr, Application):
        arguments = [_as_integer(argument) for argument in arguments]
    return expr if tuple(arguments) == expr.args else expr.func(*arguments)


def _as_integer(part: sp.Basic) -> sp.Basic:
    if not isinstance(part, sp.Expr) or not part.args or not part.is_number or holds_costly_part(part):
        return part
    whole = ball(part, True).unique_fmpz()
    return sp.Integer(int(whole)) if whole is not None and is_proved_zero(part - int(whole)) else part


def accurate_balls(exprs: Sequence[sp.Expr], bits: int, absolute: bool = False) -> list[arb]:
    """Balls with `bits` correct bits each.

    Digits cannot show that an integral or a long sum is exactly zero. With `absolute`, one that is smaller
    than 2^-bits comes back as zero, which counts as an estimate.
    """
    found: dict[sp.Expr, arb] = {}
    forms = {expr: with_sums_written_out(expr) for expr in exprs}
    integrals = {expr: _outermost_integrals(form) for expr, form in forms.items()}
    costly = set(filter(holds_costly_part, exprs))
    extra = 28 if any(integrals.values()) else 20  # a second round of quadrature is dear
    for attempt in range(64):
        known: dict[sp.Expr, arb] = {}
        pending = [expr for expr in integrals if expr not in found]
        with working_bits(bits + extra):
            prepare_integrals({integral for expr in pending for integral in integrals[expr]})
            for expr in pending:
                if attempt == 2:
                    forms[expr] = _without_hidden_zeros(forms[expr])
                value = ball(forms[expr], True, known)
                if value.is_finite() and (value.is_exact() or value.rel_accuracy_bits() >= bits):
                    found[expr] = value
                elif value.is_finite() and value.contains(0):
                    negligible = absolute and expr in costly and value.rad() < arb(2) ** -bits
                    if negligible or (attempt == 2 and expr not in costly and is_proved_zero(forms[expr])):
                        found[expr] = arb(0)
                    if negligible:
                        note_estimate()
                elif not value.is_finite() and is_shown_not_real(forms[expr], known):
                    raise InputError(f"{str(expr)[:200]} is not a finite real number")
        failed = [expr for expr in pending if expr not in found]
        if not failed:
            return [found[expr] for expr in exprs]
        unknown = not known.get(forms[failed[0]], arb(0)).is_finite()
        most = (
            4 * bits
            if costly.intersection(failed)
            else _MOST_BITS_IF_UNKNOWN
            if unknown
            else _MOST_EXTRA_BITS
        )
        if extra > most:
            break
        extra = 3 * extra + 20
    shown = str(failed[0])[:200]
    if unknown:
        raise UndecidedError(f"cannot tell whether {shown} is a finite real number")
    raise UndecidedError(f"cannot get all the digits of {shown}: it is zero, or too close to zero to tell")


def _outermost_integrals(expr: sp.Expr) -> set[sp.Integral]:
    if isinstance(expr, sp.Integral):
        return {expr}
    if hasattr(expr, "ball") or isinstance(expr, sp.CRootOf):
        return set()
    return set().union(*map(_outermost_integrals, expr.args))


def _bits(digits: int) -> int:
    return math.ceil(digits * math.log2(10)) + _GUARD_BITS


def digits_of(expr: sp.Expr, digits: int) -> mpmath.mpf:
    (value,), estimated = watching_estimates(lambda: accurate_balls([expr], _bits(digits)))
    return _digits(to_pickable(mpf_parts(value)), digits, estimated)


def matrix_digits(matrix: sp.MatrixBase, digits: int) -> mpmath.matrix:
    result = DigitMatrix(matrix.rows, matrix.cols)
    result.digits = digits
    values, result.estimated = watching_estimates(
        lambda: accurate_balls(list(matrix), _bits(digits), absolute=True)
    )
    for k, value in enumerate(values):
        result[divmod(k, matrix.cols)] = mpmath.mp.make_mpf(mpf_parts(value))
    return result


def sympy_float(expr: sp.Expr, bits: int) -> sp.Expr:
    return sp.Float._new(mpf_parts(accurate_balls([expr], bits + _GUARD_BITS)[0]), bits)


CertifiedReal.as_float = sympy_float
