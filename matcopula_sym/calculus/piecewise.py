"""From a SymPy formula in one variable to a `Function`, resolving every case distinction.

>>> from .writing import function_expr
>>> from ..reading.symbols import t
>>> function_expr(to_function(sp.Min(t, 1 - t), t).derivative(), t)
Piecewise((1, t < 1/2), (-1, True))
"""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational

from .. import limits
from ..errors import InputError, UndecidedError
from ..exact.conditions import relation
from ..exact.convert import to_number
from ..exact.provisos import is_known, require
from ..exact.roots import exact_value
from ..exact.scalar import ONE, ZERO, Number, symbols_of, to_expr
from ..exact.signs import by_value, compare, number_ball, sign
from ..numerics.intervals import Range, RangeCompiler
from ..precision import working_bits
from .atoms import Terms, X, combine, constant_terms, polynomial_terms, terms_expr
from .break_order import chosen_sign, in_order, known_sign, may_move, moves, side_of_interval
from .cases import SWITCHES, as_relations, with_cases_as_factors
from .continuity import singular_where, unwrapped
from .function import Function, Piece, aligned, combination
from .limits_at_points import limit
from .positive_factors import positive_between, sign_between
from .smooth import Interval, power_terms, rational_polynomial, smooth_terms
from .wave_quotients import divided_out, divides_by_waves
from .zeros import moving_root, zeros_inside


def to_function(expr: sp.Expr, variable: sp.Symbol) -> Function:
    if (poly := rational_polynomial(expr, variable)) is not None:
        return Function.smooth(polynomial_terms(poly))
    expr = with_cases_as_factors(expr, variable)
    if variable == X:
        return convert(expr, ZERO, ONE)
    # Rebuilding a long Piecewise around a new symbol is far slower than reading it.
    if isinstance(expr, sp.Piecewise):
        return _piecewise(expr, ZERO, ONE, variable)
    return convert(expr.xreplace({variable: X}), ZERO, ONE)


def reflected(function: Function) -> Function:
    """f(1 − t)."""
    parts = [
        convert(terms_expr(p.terms).xreplace({X: 1 - X}), 1 - p.high, 1 - p.low) for p in function.pieces
    ]
    return Function.of(piece for part in reversed(parts) for piece in part.pieces)


def convert(expr: sp.Expr, low: Number, high: Number) -> Function:
    """`expr`, in X, as a function on (low, high)."""
    if (poly := rational_polynomial(expr)) is not None:
        return Function.smooth(polynomial_terms(poly), low, high)
    if X not in expr.free_symbols:
        return Function.smooth(constant_terms(to_number(expr)), low, high)
    if isinstance(expr, sp.Piecewise):
        return _piecewise(expr, low, high, X)
    if isinstance(expr, sp.Mod | sp.frac):
        x, period = (*expr.args, sp.S.One)[:2]
        return convert(x - period * sp.floor(x / period), low, high)
    if (
        divides_by_waves(expr)
        and (divided := divided_out(expr, {X})) is not None
        and not divides_by_waves(divided)
    ):
        return convert(divided, low, high)
    if (plain := unwrapped(expr)) is not None:
        return convert(plain, low, high)
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Min | sp.Max) or isinstance(
        expr, sp.hyper
    ):
        return Function.smooth(smooth_terms(expr, Interval(low, high)), low, high)
    parts = [convert(argument, low, high) for argument in expr.args]
    if expr.is_Add:
        return combination([ONE] * len(parts), parts)
    if expr.is_Mul:
        return reduce(Function.__mul__, parts)
    if isinstance(expr, sp.Min | sp.Max):
        # With the fixed arguments first, a in min(t, 1 − t, a) is tried where it cuts their least.
        parts.sort(key=lambda part: bool(part.symbols()))
        return reduce(lambda f, g: _extreme(f, g, 1 if isinstance(expr, sp.Max) else -1), parts)
    if isinstance(expr, sp.floor | sp.ceiling):
        side = ONE if isinstance(expr, sp.floor) else -ONE
        return Function.of(p for piece in parts[0].scaled(side).pieces for p in floor_pieces(piece)).scaled(
            side
        )
    if isinstance(expr, sp.Abs | sp.sign | sp.Heaviside):
        return Function.of(
            piece._replace(terms=_switched(expr, piece, s)) for piece, s in signed_pieces(parts[0])
        )
    return Function.of(piece for cell in aligned(parts) for piece in _applied(expr, *cell))


