"""The greatest value of a linear form where a function, linear in any number of parameters, is ≥ 0.

Cutting planes, in exact arithmetic. The linear programme's solution bounds the value from above. The
lowest point of that member gives the next cut, and also how far to shrink the member until it is ≥ 0,
which bounds the value from below.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, ctx, fmpq

from ...calculus.separable import Cell, Separable
from ...calculus.splitting import split
from ...clock import stage
from ...errors import UndecidedError
from ...exact.balls import CertifiedReal
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.roots import exact_value, simplest_between
from ...exact.scalar import ONE, ZERO, Scalar, total
from ...exact.signs import rational_bounds
from ...exact.simplex import maximise
from ...numerics.bernstein_search import NotPositive, QuotientSearch
from ...numerics.branch_and_bound import Search
from ...precision import working_bits
from ...reading.symbols import u, v
from ..cells import cell_expr, deciding_cells, value_at
from ..extremes.on_cells import domain_of, place_in
from ..polynomials.factored import ball_matrix
from ..polynomials.negative_points import negative_point
from ..polynomials.patches import evaluate, patches_of
from .polytope import linear_parts

_REACH = fmpq(2) ** 40
_MOST_ROUNDS_PER_BIT = 4
_LONGEST_EXACT_CUT = 200
_NEAR = fmpq(1, 500)
_NEEDS_CENTRE = "this needs a family that is strictly positive when its parameters are 0"


class _Lowest(NamedTuple):
    """A lower bound of a member over the member at 0, and the value of each part near where it is met."""

    bound: arb
    parts: list[Any]


def _simple(value: fmpq) -> fmpq:
    return simplest_between(value - _NEAR, value + _NEAR)


class _Patches:
    """Polynomials, searched by their Bernstein coefficients."""

    def __init__(self, matrices: list[Mat], parameters: Sequence[sp.Symbol]) -> None:
        self._parts = [linear_parts(matrix, parameters) for matrix in matrices]
        self._places: deque[tuple[int, fmpq, fmpq]] = deque(maxlen=10 * len(parameters))
        self._guard = 60 + 3 * max(sum(matrix.shape) for matrix in matrices)

    def lowest(self, point: Sequence[fmpq], bits: int) -> _Lowest:
        with working_bits(bits + self._guard):
            quotients = []
            for parts in self._parts:
                base, *tables = map(ball_matrix, parts)
                top = sum((table * arb(x) for table, x in zip(tables, point)), base)
                constant, *rest = base.entries()
                quotients.append(
                    (top, base)
                    if any(not x.is_zero() for x in rest) or not constant > 0
                    else (top / constant, None)
                )
            try:
                search = QuotientSearch(quotients)
                search.run(bits, 60 * bits + 20 * len(quotients), arb(1))
            except NotPositive:
                raise UndecidedError(_NEEDS_CENTRE) from None
            patch, x, y = search.place
            self._places.append(search.place)
            return _Lowest(search.lower, [evaluate(part, (x, y)) for part in self._parts[patch]])

    def at_simple_places(self) -> list[list[Any]]:
        """The parts at simple fractions near where the latest members were lowest."""
        places = {(patch, _simple(x), _simple(y)) for patch, x, y in self._places}
        return [[evaluate(part, (x, y)) for part in self._parts[patch]] for patch, x, y in sorted(places)]

    def holds(self, point: Sequence[fmpq]) -> bool:
        members = (sum(map(Mat.scaled, rest, point), base) for base, *rest in self._parts)
        return all(member.rational is not None and negative_point(member) is None for member in members)


class _Cells:
    """Any functions, searched in interval arithmetic."""

    def __init__(self, cells: list[Cell], parameters: Sequence[sp.Symbol]) -> None:
        self._parts = [[replace(c, matrix=m) for m in linear_parts(c.matrix, parameters)] for c in cells]
        if any(cell_expr(base).free_symbols or not cell_expr(base).is_positive for base, *_ in self._parts):
            raise UndecidedError(_NEEDS_CENTRE)

    def lowest(self, point: Sequence[fmpq], bits: int) -> _Lowest:
        found = []
        with working_bits(2 * bits + 64):
            for base, *rest in self._parts:
                member = replace(
                    base, matrix=sum((c.matrix.scaled(x) for c, x in zip(rest, point)), base.matrix)
                )
                search = Search(cell_expr(member) / cell_expr(base), domain_of(member), None)
                search.run(lambda s=search: s.upper - s.lower < arb(2) ** -bits, 300 * bits)  # type: ignore[misc]
                found.append((search.lower, search.upper, place_in(member, search.place), [base, *rest]))
        _, _, place, cells = min(found, key=lambda entry: entry[1])
        return _Lowest(min(entry[0] for entry in found), [value_at(c, *map(to_number, place)) for c in cells])

    def at_simple_places(self) -> list[list[Any]]:
        return []

    def holds(self, point: Sequence[fmpq]) -> bool:
        return False


class Bounds(NamedTuple):
    """The greatest value lies in [low, high], and the member at `point` is ≥ 0 and has the value `low`."""

    low: fmpq
    high: fmpq
    point: list[fmpq]


class ConvexRegion:
    """It must be bounded, and the function positive where the parameters are 0."""

    def __init__(self, function: Separable, parameters: Sequence[sp.Symbol]) -> None:
        cells, self._size = deciding_cells(function), len(parameters)
        patches = [patches_of(cell) for cell in cells]
        matrices = [patch.matrix for own in patches for patch in own or ()]
        self._function = _Cells(cells, parameters) if None in patches else _Patches(matrices, parameters)
        units = [
            [side * ONE * (i == k) for i in range(self._size)]
            for k, side in product(range(self._size), (1, -1))
        ]
        #: rows r for which r·point ≤ 1 throughout the region
        self._cuts = [[x / _REACH for x in unit] for unit in units]
        for unit in units:  # the cuts' rounding is allowed for only within reach
            self._confirm_bounded(unit)
        self._frame, self._cuts = self._cuts[len(units) :], []

    def _cut(self, parts: list[Any], bits: int) -> list[fmpq]:
        row = [-x / parts[0] for x in parts[1:]]
        if all(not isinstance(x, Scalar) and x.height_bits() < _LONGEST_EXACT_CUT for x in row):
            return row
        unit = fmpq(1, 2 ** (bits + 20)) / _REACH
        bounds = [rational_bounds(x, bits + 200) for x in row]
        slack = 1 + _REACH * total(high - low + unit for low, high in bounds)
        return [(low / unit).floor() * unit / slack for low, _ in bounds]

    def _solve(self, objective: Sequence[fmpq], cuts: list[list[fmpq]]) -> tuple[fmpq, list[fmpq]]:
        optimum = maximise(objective, Mat(cuts), [ONE] * len(cuts))
        assert optimum is not None and optimum.value is not None  # 0 is feasible, and the cuts enclose it
        return optimum.value, optimum.point

    def _confirm_bounded(self, direction: list[fmpq]) -> None:
        for _ in range(20 * self._size):
            value, point = self._solve(direction, self._cuts)
            if value < _REACH / 2:
                return
            if not (lowest := self._function.lowest(point, 4)).bound < 0:
                break
            self._cuts.append(self._cut(lowest.parts, 20))
        raise UndecidedError("the admissible region is unbounded")

    def in_decimals(self, point: list[fmpq]) -> list[fmpq]:
        """A point of the region with twelve digits, close to a given one."""
        unit = fmpq(10) ** (math.floor(math.log10(float(max(map(abs, point))))) - 12)
        near = [(x * (1 - fmpq(1, 10**11)) / unit).round() * unit for x in point]
        return near if self._function.lowest(near, 50).bound >= 0 else point

    def _as_fraction(self, objective: Sequence[fmpq], near: Bounds) -> Bounds | None:
        """A simple member whose value equals the bound from cuts at simple places."""
        point = list(map(_simple, near.point))
        value = total(a * x for a, x in zip(objective, point))
        if not near.low <= value <= near.high:
            return None
        cuts = [self._cut(parts, 20) for parts in self._function.at_simple_places() if parts[0]]
        is_met = self._solve(objective, self._frame + self._cuts + cuts)[0] == value
        return Bounds(value, value, point) if is_met and self._function.holds(point) else None

    def greatest(self, objective: Sequence[fmpq], bits: int) -> Bounds:
        """To within 2^-bits of its size. The ends are equal if the value is met exactly."""
        stage("adding cutting planes")
        best, known = Bounds(ZERO, ZERO, [ZERO] * self._size), 0
        for _ in range(_MOST_ROUNDS_PER_BIT * self._size * bits):
            high, point = self._solve(objective, self._frame + self._cuts)
            accuracy = min(known, bits) + 14
            lowest = self._function.lowest(point, accuracy)
            if (
                lowest.bound > -(arb(2) ** -(accuracy - 2))
                and max(x.height_bits() for x in point) < 64
                and self._function.holds(point)
            ):
                return Bounds(high, high, point)
            if lowest.bound.is_finite():
                share = 1 / (1 - min(exact_value(lowest.bound), ZERO))
                if high * share > best.low:
                    best = Bounds(high * share, high, [x * share for x in point])
            if high - best.low <= high / 2**bits:
                return self._as_fraction(objective, best := best._replace(high=high)) or best
            known = int((high / (high - best.low)).floor().bit_length())
            self._cuts.sort(key=lambda cut: -total(a * x for a, x in zip(cut, point)))
            self._cuts[5 * self._size :] = [self._cut(lowest.parts, accuracy + 10)]
        raise UndecidedError("cutting planes do not reach this many digits")


@lru_cache(maxsize=8)
def _region(function: sp.Lambda) -> ConvexRegion:
    x, y, *parameters = function.variables
    return ConvexRegion(split(function.expr.xreplace({x: u, y: v})).over_atoms(), parameters)


@lru_cache(maxsize=64)
def _bounds(supremum: "Supremum", bits: int) -> Bounds:
    objective, function = supremum.args
    weights = [to_number(objective.expr.diff(x)) for x in objective.variables]
    region, rounded = _region(function), [rational_bounds(w, bits + 100)[0] for w in weights]
    found = region.greatest(rounded, bits)
    if rounded == weights:
        return found
    error = _REACH * total(rational_bounds(w, bits + 100)[1] - x for w, x in zip(weights, rounded))
    return Bounds(found.low - error, found.high + error, found.point)


class Supremum(CertifiedReal):
    """Supremum(Lambda((a, b), ℓ), Lambda((u, v, a, b), f)): the greatest ℓ with f ≥ 0 on the unit square.

    ℓ is linear and homogeneous in the parameters, and f is linear in them.
    """

    is_costly = True
    is_Atom = True  # so that SymPy leaves its insides alone

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return set()

    def bounds(self, bits: int) -> Bounds:
        return _bounds(self, bits)

    def place(self, bits: int) -> list[fmpq]:
        """A member that attains it, or else one whose value has about eleven of its digits."""
        low, high, point = self.bounds(bits)
        return point if low == high or not any(point) else _region(self.args[1]).in_decimals(point)

    def ball(self) -> arb:
        # A caller's precision holds guard bits for its own rounding, and each bit here is a search.
        low, high, _ = self.bounds(max(ctx.prec - 16, 24))
        return arb(low).union(arb(high))

    def _xreplace(self, rule: Any) -> tuple[sp.Expr, bool]:
        return (rule[self], True) if self in rule else (self, False)

    def _eval_subs(self, *args: Any) -> sp.Expr:
        return self

    def _sympystr(self, printer: Any) -> str:
        return f"Supremum({printer._print(self.args[0])}, {printer._print(self.args[1])})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\max_{{c(u,v) \ge 0}} \bigl({printer._print(self.args[0].expr)}\bigr)"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"
