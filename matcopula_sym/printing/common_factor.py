"""What the entries of a matrix share, to be shown once."""

import math
from typing import Any

import sympy as sp


def _shared(entries: list[sp.Expr]) -> set[sp.Expr]:
    factors = (set(sp.Mul.make_args(entry.as_coeff_Mul()[1])) for entry in entries)
    return set.intersection(*factors) - {sp.S.One}


def _common_denominator(entries: list[sp.Expr], is_diagonal: bool) -> sp.Expr:
    """With the common divisor, if that leaves the entries simpler."""
    numbers = [term.as_coeff_Mul(rational=True)[0] for entry in entries for term in sp.Add.make_args(entry)]
    scale = sp.Rational(math.gcd(*(n.p for n in numbers)), math.lcm(*(n.q for n in numbers)))
    is_short = scale.q <= 10**6 and (scale.q <= 60 or scale.q <= 20 * max(n.q for n in numbers))
    fractions = sum(n.q > 1 for n in numbers)
    is_common = fractions in (0, len(numbers)) or (fractions > 2 and not is_diagonal)
    return scale if is_short and is_common and not any(x.free_symbols for x in entries) else sp.S.One


def split_factor(matrix: Any) -> tuple[sp.Expr, Any]:
    """(factor, the matrix over it)."""
    places = [place for place, entry in sorted(matrix.todok().items()) if entry != 0]
    entries = [matrix[place] for place in places]
    if len(entries) < 2 or any(entry.has(sp.RootSum, sp.Piecewise, sp.Float) for entry in entries):
        return sp.S.One, matrix
    shared = _shared(entries)
    if not shared and len(entries) > 3 and places[0] == (0, 0) and entries[0] == 1:
        # The corner is that of the constant function; a root below the others is a common denominator.
        # What may vanish stays in the entries, since the corner would be divided by it.
        others = {x for x in _shared(entries[1:]) if x.is_number or x.as_base_exp()[1].is_negative}
        shared = others if any(x.is_Pow and x.exp == -sp.S.Half for x in others) else shared
    factor = sp.Mul(*shared)
    judged = entries[1:] if shared and entries[0] == 1 else entries
    scale = _common_denominator([x / factor for x in judged], all(i == j for i, j in places))
    return scale * factor, matrix.applyfunc(lambda entry: entry / factor / scale)
