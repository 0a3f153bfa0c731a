"""From a `Function` back to SymPy."""

import copyreg
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import fmpq_poly

from ..exact.convert import generator_for, to_number
from ..exact.provisos import deriving
from ..exact.roots import rational
from ..exact.scalar import Scalar, factored_expr, of_generator, tidy, to_expr, total
from ..reading.symbols import t
from .atoms import Atom, Terms, X, as_polynomial
from .break_order import increasing
from .function import Function
from .piecewise import convert, to_function

_MOST_FACTORS_DEGREE = 40


def _polynomial_expr(poly: fmpq_poly, variable: sp.Expr) -> sp.Expr:
    return sp.Add(*(rational(c) * variable**k for k, c in enumerate(poly.coeffs()) if c))


def piece_expr(terms: Terms, variable: sp.Expr = X, factored: bool = False) -> sp.Expr:
    """With `factored`, the polynomial in front of each other factor is factored: t(1 − t) log t."""
    if not factored:
        if (poly := as_polynomial(terms)) is not None:
            return _polynomial_expr(poly, variable)
        return sp.Add(*(tidy(c) * key.expr.xreplace({X: variable}) for key, c in terms.items()))
    groups: dict[Atom, list[Scalar]] = {}
    for key, c in terms.items():
        whole = max(0, int(sp.floor(key.power.as_coeff_Add()[0])))
        groups.setdefault(key.replace(power=key.power - whole), []).append(
            c * of_generator(generator_for(X)) ** whole
        )
    parts = []
    for kernel, monomials in groups.items():
        cofactor = total(monomials)
        small = not isinstance(cofactor, Scalar) or cofactor.num.total_degree() <= _MOST_FACTORS_DEGREE
        parts.append(_product(factored_expr(cofactor) if small else to_expr(cofactor), kernel.expr))
    return sp.Add(*parts).xreplace({X: variable})


def _product(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """Powers of one base are joined, so that t·t^k is t^(k+1)."""
    joined = first * second
    return sp.powsimp(joined, combine="exp") if second.has(sp.Pow) and second.free_symbols - {X} else joined


def function_expr(function: Function, variable: sp.Expr, factored: bool = False) -> sp.Expr:
    *first, last = [(piece_expr(p.terms, variable, factored), p.high) for p in function.pieces]
    if not first:
        return last[0]
    branches = [(value, sp.Lt(variable, to_expr(end), evaluate=False)) for value, end in first]
    return sp.Piecewise(*branches, (last[0], True), evaluate=False)


def from_pieces(breaks: list[sp.Expr], formulas: list[sp.Expr]) -> Function:
    """From increasing break points, and a smooth formula in t between each two."""
    points = [to_number(x) for x in breaks]
    with deriving(increasing(points)):
        parts = [convert(f.xreplace({t: X}), *ends) for f, ends in zip(formulas, pairwise(points))]
    return Function.of(piece for part in parts for piece in part.pieces)


def _pickled(function: Function) -> tuple[Any, ...]:
    """Atoms belong to one process, so a function is pickled as its formula."""
    if not function.has_moving_breaks:
        return to_function, (function_expr(function, t), t)
    # A Piecewise does not say in which order its breaks lie.
    return from_pieces, ([*map(to_expr, function.breaks)], [piece_expr(p.terms, t) for p in function.pieces])


copyreg.pickle(Function, _pickled)