def _switched(expr: sp.Expr, piece: Piece, side: int) -> Terms:
    if isinstance(expr, sp.Abs):
        return combine([(fmpq(side), piece.terms)])
    return constant_terms(to_number(expr.func(sp.Integer(side), *expr.args[1:])))


def _applied(expr: sp.Expr, low: Number, high: Number, arguments: list[Terms]) -> Iterator[Piece]:
    """A function of smooth arguments, cut wherever it may be singular."""
    if expr.is_Pow and not arguments[0] and X not in expr.exp.free_symbols:
        yield Piece(low, high, power_terms({}, expr.exp, Interval(low, high)))
        return
    own = [terms_expr(terms) if _is_cut(a) else a for a, terms in zip(expr.args, arguments)]
    cuts = [x for where in singular_where(expr.func, own) for x in _singular_points(expr, where, low, high)]
    for start, end in pairwise([low, *in_order(cuts), high]):
        yield Piece(start, end, smooth_terms(expr.func(*own), Interval(start, end)))


def _is_cut(expr: sp.Expr) -> bool:
    return bool(expr.has(*SWITCHES)) or any(unwrapped(f) is not None for f in expr.atoms(sp.Function))


def _singular_points(expr: sp.Expr, where: sp.Expr, low: Number, high: Number) -> list[Any]:
    """The zeros of `where` between the ends, at which `expr` may be singular."""
    ends, is_root = (to_expr(low), to_expr(high)), expr.is_Pow and expr.exp.is_positive
    if X not in where.free_symbols:
        return []
    try:
        return [x for p in convert(where, low, high).pieces for x in zeros_inside(p.terms, p.low, p.high)]
    except (InputError, UndecidedError):
        if moves(low, high) and where.free_symbols == {X}:
            raise
        if where.free_symbols - {X}:
            if not (expr.is_Pow or isinstance(expr, sp.log)):  # `smooth_terms` states what those need
                require(sp.Or(*(positive_between(side * where, *ends) for side in (1, -1))))
        elif not (is_root and where.is_Add) and not sign_between(where, *ends):
            shown = expr.xreplace({X: sp.Symbol("t")})
            raise UndecidedError(
                f"cannot find where {shown} jumps or has poles; write its pieces with Piecewise"
            ) from None
        return []


def signed_pieces(function: Function) -> Iterator[tuple[Piece, int]]:
    """Pieces on which the function keeps one sign, with that sign."""
    for low, high, terms in function.pieces:
        if (may_move() or moves(low, high)) and (line := moving_root(terms)):
            yield from _around_root(Piece(low, high, terms), *line)
            continue
        if moves(low, high):
            yield from _between_moving_ends(Piece(low, high, terms))
            continue
        for start, end in pairwise([low, *zeros_inside(terms, low, high), high]):
            piece = Piece(start, end, terms)
            value = limit(terms, piece.inside, 1)
            if not symbols_of([value]):
                yield piece, sign(value)
            elif is_known(relation(expr := to_expr(value), ">")) or is_known(relation(expr, "<")):
                yield piece, 1 if is_known(relation(expr, ">")) else -1
            elif may_move() and (side := known_sign(value)):
                yield piece, side
            else:
                raise InputError(f"a case depends on the sign of {expr}; give its parameters values first")


def _around_root(piece: Piece, root: Number, slope: Number) -> list[tuple[Piece, int]]:
    place, rising = side_of_interval(root, piece.low, piece.high), chosen_sign(slope)
    if place:
        return [(piece, -place * rising)]
    return [(piece._replace(high=root), -rising), (piece._replace(low=root), rising)]


def _between_moving_ends(piece: Piece) -> Iterator[tuple[Piece, int]]:
    """The signs are found as far as the ends can move, and then cut to the piece."""
    low, high, terms = piece
    if not terms:
        yield piece, 0
        return
    scale = next(iter(terms.values()))
    wide = Function.smooth(
        combine([(1 / scale, terms)]), ZERO if moves(low) else low, ONE if moves(high) else high
    )
    signed, factor = list(signed_pieces(wide)), chosen_sign(scale)
    for part, side in signed:
        place = 1 if part is signed[-1][0] else side_of_interval(part.high, low, high)
        if place >= 0:
            yield Piece(low, high if place else part.high, terms), side * factor
            if place:
                return
            low = part.high


