"""`Infimum`: of the greatest of some formulas on an open box, as an exact number with certified digits.

>>> x = sp.Symbol("x", real=True)
>>> sp.N(Infimum(sp.Max(x**x, 1 - x), (x, 0, 1)), 15)
0.692200627555346
"""

from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, ctx

from ...errors import UndecidedError
from ...exact.balls import CertifiedReal
from ...exact.convert import to_number
from ...numerics.envelope_search import EnvelopeSearch
from ...numerics.logarithms import XLogX
from ...precision import working_bits
from .shape_domain import ShapeDomain, surd_parts

_BOXES_PER_BIT = 60
_LEAST_BITS = 64


def _sizes(expr: sp.Expr, domain: ShapeDomain) -> dict[sp.Expr, sp.Expr]:
    """Exponents by base. A difference of surds is a quotient here, whose numerator shows where it is zero."""
    found: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in domain.powers(expr).items():
        own = {base: sp.S.One}
        if base.is_Add and (parts := surd_parts(base)) and domain.side(parts[0]) * domain.side(parts[1]) < 0:
            conjugate = parts[0] - parts[1]
            if 0 not in domain.signs(conjugate):
                own = domain.powers(sp.factor(parts[0] ** 2 - parts[1] ** 2) / conjugate)
        for inner, count in own.items():
            found[inner] = found.get(inner, sp.S.Zero) + count * exponent
    return found


def _logarithm(expr: sp.Expr, domain: ShapeDomain) -> sp.Expr:
    """Of a positive product: a sum, whose ranges are far tighter."""
    terms = []
    for base, exponent in _sizes(expr, domain).items():
        ratio = sp.cancel(exponent / base) if base.free_symbols and base.is_polynomial() else None
        if ratio is not None and ratio.is_polynomial():
            terms.append(ratio * XLogX(base))
        elif isinstance(base, sp.gamma) and domain.is_positive(base.args[0]):
            terms.append(exponent * sp.loggamma(base.args[0]))
        else:
            terms.append(exponent * (base.args[0] if isinstance(base, sp.exp) else sp.log(base)))
    return sp.Add(*terms)


class Located(NamedTuple):
    value: arb
    search: EnvelopeSearch


@lru_cache(maxsize=32)
def _located(infimum: "Infimum", bits: int) -> Located:
    expr, *ranges = infimum.args
    domain = ShapeDomain(sp.And(*(sp.And(x > low, x < high) for x, low, high in ranges)))
    branches = list(expr.args) if isinstance(expr, sp.Max) else [expr]
    if in_logarithms := all(map(domain.is_positive, branches)):
        branches = [_logarithm(branch, domain) for branch in branches]
    with working_bits(bits + 48):
        search = EnvelopeSearch(branches, [(x, to_number(low), to_number(high)) for x, low, high in ranges])
        settled = search.run(lambda: search.upper - search.lower < arb(2) ** -bits, _BOXES_PER_BIT * bits)
        if not settled or not search.boxes:
            raise UndecidedError(
                "the extreme over the shapes is too flat, or too near a singularity, to enclose"
            )
        value = search.lower.union(search.upper)
        return Located(value.exp() if in_logarithms else value, search)


class Infimum(CertifiedReal):
    """Infimum(f, (x, a, b), …): of f for a < x < b. The formula f is smooth, or the `Max` of smooth ones."""

    is_costly = True
    is_Atom = True  # so that SymPy leaves its insides alone

    def __new__(cls, expr: sp.Expr, *ranges: Any) -> "Infimum":
        return super().__new__(cls, expr, *(sp.Tuple(*ends) for ends in ranges))

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    def located(self) -> Located:
        return _located(self, _LEAST_BITS)

    def ball(self) -> arb:
        # A caller's precision holds guard bits for its own rounding, and each bit here is a search.
        return _located(self, max(ctx.prec - 12, _LEAST_BITS)).value

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        return (rule[self], True) if self in rule else (self, False)

    def _eval_subs(self, *args: Any) -> sp.Expr:
        return self

    def _sympystr(self, printer: Any) -> str:
        return f"Infimum({', '.join(map(printer._print, self.args))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        expr, *ranges = self.args
        where = r",\;".join(" < ".join(map(printer._print, (a, x, b))) for x, a, b in ranges)
        text = rf"\left(\inf_{{{where}}} {printer._print(expr)}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"
