"""The density and cdf of a family of symbolic size as general terms, and its measures from them.

>>> from ...reading.expressions import read_formula
>>> model = SizedModel(Formula("density", read_formula("1 + Sum(cos(2pi j(u - v)), (j, 1, p))")))
>>> model.shown(model.measure("rho"))
3*harmonic(p, 2)/pi**2
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums import terms as calculus
from ...calculus.sums.expansion import terms_of, times
from ...calculus.sums.kernels import as_sums
from ...calculus.sums.scopes import Scope
from ...calculus.sums.sizes import sizes_in, with_facts, with_plain_names
from ...calculus.sums.summation import by_parity, total
from ...calculus.sums.terms import ONE, ZERO, Factor, Term, merged, product, written
from ...errors import InputError, UndecidedError
from ...exact.provisos import derived_property, require
from ...reading.substitution import parameters_of
from ...reading.symbols import in_name_order, t, u, v
from ..model.candidate import Formula

_HALF = sp.S.Half


@cache
def _count(name: str) -> sp.Symbol:
    return sp.Dummy(name, integer=True, positive=True)


def _each(work: Callable[..., Iterable[Term]], terms: Iterable[Term], *arguments: Any) -> list[Term]:
    return merged(part for term in terms for part in work(term, *arguments))


def _both(work: Callable[..., Iterable[Term]], terms: Iterable[Term], *arguments: Any) -> list[Term]:
    return _each(work, _each(work, terms, 0, *arguments), 1, *arguments)


def _transposed(terms: Iterable[Term]) -> list[Term]:
    return [term._replace(factors=term.factors[::-1]) for term in terms]


def _may_jump(expr: sp.Expr) -> bool:
    """As atan(tan x) and atan(1/x) do, whose slopes do not show it."""
    broken = expr.atoms(sp.tan, sp.cot, sp.sec, sp.csc, sp.acot, sp.atan2, sp.arg, sp.Mod, sp.frac)
    inner = (x for node in expr.atoms(sp.Function) for x in node.atoms(sp.Pow) if node.func is not sp.log)
    return any(x.has(calculus.X) for x in (*broken, *(x.base for x in inner if x.exp.is_negative)))


def _mirrored(term: Term) -> list[Term]:
    """With 1 − v for v."""
    f = term.factors[1]
    return times([term.with_factor(1, Factor(start=1 - f.end, end=1 - f.start))], f.formula(1 - v))


@dataclass(frozen=True)
class SizedModel:
    """Inside, the sizes are positive integers to SymPy; `shown` gives a result in the user's own symbols."""

    formula: Formula
    condition: Boolean = sp.true

    @cached_property
    def sizes(self) -> tuple[sp.Symbol, ...]:
        return in_name_order(sizes_in(self.formula.expr, self.condition))

    @cached_property
    def counts(self) -> dict[sp.Symbol, sp.Symbol]:
        return {size: _count(size.name) for size in self.sizes}

    @cached_property
    def general_coefficients(self) -> dict[str, sp.Symbol]:
        """For the stem a, the symbol a_j by which a condition speaks of all its coefficients."""
        found = {}
        for node in sorted(self.formula.expr.atoms(sp.Indexed), key=sp.default_sort_key):
            letters = "".join(map(str, node.indices))
            if re.fullmatch("[i-n]{1,2}", letters):
                found[node.base.name] = sp.Symbol(f"{node.base.name}_{letters}", real=True)
            elif len(node.indices) <= 2:
                letters = ("j", "ij")[len(node.indices) - 1]
                found.setdefault(node.base.name, sp.Symbol(f"{node.base.name}_{letters}", real=True))
        for symbol in parameters_of(self.condition) - parameters_of(self.formula.expr):
            stem, _, letters = symbol.name.rpartition("_")
            if stem in found and re.fullmatch("[i-n]{1,2}", letters):
                found[stem] = symbol
        return found

    def inside(self, expr: Any) -> Any:
        return expr.xreplace(self.counts)

    def shown(self, expr: Any) -> Any:
        expr = expr.xreplace({count: size for size, count in self.counts.items()})
        return with_plain_names(expr, {*parameters_of(self.formula.expr), *parameters_of(expr), u, v})

    @cached_property
    def stated(self) -> Boolean:
        """What is stated of the other parameters alone."""
        facts, general = sp.And.make_args(self.condition), self.general_coefficients.values()
        return sp.And(*(x for x in facts if not x.has(*self.sizes, *general, sp.Indexed, sp.Sum)))

    @cached_property
    def scope(self) -> Scope:
        return with_facts(Scope().given(*(n - 1 for n in self.counts.values())), self.inside(self.condition))

    def scope_where(self, condition: Boolean) -> Scope:
        return with_facts(self.scope, condition)

    @derived_property
    def as_sums(self) -> sp.Expr:
        return as_sums(self.inside(self.formula.expr), self.scope)

    @derived_property
    def typed_terms(self) -> list[Term]:
        terms = terms_of(self.as_sums, self.scope)
        for term in terms:
            for base in (x.base for x in term.coefficient.atoms(sp.Pow) if x.exp.is_negative):
                if 0 not in term.scope.signs(base):
                    continue
                if base.has(*term.scope.indices) and all(s.is_integer for s in base.free_symbols):
                    raise UndecidedError("a term of the sum is not known to have a value at every index")
                require(sp.Ne(base, 0))
        return terms

    def _check_cdf(self) -> None:
        """A cdf is the integral of its density only if it is continuous, and zero where u or v is."""
        terms = self.typed_terms
        if self.formula.expr.has(sp.Piecewise, sp.Heaviside, sp.sign, sp.floor, sp.ceiling):
            for side, x in enumerate((u, v)):
                is_cut = not all(term.factors[side].is_whole for term in terms)
                steps = self.formula.expr.atoms(sp.Piecewise, sp.Heaviside, sp.sign, sp.floor, sp.ceiling)
                if is_cut and any(step.has(x) for step in steps):
                    raise UndecidedError("a cdf given by cases is not known to be continuous at every size")
        if any(_may_jump(f.other) for term in terms for f in term.factors):
            raise UndecidedError("a general term of the cdf is not known to be continuous at every size")
        if not all(self._is_zero(_each(calculus.at, own, 1, ZERO)) for own in (terms, _transposed(terms))):
            raise UndecidedError("the cdf is not known to be 0 where u or v is, at every size")

    @derived_property
    def density(self) -> list[Term]:
        return self.typed_terms if self.formula.kind == "density" else _both(calculus.slope, self.cdf)

    @derived_property
    def cdf(self) -> list[Term]:
        if self.formula.kind == "density":
            return _both(calculus.primitive, self.density)
        self._check_cdf()
        return self.typed_terms

    def _slope(self, side: int) -> list[Term]:
        if self.formula.kind == "density":
            return _each(calculus.primitive, self.density, 1 - side)
        return _each(calculus.slope, self.cdf, side)

    def _is_zero(self, terms: list[Term]) -> bool:
        """For terms in u alone. False only means "not shown"."""
        whole = [calculus.with_partitions_summed(term, self.scope) for term in merged(terms)]
        return bool(written(whole, self.scope) == 0)

    def has_uniform_margins(self) -> bool:
        """False only means "not shown"."""
        if self.formula.kind == "cdf":
            sides = [_each(calculus.at, own, 1, ONE) for own in (self.cdf, _transposed(self.cdf))]
        else:
            sides = [_each(calculus.integral, own, 1) for own in (self.density, _transposed(self.density))]
        uniform = terms_of(-u if self.formula.kind == "cdf" else -ONE, self.scope)
        return all(self._is_zero([*side, *uniform]) for side in sides)

    def _total(self, terms: list[Term], scale: int = 1, shift: int = 0) -> sp.Expr:
        parts = [(term.scope, scale * term.coefficient) for term in terms]
        return by_parity(total([*parts, (self.scope, sp.Integer(shift))], self.scope))

    def _integral(self, terms: list[Term], scale: int = 1, shift: int = 0) -> sp.Expr:
        return self._total(_both(calculus.integral, terms), scale, shift)

    @derived_property
    def _excess(self) -> list[Term]:
        """C − uv."""
        return merged(self.cdf + terms_of(-u * v, self.scope))

    def _tau(self) -> sp.Expr:
        """With uniform margins ∫∫uv(c − 1) = ∫∫(C − uv), by parts, which open sums would not show."""
        if self.formula.kind == "cdf" and len(self._excess) < len(self.cdf) and self.has_uniform_margins():
            return self._integral(product(self._excess, merged(self.density + terms_of(ONE, self.scope))), 4)
        return self._integral(product(self.cdf, self.density), 4, -1)

    def measure(self, name: str) -> sp.Expr:
        if name == "rho":
            is_cdf = self.formula.kind == "cdf"
            return self._integral(self.cdf if is_cdf else times(self.density, (1 - u) * (1 - v)), 12, -3)
        if name == "tau":
            return self._tau()
        if name == "beta":
            return self._total(_both(calculus.at, self.cdf, _HALF), 4, -1)
        if name == "footrule":
            return self._integral(_each(calculus.on_diagonal, self.cdf), 6, -2)
        if name == "gamma":
            return self._integral(_each(calculus.on_diagonal, self.cdf + _each(_mirrored, self.cdf)), 4, -2)
        if name == "phi2":
            return self._integral(product(self._excess, self._excess), 90)
        slope = self._slope(int(name == "xi_v"))
        return self._integral(product(slope, slope), 6, -2)

    def expectation(self, f: sp.Expr, g: sp.Expr) -> sp.Expr:
        return self._integral(times(self.density, self.inside(f.xreplace({t: u}) * g.xreplace({t: v}))))

    def regression(self, side: int) -> sp.Expr:
        return written(_each(calculus.integral, times(self.density, (v, u)[side]), 1 - side), self.scope)

    def value(self, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        terms = getattr(self, kind) if kind in ("cdf", "density") else self._slope(int(kind == "v"))
        for side, point in enumerate((x, y)):
            if point.is_number and not 0 <= point <= 1:
                raise InputError(f"the coordinate {point} is outside [0, 1]")
            if point.is_Rational:
                terms = _each(calculus.at, terms, side, point)
        return written(terms, self.scope).xreplace({u: x, v: y})
