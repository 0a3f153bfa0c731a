"""Signs and comparisons of formulas in shape parameters, by algebra, wherever a condition holds.

Every answer is a proof for the values at which the formula is defined. A "no" only means that none was found.

>>> q = sp.Symbol("q", real=True)
>>> ShapeDomain(q > 1).at_most(((q - 1) / (q + 1)) ** (q - 1), sp.S.One)
True
"""

from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise, product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.cases import branches
from ...errors import MatcopulaError
from ...exact.conditions import implies, relation
from ...exact.convert import to_number
from ...exact.roots import rational
from ...exact.scalar import factored_expr, to_expr
from ...exact.signs import sign
from .line_sets import order, point_inside, real_zeros

ANY_SIGN = frozenset({-1, 0, 1})
_MOST_OPERATIONS = 400
_ODD_AND_INCREASING = (sp.sinh, sp.tanh, sp.atan, sp.asinh, sp.erf, sp.sign)


class Bounds(NamedTuple):
    low: sp.Expr
    high: sp.Expr
    low_open: bool
    high_open: bool

    def condition(self, symbol: sp.Symbol) -> Boolean:
        above = sp.true if self.low.is_infinite else (sp.Gt if self.low_open else sp.Ge)(symbol, self.low)
        below = sp.true if self.high.is_infinite else (sp.Lt if self.high_open else sp.Le)(symbol, self.high)
        return above & below


def factored(expr: sp.Expr) -> sp.Expr:
    return factored_expr(to_number(expr))


def surd_parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """(a, b·√d) for a + b·√d with a, b and d rational functions."""
    roots = {p for p in expr.atoms(sp.Pow) if abs(p.exp) is sp.S.Half and p.free_symbols}
    if len(roots) != 1:
        return None
    (root,), unknown = roots, sp.Dummy()
    line = expr.xreplace({root: unknown})
    is_rational = line.is_rational_function() and root.base.is_rational_function()
    if not is_rational or line.diff(unknown).has(unknown):
        return None
    return sp.factor(line.xreplace({unknown: 0})), sp.factor(line.diff(unknown)) * root


def _sum_signs(parts: list[frozenset[int]]) -> frozenset[int]:
    found = frozenset().union(*parts) - {0}
    return ANY_SIGN if len(found) == 2 else found | {0} if all(0 in part for part in parts) else found


