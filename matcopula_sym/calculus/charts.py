"""Changes of variable that turn atoms into polynomials.

On a chart, atom(t) = polynomial(x)/weight(x) with a weight that is positive inside the interval, so
signs and zeros carry over. Charts exist for rational functions, rational powers of t or of another
linear factor, square roots of both t and 1 − t, all of these in s = tᵍ for any g > 0, and sines and
cosines of rational multiples of πt.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly, fmpz_poly

from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.roots import rational
from ..exact.scalar import ONE, ZERO, Number, Scalar, to_expr
from ..exact.signs import by_value, compare, rational_inside
from .atoms import Atom, X, expansions

_X = fmpq_poly([0, 1])
_ONE = fmpq_poly([1])
_CIRCLE = fmpq_poly([1, 0, 1])
_HIGHEST_DEGREE = 400


@dataclass(frozen=True)
class Chart:
    """x runs over [start, end]; row k of `matrix` is the polynomial of the kth atom."""

    start: Number
    end: Number
    matrix: Mat
    #: t as a function of x
    position: Callable[[sp.Expr], sp.Expr]


def _chart(ends: Sequence[Any], polys: Sequence[fmpq_poly], position: Callable[[sp.Expr], sp.Expr]) -> Chart:
    width = max(poly.degree() for poly in polys) + 1
    start, end = ends if compare(*ends) < 0 else ends[::-1]
    return Chart(
        start, end, Mat([poly.coeffs() + [ZERO] * (width - poly.length()) for poly in polys]), position
    )


def charts_for(
    atoms: Sequence[Atom], low: Number, high: Number, every_turn: bool = False
) -> list[Chart] | None:
    """Charts on which the atoms take all their values on [low, high], or `None`.

    A period that only repeats an earlier one is left out, unless `every_turn` is set.
    """
    if all(key.degree is not None for key in atoms):
        degrees = [key.degree or 0 for key in atoms]
        matrix = Mat.sparse(len(atoms), max(degrees) + 1, dict.fromkeys(enumerate(degrees), ONE))
        return [Chart(low, high, matrix, lambda x: x)]
    if any(key.rate != 0 or key.symbols for key in atoms):
        return None
    if all(key.wave is None for key in atoms):
        return _power_charts(atoms, low, high)
    if all(key.power == 0 and not key.factors and (key.frequency / sp.pi).is_Rational for key in atoms):
        return _wave_charts(atoms, low, high, every_turn)
    return None


def _wave_charts(atoms: Sequence[Atom], low: Number, high: Number, every_turn: bool) -> list[Chart] | None:
    """One chart per half-turn of the angle π·unit·t: x = cos φ, or x = tan(φ/2 − π/4) with sines."""
    unit = sp.gcd_list([key.frequency / sp.pi for key in atoms if key.wave])
    multiples = [int(key.frequency / sp.pi / unit) for key in atoms]
    if isinstance(low, Scalar) or isinstance(high, Scalar) or 2 * max(multiples) > _HIGHEST_DEGREE:
        return None
    first, last = unit * rational(low), unit * rational(high)
    even = all(key.wave is not sp.sin for key in atoms)
    if not every_turn and last - first >= 3:
        first = sp.ceiling(first)
        last = first + (1 if even else 2)
    charts = []
    for turn in range(int(sp.floor(first)), int(sp.ceiling(last))):
        phases = [max(first - turn, sp.S.Zero), min(last - turn, sp.S.One)]
        if even:
            polys = [fmpq_poly(fmpz_poly.chebyshev_t(n)) * (-1) ** (n * turn) for n in multiples]
            ends = [to_number(sp.cos(sp.pi * phase)) for phase in phases]
        else:
            polys = [_half_angle(key.wave, n, turn, max(multiples)) for key, n in zip(atoms, multiples)]
            angles = [sp.pi * (phase - sp.S.Half) for phase in phases]
            ends = [to_number(sp.sin(angle)) / (1 + to_number(sp.cos(angle))) for angle in angles]
        charts.append(_chart(ends, polys, _wave_position(unit, turn, even)))
        if even and not every_turn and phases == [0, 1]:
            return charts[-1:]
    return charts


def _wave_position(unit: sp.Rational, turn: int, even: bool) -> Callable[[sp.Expr], sp.Expr]:
    if even:
        return lambda x: (turn + sp.acos(x) / sp.pi) / unit
    return lambda x: (turn + sp.S.Half + 2 * sp.atan(x) / sp.pi) / unit


def _half_angle(wave: Any, multiple: int, turn: int, highest: int) -> fmpq_poly:
    """(1 + x²)^highest · wave(multiple·φ), where e^{iφ} = ±i(1 + ix)²/(1 + x²)."""
    quarter_turns = multiple * (2 * turn + 1) - (wave is sp.sin)
    real_part = [
        math.comb(2 * multiple, k) * (1, 0, -1, 0)[(k + quarter_turns) % 4] for k in range(2 * multiple + 1)
    ]
    return fmpq_poly(real_part) * _CIRCLE ** (highest - multiple)


def _power_charts(atoms: Sequence[Atom], low: Number, high: Number) -> list[Chart] | None:
    """In s = t^step, for the first step that serves: that of all exponents, that of the bases, or 1."""
    sums: dict[sp.Expr, Any] = {base: _power_sum(base) for key in atoms for base, _ in key.factors}
    if None in sums.values() or not all(e.is_Rational for key in atoms for _, e in key.factors):
        return None
    lowest = min((to_number(key.power) for key in atoms), key=by_value)
    powers = [to_number(key.power) - lowest for key in atoms]
    inner = [power for terms in sums.values() for power in terms]
    for step in dict.fromkeys(filter(None, (_common_step(powers + inner), _common_step(inner), ONE))):
        bases = {base: _in_steps(terms, step) for base, terms in sums.items()}
        if None in bases.values() or any(isinstance(power / step, Scalar) for power in powers):
            continue
        polys: dict[sp.Expr, Any] = {X: _X, **bases}
        exponents = [{X: rational(power / step), **dict(key.factors)} for key, power in zip(atoms, powers)]
        size = to_expr(step)
        ends = [end if step == 1 else to_number(to_expr(end) ** size) for end in (low, high)]
        if chart := _root_chart(exponents, polys, *ends):
            return [replace(chart, position=_root_of(chart.position, size))]
    return None


def _root_of(position: Callable[[sp.Expr], sp.Expr], step: sp.Expr) -> Callable[[sp.Expr], sp.Expr]:
    return lambda x: position(x) ** (1 / step)


def _power_sum(base: sp.Expr) -> dict[Any, fmpq] | None:
    """{p: c} if the base is Σ c·tᵖ with rational c."""
    terms = expansions.get(base, {})
    if any(key.factors or key.wave or key.rate != 0 or isinstance(c, Scalar) for key, c in terms.items()):
        return None
    return {to_number(key.power): c for key, c in terms.items()} or None


def _common_step(powers: Sequence[Any]) -> Any:
    """The greatest number of which all are whole multiples, if there is one."""
    unit = max(powers, key=by_value, default=ZERO)
    if compare(unit, ZERO) <= 0:
        return None
    ratios = [power / unit for power in powers]
    if any(isinstance(ratio, Scalar) for ratio in ratios):
        return None
    return unit / math.lcm(*(int(ratio.q) for ratio in ratios))


def _in_steps(terms: dict[Any, fmpq], step: Any) -> fmpq_poly | None:
    degrees = [power / step for power in terms]
    if any(isinstance(n, Scalar) or n.q != 1 or not 0 <= n <= _HIGHEST_DEGREE for n in degrees):
        return None
    return sum((c * _X ** int(n.p) for n, c in zip(degrees, terms.values())), fmpq_poly([]))


def _root_chart(
    exponents: list[dict[sp.Expr, sp.Expr]], bases: dict[sp.Expr, fmpq_poly], low: Number, high: Number
) -> Chart | None:
    """For products of rational powers of polynomials; each row of `exponents` is one product."""
    indices = {base: math.lcm(*(row.get(base, sp.S.Zero).q for row in exponents)) for base in bases}
    rooted = [base for base in bases if indices[base] > 1]
    # t = top/bottom, and each rooted base is (root/bottom^(1/2))^index.
    position: Callable[[sp.Expr], sp.Expr]
    ends = [to_expr(low), to_expr(high)]
    if not rooted:
        top, bottom, roots, position = _X, _ONE, {}, lambda x: x
    elif len(rooted) == 1 and (line := bases[rooted[0]]).degree() == 1:
        n, offset, slope = indices[rooted[0]], rational(line[0]), rational(line[1])
        top, bottom, roots = (_X ** min(n, _HIGHEST_DEGREE + 1) - line[0]) / line[1], _ONE, {rooted[0]: _X}
        ends, position = [sp.root(offset + slope * end, n) for end in ends], lambda x: (x**n - offset) / slope
    elif [(bases[base], indices[base]) for base in rooted] == [(_X, 2), (1 - _X, 2)]:
        top, bottom, roots = 4 * _X**2, _CIRCLE**2, dict(zip(rooted, (2 * _X, 1 - _X**2)))
        ends, position = (
            [sp.sqrt(end) / (1 + sp.sqrt(1 - end)) for end in ends],
            lambda x: 4 * x**2 / (1 + x**2) ** 2,
        )
    else:
        return None
    heights = [sum(abs(e) * bases[base].degree() for base, e in row.items()) for row in exponents]
    if max(*heights, 1) * top.degree() > _HIGHEST_DEGREE:
        return None
    blocks = {b: roots.get(b) or _homogeneous(poly, top, bottom) for b, poly in bases.items()}
    counts = [{base: int(row.get(base, 0) * indices[base]) for base in bases} for row in exponents]
    circles = [-int(2 * sum(e * bases[base].degree() for base, e in row.items())) for row in exponents]
    least = {base: min(0, *(row[base] for row in counts)) for base in bases}
    polys = [
        math.prod((blocks[base] ** (row[base] - least[base]) for base in bases), start=_ONE)
        * (_CIRCLE ** (circle - min(circles)) if bottom != _ONE else _ONE)
        for row, circle in zip(counts, circles)
    ]
    inside = rational_inside(low, high)
    if any(bases[base](inside) <= 0 for base in bases):
        return None
    return _chart([to_number(end) for end in ends], polys, position)


def _homogeneous(poly: fmpq_poly, top: fmpq_poly, bottom: fmpq_poly) -> fmpq_poly:
    """bottom^degree · poly(top/bottom)."""
    degree = poly.degree()
    return sum(
        (c * top**k * bottom ** (degree - k) for k, c in enumerate(poly.coeffs())), fmpq_poly([fmpq(0)])
    )
