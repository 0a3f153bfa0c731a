"""Is a function real and square-integrable on [0, 1]? Are some functions independent?"""

from collections.abc import Sequence

import sympy as sp
from flint import arb, arb_mat, fmpq

from ..errors import InputError, UndecidedError
from ..exact.balls import ball, compile_balls
from ..exact.conditions import points_in, relation
from ..exact.convert import substitute
from ..exact.provisos import domain, require
from ..exact.roots import rational
from ..exact.scalar import to_expr
from ..exact.signs import compare, number_ball, rational_inside
from ..numerics.intervals import Range, RangeCompiler
from ..precision import working_bits
from .atoms import Atom, Terms, X, terms_expr
from .break_order import moves
from .function import Function, Piece, aligned
from .limits_at_points import UnboundedError, limit, sympy_limit

_MOST_BOXES = 3000
_SLIVER_BITS = 60


def _is_tame(terms: Terms) -> bool:
    """Powers of t above −1/2 (or symbolic), times logarithms of t."""
    return all(
        not (key.power + sp.S.Half).is_nonpositive
        and all(b == sp.log(X) and e.is_positive for b, e in key.factors)
        for key in terms
    )


def require_square_integrable(function: Function) -> None:
    """Of the symbolic exponents of bases that vanish at an end of a piece."""
    for low, high, terms in function.pieces:
        powers = {pair for key in terms if key.symbols for pair in ((X, key.power), *key.factors)}
        for base, exponent in powers:
            if exponent.free_symbols and any(base.subs(X, to_expr(end)) == 0 for end in (low, high)):
                require(relation(2 * exponent + 1, ">"))


def flaw(function: Function) -> str | None:
    """Why the function is not in L²[0, 1], as the end of a sentence; `None` if it is."""
    for piece in function.pieces:
        if moves(piece.low, piece.high):
            continue  # judged when the parameters get values
        if not all(key.is_entire for key in piece.terms) and not _is_tame(piece.terms):
            expr = terms_expr(piece.terms)
            if expr.free_symbols - {X}:
                continue  # judged when the parameters get values
            if (
                found := _inner_flaw(expr, piece)
                or _end_flaw(piece, piece.low, 1)
                or _end_flaw(piece, piece.high, -1)
            ):
                return found
    return None


def _end_flaw(piece: Piece, end: fmpq, side: int) -> str | None:
    try:
        limit(piece.terms, end, side)
        return None
    except (UnboundedError, UndecidedError):
        where = to_expr(end)
    # f² is integrable if (distance^(1−ε))·f² stays bounded, and is not if distance·f² stays away from 0.
    square, distance = terms_expr(piece.terms) ** 2, side * (X - where)
    if sympy_limit(square * distance ** sp.Rational(9999, 10000), where, side) == 0:
        return None
    if sympy_limit(square * distance, where, side) in (0, None):
        return f"cannot be shown to be square-integrable near t = {where}"
    return f"is not square-integrable near t = {where}"


def _inner_flaw(expr: sp.Expr, piece: Piece) -> str | None:
    """Show the function finite and real on all but slivers at the ends."""
    if expr.has(sp.Integral):
        return None
    with working_bits(2 * _SLIVER_BITS):
        try:
            enclose, evaluate = RangeCompiler([X])(expr), compile_balls([expr], [X])
            roots = [node.args[0] for node in expr.atoms(sp.log, sp.Pow) if X in node.args[0].free_symbols]
            fractional = [
                b for b in roots if not all(p.exp.is_Integer for p in expr.atoms(sp.Pow) if p.base == b)
            ]
            radicands = [RangeCompiler([X])(base) for base in fractional]
        except UndecidedError:
            return None
        low, high = number_ball(piece.low), number_ball(piece.high)
        sliver = (high - low) * arb(2) ** -_SLIVER_BITS
        pending = [Range((low + sliver).mid(), (high - sliver).mid())]
        for _ in range(_MOST_BOXES):
            if not pending:
                break
            part = pending.pop()
            middle = ((part.low + part.high) / 2).mid()
            if not evaluate(middle)[0].is_finite():
                return f"is not real and finite at t = {float(middle):.6g}"
            if enclose([part]).is_finite and all(radicand([part]).low >= 0 for radicand in radicands):
                continue
            if part.high - part.low > sliver / 2:
                pending += [Range(part.low, middle), Range(middle, part.high)]
            elif not enclose([part]).is_finite:
                return f"is not square-integrable, or not defined, near t = {float(middle):.6g}"
    return None


def _is_plain(key: Atom) -> bool:
    """Distinct atoms of this kind are independent."""
    constants = (key.power, key.rate, key.frequency)
    return key.degree is not None or (
        not key.factors and not any(x.has(sp.Function, sp.CRootOf, sp.Integral) for x in constants)
    )


def are_independent(functions: Sequence[Function], given: sp.Basic = sp.true) -> bool:
    """For functions with no relation in their atoms, which can still hide one: sinh(asinh t) = t.

    True only with a proof, from a determinant of values at parameters that meet `given`.
    """
    if all(_is_plain(key) for f in functions for piece in f.pieces for key in piece.terms):
        return True
    symbols = set().union(given.free_symbols, domain().free_symbols, *(f.symbols() for f in functions))
    return any(_have_full_rank(functions, point) for point in points_in(sp.And(given, domain()), symbols, 8))


def _have_full_rank(functions: Sequence[Function], point: dict[sp.Symbol, sp.Expr]) -> bool:
    size = len(functions)
    for bits in (64, 64 + 40 * size):
        rows = []
        with working_bits(bits):
            for *ends, listed in aligned(functions):
                low, high = (substitute(end, point) for end in ends)
                if compare(low, high) >= 0:
                    return False
                start, end = (
                    rational_inside(low, (7 * low + high) / 8),
                    rational_inside((low + 7 * high) / 8, high),
                )
                exprs = [terms_expr(terms).xreplace(point) for terms in listed]
                for k in range(size + 3):
                    x = rational(start + (end - start) * fmpq(k * k + 7 * k + 1, (size + 3) * (size + 10)))
                    rows.append([ball(expr.subs(X, x), estimate=True) for expr in exprs])
            values = arb_mat(rows)
            if (values.transpose() * values).det() > 0:
                return True
    return False


def confirm_independence(functions: Sequence[Function], given: sp.Basic = sp.true) -> None:
    """Where no sample value meets the conditions, it is confirmed for each member instead."""
    whole = sp.And(given, domain())
    if not are_independent(functions, given) and points_in(whole, whole.free_symbols, 1):
        raise InputError(
            "the functions appear to be linearly dependent through an identity that is not recognised; "
            "write each function in one way only, and drop any that is a combination of the others"
        )
