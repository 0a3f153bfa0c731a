"""SymPy expressions evaluated in Arb's ball arithmetic, at the working precision.

A ball always holds the true value, with one exception that the caller must ask for: with
`estimate=True`, integrals come from quadrature, and functions Arb lacks from mpmath.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import repeat
from operator import add, mul
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from ..errors import InputError, UndecidedError
from .estimates import note_estimate
from .roots import integer_coefficients, roots_of

Operation = Callable[..., arb]
_MOST_PAIRED = 8


def _real(value: acb) -> arb:
    return value.real if value.imag.is_zero() else arb.nan()


def _method(name: str) -> Operation:
    return getattr(arb, name)


_SAME_NAME = "exp log sin cos tan cot sec csc sinh cosh tanh coth asin acos atan asinh acosh atanh"
OPERATIONS: dict[Any, Operation] = {
    **{getattr(sp, name): _method(name) for name in (_SAME_NAME + " erf erfc erfi gamma floor sinc").split()},
    **{getattr(sp, name): _method(name.lower()) for name in ("Ei", "Si", "Ci", "Shi", "Chi", "li")},
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Min: lambda *values: reduce(arb.min, values),
    sp.Max: lambda *values: reduce(arb.max, values),
    sp.Abs: abs,
    sp.sign: arb.sgn,
    sp.ceiling: arb.ceil,
    sp.Heaviside: lambda x, _: (x.sgn() + 1) / 2,
    sp.loggamma: arb.lgamma,
    sp.erfinv: arb.erfinv,
    sp.fresnels: arb.fresnel_s,
    sp.fresnelc: arb.fresnel_c,
    sp.LambertW: lambda x, branch=0: (
        x.lambertw(-1 if branch == -1 else 0) if branch in (0, -1) else arb.nan()
    ),
    sp.zeta: lambda s, *shift: s.zeta(*shift),
    sp.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    sp.besselj: lambda order, x: x.bessel_j(order),
    sp.besseli: lambda order, x: x.bessel_i(order),
    sp.lowergamma: lambda s, x: x.gamma_lower(s),
    sp.uppergamma: lambda s, x: x.gamma_upper(s),
    sp.expint: lambda s, x: x.expint(s),
    sp.polylog: lambda s, x: _real(acb(x).polylog(s)),
    sp.polygamma: lambda n, x: _real(acb(x).polygamma(n)),
}

_CONSTANTS = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}


def _integer_power(x: arb, exponent: int) -> arb:
    value = x**exponent
    if value.is_finite() or exponent < 0 or not x.is_finite():
        return value
    return arb(0, (x.abs_upper() ** exponent).abs_upper())


def _operation(node: sp.Expr, estimate: bool) -> tuple[Operation, Sequence[sp.Expr]]:
    """(function on balls, its arguments) for the head of `node`."""
    if node.is_Pow:
        if node.exp.is_Integer:
            exponent = int(node.exp)
            if exponent == 2:
                return mul, [node.base, node.base]
            return (lambda x: _integer_power(x, exponent) if exponent > 0 else x**exponent), [node.base]
        if abs(node.exp) is sp.S.Half:
            return (arb.sqrt if node.exp > 0 else arb.rsqrt), [node.base]
        return pow, node.args
    if node.func in OPERATIONS:
        return OPERATIONS[node.func], node.args
    if hasattr(node, "ball_operation"):
        return node.ball_operation, node.args
    if isinstance(node, sp.Piecewise):
        return _piecewise(node)
    if estimate and isinstance(node, sp.Function):
        variables = sorted(node.free_symbols, key=str)
        return (lambda *values: _through_mpmath(node, dict(zip(variables, values)))), variables
    raise UndecidedError(f"there is no certified numerical method for {node.func.__name__}")


def _piecewise(node: sp.Piecewise) -> tuple[Operation, Sequence[sp.Expr]]:
    relations = list(node.atoms(sp.core.relational.Relational))

    def choose(*values: arb) -> arb:
        gaps = values[: len(relations)]
        if any(gap.contains(0) and not gap.is_zero() for gap in gaps):
            return reduce(arb.union, values[len(relations) :])
        truth = {r: r.func((gap > 0) - (gap < 0), 0) for r, gap in zip(relations, gaps)}
        chosen = (x for x, (_, test) in zip(values[len(relations) :], node.args) if test.xreplace(truth))
        return next(chosen, arb.nan())

    return choose, [r.lhs - r.rhs for r in relations] + [branch for branch, _ in node.args]


def _through_mpmath(node: sp.Expr, values: dict[sp.Symbol, arb]) -> arb:
    note_estimate()
    digits = ctx.prec // 3 + 10
    point = {s: sp.Float(x.mid().str(digits, radius=False), digits) for s, x in values.items()}
    value = node.xreplace(point).evalf(digits)
    if not value.is_Number:
        raise UndecidedError(f"{node} does not evaluate to a real number")
    centre = arb(str(value))
    return centre + centre * arb(0, arb(2) ** (8 - ctx.prec))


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
    if isinstance(expr, sp.Integral):
        # These modules evaluate integrands through this one.
        from .enclosure import enclose_integral
        from .quadrature import estimate_integral

        return estimate_integral(expr, known) if estimate else enclose_integral(expr)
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

    def ball(self) -> arb:
        raise NotImplementedError

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        from .digits import sympy_float

        return sympy_float(self, prec) if self.is_number else None
