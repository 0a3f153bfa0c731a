"""The exact set of values of one parameter for which a function is ≥ 0 on the square."""

from contextlib import suppress
from dataclasses import replace
from functools import reduce
from typing import Any

import sympy as sp
from flint import fmpq

from ...calculus.separable import Cell, Separable
from ...clock import stage
from ...errors import UndecidedError
from ...exact.convert import generator_for, to_number
from ...exact.elimination import degree_in, is_algebraic, simplest_form, univariate
from ...exact.generators import Generator
from ...exact.matrix import Mat
from ...exact.roots import RealRoot, between, gap_samples, rational, real_roots
from ...exact.scalar import ONE, ZERO, generators_of, symbols_of, total
from ...exact.signs import sign
from ..cells import as_product, deciding_cells, free_axes, is_step_function, suits_ranges
from ..extremes.location import holds_by_definition
from ..extremes.on_cells import least, product_extremes
from ..polynomials.factored import factored_patches, unit_patch
from ..polynomials.negative_points import is_positive
from ..polynomials.patches import matrix_of, patches_of, polynomial_of, without_edge_factors
from .critical_values import DegenerateError, parameter_curves, pencil_values, without_content
from .line_sets import (
    EVERYTHING,
    Spans,
    coefficients_of,
    holds,
    intersection,
    union,
    where_nonnegative,
    where_zero,
)
from .located_ends import SHIFTS, SLOPE, field_degree, located_interval
from .member_signs import MemberSigns


def parameter_spans(function: Separable, parameter: sp.Symbol) -> tuple[Spans, list[sp.Expr]]:
    """(a closed set, the poles to take out of it). The parameter must occur in the matrix alone."""
    top, bottom = function.matrix.without_denominators()
    if parameter not in symbols_of([bottom]):
        return _polynomial_spans(function, parameter), []
    sides = [
        intersection(
            _polynomial_spans(function.with_matrix(top.scaled(side)), parameter),
            where_nonnegative(side * bottom, parameter),
        )
        for side in (ONE, -ONE)
    ]
    return union(*sides), [pole for pole, _ in where_zero(bottom, parameter)]


def _polynomial_spans(function: Separable, parameter: sp.Symbol) -> Spans:
    stage("finding the range of the parameter")
    if is_step_function(function):
        parts = [where_nonnegative(entry, parameter) for entry in set(function.coefficients.entries())]
    elif (located := _by_location(function, parameter)) is not None:
        return located
    else:
        parts = [_cell_spans(cell, parameter) for cell in deciding_cells(function)]
    return reduce(intersection, parts, EVERYTHING)


def _as_pencil(matrix: Mat, parameter: sp.Symbol) -> tuple[Mat, Mat, Any] | None:
    """(base, direction, h) if the matrix is base + h(θ)·direction."""
    base, *others = power_matrices(matrix, parameter)
    entries = others[-1].entries()
    pivot, place = next(((x, k) for k, x in enumerate(entries) if x), (ONE, 0))
    direction = others[-1].scaled(1 / pivot)
    weights = [part.entries()[place] for part in others]
    if any(any((part - direction.scaled(w)).entries()) for part, w in zip(others[:-1], weights)):
        return None
    if (field := field_degree(direction)) and field > 1 and field == field_degree(others[-1]):
        # Dividing removed no surd, and would put those of the pivot beside the root that an end is.
        direction, weights = others[-1], [w / pivot for w in weights]
    return base, direction, total(w * to_number(parameter) ** (k + 1) for k, w in enumerate(weights))


def _has_rank_one(matrix: Mat) -> bool:
    rows = [row for row in matrix.rows if any(row)]
    j = next((j for j, x in enumerate(rows[0]) if x), 0) if rows else 0
    return not any(row[j] * a - rows[0][j] * b for row in rows[1:] for a, b in zip(rows[0], row))


def _by_location(function: Separable, parameter: sp.Symbol) -> Spans | None:
    """For base + h(θ)·direction, unless one product or one variable makes it simpler still."""
    try:
        pencil = _as_pencil(function.matrix, parameter)
    except UndecidedError:
        return None
    if pencil is None or not pencil[2] or (patches := factored_patches(function)) is None:
        return None
    base, direction, slope = pencil
    has_waves = any(key.wave for axis in function.axes for _, key in axis.columns)
    if _has_rank_one(direction) and any(suits_ranges(cell) and as_product(cell) for cell in function.cells()):
        return None
    if has_waves and any(len(free_axes(cell)) == 1 for cell in deciding_cells(function)):
        return None
    slopes = located_interval(patches, base, direction)
    return slopes and _preimage(slope, parameter, *slopes[0])


