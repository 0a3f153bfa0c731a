"""Ratios of gamma functions as beta functions.

>>> a, b = sp.symbols("a b")
>>> with_beta_functions(a * sp.gamma(a) * sp.gamma(b) / ((a + b) * sp.gamma(a + b)))
beta(a + 1, b)
"""

from functools import lru_cache
from itertools import combinations_with_replacement, product
from typing import Any

import sympy as sp

from ..exact.rewriting import rewritten

_FARTHEST_SHIFT = 3
_MOST_OPERATIONS = 120


def with_beta_functions(value: sp.Basic) -> Any:
    """For display only: SymPy leaves beta(2, 3) as it is, so results keep Γ."""
    return (
        rewritten(value, lambda x: _in_quotient(_in_product(x)) if x.is_Mul else x)
        if value.has(sp.gamma)
        else value
    )


@lru_cache(maxsize=1024)
def _factored(base: sp.Expr) -> sp.Expr:
    """One form for a factor, so that equal ones cancel."""
    is_small = base.is_Add and sp.count_ops(base) < _MOST_OPERATIONS and base.is_rational_function()
    return sp.factor(base) if is_small else base


def _rising(x: sp.Expr, steps: int) -> sp.Expr:
    """Γ(x + steps)/Γ(x)."""
    factors = (_factored(x + k) for k in range(min(steps, 0), max(steps, 0)))
    return sp.Mul(*factors) ** (1 if steps > 0 else -1)


def _in_product(term: sp.Expr) -> sp.Expr:
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term)]
    counts = {b.args[0]: n for b, n in powers if isinstance(b, sp.gamma) and n.is_Integer and b.free_symbols}
    arguments = sorted(counts, key=lambda x: (-counts[x], sp.default_sort_key(x)))
    # Γ(1/2) stands in a formula as √π.
    halves = [(x, sp.S.Half) for x in arguments] if term.has(sp.pi) else []
    for (x, y), z in product([*combinations_with_replacement(arguments, 2), *halves], arguments):
        side, gap = sp.sign(counts[z]), sp.expand(z - x - y)
        count = min(side * counts[z], *(-side * counts[w] // (1 + (x == y)) for w in (x, y) if w in counts))
        if count > 0 and gap.is_Integer and abs(gap) <= _FARTHEST_SHIFT:
            power = -side * count
            rest = sp.Mul(*(_factored(b) ** n if n.is_Integer else b**n for b, n in powers))
            rest /= (sp.gamma(x) * sp.gamma(y) / sp.gamma(z) * _rising(x + y, int(gap))) ** power
            return _in_product(_shortest_shift(rest, x, y, power))
    return term


def _in_quotient(term: sp.Expr) -> sp.Expr:
    """(p·Γ(a + b) + q·Γ(a)Γ(b))/Γ(a + b) as p + q·B(a, b), if that leaves no Γ."""
    sums = [x for x in sp.Mul.make_args(term) if x.is_Add and x.has(sp.gamma)]
    if len(sums) != 1 or not (rest := term / sums[0]).has(sp.gamma):
        return term
    weights: dict[sp.Expr, sp.Expr] = {}
    for part in sums[0].args:
        weight, gammas = part.as_independent(sp.gamma, as_Add=False)
        weights[gammas] = weights.get(gammas, sp.S.Zero) + weight
    found = sp.Add(*(_in_product(_factored(weight) * gammas * rest) for gammas, weight in weights.items()))
    return term if found.has(sp.gamma) else found


def _shortest_shift(rest: sp.Expr, x: sp.Expr, y: sp.Expr, power: sp.Expr) -> sp.Expr:
    """rest·B(x, y)^power, with the arguments moved by the whole numbers that absorb most of the rest."""
    poles = set(sp.Mul.make_args(sp.denom(rest))) if power > 0 else set()

    def steps(w: sp.Expr) -> range:
        # Γ(w − 1) has a pole at w = 1, so it may only take the place of one.
        has_pole = any(sp.cancel(p.as_base_exp()[0] / (w - 1)).is_Rational for p in poles if p.is_Add)
        return range(-has_pole, 3 if w.free_symbols else 1)

    forms = [
        sp.Mul(
            rest,
            (_rising(x + y, i + j) / (_rising(x, i) * _rising(y, j))) ** power,
            sp.beta(x + i, y + j) ** power,
        )
        for i, j in product(steps(x), steps(y))
    ]
    return min(forms, key=sp.count_ops)
