"""The limit of a closed form as its size grows.

>>> q = sp.Symbol("q", real=True)
>>> limit_of(sp.harmonic(sp.floor(q / 2), 2) - sp.harmonic(q) / q, q)
pi**2/6
"""

from collections import defaultdict

import sympy as sp

from .closed_sums import factored


def limit_of(expr: sp.Expr, size: sp.Symbol) -> sp.Expr | None:
    """`None` unless it is finite, the same for even and odd sizes, and free of cases on parameters."""
    n = sp.Dummy(integer=True, positive=True)
    found = set()
    for parity in (0, 1):
        own = expr.xreplace({size: 2 * n + parity}).replace(sp.floor, lambda x: sp.floor(sp.expand(x)))
        powers = [x for x in own.atoms(sp.Pow) if x.exp.has(n) and not x.base.is_number]
        if powers or any(x.has(n) for x in own.atoms(sp.Sum, sp.Integral, sp.floor, sp.Piecewise)):
            return None
        # Term by term in the parameters, since a leading coefficient that holds them may vanish.
        parameters = sorted(own.free_symbols - {n}, key=sp.default_sort_key)
        terms: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(sp.expand(own)):
            part, monomial = (
                term.as_independent(*parameters, as_Add=False) if parameters else (term, sp.S.One)
            )
            terms[monomial] += part
        if any(monomial.has(n) for monomial in terms):
            return None
        parts = [monomial * sp.limit(factored(part), n, sp.oo) for monomial, part in terms.items()]
        if any(part.has(sp.oo, -sp.oo, sp.nan, sp.zoo, sp.Limit, sp.AccumBounds) for part in parts):
            return None
        found.add(factored(sp.Add(*parts)))
    return found.pop() if len(found) == 1 else None
