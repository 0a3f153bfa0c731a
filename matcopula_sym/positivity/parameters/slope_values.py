"""Closed formulas in the shape parameters for values among which are a function's extremes.

The function is written in a variable z, such as tᵖ or cos πt, in which its derivative changes sign only at
the roots of linear and quadratic polynomials. A power 0^e stands for 1 where e = 0, as in SymPy.
"""

from collections.abc import Iterator
from itertools import permutations
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.atoms import X, terms_expr
from ...calculus.function import Function
from ...calculus.limits_at_points import ENTIRE
from ...errors import MatcopulaError, UndecidedError
from ...exact.conditions import implies, nonzero, relation
from ...exact.scalar import to_expr
from ...exact.signs import is_proved_zero
from .shape_domain import ShapeDomain, factored

Z = sp.Dummy("z", real=True)
_POSITIVE = sp.Dummy("z", positive=True)
_ROOT = sp.Dummy("r", positive=True)
_MOST_RATES = 5


class Candidates(NamedTuple):
    """The `values` are right where `condition` holds; with `else_unbounded`, so is ±∞ everywhere else."""

    values: list[sp.Expr]
    condition: Boolean
    else_unbounded: bool
    #: false only with a proof that the function is never identically zero
    may_vanish: bool


class _Chart(NamedTuple):
    """The function takes the values of `expr` for z between `low` and `high`, if `rate` is positive."""

    expr: sp.Expr
    low: sp.Expr
    high: sp.Expr
    rate: sp.Expr = sp.S.One


def _charts(expr: sp.Expr, low: sp.Expr, high: sp.Expr, domain: ShapeDomain) -> Iterator[_Chart]:
    yield _Chart(expr.xreplace({X: Z}), low, high)
    for own, ends in ((expr, (low, high)), (_mirrored(expr), (1 - high, 1 - low))):
        exponents = {p.exp for p in own.atoms(sp.Pow) if p.base == X and p.exp.free_symbols}
        steps = {e.as_coeff_Add()[1] for e in exponents} | {a - b for a, b in permutations(exponents, 2)}
        rates = (x for x in exponents | steps if x.free_symbols and domain.side(x) >= 0)
        for rate in sorted(rates, key=lambda x: (sp.count_ops(x), str(x)))[:_MOST_RATES]:
            moved = own.xreplace({X: _POSITIVE ** (1 / rate)})
            moved = moved.replace(lambda e: e.is_Pow and e.base.is_Pow, _denested)
            yield _Chart(moved.xreplace({_POSITIVE: Z}), ends[0] and ends[0] ** rate, ends[1] ** rate, rate)
    angles = {wave.args[0] for wave in expr.atoms(sp.sin, sp.cos) if wave.has(X)}
    if angles and (low, high) == (0, 1) and not any((angle / X).has(X) for angle in angles):
        yield from _wave_charts(expr, sp.gcd_list([angle / X for angle in angles]), domain)


def _mirrored(expr: sp.Expr) -> sp.Expr:
    """In 1 − t, with t·(1 − t)^a multiplied out."""
    terms = (sp.expand_mul(term, deep=False) for term in sp.Add.make_args(expr.xreplace({X: 1 - X})))
    return sp.Add(*(sp.powsimp(x, combine="exp") for term in terms for x in sp.Add.make_args(term)))


def _denested(power: sp.Expr) -> sp.Expr:
    inner = power.base
    return _POSITIVE ** sp.cancel(inner.exp * power.exp) if inner.base == _POSITIVE else power


def _wave_charts(expr: sp.Expr, rate: sp.Expr, domain: ShapeDomain) -> Iterator[_Chart]:
    angle = sp.Dummy()
    waves = {w: sp.expand_trig(w.xreplace({X: angle / rate})) for w in expr.atoms(sp.sin, sp.cos) if w.has(X)}
    moved = expr.xreplace(waves).xreplace({sp.cos(angle): Z})
    if moved.has(X):
        return
    if domain.is_nonnegative(sp.pi - rate):
        moved, low = moved.xreplace({sp.sin(angle): sp.sqrt(1 - Z**2)}), sp.cos(rate)
    elif domain.is_nonnegative(rate - sp.pi):
        low = sp.S.NegativeOne
    else:
        return
    if not moved.has(angle):
        yield _Chart(moved, low, sp.S.One, rate)


