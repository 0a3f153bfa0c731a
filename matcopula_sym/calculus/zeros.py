"""Where a sum of atoms vanishes inside an interval: exactly, and with none missed."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from ..clock import attempt
from ..errors import InputError, UndecidedError
from ..exact.convert import to_number
from ..exact.elimination import UNKNOWN, is_algebraic, norm, of_root, univariate
from ..exact.matrix import Mat
from ..exact.roots import real_roots
from ..exact.scalar import (
    ONE,
    ZERO,
    Number,
    Scalar,
    common_ring,
    generators_of,
    of_generator,
    symbols_of,
    to_expr,
    total,
)
from ..exact.signs import compare, distinct_in_order, is_zero, number_ball, rational_bounds
from ..numerics.intervals import Range, RangeCompiler
from ..precision import working_bits
from .atoms import UNIT, Terms, X, monomial, terms_expr
from .break_order import moves, side_of_interval
from .charts import charts_for
from .normal_form import in_normal_form

_SOLVE_SECONDS = 1.5
_MOST_BOXES = 4000


def polynomial_zeros(coefficients: Sequence[Any], low: Number, high: Number) -> list[Any] | None:
    """The real zeros in [low, high] of Σ cₖxᵏ; `None` if the coefficients are beyond exact methods."""
    coefficients = list(coefficients)
    while coefficients and is_zero(coefficients[-1]):
        coefficients.pop()
    coefficients = [c / coefficients[-1] for c in coefficients]
    if len(coefficients) <= 2:
        found = [-c for c in coefficients[:-1]]
    elif all(map(is_algebraic, coefficients)):
        poly = total(c * of_generator(UNKNOWN) ** k for k, c in enumerate(coefficients))
        ring = common_ring([poly])
        conjugates = univariate(norm(ring, poly.num), UNKNOWN.name)
        found = [
            of_root(r) for r in real_roots([conjugates], rational_bounds(low)[0], rational_bounds(high)[1])
        ]
        if any(isinstance(c, Scalar) for c in coefficients):
            found = [x for x in found if is_zero(total(c * x**k for k, c in enumerate(coefficients) if c))]
    elif len(coefficients) == 3:
        c, b, _ = coefficients
        spread = [to_number(sp.sqrt(to_expr(b * b - 4 * c)))] if compare(b * b, 4 * c) >= 0 else []
        found = [(-b + side * root) / 2 for root in spread for side in (-1, 1)]
    else:
        return None
    return [x for x in found if compare(low, x) <= 0 <= compare(high, x)]


def chart_zeros(terms: Terms, low: Number, high: Number) -> list[sp.Expr] | None:
    """Zeros in the open interval, in no order; `None` if no chart makes the terms a polynomial."""
    first = next(iter(terms))
    if all(key.rate == first.rate for key in terms):  # a common exponential has no zero
        terms = {key.replace(rate=sp.S.Zero): c for key, c in terms.items()}
    charts = charts_for(list(terms), low, high, every_turn=True)
    found = []
    for chart in charts or []:
        zeros = polynomial_zeros((Mat([list(terms.values())]) @ chart.matrix).rows[0], chart.start, chart.end)
        if zeros is None:
            return None
        for x in zeros:
            position = chart.position(to_expr(x))
            # A chart's end is the interval's own end unless it is rational, which an inner end always is.
            if (compare(x, chart.start) and compare(x, chart.end)) or (
                position.is_Rational
                and compare(low, to_number(position)) < 0 < compare(high, to_number(position))
            ):
                found.append(position)
    return None if charts is None else found


def _solvable_part(expr: sp.Expr) -> sp.Expr:
    """Without factors such as t·cos t² + sin t², on which SymPy would spend its whole budget in vain."""
    waves = {wave: sp.Dummy() for wave in expr.atoms(sp.sin, sp.cos) if wave.args[0].diff(X).has(X)}
    if not waves:
        return expr
    factors = sp.Mul.make_args(sp.factor(expr.xreplace(waves)))
    kept = sp.Mul(*(factor for factor in factors if not (factor.has(X) and factor.has(*waves.values()))))
    return kept.xreplace({name: wave for wave, name in waves.items()})


def solved_zeros(expr: sp.Expr) -> list[Any]:
    """Zeros that SymPy finds and exact substitution confirms; there may be others."""
    confirmed = []
    candidates = attempt(
        _SOLVE_SECONDS, lambda: sp.solve(_solvable_part(expr), X, check=False, simplify=False)
    )
    for candidate in candidates or []:
        try:
            value = to_number(candidate)
            rational_bounds(value)
            if is_zero(to_number(expr.subs(X, candidate))):
                confirmed.append(value)
        except (InputError, UndecidedError):
            continue
    return confirmed


def _has_no_other_zero(expr: sp.Expr, known: list[Any], low: Number, high: Number) -> bool:
    """Everywhere, the function is either non-zero, or monotone around a known zero."""
    with working_bits(128):
        compiler = RangeCompiler([X])
        value, slope = compiler(expr), compiler(expr.diff(X))
        marks = [Range.around(number_ball(zero)) for zero in known]
        pending = [Range.around(number_ball(low), number_ball(high))]
        for _ in range(_MOST_BOXES):
            if not pending:
                return True
            part = pending.pop()
            wide = [part.hull(mark) for mark in marks]
            monotone = any(slope([box]).excludes_zero and value([box]).is_finite for box in wide)
            if not value([part]).excludes_zero and not monotone:
                middle = ((part.low + part.high) / 2).mid()
                pending += [Range(part.low, middle), Range(middle, part.high)]
    return False


def _numerator(terms: Terms) -> Terms:
    """Without the negative powers, which have no zero, that the terms share in normal form."""
    (terms,) = in_normal_form([terms])
    poles = {
        f for key in terms for f in key.factors if f[1].is_negative and all(f in k.factors for k in terms)
    }
    return {
        key.replace(factors=tuple(f for f in key.factors if f not in poles)): c for key, c in terms.items()
    }


def moving_root(terms: Terms) -> tuple[Any, Any] | None:
    """(root, slope) of a linear function whose root is a rational function of the parameters."""
    if terms.keys() != {UNIT, monomial(1)}:
        return None
    root = -terms[UNIT] / (slope := terms[monomial(1)])
    is_rational = all(g.expr.is_Symbol or not g.symbols for g in generators_of(root))
    return (root, slope) if moves(root) and is_rational else None


def zeros_inside(terms: Terms, low: Number, high: Number) -> list[Any]:
    """The zeros in the open interval, increasing. The zero function has none."""
    if len(terms) <= 1 and all(key.wave is None and not key.factors for key in terms):
        return []
    expr = terms_expr(terms)
    shown = str(expr.xreplace({X: sp.Symbol("t")}))
    scale = next(iter(terms.values()))
    terms = {key: c / scale for key, c in terms.items()}
    if parameters := symbols_of(terms.values()).union(*(key.symbols for key in terms)):
        raise InputError(
            f"the break point where {shown} changes sign depends on {min(map(str, parameters))}; "
            "give that parameter a value first"
        )
    if moves(low, high):
        around = zeros_inside(terms, ZERO if moves(low) else low, ONE if moves(high) else high)
        return [x for x in around if not side_of_interval(x, low, high)]
    charted = chart_zeros(terms, low, high)
    if charted is None and (top := _numerator(terms)) != terms:
        charted = chart_zeros(top, low, high) if top else []
    if charted is not None:
        found = [to_number(x) for x in charted]
    else:
        expr = terms_expr(terms)
        found = [x for x in solved_zeros(expr) if compare(low, x) <= 0 <= compare(high, x)]
        found += [end for end in (low, high) if expr.subs(X, to_expr(end)) == 0]
        if not _has_no_other_zero(expr, found, low, high):
            raise UndecidedError(
                f"cannot find exactly where {shown} changes sign; write the pieces with Piecewise"
            )
    return distinct_in_order(x for x in found if compare(low, x) < 0 < compare(high, x))
