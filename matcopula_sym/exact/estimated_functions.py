"""Functions that Arb lacks, from mpmath in a private context. Their error is an estimate."""

from typing import Any

import mpmath
import sympy as sp
from flint import arb, ctx, fmpz
from mpmath.libmp import NoConvergence, from_man_exp
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from ..errors import UndecidedError
from .estimates import note_estimate

_GUARD_BITS = 40


def ball_of_mpf(value: Any) -> arb:
    negative, mantissa, exponent, _ = value._mpf_
    return arb((fmpz(-int(mantissa) if negative else int(mantissa)), fmpz(exponent)))


def mpf_parts(value: arb) -> tuple[Any, ...]:
    """Of the midpoint."""
    mantissa, exponent = value.mid().man_exp()
    return from_man_exp(int(mantissa), int(exponent))


def numeric_arguments(node: sp.Function) -> list[sp.Expr]:
    return [leaf for argument in node.args for leaf in _leaves(argument)]


def _leaves(argument: sp.Basic) -> list[sp.Expr]:
    return [x for part in argument for x in _leaves(part)] if isinstance(argument, sp.Tuple) else [argument]


class EstimatedFunction:
    """The head of `node`, applied to balls for its `numeric_arguments`."""

    def __init__(self, node: sp.Function) -> None:
        self._node, self._context = node, mpmath.mp.clone()
        name = node.func.__name__
        self._function = getattr(self._context, MPMATH_TRANSLATIONS.get(name, name), None)
        # SymPy's other functions have rules of their own, and need not mean what mpmath's namesakes do.
        if type(node)._eval_evalf is not sp.Function._eval_evalf or hasattr(node, "_eval_mpmath"):
            self._function = None

    def _at(self, point: list[arb], bits: int) -> arb:
        context, values = self._context, iter(point)
        context.prec = bits

        def filled(argument: sp.Basic) -> Any:
            if isinstance(argument, sp.Tuple):
                return [filled(part) for part in argument]
            parts = mpf_parts(next(values))
            if self._function:
                return context.make_mpf(parts)
            return argument if argument.is_Rational else sp.Float._new(parts, bits, zero=False)

        arguments = [filled(argument) for argument in self._node.args]
        try:
            if self._function:
                value = context.convert(self._function(*arguments))
            else:
                value = self._node.func(*arguments).evalf(context.dps)
        except (ArithmeticError, ValueError, TypeError, NotImplementedError, NoConvergence):
            value = None
        if value == 0:
            return arb(0)
        if not hasattr(value, "_mpf_") or not value._mpf_[1]:
            raise UndecidedError(f"{self._node} does not evaluate to a real number")
        return ball_of_mpf(value)

    def __call__(self, *point: arb) -> arb:
        """A second value, off the centre and at more bits, shows how much the arguments' errors matter."""
        note_estimate()
        if not all(x.is_finite() for x in point):
            return arb.nan()
        first = self._at(list(point), ctx.prec + _GUARD_BITS)
        second = self._at([x if x.is_exact() else x.upper() for x in point], ctx.prec + 2 * _GUARD_BITS)
        return first + arb(0, (4 * abs(second - first) + abs(first) * arb(2) ** (4 - ctx.prec)).abs_upper())
