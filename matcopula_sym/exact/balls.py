"""SymPy expressions evaluated in Arb's ball arithmetic, at the working precision.

A ball always holds the true value, with one exception that the caller must ask for: with
`estimate=True`, what has no proved method is estimated, and `estimates` is told. A ball that is not
finite means that the value is not known.
"""

from collections.abc import Callable, Sequence
from itertools import repeat
from operator import add, mul
from typing import Any, ClassVar

import sympy as sp
from flint import arb, fmpq

from ..errors import InputError, UndecidedError
from .ball_cases import piecewise_operation
from .ball_functions import HIDDEN_JUMPS, OPERATIONS, Operation, integer_power
from .estimated_functions import EstimatedFunction, numeric_arguments
from .roots import integer_coefficients, roots_of

__all__ = ["EVALUATORS", "OPERATIONS", "CertifiedReal", "ball", "compile_balls"]

_MOST_PAIRED = 8
#: Methods that themselves evaluate through this module enter here: type -> (node, estimate, known) -> ball.
EVALUATORS: dict[type, Callable[[Any, bool, dict[sp.Expr, arb]], arb]] = {}


_CONSTANTS = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}


def _operation(node: sp.Expr, estimate: bool) -> tuple[Operation, Sequence[sp.Expr]]:
    """(function on balls, its arguments) for the head of `node`."""
    if node.is_Pow:
        if node.exp.is_Integer:
            exponent = int(node.exp)
            if exponent == 2:
                return mul, [node.base, node.base]
            return (lambda x: integer_power(x, exponent) if exponent > 0 else x**exponent), [node.base]
        if abs(node.exp) is sp.S.Half:
            return (arb.sqrt if node.exp > 0 else arb.rsqrt), [node.base]
        return pow, node.args
    if node.func in OPERATIONS:
        return OPERATIONS[node.func], node.args
    if node.func in HIDDEN_JUMPS:
        return HIDDEN_JUMPS[node.func], node.args
    if hasattr(node, "ball_operation"):
        return node.ball_operation, node.args
    if isinstance(node, sp.Piecewise):
        return piecewise_operation(node)
    if estimate and isinstance(node, sp.Function):
        return EstimatedFunction(node), numeric_arguments(node)
    raise UndecidedError(f"there is no certified numerical method for {node.func.__name__}")


def ball(expr: sp.Expr, estimate: bool = False, known: dict[sp.Expr, arb] | None = None) -> arb:
    """A ball around a constant. `known` holds the values of symbols and is filled as a cache."""
    known = {} if known is None else known
    if expr.is_Rational:
        return arb(fmpq(expr.p, expr.q))
    if expr not in known:
        known[expr] = _evaluate(expr, estimate, known)
    return known[expr]


def _evaluate(expr: sp.Expr, estimate: bool, known: dict[sp.Expr, arb]) -> arb:
    if expr.is_Symbol:
        raise InputError(f"the parameter {expr} has no value; set it with subs first")
    if estimate and hasattr(expr, "estimated_ball"):
        return expr.estimated_ball()
    if hasattr(expr, "ball"):
        return expr.ball()
    if expr.is_Atom:
        return _CONSTANTS.get(expr, arb.nan)()
    if isinstance(expr, sp.CRootOf):
        roots = roots_of(integer_coefficients(expr.poly))
        return roots[expr.index].ball() if expr.index < len(roots) else arb.nan()
    if isinstance(expr, sp.RootSum):
        roots = roots_of(integer_coefficients(expr.poly))
        if len(roots) < expr.poly.degree():
            raise UndecidedError("a sum over roots that are not all real has no certified value here")
        return sum(ball(expr.fun.expr, estimate, {expr.fun.variables[0]: root.ball()}) for root in roots)
    for kind, evaluator in EVALUATORS.items():
        if isinstance(expr, kind):
            return evaluator(expr, estimate, known)
    operation, arguments = _operation(expr, estimate)
    return operation(*(ball(argument, estimate, known) for argument in arguments))


def compile_balls(
    exprs: Sequence[sp.Expr], variables: Sequence[sp.Symbol], estimate: bool = False
) -> Callable[..., list[Any]]:
    """A function from balls for `variables` to balls for `exprs`, sharing common subexpressions.

    A list of balls in place of one gives lists, which is several times faster than a loop.
    """
    slots: dict[sp.Expr, int] = {variable: k for k, variable in enumerate(variables)}
    start: list[Any] = [None] * len(variables)
    steps: list[tuple[int, Operation, list[int]]] = []

    def slot_of(node: sp.Expr) -> int:
        if node in slots:
            return slots[node]
        if node.free_symbols.isdisjoint(variables):
            start.append(ball(node, estimate))
        else:
            operation, arguments = step_for(node)
            inputs = [slot_of(argument) for argument in arguments]
            steps.append((len(start), operation, inputs))
            start.append(None)
        slots[node] = len(start) - 1
        return slots[node]

    def step_for(node: sp.Expr) -> tuple[Operation, Sequence[sp.Expr]]:
        if isinstance(node, sp.Integral):
            return (lambda *values: ball(node, estimate, dict(zip(variables, values)))), variables
        if (node.is_Add or node.is_Mul) and len(
            node.args
        ) <= _MOST_PAIRED:  # in pairs, simplest first, so that the rest may be shared
            first, *rest = sorted(node.args, key=lambda argument: len(argument.free_symbols))
            return (add if node.is_Add else mul), [first, node.func(*rest, evaluate=False)]
        return _operation(node, estimate)

    outputs = [slot_of(expr) for expr in exprs]

    def evaluate(*point: Any) -> list[Any]:
        values = start.copy()
        values[: len(point)] = point
        fetch = values.__getitem__
        for target, operation, inputs in steps:
            arguments = list(map(fetch, inputs))
            if list in map(type, arguments):
                values[target] = list(
                    map(operation, *(x if type(x) is list else repeat(x) for x in arguments))
                )
            else:
                values[target] = operation(*arguments)
        return [values[k] for k in outputs]

    return evaluate


class CertifiedReal(sp.Expr):
    """Base of our own exact numbers: `ball()` encloses one, which also serves SymPy's `N`."""

    is_commutative = True
    is_real = True
    #: (number, bits) to a SymPy Float; supplied, like `EVALUATORS`, by the layer that finds digits
    as_float: ClassVar[Callable[[sp.Expr, int], sp.Expr]]

    def ball(self) -> arb:
        raise NotImplementedError

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return CertifiedReal.as_float(self, prec) if self.is_number else None