def power_matrices(matrix: Mat, parameter: sp.Symbol) -> list[Mat]:
    """The coefficient matrices of 1, θ, θ², …; at least two."""
    table = [[coefficients_of(entry, parameter) for entry in row] for row in matrix.rows]
    count = max(2, *(len(entry) for row in table for entry in row))
    return [
        Mat([[entry[k] if k < len(entry) else ZERO for entry in row] for row in table]) for k in range(count)
    ]


def _cell_spans(cell: Cell, parameter: sp.Symbol) -> Spans:
    preferred = suits_ranges(cell) or not _is_algebraic_in(cell.matrix, parameter) or patches_of(cell) is None
    if preferred and (spans := _by_ranges(cell, parameter)) is not None:
        return spans
    if (pencil := _as_pencil(cell.matrix, parameter)) is None:
        spans = _by_patches(cell, parameter)
        if spans is None:
            raise UndecidedError(
                f"{parameter} enters non-linearly in a function that is not algebraic; "
                "verify a range with verify(...=Interval(a, b)), or single values with subs"
            )
        return spans
    base, direction, slope = pencil  # solve for the slope, then for θ
    slopes = _by_patches(replace(cell, matrix=base + direction.scaled(to_number(SLOPE))), SLOPE)
    if slopes is None:
        slopes = _by_extremes(replace(cell, matrix=base), replace(cell, matrix=direction))
    return reduce(union, (_preimage(slope, parameter, *span) for span in slopes), [])


