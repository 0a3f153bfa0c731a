"""What uniform margins ask of unspecified functions.

The conditions are sufficient. They are necessary too when the terms are independent and not zero.

>>> f, g = sp.Function("f"), sp.Function("g")
>>> Margins([Product(sp.S.One, t * f(t), t * g(t))], True).conditions
[Eq(f(1), 0), Eq(g(1), 0)]
"""

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from ...calculus.piecewise import to_function
from ...reading.symbols import t
from .open_calculus import integral, value_at
from .open_products import Product, is_open, monomials, varies

_VALUES = (AppliedUndef, sp.Derivative, sp.Subs, sp.Integral, sp.Limit)


def _flaw(variable: str, end: sp.Expr | None) -> str:
    if end is None:
        return f"the integral of the density over {variable} is not 1"
    other = "v" if variable == "u" else "u"
    return f"C({'u, v'.replace(variable, str(end))}) is not {other if end else 0}"


class Margins:
    """`terms` add up to C − uv if `is_cdf`, and else to c − 1."""

    def __init__(self, terms: list[Product], is_cdf: bool) -> None:
        self._unknowns: dict[sp.Expr, sp.Dummy] = {}
        self._solved: dict[sp.Dummy, sp.Expr] = {}
        self._unsolved: list[sp.Expr] = []
        self._shapes = {s for term in terms for s in sp.Tuple(term.across, term.up).free_symbols}
        #: false if no conditions on values and integrals of the functions make the margins uniform
        self.can_be_met = True
        #: how a margin that no function enters is wrong, if one is
        self.flaw: str | None = None
        #: true if such a margin holds no parameter either, so that no member is a copula
        self.always_fail = False
        for side, variable in ((terms, "u"), ([term.transposed() for term in terms], "v")):
            for end in (sp.S.Zero, sp.S.One) if is_cdf else (None,):
                values = (integral(x.across) if end is None else value_at(x.across, end) for x in side)
                excess = [(x.weight * value, x.up) for x, value in zip(side, values)]
                self._ask_to_vanish(excess)
                total = sp.Add(*(weight * function for weight, function in excess))
                if not self.can_be_met and not is_open(total) and not to_function(total, t).is_zero():
                    self.flaw = self.flaw or _flaw(variable, end)
                    self.always_fail |= sp.expand(total).free_symbols <= {t}

    def _hidden(self, expr: sp.Expr) -> sp.Expr:
        """With an unknown for each value or integral of the functions."""
        if not is_open(expr):
            return expr
        if not isinstance(expr, _VALUES):
            return expr.func(*map(self._hidden, expr.args))
        return expr if varies(expr) else self._unknowns.setdefault(expr, sp.Dummy(real=True))

    def _shown(self, expr: sp.Expr) -> sp.Expr:
        return expr.xreplace({new: old for old, new in self._unknowns.items()})

    def _unknowns_in(self, expr: sp.Expr) -> list[sp.Dummy]:
        return [x for x in self._unknowns.values() if expr.has(x)]

    def _ask_to_vanish(self, terms: list[tuple[sp.Expr, sp.Expr]]) -> None:
        """Σ weight·function, by the coefficient of each monomial."""
        weights: dict[sp.Expr, sp.Expr] = {}
        for weight, function in terms:
            for coefficient, monomial in monomials(function) if weight != 0 else ():
                weights[monomial] = weights.get(monomial, sp.S.Zero) + self._hidden(weight * coefficient)
        explicit = sp.S.Zero
        for monomial, weight in sorted(weights.items(), key=lambda pair: not is_open(pair[0])):
            weight = sp.expand(weight.xreplace(self._solved))
            if self._unknowns_in(weight):
                for part in self._parts(weight):
                    self._add(part)
            elif is_open(monomial):
                self.can_be_met &= sp.cancel(weight) == 0
            else:
                explicit += weight * monomial
        self.can_be_met &= explicit == 0 or to_function(explicit, t).is_zero()

    def _parts(self, gap: sp.Expr) -> list[sp.Expr]:
        """a·f(1) + b·g(1) vanishes for all weights a and b only if both values do."""
        groups: dict[sp.Expr, sp.Expr] = {}
        for term in sp.Add.make_args(gap):
            weight, rest = term.as_independent(*self._unknowns.values(), *self._shapes, as_Add=False)
            number, weight = (
                weight.as_independent(*weight.free_symbols, as_Add=False)
                if weight.free_symbols
                else (weight, sp.S.One)
            )
            groups[weight] = groups.get(weight, sp.S.Zero) + number * rest
        return list(groups.values()) if all(map(self._unknowns_in, groups.values())) else [gap]

    def _factors(self, gap: sp.Expr) -> Iterator[sp.Expr]:
        """Those that the functions can make zero."""
        for factor in sp.Mul.make_args(sp.factor(gap)):
            base, exponent = factor.as_base_exp()
            if self._unknowns_in(base) and not exponent.is_negative and base.is_zero is not False:
                yield base if exponent.is_positive else factor

    def _add(self, gap: sp.Expr) -> None:
        if (gap := self._reduced(gap)) == 0:
            return
        gap = sp.Mul(*self._factors(gap))
        self.can_be_met &= gap != 1
        for unknown in reversed(self._unknowns_in(gap)):
            if (rate := gap.diff(unknown)).is_number and rate.is_nonzero:
                known = {unknown: sp.expand(unknown - gap / rate)}
                self._solved = {x: value.xreplace(known) for x, value in self._solved.items()} | known
                earlier, self._unsolved = self._unsolved, []
                for other in earlier:
                    self._add(other)
                return
        self._unsolved.append(gap)

    def _reduced(self, value: sp.Expr) -> sp.Expr:
        value = value.xreplace(self._solved)
        if value.expand() == 0:
            return sp.S.Zero
        factors = set(self._factors(value)) if self._unsolved else set()
        return sp.S.Zero if any(factors >= set(sp.Mul.make_args(x)) for x in self._unsolved) else value

    def reduced(self, expr: sp.Expr) -> sp.Expr:
        """An expression, made shorter by the conditions."""
        hidden = self._hidden(expr)
        return self._shown(hidden.xreplace(self._solved) if varies(expr) else self._reduced(hidden))

    @property
    def conditions(self) -> list[sp.Eq]:
        pairs = [*self._solved.items(), *((gap, sp.S.Zero) for gap in self._unsolved)]
        return sorted((sp.Eq(*map(self._shown, pair), evaluate=False) for pair in pairs), key=str)
