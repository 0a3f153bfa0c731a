"""Marks on an integrand, which change no value but tell an enclosure what is known of it."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import arb


class Premise(sp.Function):
    """A subclass gives `range_operation`, which may narrow the range of its argument."""

    nargs = 1
    #: does a box hold no more of it than the length of its shorter side, and no less than zero?
    bounds_mass = False

    @staticmethod
    def ball_operation(value: arb) -> arb:
        return value

    def _eval_evalf(self, prec: int) -> sp.Expr:
        return self.args[0]._eval_evalf(prec)

    def _eval_derivative(self, variable: sp.Symbol) -> sp.Expr:
        return self.args[0].diff(variable)

    def _sympystr(self, printer: Any) -> str:
        return f"({printer._print(self.args[0])})"

    _pythoncode = _mpmathcode = _numpycode = _sympystr

    def _latex(self, printer: Any) -> str:
        return rf"\left({printer._print(self.args[0])}\right)"


@lru_cache(maxsize=256)
def merged_integrals(expr: sp.Expr) -> sp.Expr:
    """A sum of integrals against one marked formula as one, whose enclosure is tighter and cheaper."""
    groups: dict[tuple[Any, ...], list[sp.Expr]] = {}
    others = []
    for term in sp.Add.make_args(expr):
        scale, integral = term.as_independent(sp.Integral, as_Add=False)
        if isinstance(integral, sp.Integral) and integral.has(Premise):
            weight, marked = integral.function.as_independent(Premise, as_Add=False)
            groups.setdefault((marked, *integral.limits), []).append(scale * weight)
        else:
            others.append(term)
    return sp.Add(
        *others,
        *(sp.Integral(sp.factor(sp.Add(*w)) * marked, *limits) for (marked, *limits), w in groups.items()),
    )
