"""∬ a(u)·b(v)·f(u, v) over a rectangle, for any formula f.

The rectangle is cut along the curves where f changes case, such as the diagonal of min(u, v). On
each region the integral is exact if f is a sum of products there, and is left unevaluated if not.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from ..clock import attempt
from ..errors import InputError, MatcopulaError, UndecidedError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.roots import rational
from ..exact.scalar import ONE, ZERO, Number, to_expr
from ..exact.signs import by_value, compare, distinct_in_order, rational_bounds, rational_inside, sign
from ..reading.symbols import u, v
from .atoms import Terms, X, terms_expr
from .cases import CASES, as_relations, switches
from .function import Function
from .integration import primitive
from .piecewise import convert, signed_pieces
from .splitting import split
from .writing import piece_expr

_SOLVE_SECONDS = 10.0
_A, _B = sp.Dummy("u", positive=True), sp.Dummy("v", positive=True)


class Weights(NamedTuple):
    """Functions on one side of the rectangle."""

    low: Any
    high: Any
    terms: list[Terms]


class Strip(NamedTuple):
    """low < u < high and below(u) < v < above(u), where the formula is `branch`."""

    low: Any
    high: Any
    below: sp.Expr
    above: sp.Expr
    branch: sp.Expr


def _switches(expr: sp.Expr) -> set[sp.Expr]:
    found = {switch for switch in switches(expr) if switch.has(u, v)}
    if parameters := {str(s) for switch in found for s in switch.free_symbols - {u, v}}:
        raise InputError(
            f"where the formula changes case depends on {min(parameters)}; give it a value first"
        )
    return found


def resolved(expr: sp.Expr, point: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The smooth formula that holds around `point`."""
    if not expr.has(*CASES) or not expr.has(u, v):
        return expr

    def side(value: sp.Expr) -> int:
        return sign(to_number(resolved(value, point).xreplace(point)))

    if isinstance(expr, sp.Piecewise):
        for value, test in ((value, as_relations(test)) for value, test in expr.args):
            if test.xreplace({r: r.func(side(r.lhs - r.rhs), 0) for r in test.atoms(Relational)}):
                return resolved(value, point)
        raise InputError(
            "the Piecewise has no value (NaN) on part of the square; add a branch with the condition True"
        )
    parts = [resolved(argument, point) for argument in expr.args]
    if isinstance(expr, sp.Min | sp.Max):
        pick = min if isinstance(expr, sp.Min) else max
        return pick(parts, key=lambda part: by_value(to_number(part.xreplace(point))))
    if isinstance(expr, sp.Abs):
        return side(parts[0]) * parts[0]
    return (
        expr.func(side(parts[0]), *parts[1:])
        if isinstance(expr, sp.sign | sp.Heaviside)
        else expr.func(*parts)
    )