def _preimage(value: Any, parameter: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Spans:
    bounds = [side * (value - to_number(end)) for side, end in ((1, low), (-1, high)) if not end.is_infinite]
    return reduce(intersection, (where_nonnegative(bound, parameter) for bound in bounds), EVERYTHING)


def _by_ranges(cell: Cell, parameter: sp.Symbol) -> Spans | None:
    product = as_product(cell)
    if product is None or symbols_of([*product.across.values(), *product.up.values()]):
        return None
    try:
        extremes = product_extremes(cell, product)
        conditions = [
            side * product.scale if extreme.value is None else product.offset + product.scale * extreme.value
            for side, extreme in zip((-1, 1), extremes)
        ]
        if all(extreme.value is None for extreme in extremes):
            conditions.append(product.offset)
        return reduce(intersection, (where_nonnegative(condition, parameter) for condition in conditions))
    except UndecidedError:
        return None


def _positive_member(base: Cell, direction: Cell) -> tuple[fmpq, Cell]:
    for shift in SHIFTS:
        member = replace(base, matrix=base.matrix + direction.matrix.scaled(shift))
        with suppress(UndecidedError):
            if (floor := least(member).value) is not None and sign(floor) > 0:
                return shift, member
    raise UndecidedError(
        "the function is not algebraic, and no parameter value was found at which it is strictly positive; "
        "verify a range with verify(...=Interval(a, b)), or single values with subs"
    )


def _by_extremes(base: Cell, direction: Cell) -> Spans:
    """base + λ·direction ≥ 0, from the extremes of direction over a positive member."""
    shift, member = _positive_member(base, direction) if any(base.matrix.entries()) else (ZERO, None)
    ends = []
    for side in (-ONE, ONE):
        lowest = least(replace(direction, matrix=direction.matrix.scaled(side)), member).value
        if lowest is not None and sign(lowest) >= 0:
            ends.append(rational(side) * sp.oo)
        else:
            ends.append(simplest_form(shift if lowest is None or member is None else shift - side / lowest))
    return [(ends[0], ends[1])]


def _is_algebraic_in(matrix: Mat, parameter: sp.Symbol) -> bool:
    return all(
        g.is_algebraic or g.expr == parameter for entry in matrix.entries() for g in generators_of(entry)
    )


def _by_patches(cell: Cell, parameter: sp.Symbol) -> Spans | None:
    patches = patches_of(cell)
    if patches is None or not all(_is_algebraic_in(patch.matrix, parameter) for patch in patches):
        return None
    return reduce(intersection, (patch_spans(patch.matrix, parameter) for patch in patches))


def patch_spans(matrix: Mat, parameter: sp.Symbol) -> Spans:
    """For a polynomial on the unit square with algebraic coefficients."""
    signs, name = MemberSigns([matrix]), generator_for(parameter).name
    if parameter not in matrix.symbols():
        return EVERYTHING if signs.holds({}) else []
    matrix = without_edge_factors(matrix)
    ring, poly = polynomial_of(matrix)
    linear = degree_in(poly, name) == 1
    if linear and (spans := _located_on_patch(matrix, parameter, signs)) is not None:
        return spans
    if linear and (spans := _positive_pencil(matrix, parameter, signs)) is not None:
        return spans
    stage("projecting onto the parameter")
    roots = real_roots(univariate(curve, name) for curve in parameter_curves(ring, poly))
    samples = gap_samples(roots)
    if linear:
        good = set(signs.convex_run({}, parameter, samples))
    else:
        good = {k for k, sample in enumerate(samples) if signs.holds({parameter: sample})}
    lone = [k for k in range(len(roots)) if not {k, k + 1} & good and not (linear and good)]
    points = [roots[k].as_expr() for k in lone if _holds_alone(signs, parameter, roots[k])]
    runs = [
        (k, next(j for j in range(k, len(samples)) if j + 1 not in good))
        for k in sorted(good)
        if k - 1 not in good
    ]
    return union([_span(roots, *run) for run in runs], [(x, x) for x in points])


def _located_on_patch(matrix: Mat, parameter: sp.Symbol, signs: MemberSigns) -> Spans | None:
    base, direction = power_matrices(matrix, parameter)
    if any(base.entries()):
        return located_interval([unit_patch(matrix.shape)], base, direction)
    low, high = (side * sp.oo if signs.holds({parameter: fmpq(side)}) else sp.S.Zero for side in (-1, 1))
    return [(low, high)]


def _span(roots: list[RealRoot], first_gap: int, last_gap: int) -> tuple[sp.Expr, sp.Expr]:
    low = roots[first_gap - 1].as_expr() if first_gap else -sp.oo
    return low, roots[last_gap].as_expr() if last_gap < len(roots) else sp.oo


def _holds_alone(signs: MemberSigns, parameter: sp.Symbol, root: RealRoot) -> bool:
    """A negative point at a rational close by nearly always serves for the root too."""
    if root.low != root.high and not signs.excludes({parameter: root}):
        close = RealRoot(root.poly, root.low, root.high)
        close.refine(fmpq(1, 2**30))
        signs.holds(
            {parameter: between(*(RealRoot.of_rational(close.low + k * fmpq(1, 2**20)) for k in (-1, 1)))}
        )
    return signs.holds({parameter: root})


def _positive_pencil(matrix: Mat, parameter: sp.Symbol, signs: MemberSigns) -> Spans | None:
    """The quick way for a + θb, valid once some member is positive, apart from a fixed factor."""
    stage("finding critical values")
    ring, poly = polynomial_of(matrix)
    name = generator_for(parameter).name
    core = poly if ring.relations else without_content(poly, name)
    try:
        roots = real_roots(pencil_values(ring, core, name))
    except DegenerateError:
        return None
    samples = gap_samples(roots)
    run = signs.convex_run({}, parameter, samples)
    if not run:
        return None
    inner = samples[run[len(run) // 2]]
    if ring.relations:
        members = [matrix.substitute({parameter: rational(inner)})]
    else:
        members = [matrix_of(ring, side * core.subs({name: inner})) for side in (1, -1)]
    return [_span(roots, run[0], run[-1])] if any(map(is_positive, members)) else None


def holds_at_generator(matrix: Mat, generator: Generator) -> bool:
    """True with a proof. One irrational number acts as a parameter, if that is cheaper than its norm."""
    top, below = matrix.without_denominators()
    collected = top.scaled(fmpq(sign(below))).collect(lambda g: g is generator)
    parts = {monomial[0][1] if monomial else 0: part for monomial, part in collected.items()}
    if (
        not generator.is_algebraic
        and parts.keys() == {0, 1}
        and holds_by_definition(parts[0], parts[1], generator.expr)
    ):
        return True
    if not all(is_algebraic(x) for part in parts.values() for x in part.entries()):
        return False
    pencil = reduce(Mat.__add__, (part.scaled(to_number(SLOPE) ** power) for power, part in parts.items()))
    if parts.keys() == {0, 1}:
        spans = located_interval([unit_patch(matrix.shape)], parts[0], parts[1])
        if spans is None and generator.degree != 2:
            spans = _positive_pencil(pencil, SLOPE, MemberSigns([pencil]))
        try:
            return holds(spans or [], generator.expr)
        except UndecidedError:
            return False
    return 2 * max(parts) < generator.degree and holds(patch_spans(pencil, SLOPE), generator.expr)
