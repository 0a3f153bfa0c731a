"""Is a sum of products ≥ 0 almost everywhere on the square? Each cell takes the first method that works."""

from dataclasses import replace
from functools import partial

import sympy as sp
from flint import arb, fmpq

from ...calculus.limits_at_points import UnboundedError
from ...calculus.separable import Cell, Separable
from ...clock import stage
from ...errors import UndecidedError
from ...exact.matrix import Mat
from ...exact.roots import exact_value, rational
from ...exact.scalar import ZERO, Scalar, generators_of, to_expr
from ...exact.signs import is_costly, rational_inside, sign
from ...numerics.branch_and_bound import Search, middle_of
from ...numerics.minimum import Minimum
from ...precision import working_bits
from ..cells import (
    as_product,
    cell_expr,
    deciding_cells,
    ends,
    free_axes,
    is_step_function,
    restricted,
    suits_ranges,
)
from ..extremes.on_cells import domain_of, falls_without_bound, place_in, product_extremes
from ..outcome import Outcome, unfinished
from ..parameters.one_parameter import holds_at_generator
from ..polynomials.negative_points import Finding, by_patient_subdivision, by_regions, by_subdivision
from ..polynomials.patches import Patch, patches_of
from .witness import simple_witness

STEPS = "the value on each cell"
RANGES = "the ranges of f and g in a + b·f(u)·g(v)"
BALLS = "ball arithmetic with branch and bound"
CRITICAL_VALUES = "exact critical values"
_HIGHEST_PLAIN_DEGREE = 60
# (bits, boxes): the second round is for minima too small for the first one's precision.
_ROUNDS = ((192, 12_000), (1536, 12_000))


def nonnegative(function: Separable) -> Outcome:
    """For a function with no parameter. A refutation has a simple point and the exact value there."""
    if is_step_function(function):
        return _on_steps(function)
    cells = deciding_cells(function)
    outcome = _all_of(cells)
    if cells and len(free_axes(cells[0])) == 1:
        return replace(outcome, method=f"reduction to one variable, then {outcome.method}")
    return outcome


def _on_steps(function: Separable) -> Outcome:
    entries = function.coefficients.entries()
    if function.coefficients.rational is not None:
        negative = entries.index(min(entries)) if entries and min(entries) < 0 else None
    else:
        negative = next((k for k, entry in enumerate(entries) if sign(entry) < 0), None)
    if negative is None:
        return Outcome(True, STEPS)
    columns = divmod(negative, function.coefficients.shape[1])
    cells = [(axis.breaks, axis.columns[column][0]) for axis, column in zip(function.axes, columns)]
    x, y = (rational(rational_inside(breaks[k], breaks[k + 1])) for breaks, k in cells)
    return Outcome(False, STEPS, (x, y), to_expr(entries[negative]))


def _all_of(cells: list[Cell]) -> Outcome:
    outcomes = []
    for cell in cells:
        outcomes.append(_on_cell(cell))
        if outcomes[-1].holds is False:
            return outcomes[-1]
    if open_ones := [outcome for outcome in outcomes if outcome.holds is None]:
        return _weakest(open_ones)
    return Outcome(True, "; ".join(dict.fromkeys(outcome.method for outcome in outcomes)) or STEPS)


def _weakest(outcomes: list[Outcome]) -> Outcome:
    return min(outcomes, key=lambda outcome: outcome.enclosure[0] if outcome.enclosure else -sp.oo)


def _on_cell(cell: Cell) -> Outcome:
    degree = max(key.degree or 0 for side in (cell.across, cell.up) for key in side.atoms)
    if degree > _HIGHEST_PLAIN_DEGREE and suits_ranges(cell) and (ranged := _by_ranges(cell)):
        return ranged
    patches = patches_of(cell)
    if patches is None and len(free_axes(cell)) == 1:
        outcome = _by_balls(cell)
        return (outcome.holds is None and _by_ranges(cell)) or outcome
    if patches is None:
        return _by_ranges(cell) or _by_balls(cell)
    methods: list[str] = []
    for patch in patches:
        found = by_subdivision(patch.matrix)
        if found is None and not methods and suits_ranges(cell) and (ranged := _by_ranges(cell)):
            return ranged
        found = found or _by_algebra(patch)
        if found is None:
            return _by_ranges(cell) or _by_balls(cell)
        if found.point is not None:
            return simple_witness(cell, patch.place(found.point), found.method)
        methods.append(found.method)
    return Outcome(True, "; ".join(dict.fromkeys(methods)))