def _curves(switch: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """(each v = γ(u) on which the switch vanishes, its factors in u alone)."""
    curves, vertical = [], []
    for factor in sp.Mul.make_args(sp.factor_terms(switch.xreplace({u: _A, v: _B}))):
        if not factor.has(_B):
            vertical += [factor.xreplace({_A: u})] if factor.has(_A) else []
            continue
        # No curve may be missed, so only two powers of v, or a product of lines, are solved.
        terms = [term.as_coeff_exponent(_B) for term in sp.Add.make_args(sp.expand(factor))]
        exponents = sorted({e for _, e in terms})
        if factor.is_positive or factor.is_negative:
            continue
        if any(c.has(_B) for c, _ in terms) or len(exponents) > 2:
            if factor.is_polynomial(_B) and (roots := _lines(factor)) is not None:
                curves += roots
                continue
            raise UndecidedError(f"cannot find the curve on which {switch} changes sign")
        first, last = (
            sp.Add(*(c for c, e in terms if e == wanted)) for wanted in (exponents[0], exponents[-1])
        )
        vertical += [part.xreplace({_A: u}) for part in {first, last} if part.has(_A)]
        if len(exponents) == 2:
            curves.append(
                sp.powdenest((-first / last) ** (1 / (exponents[1] - exponents[0]))).xreplace({_A: u})
            )
    return curves, vertical


def _lines(poly: sp.Expr) -> list[sp.Expr] | None:
    factors = attempt(_SOLVE_SECONDS, lambda: sp.factor_list(poly, _B)[1])
    if factors is None or any(sp.degree(f, _B) != 1 or sp.LC(f, _B).has(_A) for f, _ in factors):
        return None
    return [(-f.subs(_B, 0) / sp.LC(f, _B)).xreplace({_A: u}) for f, _ in factors]


def _sign_changes(expr: sp.Expr, low: Number, high: Number) -> list[Any]:
    return [piece.low for piece, _ in signed_pieces(convert(expr.xreplace({u: X}), low, high))]


def _height(curve: sp.Expr, x: Number) -> Any:
    """`None` where the curve is not real."""
    try:
        value = to_number(curve.xreplace({u: to_expr(x)}))
        rational_bounds(value)
    except InputError:
        return None
    return value


def strips(expr: sp.Expr, across: Weights, up: Weights) -> Iterator[Strip]:
    found = [_curves(switch) for switch in _switches(expr)]
    ends = [to_expr(up.low), to_expr(up.high)]
    cuts = [x for _, parts in found for part in parts for x in _sign_changes(part, across.low, across.high)]
    for start, end in pairwise(distinct_in_order([across.low, *cuts, across.high])):
        curves = [
            c
            for c in {c for own, _ in found for c in own}
            if _height(c, rational_inside(start, end)) is not None
        ]
        meetings = [
            x
            for a, b in combinations(curves + ends, 2)
            if (a - b).has(u)
            for x in _sign_changes(a - b, start, end)
        ]
        for low, high in pairwise(distinct_in_order([start, *meetings, end])):
            x = rational_inside(low, high)
            levels = sorted(((_height(c, x), c) for c in curves + ends), key=lambda level: by_value(level[0]))
            for (bottom, below), (top, above) in pairwise(levels):
                if compare(up.low, bottom) <= 0 and compare(bottom, top) < 0 <= compare(up.high, top):
                    branch = resolved(expr, {u: rational(x), v: rational(rational_inside(bottom, top))})
                    if branch != 0:
                        yield Strip(low, high, below, above, branch)


def _exact(strip: Strip, rows: Sequence[Terms], columns: Sequence[Terms]) -> Mat:
    function = split(strip.branch)
    if any(len(f.pieces) > 1 for f in (*function.left, *function.right)):
        raise UndecidedError("a branch has breaks of its own")

    def between_curves(g: Function) -> Function:
        whole = terms_expr(primitive(g.pieces[0].terms, ZERO, ONE))
        levels = [
            whole.xreplace({X: curve.xreplace({u: X})})
            if curve.has(u)
            else to_expr(Function.smooth(primitive(g.pieces[0].terms, ZERO, ONE)).at(to_number(curve), True))
            for curve in (strip.above, strip.below)
        ]
        return convert(levels[0] - levels[1], strip.low, strip.high)

    left = [Function.smooth(f.pieces[0].terms, strip.low, strip.high) for f in function.left]
    sums = []
    for weight in columns:
        inner = [between_curves(g * Function.smooth(weight)) for g in function.right]
        parts = [
            (f * g).scaled(c) for f, row in zip(left, function.matrix.rows) for g, c in zip(inner, row) if c
        ]
        sums.append(sum(parts[1:], parts[0]))
    return Mat([[(Function.smooth(a, strip.low, strip.high) * s).integral() for s in sums] for a in rows])


def moments(expr: sp.Expr, across: Weights, up: Weights, mark: Callable[[sp.Expr], sp.Expr]) -> Mat:
    """[∬ a(u)·b(v)·expr] over the weights. `mark` wraps the formula in an unevaluated integral."""
    result = Mat.sparse(len(across.terms), len(up.terms), {})
    for strip in strips(expr, across, up):
        try:
            part = _exact(strip, across.terms, up.terms)
        except MatcopulaError:
            limits = (v, strip.below, strip.above), (u, to_expr(strip.low), to_expr(strip.high))
            left, right = (
                [piece_expr(w, x).as_content_primitive() for w in side.terms]
                for side, x in ((across, u), (up, v))
            )
            part = Mat(
                [
                    [to_number(c * d * sp.Integral(a * b * mark(strip.branch), *limits)) for d, b in right]
                    for c, a in left
                ]
            )
        result = result + part
    return result
