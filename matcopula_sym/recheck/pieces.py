"""From a stated formula to its margins, and to polynomials that have the signs of its density.

On each cell of a rational grid the formula must be a finite sum of terms
c · uᵏ · exp(iπau) · vˡ · exp(iπbv), with a and b rational, and c a polynomial in the parameters.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple, TypeAlias

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational

from ..reading.symbols import u, v
from .numbers import IMAGINARY, ZERO, Field, Poly, Rejected, X, Y

_CASES = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside, sp.floor)
_MOST_WAVES, _MOST_TURNS = 1000, 4096

#: A polynomial in the parameters: the coefficient for each tuple of their exponents.
Parts: TypeAlias = dict[tuple[int, ...], Poly]


class _NoValue(Rejected):
    pass


class Patch(NamedTuple):
    """On this rectangle the density is `parts` times a positive function of x and y, which span [0, 1]."""

    across: tuple[sp.Rational, sp.Rational]
    up: tuple[sp.Rational, sp.Rational]
    parts: Parts

    def place(self) -> dict[str, list[str]]:
        return {"u": list(map(str, self.across)), "v": list(map(str, self.up))}


def _require_polynomial(expr: sp.Expr) -> None:
    """In the parameters, as it is written: expanding could cancel a pole."""
    if not (names := expr.free_symbols - {u, v}) or expr.is_Symbol:
        return
    if isinstance(expr, sp.Piecewise) and all(test.free_symbols <= {u, v} for _, test in expr.args):
        parts = [value for value, _ in expr.args]
    elif expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer and expr.exp > 0):
        parts = expr.args
    else:
        raise Rejected(f"the formula is not a polynomial in {min(map(str, names))}: it holds {expr}")
    for part in parts:
        _require_polynomial(part)


def is_quotient(expr: sp.Expr) -> bool:
    """Such as sin(3πu)/sin(πu). It stands for its limit where it is 0/0."""
    return any(p.exp.is_negative and p.base.has(u, v) for p in expr.atoms(sp.Pow))


def _expanded(expr: sp.Expr) -> sp.Expr:
    """Zero only if the function is zero."""
    waves = expr.rewrite([sp.sin, sp.cos], sp.exp)
    if not is_quotient(expr):
        return sp.expand(waves)
    if any(abs(n.p) > _MOST_WAVES for wave in waves.atoms(sp.exp) for n in wave.expand().atoms(sp.Rational)):
        raise Rejected("the frequency of a wave is too high")
    return sp.expand(sp.cancel(waves))


@cache
def _breaks_of(switch: sp.Expr) -> list[tuple[sp.Symbol, sp.Rational]]:
    """The lines in the square on which a polynomial vanishes; it must vanish nowhere else inside."""
    if not switch.is_polynomial(u, v) or not sp.Poly(switch, u, v).domain.get_field().is_QQ:
        raise Rejected(f"the condition on {switch} is not a polynomial with rational coefficients")
    lines = []
    for factor, _ in sp.factor_list(switch, u, v)[1]:
        line = sp.Poly(factor)
        if not line.is_univariate or (line.degree() > 1 and line.count_roots(0, 1)):
            raise Rejected(f"the formula changes case along {factor} = 0, which is no rational grid line")
        lines += [(line.gen, -line.nth(0) / line.nth(1))] if line.degree() == 1 else []
    return [(variable, at) for variable, at in lines if 0 < at < 1]


@cache
def _integral(term: sp.Expr, variable: sp.Symbol, low: sp.Rational, high: sp.Rational) -> sp.Expr:
    return sp.integrate(term, (variable, low, high))


class Grid:
    def __init__(self, formula: sp.Expr, kind: str, field: Field) -> None:
        _require_polynomial(formula)
        self.field, self.parameters = field, sorted(formula.free_symbols - {u, v}, key=str)
        # Expanding would move waves into a denominator such as 1 + √2.
        divisors = (p for p in formula.atoms(sp.Pow) if p.is_number and p.base.is_Add and p.exp.is_negative)
        formula = formula.xreplace({p: sp.radsimp(p) for p in divisors})
        self._kind, self._marks = kind, {u: {sp.S.Zero, sp.S.One}, v: {sp.S.Zero, sp.S.One}}
        count = 0
        while count != (count := sum(map(len, self._marks.values()))):  # resolving may find new lines
            self.sides = {variable: list(pairwise(sorted(marks))) for variable, marks in self._marks.items()}
            cells = product(self.sides[u], self.sides[v])
            self.smooth = {(a, b): self._resolve(formula, {u: sum(a) / 2, v: sum(b) / 2}) for a, b in cells}
            self._on_lines = (
                dict(self._line_formulas(formula)) if kind == "cdf" and formula.has(*_CASES) else {}
            )
        self.formulas: dict[tuple, sp.Expr] = {cell: _expanded(expr) for cell, expr in self.smooth.items()}
        for expr in self.formulas.values():
            list(_terms(expr))

    def _line_formulas(self, formula: sp.Expr) -> Iterator[tuple[tuple, sp.Expr]]:
        """A cdf's values on the grid's lines and at its points count too. Each is a cell without width."""
        across, up = ([*sides, *((x, x) for x in sorted(self._marks[z]))] for z, sides in self.sides.items())
        for a, b in product(across, up):
            if fixed := {z: low for z, (low, high) in ((u, a), (v, b)) if low == high}:
                with suppress(_NoValue):  # then it has the value of its limit
                    value = self._resolve(formula.xreplace(fixed), {u: sum(a) / 2, v: sum(b) / 2})
                    yield from [] if value.has(sp.nan) else [((a, b), value)]

    def _resolve(self, expr: sp.Expr, centre: dict) -> sp.Expr:
        """The branch that holds on the cell around `centre`."""
        if not expr.has(*_CASES):
            return expr

        def sign(switch: sp.Expr) -> sp.Expr:
            for variable, at in _breaks_of(switch := self._resolve(switch, centre)):
                self._marks[variable].add(at)
            return sp.sign(switch.xreplace(centre))

        if isinstance(expr, sp.Piecewise):
            for value, test in expr.args:
                if test.xreplace({r: r.func(sign(r.lhs - r.rhs), 0) for r in test.atoms(Relational)}):
                    return self._resolve(value, centre)
            raise _NoValue("the formula has no value on a cell")
        parts = [self._resolve(argument, centre) for argument in expr.args]
        if isinstance(expr, sp.Min | sp.Max):
            for a, b in combinations(parts, 2):
                sign(a - b)
            return (min if isinstance(expr, sp.Min) else max)(parts, key=lambda part: part.xreplace(centre))
        if isinstance(expr, sp.floor):
            level = sp.floor(parts[0].xreplace(centre))
            for step in (0, 1):
                sign(parts[0] - level - step)
            return level
        if isinstance(expr, sp.Abs):
            return sign(parts[0]) * parts[0]
        return expr.func(sign(parts[0]), *parts[1:]) if isinstance(expr, _CASES) else expr.func(*parts)

    def _density(self, expr: sp.Expr) -> sp.Expr:
        return expr.diff(u, v) if self._kind == "cdf" else expr

    def density_at(self, x: sp.Rational, y: sp.Rational) -> sp.Expr:
        """From a closed cell that holds the point, on which the density is continuous."""
        for (a, b), expr in self.smooth.items():
            if a[0] <= x <= a[1] and b[0] <= y <= b[1]:
                if not is_quotient(expr):
                    return self._density(expr).xreplace({u: x, v: y})
                return sp.expand_complex(self._density(self.formulas[a, b]).xreplace({u: x, v: y}))
        raise Rejected("the witness is outside the square")

    def _margin_gaps(self) -> Iterator[tuple[str, sp.Expr]]:
        for own, other, step in ((u, v, 1), (v, u, -1)):
            for side in self.sides[own]:
                line = [(ends, self.formulas[(side, ends)[::step]]) for ends in self.sides[other]]
                if self._kind == "cdf":
                    yield f"C at {other} = 0", line[0][1].subs(other, 0)
                    for ((_, at), before), (_, after) in pairwise(line):
                        yield f"the jump of C at {other} = {at}", (after - before).subs(other, at)
                    yield f"C at {other} = 1, less {own}", line[-1][1].subs(other, 1) - own
                else:
                    parts = [
                        (t.as_independent(other), ends) for ends, expr in line for t in sp.Add.make_args(expr)
                    ]
                    mass = sp.Add(*(c * _integral(term, other, *ends) for (c, term), ends in parts))
                    yield f"the integral over {other}, less 1", mass - 1
        for (a, b), value in self._on_lines.items():
            fixed = {z: low for z, (low, high) in ((u, a), (v, b)) if low == high}
            beside = next(
                f
                for (x, y), f in self.formulas.items()
                if x[0] <= a[0] <= a[1] <= x[1] and y[0] <= b[0] <= b[1] <= y[1]
            )
            place = ", ".join(f"{z} = {at}" for z, at in fixed.items())
            yield f"C at {place}, less its limit", _expanded(value) - beside.xreplace(fixed)

    def _by_parameters(self, constant: sp.Expr) -> tuple[tuple[int, ...], sp.Expr]:
        """(exponents, number) for a product of a number and powers of the parameters."""
        number, rest = constant.as_coeff_mul(*self.parameters) if self.parameters else (constant, ())
        rest = sp.Mul(*rest)
        powers = tuple(int(rest.as_powers_dict().get(name, 0)) for name in self.parameters)
        if rest != sp.Mul(*map(pow, self.parameters, powers)) or min(powers, default=0) < 0:
            raise Rejected(f"{rest} is not a polynomial in the parameters")
        return powers, number

    def margins(self) -> Iterator[tuple[str, list[dict[tuple, sp.Expr]]]]:
        """Each condition on the margins, as real polynomials in the parameters that must all be zero."""
        for name, gap in self._margin_gaps():
            found: dict[tuple, dict[tuple, sp.Expr]] = {}
            for c, key in _terms(sp.expand(gap)):
                powers, number = self._by_parameters(c)
                for side, part in enumerate(number.as_real_imag()):
                    own = found.setdefault((key, side), {})
                    own[powers] = own.get(powers, 0) + part
            yield name, list(found.values())

    def failed_margin(self) -> str | None:
        """The first condition on the margins that fails: a quantity that should be zero and is not."""
        for name, polynomials in self.margins():
            signs = {self.field.sign_of(c) for own in polynomials for c in own.values()}
            if signs & {-1, 1}:
                return name
            if None in signs:
                raise Rejected(f"cannot tell whether {name} is zero")
        return None

    @cached_property
    def patches(self) -> list[Patch]:
        found = []
        for (across, up), expr in self.formulas.items():
            terms = []
            for c, key in _terms(sp.expand(self._density(expr))):
                powers, number = self._by_parameters(c)
                real, imaginary = map(self.field.of, number.as_real_imag())
                terms.append((key, powers, real + IMAGINARY * imaginary))
            charts = [
                _charts({key[k] for key, *_ in terms}, ends, x) for k, ends, x in ((0, across, X), (1, up, Y))
            ]
            for (u_ends, left), (v_ends, right) in product(*charts):
                parts: Parts = {}
                for (a, b), powers, c in terms:
                    parts[powers] = parts.get(powers, ZERO) + c * left[a] * right[b]
                parts = {powers: self.field.reduced(poly) for powers, poly in parts.items()}
                if any(poly.degrees()[-3] > 0 for poly in parts.values()):
                    raise Rejected("the density is not real")
                found.append(Patch(u_ends, v_ends, parts))
        return found


def _terms(expr: sp.Expr) -> Iterator[tuple[sp.Expr, tuple]]:
    """(c, ((k, a), (l, b))) for each term."""
    for term in sp.Add.make_args(expr):
        constant, rest = term.as_independent(u, v, as_Add=False)
        powers, rates = {u: sp.S.Zero, v: sp.S.Zero}, {u: sp.S.Zero, v: sp.S.Zero}
        for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor.has(u, v)):
            rate, variable = (exponent / (sp.I * sp.pi)).as_coeff_Mul()
            if base in powers and exponent.is_Integer and exponent > 0:
                powers[base] += exponent
            elif base is sp.E and variable in rates:
                rates[variable] += rate
            else:
                raise Rejected(f"{rest} is neither polynomial nor trigonometric")
        yield constant * (1 if rest.has(u, v) else rest), tuple((int(powers[x]), rates[x]) for x in (u, v))


def _rational(value: sp.Rational) -> fmpq:
    return fmpq(value.p, value.q)


def _charts(keys: set[tuple], ends: tuple, x: Any) -> list[tuple[tuple, dict]]:
    """Intervals that tile `ends`, each with a polynomial in x for each (k, a).

    Powers are shifted to [0, 1]. For waves each interval is a quarter turn of the angle φ = πgt, and
    exp(iφ) = (a power of i)·(1 + ix)/(1 − ix); the positive factor (1 + x²)^N is multiplied in.
    """
    unit = sp.gcd_list([abs(rate) for _, rate in keys if rate])
    low, high = ends
    if not unit:
        return [(ends, {key: (_rational(low) + _rational(high - low) * x) ** key[0] for key in keys})]
    if any(power for power, _ in keys) or not all((2 * unit * end).is_Integer for end in ends):
        raise Rejected(
            "the density mixes waves with powers, or a cell is not a whole number of quarter turns"
        )
    counts = {key: int(key[1] / unit) for key in keys}
    if (most := max(map(abs, counts.values()))) > _MOST_WAVES or 2 * unit * (high - low) > _MOST_TURNS:
        raise Rejected("the frequency of a wave is too high")
    waves = {
        key: (1 + x**2) ** (most - abs(n))
        * ((1 + IMAGINARY * x * (1 if n > 0 else -1)) ** abs(2 * n) % (IMAGINARY**2 + 1))
        for key, n in counts.items()
    }
    return [
        (
            (turn / (2 * unit), (turn + 1) / (2 * unit)),
            {key: waves[key] * IMAGINARY ** (n * turn % 4) for key, n in counts.items()},
        )
        for turn in range(int(2 * unit * low), int(2 * unit * high))
    ]
