"""From a stated formula to its margins, and to polynomials that have the signs of its density.

On each cell of a rational grid the formula must be a finite sum of terms
c · uᵏ · exp(iπau) · vˡ · exp(iπbv), with a and b rational.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import combinations, pairwise, product
from typing import Any, NamedTuple

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx
from sympy.core.relational import Relational

from ..errors import MatcopulaError
from ..reading.symbols import u, v

RING = fmpq_mpoly_ctx.get(("i", "y", "x"), "lex")
_I, Y, X = RING.gens()
_CASES = (sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Heaviside, sp.floor)


class Rejected(MatcopulaError):
    """The certificate does not establish what it states."""


class _NoValue(Rejected):
    pass


class Patch(NamedTuple):
    """On this rectangle the density is a positive multiple of Σ table[j][k]·xʲyᵏ, x and y in [0, 1]."""

    across: tuple[sp.Rational, sp.Rational]
    up: tuple[sp.Rational, sp.Rational]
    table: list[list[fmpq]]

    def stated(self) -> dict[str, Any]:
        rows = [list(map(str, row)) for row in self.table]
        return {"u": list(map(str, self.across)), "v": list(map(str, self.up)), "polynomial": rows}


def _expanded(expr: sp.Expr) -> sp.Expr:
    """Zero only if the function is zero."""
    return sp.expand(expr.rewrite([sp.sin, sp.cos], sp.exp))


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
    def __init__(self, formula: sp.Expr, kind: str) -> None:
        if formula.free_symbols - {u, v}:
            raise Rejected("the formula has a parameter")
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
                return self._density(expr).xreplace({u: x, v: y})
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

    def failed_margin(self) -> str | None:
        """The first condition on the margins that fails: a quantity that should be zero and is not."""
        for name, gap in self._margin_gaps():
            coefficients: dict[tuple, sp.Expr] = {}
            for c, key in _terms(sp.expand(gap)):
                coefficients[key] = coefficients.get(key, 0) + c
            left = [c for c in map(sp.expand_complex, coefficients.values()) if sp.expand(c) != 0]
            if any(c.is_zero is False for c in left):
                return name
            if left:
                raise Rejected(f"cannot tell whether {name} is zero")
        return None

    def patches(self) -> Iterator[Patch]:
        for (across, up), expr in self.formulas.items():
            terms = list(_terms(sp.expand(self._density(expr))))
            charts = [
                _charts({key[k] for _, key in terms}, ends, x) for k, ends, x in ((0, across, X), (1, up, Y))
            ]
            for (u_ends, left), (v_ends, right) in product(*charts):
                poly = sum((_gaussian(c) * left[a] * right[b] for c, (a, b) in terms), 0 * X) % (_I**2 + 1)
                imaginary, height, width = (max(int(n), 0) for n in poly.degrees())
                if imaginary:
                    raise Rejected("the density is not real")
                yield Patch(
                    u_ends, v_ends, [[poly[0, k, j] for k in range(height + 1)] for j in range(width + 1)]
                )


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


def _rational(value: sp.Expr) -> fmpq:
    if not value.is_Rational:
        raise Rejected("the density's coefficients are not rational")
    return fmpq(value.p, value.q)


def _gaussian(value: sp.Expr) -> Any:
    real, imaginary = value.as_real_imag()
    return _rational(real) + _I * _rational(imaginary)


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
    most = max(map(abs, counts.values()))
    waves = {
        key: (1 + _I * x) ** (most + n) * (1 - _I * x) ** (most - n) % (_I**2 + 1)
        for key, n in counts.items()
    }
    return [
        (
            (turn / (2 * unit), (turn + 1) / (2 * unit)),
            {key: waves[key] * _I ** (n * turn % 4) for key, n in counts.items()},
        )
        for turn in range(int(2 * unit * low), int(2 * unit * high))
    ]
