"""Σ f(uₖ)·g(vₖ) over a large sample, kept exact without writing out its terms."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb, arb_mat, ctx, fmpq

from ..errors import InputError
from .balls import CertifiedReal, compile_balls


class Sample(sp.AtomicExpr):
    """Pairs of fractions, as one opaque SymPy atom."""

    is_commutative = True

    def __new__(cls, pairs: Sequence[tuple[Fraction, Fraction]]) -> "Sample":
        sample = super().__new__(cls)
        sample.whole = tuple(n for pair in pairs for x in pair for n in (x.numerator, x.denominator))
        sample.digest = hash(sample.whole)
        sample.columns = {}
        return sample

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        rows = zip(*[iter(self.whole)] * 4)
        return Sample, ([(Fraction(a, b), Fraction(c, d)) for a, b, c, d in rows],)

    def __hash__(self) -> int:
        return int(self.digest)

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.digest, self.whole

    def _sympystr(self, printer: Any) -> str:
        return f"Sample({len(self.whole) // 4})"

    def column(self, function: sp.Expr, axis: int) -> arb_mat:
        """The function at each value of one coordinate, at the working precision."""
        bits, known = self.columns.get((function, axis), (0, None))
        if bits < ctx.prec:
            evaluate = compile_balls([function], list(function.free_symbols) or [sp.Dummy()])
            points = map(fmpq, self.whole[2 * axis :: 4], self.whole[2 * axis + 1 :: 4])
            (values,) = evaluate(list(map(arb, points)))
            known = arb_mat([values if type(values) is list else [values] * (len(self.whole) // 4)])
            self.columns[function, axis] = (ctx.prec, known)
        return known


class SampleSum(CertifiedReal):
    """SampleSum(f, g, sample), with f in u and g in v."""

    is_costly = True

    def __new__(cls, first: sp.Expr, second: sp.Expr, sample: Sample) -> "SampleSum":
        if any(symbol.name not in "uv" for symbol in first.free_symbols | second.free_symbols):
            raise InputError("give the parameters of the basis values before estimating from a large sample")
        return super().__new__(cls, first, second, sample)

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        return (rule[self], True) if self in rule else (self, False)

    def _eval_subs(self, *args: Any) -> sp.Expr:
        return self

    def ball(self) -> arb:
        first, second, sample = self.args
        return (sample.column(first, 0) * sample.column(second, 1).transpose())[0, 0]

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\sum_{{(u,v) \in \mathrm{{sample}}}} {printer._print(self.args[0] * self.args[1])}"
        return rf"\left({text}\right)" + ("" if exp is None else f"^{{{exp}}}")