def _gathered(expr: sp.Expr) -> sp.Expr:
    """With the lowest power of each base in front of a polynomial, where that is possible."""
    terms = [sp.powsimp(term, combine="exp") for term in sp.Add.make_args(expr)]
    listed = [dict(f.as_base_exp() for f in sp.Mul.make_args(term) if f.has(Z)) for term in terms]
    lowest = {}
    for base in {b for powers in listed for b, e in powers.items() if not (e.is_Integer and e > 0)}:
        exponents = [powers.get(base, sp.S.Zero) for powers in listed]
        gaps = [sp.cancel(e - exponents[0]) for e in exponents]
        if not all(gap.is_Integer for gap in gaps):
            return expr
        lowest[base] = sp.factor(exponents[0] + min(gaps))
    rest = sp.Add(
        *(
            term.as_independent(Z, as_Add=False)[0]
            * sp.Mul(*(b ** sp.cancel(powers.get(b, 0) - lowest.get(b, 0)) for b in {*powers, *lowest}))
            for term, powers in zip(terms, listed)
        )
    )
    return sp.Mul(*(base**e for base, e in lowest.items()), rest)


class _Search:
    """Over one chart. What the domain does not settle is assumed, and listed."""

    def __init__(self, chart: _Chart, domain: ShapeDomain, strictly: bool) -> None:
        self._chart, self.domain, self._strictly = chart, domain, strictly
        self._expr = _gathered(chart.expr)
        self.assumed: list[Boolean] = []
        self.else_unbounded = True

    def assume(self, expr: sp.Expr, kind: str, else_unbounded: bool = False) -> None:
        """That expr > 0, expr ≥ 0 or expr ≠ 0."""
        signs = self.domain.signs(expr)
        if signs <= {">": {1}, ">=": {0, 1}, "!=": {-1, 1}}[kind]:
            return
        top, bottom = sp.factor(expr).as_numer_denom()
        factors = [*sp.Mul.make_args(top), *sp.Mul.make_args(bottom)]
        unknown = sp.Mul(*(f if 0 in (s := self.domain.signs(f)) or len(s) > 1 else min(s) for f in factors))
        kind = ">" if kind == ">=" and self._strictly else kind
        condition = nonzero(unknown) if kind == "!=" else relation(unknown, kind)
        if condition is sp.false or implies(self.domain.condition, sp.Not(condition)):
            raise UndecidedError("the domain excludes what the closed form needs")
        self.assumed.append(condition)
        self.else_unbounded &= else_unbounded
        self.domain = self.domain.narrowed(condition)

    def values(self) -> list[sp.Expr]:
        _, low, high, rate = self._chart
        self.assume(rate, ">")
        changing = self._changing_factors()
        ends = {end: self._at_end(self._expr, end) for end in (low, high)}
        roots = [root for factor in changing for root in self._roots(factor)]
        kept = [x for end, x in ends.items() if not self._is_covered(x, end, roots)]
        return kept + [self._at_root(*root) for root in roots]

    def may_vanish(self) -> bool:
        for factor in sp.Mul.make_args(self._expr):
            poly = factor.as_base_exp()[0].as_poly(Z)
            if poly is None or all(0 in self.domain.signs(c) for c in poly.coeffs()):
                return True
        return False

    def _changing_factors(self) -> list[sp.Poly]:
        """Of the derivative, those that may change sign."""
        _, low, high, _ = self._chart
        inside = self.domain.narrowed(low < Z, high > Z)
        found = []
        for factor in sp.Mul.make_args(factored(self._chart.expr.diff(Z))):
            base, exponent = factor.as_base_exp()
            if not base.has(Z) or (exponent.is_even and exponent.is_positive) or inside.side(base):
                continue
            if (poly := base.as_poly(Z)) is None or poly.degree() > 2:
                raise UndecidedError("the critical points have no closed form")
            if not self.domain.is_positive(exponent):
                raise UndecidedError("the derivative may have a pole")
            found.append(poly)
        return found

    def _at_end(self, expr: sp.Expr, end: sp.Expr) -> sp.Expr:
        """The limit, with each operation shown to be continuous there."""
        if not expr.has(Z) or expr == Z:
            return expr.xreplace({Z: end})
        parts = [self._at_end(part, end) for part in expr.args]
        if expr.is_Pow and not (expr.exp.is_Integer and expr.exp > 0):
            base, exponent = parts
            if base == 0 and not expr.exp.has(Z):
                self.assume(exponent, ">=", self._is_lone_factor(expr, end))
                return sp.S.Zero if self.domain.is_positive(exponent) else sp.Pow(0, exponent)
            is_tame = self.domain.is_nonnegative(base) and self.domain.is_positive(exponent)
            if expr.exp.has(Z) or not is_tame:
                self.assume(base, "!=" if exponent.is_Integer else ">")
        elif isinstance(expr, sp.log):
            self.assume(parts[0], ">")
        elif not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, (*ENTIRE, sp.atan))):
            raise UndecidedError("the limit at an end is not known")
        value = expr.func(*parts)
        return sp.factor(value) if value.is_Add and value.is_rational_function() else value

    def _is_lone_factor(self, power: sp.Expr, end: sp.Expr) -> bool:
        """Is the function this power times what does not vanish at the end?"""
        if power not in (factors := sp.Mul.make_args(self._expr)):
            return False
        others = [f.base if f.is_Pow else f for f in factors if f != power]
        return all(f.is_polynomial(Z) and 0 not in self.domain.signs(f.xreplace({Z: end})) for f in others)

    def _roots(self, poly: sp.Poly) -> list[tuple[sp.Expr, sp.Expr]]:
        """(point, the value of the square root in it). An extra point of the interval does no harm."""
        _, low, high, _ = self._chart
        self.assume(poly.LC(), "!=")
        middle = sp.factor(-poly.all_coeffs()[1] / poly.LC() / poly.degree())
        points, root, is_real = [middle], sp.S.One, True
        if poly.degree() == 2:
            square = sp.factor(middle**2 - poly.TC() / poly.LC())
            if self.domain.is_nonnegative(-square):
                return []
            powers = [factor.as_base_exp() for factor in sp.Mul.make_args(square)]
            outside = sp.Mul(*(b ** int(n / 2) for b, n in powers if n.is_Integer))
            inside, is_real = square / outside**2, self.domain.is_nonnegative(square)
            root = sp.sqrt(inside if is_real else sp.Max(0, inside))
            if inside.is_Pow and inside.exp == -1 and is_real:
                root = 1 / sp.sqrt(inside.base)
            points = [middle + side * outside * _ROOT for side in (-1, 1)]
        found = []
        for point in points:
            exact = point.xreplace({_ROOT: root})
            sides = self.domain.side(exact - low), self.domain.side(high - exact)
            for side, kind, end in zip(sides, (sp.Max, sp.Min), (low, high)):
                if not side:
                    point = kind(end, point.xreplace({_ROOT: root}), evaluate=False)
            found += [(point, root)] * (-1 not in sides)
        return found

    def _at_root(self, point: sp.Expr, root: sp.Expr) -> sp.Expr:
        def value(expr: sp.Expr) -> sp.Expr:
            if not expr.has(Z) or point.has(sp.Min, sp.Max):
                return expr.xreplace({Z: point})
            if expr.is_polynomial(Z):
                plain = expr.xreplace({Z: point})
                if point.has(_ROOT):
                    plain = sp.rem(sp.expand(plain), _ROOT**2 - root**2, _ROOT)
                return sp.factor(plain)
            return expr.func(*map(value, expr.args))

        return value(self._expr).xreplace({_ROOT: root})

    def _is_covered(self, value: sp.Expr, end: sp.Expr, roots: list[tuple[sp.Expr, sp.Expr]]) -> bool:
        """Is the value 0^e·…, and the end a root anyway where e = 0?"""
        if not roots or not (jumps := [f for f in sp.Mul.make_args(value) if f.is_Pow and f.base == 0]):
            return False
        exponent = jumps[0].exp
        for symbol in exponent.free_symbols:
            line = exponent.as_numer_denom()[0].as_poly(symbol)
            if line is not None and line.degree() == 1 and line.LC().is_number:
                at = {symbol: -line.TC() / line.LC()}
                for point, root in roots:
                    gap = sp.expand((point - end).xreplace(at))
                    fixed, scale = gap.coeff(_ROOT, 0), gap.coeff(_ROOT, 1)
                    cancel = self.domain.is_nonnegative(-fixed * scale)
                    if cancel and is_proved_zero(fixed**2 - scale**2 * root.xreplace(at) ** 2):
                        return True
        return False


def candidate_values(function: Function, domain: ShapeDomain, strictly: bool) -> Candidates | None:
    """For a function of mean zero, so that 0 need not be listed.

    With `strictly`, an exponent that the domain leaves open is taken to be positive, not just non-negative.
    """
    values: list[sp.Expr] = []
    assumed: list[Boolean] = []
    else_unbounded = may_vanish = True
    for low, high, terms in function.pieces:
        ends, found = (to_expr(low), to_expr(high)), []
        for chart in _charts(terms_expr(terms), *ends, domain):
            try:
                search = _Search(chart, domain, strictly)
                search.assume(ends[1] - ends[0], ">")
                found.append((search.values(), search))
            except MatcopulaError:
                continue
            if not search.assumed:
                break
        if not found:
            return None
        own, search = min(found, key=lambda pair: (len(pair[1].assumed), sp.count_ops(pair[0])))
        values, assumed, domain = values + own, assumed + search.assumed, search.domain
        else_unbounded &= search.else_unbounded
        may_vanish &= search.may_vanish()
    values = [x for x in dict.fromkeys(values) if x != 0]
    return Candidates(values, sp.And(*assumed), else_unbounded, may_vanish)