def _by_algebra(patch: Patch) -> Finding | None:
    """An end of an admissible set makes a polynomial touch zero, where subdivision never ends."""
    generators = {g for entry in patch.matrix.entries() for g in generators_of(entry)}
    ends = [g for g in generators if isinstance(g.expr, sp.CRootOf) or g.expr.has(Minimum)]
    if len(ends) == 1 and holds_at_generator(patch.matrix, *ends):
        return Finding(None, CRITICAL_VALUES)
    if found := by_patient_subdivision(patch.matrix):
        return found
    if len(generators) == 1 and not ends and holds_at_generator(patch.matrix, *generators):
        return Finding(None, CRITICAL_VALUES)
    return by_regions(patch.matrix)


def _by_ranges(cell: Cell) -> Outcome | None:
    if (product := as_product(cell)) is None:
        return None
    try:
        side = sign(product.scale)
        worst = product_extremes(cell, product)[side < 0]
        if worst.value is not None and sign(product.offset + product.scale * worst.value) >= 0:
            return Outcome(True, RANGES)
        return simple_witness(cell, worst.place, RANGES)
    except UndecidedError:
        return None


def _by_balls(cell: Cell) -> Outcome:
    """The edges first, exactly; a negative minimum can then only be at a critical point inside."""
    if not free_axes(cell):
        return _at_corner(cell)
    edges = []
    for axis, end in ends(cell):
        try:
            edges.append(_on_cell(restricted(cell, axis, end)))
        except UnboundedError as error:
            if place := falls_without_bound(cell, axis, end):
                return simple_witness(cell, place, "the limit at a singular edge")
            edges.append(Outcome(True if len(free_axes(cell)) == 1 and error.direction > 0 else None, BALLS))
        except UndecidedError:
            edges.append(Outcome(None, BALLS))
        if edges[-1].holds is False and (place := edges[-1].place):
            return simple_witness(cell, place, edges[-1].method)
    return _inside(cell, all(edge.holds for edge in edges))


def _at_corner(cell: Cell) -> Outcome:
    value = cell.matrix[0, 0]
    try:
        return Outcome(sign(value) >= 0, "the value at a corner", place_in(cell, []), to_expr(value))
    except UndecidedError:
        return Outcome(None, BALLS)


def _inside(cell: Cell, edges_hold: bool) -> Outcome:
    stage("bounding the function with ball arithmetic")
    costly = any(isinstance(entry, Scalar) and is_costly(entry) for entry in cell.matrix.entries())
    outcome = Outcome(None, BALLS)
    for bits, most_boxes in ((128, 4000),) if costly else _ROUNDS:
        with working_bits(bits):
            search = Search(_expression(cell), domain_of(cell), ZERO if edges_hold else None)
            if (waiting := unfinished.get()) is not None:
                waiting[:] = [partial(_so_far, cell, search)]
            finished = search.run(partial(_is_settled, search), most_boxes)
            if search.upper < 0 or search.exact_place:
                return simple_witness(cell, place_in(cell, list(search.exact_place) or search.place), BALLS)
            if finished and (edges_hold or search.boxes):
                return Outcome(True, BALLS)
            outcome = _so_far(cell, search)
            if not search.boxes or not search.upper - search.lower < arb(2) ** (40 - bits):
                break
    return outcome


def _expression(cell: Cell) -> sp.Expr:
    if cell.matrix.rational is not None or not any(map(is_costly, cell.matrix.entries())):
        return cell_expr(cell)
    # Row reduction would divide by numbers that are known only roughly.
    rows = Mat.identity(cell.matrix.shape[0]).rows
    single = (Mat.column(unit) @ Mat([row]) for unit, row in zip(rows, cell.matrix.rows))
    return sp.Add(*(cell_expr(replace(cell, matrix=matrix)) for matrix in single))


def _is_settled(search: Search) -> bool:
    return search.upper < 0 or search.lower >= 0


def _short(bound: arb, up: bool) -> sp.Expr:
    """Rounded outwards to three significant digits."""
    if not bound.is_finite():
        return sp.oo if up else -sp.oo
    value = exact_value(bound)
    unit = fmpq(10) ** ((value.p.bit_length() - value.q.bit_length()) * 3 // 10 - 2)
    return rational(((value / unit).ceil() if up else (value / unit).floor()) * unit)


def _so_far(cell: Cell, search: Search) -> Outcome:
    if not search.boxes:
        return Outcome(None, BALLS)
    near = [exact_value(middle_of(side)) for side in search.boxes[0][2]]
    place = place_in(cell, [fmpq((x * 10**6).round(), 10**6) for x in near])
    low = min(search.lower, arb(0))
    return Outcome(None, BALLS, place, enclosure=(_short(low, False), _short(search.upper, True)))
