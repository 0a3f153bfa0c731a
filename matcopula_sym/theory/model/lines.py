"""A cdf's values on the lines where its formula changes case. Unlike a density's, they count."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from ...calculus.atoms import X
from ...calculus.break_order import chosen_sign, in_order, moves
from ...calculus.cases import STEPS, as_relations, branches, with_cases_as_factors
from ...calculus.coordinates import transformed
from ...calculus.function import CONSTANT, Function, Piece, common_breaks
from ...calculus.piecewise import convert, floor_pieces, signed_pieces, to_function
from ...calculus.separable import Separable
from ...calculus.splitting import split
from ...errors import InputError, NotSeparableError, UndecidedError, UndefinedError
from ...exact.conditions import relation
from ...exact.convert import to_number
from ...exact.provisos import require
from ...exact.scalar import ONE, ZERO, to_expr
from ...exact.signs import is_proved_zero
from ...reading.symbols import u, v
from .candidate import Line

_JUMPS = (sp.Piecewise, sp.sign, sp.Heaviside, sp.atan2, sp.acot, *STEPS)
_ACROSS_CURVES = [sp.Rational(k, 17) for k in (3, 8, 14)]


def _switching_points(formula: sp.Expr, variable: sp.Symbol) -> Iterator[Any]:
    """Values of the variable at which a case may change, be it at that one value alone."""
    gaps = {r.lhs - r.rhs for r in formula.atoms(Relational)}
    for gap in gaps | {node.args[0] for node in formula.atoms(sp.sign, sp.Heaviside)}:
        try:
            parts = split(gap).minimal() if gap.has(variable) else Separable.product()
        except NotSeparableError:
            continue
        parts = parts if variable == u else parts.transposed()
        functions = list(parts.left)
        if parts.matrix.symbols() and len((reduced := parts.matrix.T.rref())[1]) == 1:
            functions += transformed(reduced[0], parts.left)  # u − a, beside u and 1
        for function in functions:
            try:
                yield from [piece.low for piece, _ in signed_pieces(function)]
            except (InputError, UndecidedError):  # then it was no case of its own
                yield from function.breaks
    for node in formula.atoms(*STEPS):
        if (inner := node.args[0] / (*node.args, 1)[1]).free_symbols == {variable}:
            yield from (p.low for piece in to_function(inner, variable).pieces for p in floor_pieces(piece))


def _settled(node: sp.Basic, variable: sp.Symbol, at: sp.Expr) -> sp.Basic:
    """At this value, with the cases decided that then turn on the order of moving breaks: 0 < a."""
    if node == variable or not node.has(variable):
        return at if node == variable else node
    if isinstance(node, sp.Piecewise):
        pairs = [[_settled(x, variable, at) for x in pair] for pair in node.args]
        return sp.Piecewise(*pairs) if any(test is not sp.false for _, test in pairs) else sp.nan
    parts = [_settled(part, variable, at) for part in node.args]
    if not any(part.has(u, v, sp.nan, sp.zoo) for part in parts):
        if isinstance(node, Relational):
            return node.func(chosen_sign(to_number(parts[0] - parts[1])), 0)
        if isinstance(node, sp.Min | sp.Max):
            return to_expr(in_order(map(to_number, parts))[0 if node.func is sp.Min else -1])
        if isinstance(node, sp.Abs | sp.sign | sp.Heaviside):
            side = chosen_sign(to_number(parts[0]))
            return side * parts[0] if node.func is sp.Abs else node.func(side, *parts[1:])
    return node.func(*parts)


def _restricted(formula: sp.Expr, variable: sp.Symbol, at: sp.Expr, moving: bool) -> sp.Expr:
    try:
        value = _settled(formula, variable, at) if moving else formula.xreplace({variable: at})
    except (TypeError, ValueError):  # a condition compares what has no value
        return sp.nan
    zeros = [power for power in value.atoms(sp.Pow) if power.base == 0]
    require(sp.And(*(relation(power.exp, ">") for power in zeros if not power.exp.has(u, v))))
    return value.xreplace(dict.fromkeys(zeros, sp.S.Zero))


def _excess(line: sp.Expr, limits: Function, marks: list[Any]) -> Function:
    """The formula on a line less its limits there; zero where it has no value of its own."""
    try:
        return convert(line, ZERO, ONE) - limits
    except InputError:
        pieces: list[Piece] = []
    for low, high in pairwise(marks):
        inside = Function.supported_on([CONSTANT.pieces[0]._replace(low=low, high=high)])
        try:
            typed = Function.supported_on(convert(line, low, high).pieces)
        except InputError as error:
            if moves(*marks) and not (isinstance(error, UndefinedError) or "NaN" in str(error)):
                raise  # the line has a value, which must not go unchecked
            continue
        pieces += [p for p in (typed - limits * inside).pieces if p.terms]
    parts = [Function.supported_on([piece]) for piece in pieces]
    return sum(parts, CONSTANT.scaled(ZERO))


def _curves_that_matter(formula: sp.Expr) -> Iterator[sp.Expr]:
    """Equations in both variables whose branch is not seen to agree with the rest along their curve."""
    for test in formula.atoms(sp.Eq, sp.Ne):
        factors = (factor.as_base_exp()[0] for factor in sp.Mul.make_args(sp.factor(test.lhs - test.rhs)))
        for gap in (factor for factor in factors if {u, v} <= factor.free_symbols):
            step = formula.xreplace({test: sp.true}) - formula.xreplace({test: sp.false})
            rests = (sp.rem(b, gap, v) if b.is_polynomial(v) else b for b in branches(step))
            if not gap.is_polynomial(v) or not all(b is sp.nan or is_proved_zero(b) for b in rests):
                yield gap


def stray_lines(typed: sp.Expr, cdf: Separable) -> tuple[Line, ...]:
    """Where the formula has a value other than that of `cdf`, the continuous function around it."""
    if not typed.has(*_JUMPS) and not any(power.base == 0 for power in typed.atoms(sp.Pow)):
        return ()
    formula = as_relations(with_cases_as_factors(typed, u, v))
    curves = list(_curves_that_matter(formula))
    shared = [*common_breaks([*cdf.left, *cdf.right])[0], *map(to_number, _ACROSS_CURVES * bool(curves))]
    marks = {z: in_order([*shared, *_switching_points(formula, z)]) for z in (u, v)}
    found, moving = [], moves(*marks[u], *marks[v])
    for own, other, function in ((u, v, cdf), (v, u, cdf.transposed())):
        for x in marks[own]:
            if (line := _restricted(formula, own, to_expr(x), moving)) is sp.nan:
                continue
            limits = function.section([f.at(x, True) for f in function.left])
            if not (excess := _excess(line.xreplace({other: X}), limits, marks[other])).is_zero():
                along = Separable.product(CONSTANT, excess)
                found.append(Line(along if own == u else along.transposed(), {own.name: to_expr(x)}))
            if own == u:
                places = [*marks[v], *(_switching_points(line, v) if curves else ())]
                found += _stray_points(line, limits, to_expr(x), in_order(places), moving)
    if curves and not found:
        raise UndecidedError(
            f"cannot tell whether the cdf is continuous along {curves[0]} = 0; drop that case"
        )
    return tuple(found)


def _stray_points(
    line: sp.Expr, limits: Function, x: sp.Expr, places: list[Any], moving: bool
) -> Iterator[Line]:
    for y in places:
        value = _restricted(line, v, to_expr(y), moving)
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.AccumBounds):
            continue
        if not is_proved_zero(to_expr(excess := to_number(value) - limits.at(y, True))):
            yield Line(Separable.product(weight=excess), {"u": x, "v": to_expr(y)})
