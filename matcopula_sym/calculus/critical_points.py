"""The values of a sum of atoms where its slope vanishes, in closed form.

The slope is split into the factor that its terms share and a cofactor. So the slope of tᵃ(1 − t)ᵇ
leaves a polynomial whatever the exponents are, and that of exp(cos 5t) a single wave.
"""

from typing import Any, NamedTuple

import sympy as sp

from ..errors import UndecidedError
from ..exact.convert import to_number
from ..exact.elimination import is_algebraic, simplest_form
from ..exact.scalar import ONE, ZERO, symbols_of, to_expr, total
from ..exact.signs import by_value, compare, is_clearly_negative, is_zero, rational_bounds, sign
from .atoms import UNIT, Terms, X, atom, combine, expansions, factor_terms, multiply, normal
from .limits_at_points import limit
from .smooth import Interval, derivative
from .zeros import chart_zeros

_MOST_TURNS = 200
_MOST_FACTORINGS = 6
_HIGHEST_EXPANDED_POWER = 60
_SEPARATION_BITS = 128


class Zero(NamedTuple):
    position: sp.Expr
    #: the values there of parts of the formula, simpler than substitution would give them
    known: dict[sp.Expr, sp.Expr]


def critical_values(terms: Terms, on: Interval) -> list[tuple[sp.Expr, sp.Expr]] | None:
    """(value, position) at every zero of the slope inside the interval; `None` if one may be missed."""
    slope = derivative(terms, on)
    try:
        zeros = _zeros(slope, on, _angles(terms), _MOST_FACTORINGS)
    except UndecidedError:
        zeros = None
    if zeros is None and (zeros := _on_chart(slope, on, {})) is None:
        return None
    return [(to_expr(_value(terms, zero)), zero.position) for zero in zeros]


def _value(terms: Terms, zero: Zero) -> Any:
    position = zero.position
    if not zero.known and all(key.is_entire for key in terms):
        return limit(terms, to_number(simplest_form(to_number(position))), 1)
    at = {X: position, **zero.known}
    values = []
    for key, coefficient in terms.items():
        value = coefficient * to_number(key.replace(factors=()).expr.xreplace(at))
        for base, exponent in key.factors:
            value = value * to_number(_tidy(base.xreplace(at), exponent) ** exponent)
        values.append(value)
    return total(values)


