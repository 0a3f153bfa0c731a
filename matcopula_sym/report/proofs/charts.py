"""A density as a polynomial in new variables that run over [0, 1].

>>> in_one_variable(1 + sp.cos(2 * sp.pi * (u - v)))
Chart(polynomial=2*t, variables=(cos(pi*(u - v))**2,))
"""

import math
from typing import NamedTuple

import sympy as sp
from sympy.simplify.fu import TR8

from ...reading.symbols import t, u, v

_MOST_WAVES = 24


class Chart(NamedTuple):
    """The polynomial is in t, or in u and v, which stand for the `variables`."""

    polynomial: sp.Expr
    variables: tuple[sp.Expr, ...]


def _waves(expr: sp.Expr, *variables: sp.Symbol) -> list[sp.Expr]:
    return sorted((x for x in expr.atoms(sp.sin, sp.cos) if x.has(*variables)), key=sp.default_sort_key)


def _cosines(waves: list[sp.Expr], variable: sp.Symbol) -> tuple[dict[sp.Expr, sp.Expr], sp.Expr] | None:
    """(each as a polynomial in cos²(A/2), the angle A), for cosines of multiples of one angle."""
    angles = [wave.args[0] - (sp.pi / 2 if isinstance(wave, sp.sin) else 0) for wave in waves]
    ratios = [sp.cancel(angle / angles[0]) for angle in angles]
    if not waves or not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = sp.gcd_list(ratios) if len(ratios) > 1 else sp.S.One
    counts = [abs(ratio / unit) for ratio in ratios]
    if max(counts) > _MOST_WAVES:
        return None
    return {x: sp.chebyshevt(n, 2 * variable - 1) for x, n in zip(waves, counts)}, unit * angles[0]


def with_joined_waves(expr: sp.Expr) -> sp.Expr:
    """sin·sin + cos·cos becomes one cosine, if that leaves only cosines of one angle."""
    if not 1 < len(_waves(expr, u, v)) <= 4 * _MOST_WAVES:
        return expr
    joined = sp.expand(TR8(sp.expand(expr)))
    if _cosines(waves := _waves(joined, u, v), t) is None:
        return expr
    return joined.xreplace({x: sp.cos(sp.factor(x.args[0]), evaluate=False) for x in waves})


def in_one_variable(density: sp.Expr) -> Chart | None:
    """The variable takes every value in [0, 1]."""
    joined = with_joined_waves(density)
    if (found := _cosines(_waves(joined, u, v), t)) is None:
        return None
    polynomial, angle = sp.expand(joined.xreplace(found[0])), found[1]
    turn = sum(abs(angle.diff(x)) for x in (u, v)) / sp.pi
    if polynomial.has(u, v) or not polynomial.is_polynomial(t) or not (turn.is_Rational and turn >= 2):
        return None
    return Chart(polynomial, (sp.cos(sp.factor(angle / 2), evaluate=False) ** 2,))


def _for_variable(expr: sp.Expr, variable: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(the expression in the new variable, what that stands for)."""
    new = sp.Dummy(positive=True)
    if found := _cosines(_waves(expr, variable), new):
        moved, old = expr.xreplace(found[0]), sp.cos(found[1] / 2) ** 2
    else:
        root = math.lcm(*(x.exp.q for x in expr.atoms(sp.Pow) if x.base == variable and x.exp.is_Rational))
        moved, old = expr.xreplace({variable: new**root}), variable ** sp.Rational(1, root)
    if moved.has(variable) or old.free_symbols != {variable}:
        return expr, variable
    return moved.xreplace({new: variable}), old


def in_two_variables(density: sp.Expr) -> Chart | None:
    moved, across = _for_variable(density, u)
    moved, up = _for_variable(moved, v)
    return Chart(sp.expand(moved), (across, up)) if moved.is_polynomial(u, v) else None
