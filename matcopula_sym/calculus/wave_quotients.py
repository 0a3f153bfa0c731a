"""Quotients of sines and cosines that divide exactly, such as Fejér's kernel sin²(qπx)/sin²(πx).

>>> x = sp.Symbol("x", real=True)
>>> divided_out((1 - sp.cos(2 * x)) / sp.sin(x), {x})
2*sin(x)
"""

import sympy as sp

from ..clock import attempt
from ..exact.convert import substitute, to_number
from ..exact.scalar import denominator, factored_expr, numerator, symbols_of

_SECONDS = 2.0


def divided_out(expr: sp.Expr, variables: set[sp.Symbol]) -> sp.Expr | None:
    """`expr` with no wave in all the `variables` left in a denominator, if there is such a form."""
    waves = [wave for wave in expr.atoms(sp.sin, sp.cos) if variables <= wave.free_symbols]
    angle = sp.Dummy(real=True)

    def divided() -> sp.Expr | None:
        ratios = [sp.cancel(wave.args[0] / waves[0].args[0]) for wave in waves]
        if not waves or not all(ratio.is_Rational for ratio in ratios):
            return None
        unit = sp.expand(waves[0].args[0] * (share := sp.gcd_list(ratios)))
        multiples = {wave: ratio / share for wave, ratio in zip(waves, ratios)}
        value = to_number(expr.xreplace({w: sp.expand_trig(w.func(n * angle)) for w, n in multiples.items()}))
        conjugate = substitute(denominator(value), {angle: -angle})  # it clears the sine out
        value = (numerator(value) * conjugate) / (denominator(value) * conjugate)
        return (
            None
            if angle in symbols_of([denominator(value)])
            else factored_expr(value).xreplace({angle: unit})
        )

    return attempt(_SECONDS, divided)


def divides_by_waves(expr: sp.Expr) -> bool:
    powers = (factor for factor in sp.Mul.make_args(expr) if factor.is_Pow and factor.exp.is_Integer)
    return any(p.exp < 0 and any(w.free_symbols for w in p.base.atoms(sp.sin, sp.cos)) for p in powers)