def _extreme(first: Function, second: Function, wanted: int) -> Function:
    gain = Function.of(
        p if side == wanted else p._replace(terms={}) for p, side in signed_pieces(second - first)
    )
    return first + gain


def floor_pieces(piece: Piece) -> Iterator[Piece]:
    if parameters := (terms_expr(piece.terms).free_symbols - {X}) | symbols_of(piece[:2]):
        raise InputError(
            f"where the formula jumps depends on {min(map(str, parameters))}; give it a value first"
        )
    with working_bits(64):
        values = RangeCompiler([X])(terms_expr(piece.terms))([Range.around(*map(number_ball, piece[:2]))])
    if not values.is_finite:
        raise InputError("the argument of floor or ceiling must be bounded on [0, 1]")
    least, most = int(exact_value(values.low).floor()), int(exact_value(values.high).ceil())
    limits.PIECES.check(most - least)
    levels = (combine([(ONE, piece.terms), (fmpq(-k), constant_terms(ONE))]) for k in range(least, most + 1))
    cuts = sorted((x for level in levels for x in zeros_inside(level, piece.low, piece.high)), key=by_value)
    for start, end in pairwise([piece.low, *cuts, piece.high]):
        value = limit(piece.terms, Piece(start, end, {}).inside, 1)
        yield Piece(start, end, constant_terms(to_number(sp.floor(to_expr(value)))))


def _truth(test: sp.Basic, signs: dict[Relational, int]) -> bool:
    if isinstance(test, Relational):
        side = signs[test]
        return {"<": side < 0, "<=": side <= 0, ">": side > 0, ">=": side >= 0, "==": not side}.get(
            test.rel_op, bool(side)
        )
    if isinstance(test, sp.And | sp.Or):
        return (all if isinstance(test, sp.And) else any)(_truth(part, signs) for part in test.args)
    return bool(test.func(*(_truth(part, signs) for part in test.args)) if test.args else test)


def _piecewise(expr: sp.Piecewise, low: Number, high: Number, variable: sp.Symbol) -> Function:
    limits.PIECES.check(len(expr.args))
    tests = [as_relations(test) if test.has(sp.Contains) else test for _, test in expr.args]
    comparisons = list({comparison for test in tests for comparison in test.atoms(Relational)})
    steps = [_sign_function(comparison, low, high, variable) for comparison in comparisons]
    cells = aligned([Function.smooth({}, low, high), *steps])
    runs: list[list[Any]] = []
    for start, end, (_, *sides) in cells:
        signs = {comparison: int(sum(side.values())) for comparison, side in zip(comparisons, sides)}
        chosen = next((k for k, test in enumerate(tests) if _truth(test, signs)), None)
        if chosen is None:
            raise InputError(
                f"the Piecewise has no value (NaN) between {to_expr(start)} and {to_expr(end)}; "
                "add a last branch with the condition True"
            )
        if runs and runs[-1][0] == chosen:
            runs[-1][2] = end
        else:
            runs.append([chosen, start, end])
    parts = (convert(expr.args[k][0].xreplace({variable: X}), start, end) for k, start, end in runs)
    return Function.of(piece for part in parts for piece in part.pieces)


def _sign_function(comparison: Relational, low: Number, high: Number, variable: sp.Symbol) -> Function:
    if comparison.lhs == variable and comparison.rhs.is_Rational and not moves(low, high):
        cut = to_number(comparison.rhs)
        cuts = [cut] if compare(low, cut) < 0 < compare(high, cut) else []
        sides = [
            (Piece(a, b, {}), 1 if compare(a, cut) >= 0 else -1) for a, b in pairwise([low, *cuts, high])
        ]
    else:
        sides = list(
            signed_pieces(convert((comparison.lhs - comparison.rhs).xreplace({variable: X}), low, high))
        )
    return Function.of(piece._replace(terms=constant_terms(fmpq(side))) for piece, side in sides)
