"""Finite sums, written out term by term.

>>> i, j, p = sp.symbols("i j p", integer=True)
>>> NestedSum(sp.binomial(p, i), (i, j, p), (j, 1, p)).subs(p, 2).doit()
4
"""

from typing import Any

import sympy as sp

from ..errors import InputError


def with_sums_written_out(expr: sp.Expr) -> sp.Expr:
    """From the outermost index in, so that every limit is a number when its sum is reached."""
    if not expr.has(sp.Sum):
        return expr
    if not isinstance(expr, sp.Sum):
        return expr.func(*map(with_sums_written_out, expr.args))
    *inner, (index, first, last) = expr.limits
    if not (first.is_Integer and last.is_Integer):
        raise InputError(f"digits need whole numbers as the limits of a sum, not {first} and {last}")
    term = sp.Sum(expr.function, *inner) if inner else expr.function
    values = (term.xreplace({index: sp.Integer(k)}) for k in range(first, last + 1))
    return sp.Add(*map(with_sums_written_out, values))


class NestedSum(sp.Sum):
    """A `Sum` whose inner limits depend on outer indices.

    SymPy's `doit` closes the inner sum first, with a symbolic limit, and with binomials can get it wrong.
    """

    def doit(self, **hints: Any) -> sp.Expr:
        try:
            return with_sums_written_out(self).doit(**hints)
        except InputError:
            return self

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None if (found := self.doit()) is self else found._evalf(prec)


def with_nested_sums_marked(expr: sp.Basic) -> sp.Basic:
    def is_nested(node: sp.Basic) -> bool:
        if type(node) is not sp.Sum:
            return False
        ends = (end for total in node.atoms(sp.Sum) for span in total.limits for end in span[1:])
        return any(end.has(*node.variables) for end in ends)

    return expr.replace(is_nested, lambda node: NestedSum(*node.args))
