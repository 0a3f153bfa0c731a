"""An integrand cut at its breaks into stretches, on each of which one formula with no switch holds."""

from collections.abc import Callable, Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx, fmpq_poly

from ..errors import UndecidedError
from ..exact.ball_cases import as_relations, comparisons_in, truth_of
from ..exact.balls import ball, compile_balls
from ..exact.marks import Premise
from ..exact.roots import exact_value, from_rational, rational, real_roots
from ..precision import working_bits
from .intervals import Range, RangeCompiler

SWITCHES = (sp.Piecewise, sp.Abs, sp.Min, sp.Max, sp.sign, sp.Heaviside, sp.floor, sp.ceiling)
_MOST_BOXES = 20_000
_MOST_STRETCHES = 4096
_GUARD_BITS = 60
_RANGE_PARTS = 16
_PLAIN_FORMS: dict[type, Callable[..., sp.Expr]] = {
    sp.frac: lambda x: x - sp.floor(x),
    sp.Mod: lambda x, modulus: x - modulus * sp.floor(x / modulus),
    sp.acot: lambda x: sp.atan(1 / x),
    sp.asec: lambda x: sp.acos(1 / x),
    sp.acsc: lambda x: sp.asin(1 / x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.asech: lambda x: sp.acosh(1 / x),
    sp.acsch: lambda x: sp.asinh(1 / x),
}
#: An interval that may hold zeros; a zero known exactly has equal ends.
Gap = tuple[sp.Expr, sp.Expr]


class Stretch(NamedTuple):
    low: sp.Expr
    high: sp.Expr
    formula: sp.Expr
    #: a short one around a break that has no exact position; its formula keeps the switch
    is_sliver: bool = False


def _exact(point: arb) -> sp.Rational:
    return rational(exact_value(point))


def is_below(first: sp.Expr, second: sp.Expr) -> bool:
    gap = ball(second - first)
    if gap > 0 or gap <= 0:
        return gap > 0
    if sp.expand(second - first) == 0:
        return False
    raise UndecidedError(f"cannot tell the break at {first} from that at {second}")


def _polynomial_zeros(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Gap] | None:
    if not expr.is_polynomial(x):
        return None
    coefficients = sp.Poly(expr, x).all_coeffs()[::-1]
    if len(coefficients) <= 2:
        if len(coefficients) == 2 and ball(coefficients[1]).contains(0):
            return None
        zeros = [-c / coefficients[-1] for c in coefficients[:-1]]
    elif all(c.is_Rational for c in coefficients):
        ends = exact_value(ball(low).lower()), exact_value(ball(high).upper())
        zeros = [r.as_expr() for r in real_roots([fmpq_poly(list(map(from_rational, coefficients)))], *ends)]
    else:
        return None
    return [(zero, zero) for zero in zeros if is_below(low, zero) and is_below(zero, high)]


def _isolated_zeros(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, bits: int) -> list[Gap]:
    """Short intervals outside which the expression, which has no switch, is finite and not zero."""
    compiler = RangeCompiler([x])
    value, slope = compiler(expr), compiler(expr.diff(x))
    # A slope says nothing across a pole of any part: that of atan(tan x) is 1 throughout.
    inner_parts = [compiler(node) for node in expr.atoms(sp.Function, sp.Pow)]
    whole = Range.around(ball(low), ball(high))
    least = ((whole.high - whole.low) * arb(2) ** -bits).upper()
    pending, found = [whole], list[Range]()
    for _ in range(_MOST_BOXES + 40 * bits):
        if not pending:
            padded = [(_exact(part.low - least), _exact(part.high + least)) for part in found]
            return [(a if is_below(low, a) else low, b if is_below(b, high) else high) for a, b in padded]
        part = pending.pop()
        if (values := value([part])).is_finite and values.excludes_zero:
            continue
        width, middle = part.high - part.low, ((part.low + part.high) / 2).mid()
        is_continuous = all(inner([part]).is_finite for inner in inner_parts)
        if width > least and is_continuous and (slopes := slope([part])).is_finite:
            at_middle = value([Range(middle, middle)])
            if at_middle.plus(slopes.times(Range.around(-width / 2, width / 2))).excludes_zero:
                continue
            if slopes.excludes_zero:  # Newton's step
                step = at_middle.times(slopes.reciprocal()).negated()
                inner = part.meet(Range(middle, middle).plus(step))
                if inner.low > inner.high:
                    continue
                if inner.high - inner.low < width / 2:
                    pending.append(inner)
                    continue
        if width > least:
            pending += [Range(middle, part.high), Range(part.low, middle)]
        elif found and not part.low - found[-1].high > 4 * least:
            found[-1] = found[-1].hull(part)
        else:
            found.append(part)
    raise UndecidedError(f"cannot find every point where {expr} changes sign")


def _factors(expr: sp.Expr) -> Iterator[sp.Expr]:
    """Expressions whose zeros hold those of `expr` and its poles, with multiple zeros made simple."""
    for factor in sp.Mul.make_args(sp.factor_terms(expr) if expr.is_Add else expr):
        if factor.is_Pow and factor.exp.is_Rational:
            yield from _factors(factor.base)
        else:
            yield factor


def _gaps(exprs: list[sp.Expr], x: sp.Symbol, stretch: Stretch, bits: int) -> list[Gap]:
    gaps: list[Gap] = []
    for factor in {factor for expr in exprs for factor in _factors(expr) if x in factor.free_symbols}:
        exact = _polynomial_zeros(factor, x, *stretch[:2])
        gaps += _isolated_zeros(factor, x, *stretch[:2], bits) if exact is None else exact
    return gaps


def _cut(stretch: Stretch, gaps: list[Gap]) -> Iterator[Stretch]:
    reached, formula = stretch.low, stretch.formula
    for start, end in sorted(gaps, key=lambda gap: ball(gap[0]).mid()):
        if is_below(reached, start):
            yield Stretch(reached, start, formula)
            reached = start
        if is_below(reached, end):
            yield Stretch(reached, end, formula, is_sliver=True)
            reached = end
    if is_below(reached, stretch.high):
        yield Stretch(reached, stretch.high, formula)


def _deciders(switch: sp.Expr) -> list[sp.Expr]:
    """The parts that decide which branch holds."""
    if isinstance(switch, sp.Piecewise):
        return [r.lhs - r.rhs for _, test in switch.args for r in comparisons_in(as_relations(test))]
    if isinstance(switch, sp.Min | sp.Max):
        return [a - b for k, a in enumerate(switch.args) for b in switch.args[:k]]
    return [switch.args[0]]


def _first_switch(expr: sp.Basic, x: sp.Symbol) -> sp.Expr | None:
    """One in x alone, whose branch no other switch decides."""
    if x not in expr.free_symbols or isinstance(expr, sp.Integral):
        return None
    deciders = _deciders(expr) if isinstance(expr, SWITCHES) else []
    is_own = bool(deciders) and all(part.free_symbols <= {x} for part in deciders)
    inner = (_first_switch(part, x) for part in (deciders if is_own else expr.args))
    return next((found for found in inner if found is not None), expr if is_own else None)


def _levels(switch: sp.Expr, x: sp.Symbol, stretch: Stretch) -> list[sp.Expr]:
    """Expressions that vanish wherever the branch changes."""
    if not isinstance(switch, sp.floor | sp.ceiling):
        return _deciders(switch)
    enclose, low, high = RangeCompiler([x])(switch.args[0]), ball(stretch.low), ball(stretch.high)
    marks = [low, *(low + (high - low) * k / _RANGE_PARTS for k in range(1, _RANGE_PARTS)), high]
    values = reduce(Range.hull, (enclose([Range.around(*ends)]) for ends in pairwise(marks)))
    if not values.high - values.low < _MOST_STRETCHES:
        raise UndecidedError(f"{switch} has too many steps")
    first, last = (int(exact_value(end).floor()) for end in values)
    return [switch.args[0] - k for k in range(first, last + 1)]


def _branch(switch: sp.Expr, x: sp.Symbol, stretch: Stretch) -> sp.Expr:
    """What the switch equals inside a stretch on which its branch does not change."""
    inside = ball((stretch.low + stretch.high) / 2)

    def value(expr: sp.Expr) -> arb:
        return compile_balls([sp.expand(expr) if expr.is_polynomial(x) else expr], [x])(inside)[0]

    def side(expr: sp.Expr) -> int:
        if (found := value(expr)).is_zero() or found > 0 or found < 0:
            return (found > 0) - (found < 0)
        raise UndecidedError(f"cannot decide the sign of {expr}")

    argument = switch.args[0]
    if isinstance(switch, sp.Piecewise):
        for branch, test in switch.args:
            if truth_of(as_relations(test), lambda r: arb(side(r.lhs - r.rhs))):
                return branch
        return sp.nan
    if isinstance(switch, sp.Min | sp.Max):
        for other in switch.args[1:]:
            if (side(other - argument) > 0) == isinstance(switch, sp.Max):
                argument = other
        return argument
    if isinstance(switch, sp.floor | sp.ceiling):
        if (whole := value(switch).unique_fmpz()) is None:
            raise UndecidedError(f"cannot decide the value of {switch}")
        return sp.Integer(int(whole))
    return (
        side(argument) * argument
        if isinstance(switch, sp.Abs)
        else switch.func(side(argument), *switch.args[1:])
    )


def _singular_points(stretch: Stretch, x: sp.Symbol) -> list[Gap]:
    """The zeros of polynomials under a root, a logarithm or a fraction bar."""
    nodes = stretch.formula.atoms(sp.Pow, sp.log)
    bases = {n.args[0] for n in nodes if not (n.is_Pow and n.exp.is_Integer and n.exp > 0)}
    factors = {factor for base in bases for factor in _factors(base) if factor.free_symbols == {x}}
    return [gap for factor in factors for gap in _polynomial_zeros(factor, x, *stretch[:2]) or ()]


def stretches_of(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Stretch]:
    """In order, for low < high. Slivers are about 2^-bits long at the working precision."""
    plain = expr.replace(lambda node: isinstance(node, Premise), lambda node: node.args[0]).replace(
        lambda node: node.func in _PLAIN_FORMS and x in node.free_symbols,
        lambda node: _PLAIN_FORMS[node.func](*node.args),
    )
    bits, pending, done = ctx.prec, [Stretch(low, high, plain)], list[Stretch]()
    with working_bits(3 * bits + _GUARD_BITS):  # enough to place a triple zero
        while pending:
            stretch = pending.pop()
            if stretch.is_sliver:
                done.append(stretch)
            elif (switch := _first_switch(stretch.formula, x)) is None:
                done += _cut(stretch, _singular_points(stretch, x))
            else:
                parts = list(_cut(stretch, _gaps(_levels(switch, x, stretch), x, stretch, bits)))
                pending += [part if part.is_sliver else _resolved(part, switch, x) for part in parts[::-1]]
            if len(done) + len(pending) > 2 * _MOST_STRETCHES:
                raise UndecidedError("the integrand has too many breaks")
    return done


def _resolved(stretch: Stretch, switch: sp.Expr, x: sp.Symbol) -> Stretch:
    if isinstance(switch, sp.floor | sp.ceiling) and stretch.formula.has(sp.Contains):
        stretch = stretch._replace(formula=_with_plain_tests(stretch.formula))
    formula = stretch.formula.xreplace({switch: _branch(switch, x, stretch)})
    if formula == stretch.formula:
        raise UndecidedError(f"cannot cut the integrand at the breaks of {switch}")
    return stretch._replace(formula=formula)


def _with_plain_tests(expr: sp.Expr) -> sp.Expr:
    return expr.xreplace({test: as_relations(test) for test in expr.atoms(sp.Contains)})
