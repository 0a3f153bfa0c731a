"""Kernels of a symbolic order, written as the sums that they are.

>>> p = sp.Symbol("p", integer=True, positive=True)
>>> kernel = as_sums(sp.sin((2 * p + 1) * (u - v)) / sp.sin(u - v), Scope().given(p - 1))
>>> kernel.xreplace({p: 1}).doit()
2*cos(2*u - 2*v) + 1
"""

from itertools import product

import sympy as sp

from ...reading.symbols import u, v
from .scopes import Scope


def _quotient(count: sp.Expr, angle: sp.Expr, power: int) -> sp.Expr:
    """(sin(count·angle)/sin(angle))^power, for a whole count ≥ 0."""
    j = sp.Dummy(integer=True)
    if power > 1:
        square = count + 2 * sp.Sum((count - j) * sp.cos(2 * j * angle), (j, 1, count - 1))
        return square ** (power // 2) * _quotient(count, angle, power % 2)
    if power == 0:
        return sp.S.One
    if count.is_odd:
        return 1 + 2 * sp.Sum(sp.cos(2 * j * angle), (j, 1, sp.expand((count - 1) / 2)))
    if count.is_even:
        return 2 * sp.Sum(sp.cos((2 * j - 1) * angle), (j, 1, sp.expand(count / 2)))
    return sp.Sum(sp.cos((count - 1 - 2 * j) * angle), (j, 0, count - 1))


def _as_sines(factor: sp.Expr) -> sp.Expr:
    """1 − cos x as 2 sin²(x/2)."""
    base, exponent = factor.as_base_exp()
    constant, rest = base.as_independent(u, v, as_Add=True)
    scale, wave = rest.as_independent(u, v, as_Add=False)
    if isinstance(wave, sp.cos) and constant + scale == 0 and exponent.is_Integer:
        return (2 * constant * sp.sin(wave.args[0] / 2) ** 2) ** exponent
    return factor


def _divided(expr: sp.Expr, scope: Scope) -> sp.Expr:
    powers = sp.Mul(*map(_as_sines, expr.args)).as_powers_dict()
    sines = [x for x, n in powers.items() if isinstance(x, sp.sin) and x.has(u, v) and sp.S(n).is_Integer]
    found = sp.S.One
    for top, bottom in product(sines, sines):
        if (power := int(min(powers[top], -powers[bottom]))) <= 0:
            continue
        count = sp.expand(sp.cancel(top.args[0] / bottom.args[0]))
        side = next((s for s in (1, -1) if count.is_integer and scope.is_nonnegative(s * count)), None)
        if side is not None:
            powers[top], powers[bottom] = powers[top] - power, powers[bottom] + power
            found *= side**power * _quotient(side * count, bottom.args[0], power)
    return expr if found == 1 else found * sp.Mul(*(x**n for x, n in powers.items()))


def divided_out(expr: sp.Expr, scope: Scope) -> sp.Expr:
    """A product, with its quotients of sines as sums."""
    return _divided(expr, scope) if expr.is_Mul and expr.has(sp.sin, sp.cos) else expr


def _of_cosine_power(node: sp.Pow, sizes: Scope) -> sp.Expr:
    """cos²ⁿx = 4⁻ⁿ(C(2n, n) + 2 Σ C(2n, n − j) cos 2jx), also for sin²ⁿx and (1 ± cos 2x)ⁿ."""
    constant, rest = node.base.as_independent(u, v, as_Add=True)
    scale, wave = rest.as_independent(u, v, as_Add=False)
    if constant == 0 and isinstance(wave, sp.sin | sp.cos):
        n, height, angle, side = node.exp / 2, scale**2, 2 * wave.args[0], -1 if wave.func is sp.sin else 1
    elif isinstance(wave, sp.cos) and constant in (scale, -scale):
        n, height, angle, side = node.exp, 2 * constant, wave.args[0], scale / constant
    else:
        return node
    if not ((n := sp.expand(n)).is_integer and sizes.is_nonnegative(n)):
        return node
    j = sp.Dummy(integer=True)
    waves = sp.Sum(side**j * sp.binomial(2 * n, n - j) * sp.cos(j * angle), (j, 1, n))
    return (height / 4) ** n * (sp.binomial(2 * n, n) + 2 * waves)


def _is_same_cell(node: sp.Basic) -> bool:
    if not isinstance(node, sp.Piecewise) or len(node.args) != 2 or node.args[1].cond is not sp.true:
        return False
    test = node.args[0].cond
    if not (isinstance(test, sp.Eq) and isinstance(test.lhs, sp.floor | sp.ceiling)):
        return False
    count = sp.cancel(test.lhs.args[0].xreplace({v: u}) / u)
    is_mirror = test.lhs.xreplace({u: v, v: u}) == test.rhs and test.lhs.has(u) != test.lhs.has(v)
    return bool(is_mirror and count.is_integer and count.is_positive and not count.has(u))


def _over_cells(node: sp.Piecewise) -> sp.Expr:
    (inside, test), (outside, _) = node.args
    count, j = sp.cancel(test.lhs.args[0].xreplace({v: u}) / u), sp.Dummy(integer=True)
    cell = sp.And(*(side for x in (u, v) for side in (x >= (j - 1) / count, x < j / count)))
    return outside + (inside - outside) * sp.Sum(sp.Piecewise((1, cell), (0, True)), (j, 1, count))


def as_sums(expr: sp.Expr, sizes: Scope) -> sp.Expr:
    """With quotients and powers of waves, and the indicator of ⌊pu⌋ = ⌊pv⌋, written out."""
    expr = expr.replace(_is_same_cell, _over_cells)
    expr = expr.replace(lambda x: x.is_Pow and x.exp.free_symbols, lambda x: _of_cosine_power(x, sizes))
    return expr.replace(lambda node: node.is_Mul, lambda node: divided_out(node, sizes))
