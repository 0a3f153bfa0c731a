"""The limit of a closed form as its size grows.

>>> q = sp.Symbol("q", real=True)
>>> limit_of(sp.harmonic(sp.floor(q / 2), 2) - sp.harmonic(q) / q, q)
pi**2/6
"""

from collections import defaultdict

import sympy as sp

from .closed_sums import as_rational, factored


def _plain_limit(term: sp.Expr, n: sp.Symbol) -> sp.Expr | None:
    """Of a rational function times harmonic numbers, which SymPy takes seconds over."""
    sums = {x: sp.zeta(x.args[1]) if len(x.args) > 1 else sp.oo for x in term.atoms(sp.harmonic) if x.has(n)}
    rest, growing = term.as_independent(*sums, as_Add=False) if sums else (term, sp.S.One)
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(growing) if factor != 1]
    is_plain = all(x in sums and k.is_positive and x.args[0].diff(n).is_positive for x, k in powers)
    if not (is_plain and rest.is_rational_function(n)):
        return None
    top, bottom = (sp.Poly(x, n) for x in rest.as_numer_denom())
    if top.degree() < bottom.degree():
        return sp.S.Zero
    value = top.LC() / bottom.LC() * growing.xreplace(sums)
    return value if top.degree() == bottom.degree() and value.is_finite else None


def _limit(expr: sp.Expr, n: sp.Symbol) -> sp.Expr:
    found = {term: _plain_limit(term, n) for term in sp.Add.make_args(expr)}
    rest = sp.Add(*(term for term, value in found.items() if value is None))
    return sp.Add(*filter(None, found.values())) + sp.limit(factored(rest), n, sp.oo)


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
        for term in sp.Add.make_args(as_rational(own, sp.expand)):
            part, monomial = (
                term.as_independent(*parameters, as_Add=False) if parameters else (term, sp.S.One)
            )
            terms[monomial] += part
        if any(monomial.has(n) for monomial in terms):
            return None
        parts = [monomial * _limit(part, n) for monomial, part in terms.items()]
        if any(part.has(sp.oo, -sp.oo, sp.nan, sp.zoo, sp.Limit, sp.AccumBounds) for part in parts):
            return None
        found.add(factored(sp.Add(*parts)))
    return found.pop() if len(found) == 1 else None