class ShapeDomain:
    def __init__(self, condition: Boolean) -> None:
        self.condition = condition
        self._signs: dict[sp.Expr, frozenset[int]] = {}

    def narrowed(self, *conditions: Boolean) -> "ShapeDomain":
        return ShapeDomain(sp.And(self.condition, *conditions))

    def bounds(self, symbol: sp.Symbol, *unused: sp.Symbol) -> Bounds:
        """An interval that holds every value of the symbol, found without the `unused` ones."""
        ends = {1: (-sp.oo, True), -1: (sp.oo, True)}
        if symbol.is_nonnegative:
            ends[1] = sp.S.Zero, bool(symbol.is_positive)
        for fact in (self._alone(x, symbol, unused) for x in sp.And.make_args(self.condition)):
            if fact.is_Equality and fact.lhs == symbol and fact.rhs.is_number:
                return Bounds(fact.rhs, fact.rhs, False, False)
            if not isinstance(fact, sp.Gt | sp.Ge | sp.Lt | sp.Le) or fact.free_symbols != {symbol}:
                continue
            gap, is_open = fact.gts - fact.lts, isinstance(fact, sp.Gt | sp.Lt)
            for branch in branches(gap) if _bounds_an_absolute_value(gap) else [gap]:
                if (line := branch.as_poly(symbol)) is not None and line.degree() == 1:
                    side, end = sign(to_number(line.LC())), -line.TC() / line.LC()
                    if side * order(end, ends[side][0]) >= (0 if is_open else 1):
                        ends[side] = end, is_open
        return Bounds(ends[1][0], ends[-1][0], ends[1][1], ends[-1][1])

    def _alone(self, fact: Boolean, symbol: sp.Symbol, unused: tuple[sp.Symbol, ...]) -> Boolean:
        """What a linear fact in two symbols says of one: b ≥ 2, from b ≥ a and a ≥ 2."""
        symbols = fact.free_symbols
        if len(symbols) != 2 or symbol not in symbols or not isinstance(fact, sp.Gt | sp.Ge | sp.Lt | sp.Le):
            return fact
        gap, (other,) = fact.gts - fact.lts, symbols - {symbol}
        line = None if other in unused or len(unused) > 2 else gap.as_poly(symbol, other)
        if line is None or line.total_degree() != 1 or not all(c.is_Rational for c in line.coeffs()):
            return fact
        low, high, low_open, high_open = self.bounds(other, symbol, *unused)
        end, is_open = (high, high_open) if line.coeff_monomial(other) > 0 else (low, low_open)
        kind = sp.Gt if is_open or isinstance(fact, sp.Gt | sp.Lt) else sp.Ge
        return fact if end.is_infinite else kind(gap.xreplace({other: end}), 0, evaluate=False)

    def is_positive(self, expr: sp.Expr) -> bool:
        return self.signs(expr) <= {1}

    def is_nonnegative(self, expr: sp.Expr) -> bool:
        return -1 not in self.signs(expr)

    def side(self, expr: sp.Expr) -> int:
        """1 if it is never negative, −1 if it is never positive, else 0."""
        signs = self.signs(expr)
        return 1 if -1 not in signs else -1 if 1 not in signs else 0

    def signs(self, expr: sp.Expr) -> frozenset[int]:
        """A set that holds every sign that it takes."""
        if expr not in self._signs:
            self._signs[expr] = ANY_SIGN  # stops a rewriting that comes back to where it began
            with suppress(MatcopulaError):
                self._signs[expr] = self._derive(expr)
        return self._signs[expr]

    def _derive(self, expr: sp.Expr) -> frozenset[int]:
        if not expr.free_symbols:
            return frozenset({sign(to_number(expr))})
        found = self._by_structure(expr)
        if len(found) > 1 and (expr.is_Add or expr.is_Symbol) and sp.count_ops(expr) < _MOST_OPERATIONS:
            if expr.is_polynomial():
                found &= self._of_polynomial(expr)
            if len(found) > 1 and expr.is_Add:
                found &= self._by_squaring(expr)
            if len(found) > 1 and not expr.has(sp.Piecewise, sp.Lambda):
                found &= self.signs(factored(expr))
            if len(found) > 1 and expr.is_polynomial():
                tests = {-1: ">=", 0: "!=", 1: "<="}
                found -= {s for s in found if implies(self.condition, relation(expr, tests[s]))}
        return found

    def _by_structure(self, expr: sp.Expr) -> frozenset[int]:
        if expr.is_Add:
            constant, rest = expr.as_coeff_Add()
            if constant and ((power := -rest / constant).is_Pow or isinstance(power, sp.exp)):
                base, exponent = power.as_base_exp()
                if exponent.free_symbols and self.is_positive(base):
                    return self.signs(constant * exponent * (1 - base))
            return _sum_signs([self.signs(term) for term in expr.args])
        if expr.is_Mul:
            found = frozenset({1})
            for factor in expr.args:
                found = frozenset(a * b for a in found for b in self.signs(factor))
            return found
        if expr.is_Pow:
            base = self.signs(expr.base) - ({0} if expr.exp.is_negative else set())
            if expr.exp.is_Integer:
                return frozenset(s ** abs(int(expr.exp)) for s in base)
            return base | {1} if -1 not in base else frozenset({0, 1}) if expr.exp.is_Rational else ANY_SIGN
        if isinstance(expr, sp.Min | sp.Max):
            pick = min if isinstance(expr, sp.Min) else max
            return frozenset(map(pick, product(*map(self.signs, expr.args))))
        if isinstance(expr, sp.exp | sp.cosh):
            return frozenset({1})
        if isinstance(expr, sp.gamma | sp.beta) and all(map(self.is_positive, expr.args)):
            return frozenset({1})
        if isinstance(expr, sp.Abs):
            return frozenset(map(abs, self.signs(expr.args[0])))
        if isinstance(expr, _ODD_AND_INCREASING):
            return self.signs(expr.args[0])
        if isinstance(expr, sp.log):
            return self.signs(expr.args[0] - 1)
        if isinstance(expr, sp.sin | sp.cos):
            angle = expr.args[0] + (sp.pi / 2 if isinstance(expr, sp.cos) else 0)
            margins = self.signs(angle) | self.signs(sp.pi - angle)
            return ANY_SIGN if -1 in margins else margins | {1}
        return ANY_SIGN

    def _by_squaring(self, expr: sp.Expr) -> frozenset[int]:
        """For a + b·√d, the larger of the two terms decides."""
        if (parts := surd_parts(expr)) is None:
            return ANY_SIGN
        plain, surd = parts
        found: set[int] = set()
        for excess in self.signs(sp.factor(plain**2 - surd**2)):
            found |= self.signs(plain if excess > 0 else surd) if excess else self._when_equal(plain, surd)
        return frozenset(found)

    def _when_equal(self, plain: sp.Expr, surd: sp.Expr) -> frozenset[int]:
        return self.signs(plain) & self.signs(surd) | {0}

    def _of_polynomial(self, expr: sp.Expr) -> frozenset[int]:
        symbols = sorted(expr.free_symbols, key=str)
        sides = [self.bounds(symbol) for symbol in symbols]
        if len(symbols) == 1:
            low, high, *opened = sides[0]
            zeros = map(to_expr, real_zeros(to_number(expr), symbols[0]) or [])
            inner = [x for x in zeros if order(low, x) < 0 < order(high, x)]
            points = [rational(point_inside(a, b)) for a, b in pairwise([low, *inner, high]) if order(a, b)]
            points += [end for end, is_open in zip((low, high), opened) if not is_open]
            found = {sign(to_number(expr.xreplace({symbols[0]: x}))) for x in points}
            return frozenset(found | ({0} if inner else set()))
        return _by_coefficients(sp.Poly(expr, *symbols), sides)

    def at_most(self, small: sp.Expr, large: sp.Expr) -> bool:
        """Is small ≤ large?"""
        if small == large:
            return True
        small, large = self._extreme_outermost(small, sp.Max), self._extreme_outermost(large, sp.Min)
        if isinstance(small, sp.Max):
            return all(self.at_most(x, large) for x in small.args)
        if isinstance(large, sp.Min):
            return all(self.at_most(small, x) for x in large.args)
        if isinstance(small, sp.Min) and any(self.at_most(x, large) for x in small.args):
            return True
        if isinstance(large, sp.Max) and any(self.at_most(small, x) for x in large.args):
            return True
        return self._by_quotient(small, large) or self.is_nonnegative(large - small)

    def _extreme_outermost(self, expr: sp.Expr, preferred: type) -> sp.Expr:
        """−1/Max(1, k)² as Max(−1, −1/k²)."""
        if not (expr.is_Add or expr.is_Mul or expr.is_Pow) or not expr.has(sp.Min, sp.Max):
            return expr
        forms = []
        for k, argument in enumerate(expr.args[: 1 if expr.is_Pow else None]):
            if not isinstance(part := self._extreme_outermost(argument, preferred), sp.Min | sp.Max):
                continue
            rest = expr.args[:k] + expr.args[k + 1 :]
            way = 1 if expr.is_Add else self.side(sp.Mul(*rest) if expr.is_Mul else expr.exp)
            suits = self.is_nonnegative if way > 0 else self.is_positive
            if way and (not expr.is_Pow or all(map(suits, part.args))):
                kind = sp.Max if isinstance(part, sp.Max) == (way > 0) else sp.Min
                forms.append(kind(*(expr.func(x, *rest) for x in part.args), evaluate=False))
        return min(forms, key=lambda form: not isinstance(form, preferred), default=expr)

    def powers(self, expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """Exponents by base, for the size of a product; it splits only over bases that keep one sign."""
        if expr.is_Add and not expr.has(sp.Piecewise, sp.Lambda):
            expr = sp.factor(expr) if expr.is_rational_function() else sp.factor_terms(expr)
        if expr.is_Rational and expr:
            return {sp.Integer(p): sp.Integer(n) for p, n in sp.factorrat(abs(expr), limit=1000).items()}
        if expr.is_Mul and all(map(self.side, expr.args)):
            return _joined(pair for factor in expr.args for pair in self.powers(factor).items())
        if expr.is_Pow and expr.base != 0 and self.side(expr.base):
            return {base: n * expr.exp for base, n in self.powers(expr.base).items()}
        return {-expr if self.side(expr) < 0 else expr: sp.S.One}

    def _by_quotient(self, small: sp.Expr, large: sp.Expr) -> bool:
        """For products of powers: is each term of the logarithm of large/small non-negative?"""
        if self.side(small) < 0 and self.side(large) < 0:
            small, large = -large, -small
        if self.side(small) <= 0 or self.side(large) <= 0 or 0 in (small, large):
            return False
        below = ((base, -n) for base, n in self.powers(small).items())
        groups: dict[sp.Expr, list[sp.Expr]] = {}
        for base, exponent in _joined([*self.powers(large).items(), *below]).items():
            count, unit = exponent.as_content_primitive()
            count, unit = (-count, -unit) if unit.could_extract_minus_sign() else (count, unit)
            groups.setdefault(unit, [sp.S.One, sp.S.One])[bool(count < 0)] *= base ** abs(count)
        return all(self.is_nonnegative(unit * (top - bottom)) for unit, (top, bottom) in groups.items())


def _bounds_an_absolute_value(gap: sp.Expr) -> bool:
    scale, rest = gap.as_independent(*gap.free_symbols, as_Add=True)[1].as_coeff_Mul()
    return isinstance(rest, sp.Abs) and scale < 0 and rest.args[0].is_polynomial() is True


def _joined(pairs: Iterable[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    found: dict[sp.Expr, sp.Expr] = {}
    for base, exponent in pairs:
        found[base] = found.get(base, sp.S.Zero) + exponent
    return {base: n for base, exponent in found.items() if (n := sp.expand(exponent)) != 0}


def _by_coefficients(poly: sp.Poly, sides: list[Bounds]) -> frozenset[int]:
    """With the box mapped to the positive orthant. A closed end keeps only its own coefficients."""
    expr, faces = poly.as_expr(), []
    for x, (low, high, low_open, high_open) in zip(poly.gens, sides):
        degree = poly.degree(x)
        if low.is_infinite and high.is_infinite:
            return ANY_SIGN
        if low.is_infinite or high.is_infinite:
            expr = expr.xreplace({x: high - x if low.is_infinite else low + x})
            faces.append([None] if low_open and high_open else [0])
            continue
        terms = sp.Poly(expr, x).terms()
        expr = sp.Add(*(c * (low + high * x) ** k * (1 + x) ** (degree - k) for (k,), c in terms))
        faces.append([k for k, is_open in ((0, low_open), (degree, high_open)) if not is_open] or [None])
    signs = {powers: sign(to_number(c)) for powers, c in sp.Poly(expr, *poly.gens).terms()}
    if len(found := frozenset(signs.values()) - {0}) == 2:
        return ANY_SIGN
    is_strict = all(
        any(s and all(k in (n, None) for k, n in zip(face, powers)) for powers, s in signs.items())
        for face in product(*faces)
    )
    return found if is_strict else found | {0}