def _tidy(constant: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """One form for a base, so that equal powers of it are seen to be equal."""
    value = to_number(constant)
    if is_algebraic(value) and constant.has(sp.sin, sp.cos):
        return simplest_form(value)
    if is_algebraic(value) and (roots := constant.atoms(sp.CRootOf)) and not exponent.is_Rational:
        # Symmetry can make 1 − x a conjugate of x. A root of another polynomial would only raise degrees.
        form = simplest_form(value)
        if {root.poly for root in form.atoms(sp.CRootOf)} <= {root.poly for root in roots}:
            return form
    return to_expr(value)


def _angles(terms: Terms) -> Terms:
    """The formula's waves with weight 0. A chart that holds them too gives their values as radicals."""
    waves = (wave for key in terms for wave in key.expr.atoms(sp.sin, sp.cos))
    frequencies = dict.fromkeys(wave.args[0].diff(X) for wave in waves)
    return {atom(wave=sp.cos, frequency=abs(w)): ZERO for w in frequencies if w and (w / sp.pi).is_Rational}


def _on_chart(terms: Terms, on: Interval, angles: Terms) -> list[Zero] | None:
    if any(key.wave for key in terms):
        terms = {**angles, **terms}
    positions = chart_zeros(terms, *on) if terms else []
    return None if positions is None else [Zero(position, {}) for position in positions]


def _zeros(terms: Terms, on: Interval, angles: Terms, depth: int) -> list[Zero] | None:
    if not terms.keys() - {UNIT}:
        return []
    if not depth or symbols_of(terms.values()) or any(key.symbols for key in terms):
        return None
    bases, cofactor = _without_common_factor(terms)
    if cofactor != terms:
        parts = [
            _zeros(cofactor, on, angles, depth - 1),
            *(_base_zeros(base, on, angles, depth - 1) for base in bases),
        ]
        return None if None in parts else [zero for part in parts for zero in part or ()]
    if _is_single_wave(terms):
        ratios = [c / next(iter(terms.values())) for c in terms.values()]
        if not all(map(is_algebraic, ratios)) or (zeros := _on_chart(terms, on, angles)) is None:
            return _wave_zeros(terms, on)
        return zeros
    if (zeros := _on_chart(terms, on, angles)) is not None:
        return zeros
    nonnegative = all(key.wave is None and all(not e.is_Integer for _, e in key.factors) for key in terms)
    if nonnegative and len({sign(c) for c in terms.values()} - {0}) == 1:
        # Terms of one sign vanish only together, so one of them that has no zero settles it.
        single = ({key: ONE} for key, c in terms.items() if sign(c))
        return [] if any(_zeros(term, on, angles, depth - 1) == [] for term in single) else None
    return None


def _base_zeros(base: sp.Expr, on: Interval, angles: Terms, depth: int) -> list[Zero] | None:
    if isinstance(base, sp.exp):
        return []
    return _zeros(expansions[base], on, angles, depth) if base in expansions else None


def _without_common_factor(terms: Terms) -> tuple[list[sp.Expr], Terms]:
    """(the bases taken out, the cofactor). Powers of t and exponentials, which have no zero, go too."""

    def lowest(exponents: list[sp.Expr]) -> sp.Expr:
        return min(exponents, key=lambda exponent: by_value(to_number(exponent)))

    rows = [dict(key.factors) for key in terms]
    bases = dict.fromkeys(base for row in rows for base in row)
    shared = {base: lowest([row.get(base, sp.S.Zero) for row in rows]) for base in bases}
    power, rate = lowest([key.power for key in terms]), lowest([key.rate for key in terms])
    parts = []
    for (key, coefficient), row in zip(terms.items(), rows):
        exponents = {base: normal(row.get(base, sp.S.Zero) - least) for base, least in shared.items()}
        if any(e.is_Integer and e > _HIGHEST_EXPANDED_POWER for e in exponents.values()):
            return [], terms
        rest = atom(normal(key.power - power), normal(key.rate - rate), key.wave, key.frequency)
        parts.append((coefficient, multiply({rest: ONE}, factor_terms(exponents))))
    return [base for base, least in shared.items() if least != 0], combine(parts)


def _is_single_wave(terms: Terms) -> bool:
    plain = all(key.power == 0 and key.rate == 0 and not key.factors for key in terms)
    return plain and len({key.frequency for key in terms if key.wave}) == 1


def _wave_zeros(terms: Terms, on: Interval) -> list[Zero] | None:
    """c + a cos ωt + b sin ωt = 0 where a line meets the unit circle."""
    frequency = next(key.frequency for key in terms if key.wave)
    by_wave = {key.wave: coefficient for key, coefficient in terms.items()}
    c, a, b = (by_wave.get(wave, ZERO) for wave in (None, sp.cos, sp.sin))
    if (scale := next((x for x in (a, b) if sign(x)), None)) is None:
        return []
    c, a, b = c / scale, a / scale, b / scale
    square = a * a + b * b
    if (meets := compare(square, c * c)) < 0:
        return []
    spread = _square_root(square - c * c) if meets else ZERO
    turns = [rational_bounds(end * to_number(frequency / (2 * sp.pi)))[0] for end in on]
    first, last = int(min(turns).floor()) - 1, int(max(turns).ceil()) + 1
    if last - first > _MOST_TURNS:
        return None
    found = []
    for side in (1, -1) if meets else (1,):
        cosine, sine = (-a * c + side * b * spread) / square, (-b * c - side * a * spread) / square
        known = {sp.cos(frequency * X): to_expr(cosine), sp.sin(frequency * X): to_expr(sine)}
        if way := sign(cosine):
            angle = sp.atan(to_expr(sine / cosine if c else -a / b)) + (sp.pi if way < 0 else 0)
        else:
            angle = sign(sine) * sp.pi / 2
        positions = ((angle + 2 * sp.pi * k) / frequency for k in range(first, last + 1))
        found += [Zero(x, known) for x in positions if _is_inside(to_number(x), on, frequency, cosine, sine)]
    return found


def _square_root(value: Any) -> Any:
    """Of a positive number, with its squares taken out. A phase φ leaves sin²φ written as 1 − cos²φ."""
    sines = [to_number(sp.sin(wave.args[0])) for wave in sorted(to_expr(value).atoms(sp.cos), key=str)]
    splits = []
    for outside in (ONE, *filter(sign, sines)):
        for factor in sp.Mul.make_args(sp.factor(to_expr(value / outside**2))):
            base, exponent = factor.as_base_exp()
            if exponent.is_Integer:
                outside = outside * to_number(base) ** (int(exponent) // 2)
        splits.append((to_expr(value / outside**2), outside))
    inside, outside = min(splits, key=lambda split: sp.count_ops(split[0]))
    return sign(outside) * outside * to_number(sp.sqrt(inside))


def _is_inside(x: Any, on: Interval, frequency: sp.Expr, cosine: Any, sine: Any) -> bool:
    """An arctangent hides that x is an end; it is, if it is within a radian and has the same phase."""
    for end in on:
        gap, angle = (x - end) * to_number(frequency), frequency * to_expr(end)
        if is_clearly_negative(gap * gap - 1, _SEPARATION_BITS) and all(
            is_zero(to_number(wave(angle)) - value) for wave, value in ((sp.cos, cosine), (sp.sin, sine))
        ):
            return False
    return compare(on.low, x) < 0 < compare(on.high, x)
