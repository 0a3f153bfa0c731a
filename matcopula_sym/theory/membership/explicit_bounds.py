"""Explicit conditions on either side of an admissible region."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import sympy as sp

from ...calculus.atoms import UNIT, X, terms_expr
from ...calculus.separable import Separable
from ...clock import attempt
from ...errors import MatcopulaError, UndecidedError
from ...exact.conditions import conjunction, negated, relation
from ...exact.provisos import deriving, is_known
from ...exact.roots import simplest_between
from ...exact.scalar import ONE, ZERO, factored_expr, tidy, to_expr
from ...exact.signs import by_value, is_costly, rational_bounds, sign
from ...positivity.cells import value_at
from ...positivity.extremes.on_cells import least
from ...positivity.parameters.edges import HIGHEST_DEGREE, bernstein_values, edge_conditions, written
from ...positivity.parameters.polytope import linear_parts, linear_row, polytope
from ...positivity.parameters.reductions import linearised
from ...positivity.parameters.region import edges_of, patch_matrices
from ...positivity.polynomials.bernstein import to_bernstein
from ...reading.symbols import u, v
from ..model.candidate import Model
from ..model.special_values import cases
from .admissible import shape_parameters, typed_poles
from .implicit import explicit_part, is_explicit
from .regions import admissible_region, set_condition
from .requirements import margin_obstacles
from .shape_sets import shape_set

_EXTREME_SECONDS = 2.0
_MOST_BERNSTEIN_ROWS = 60
_LONGEST_RELATION = 100
_SHARES = (ZERO, ONE, ONE / 2)


def _all_hold(nonnegative: list[Any], zero: list[Any], model: Model) -> sp.Basic:
    rows, fixed = ([linear_row(x, model.parameters) for x in group] for group in (nonnegative, zero))
    others = [written(x) for x, row in zip(nonnegative, rows) if row is None]
    others += [written(x, sp.Eq) for x, row in zip(zero, fixed) if row is None]
    return sp.And(polytope(filter(None, rows), filter(None, fixed), model.parameters), *others)


def _values_at_places(function: Separable) -> Iterator[Any]:
    """At each cell's corners, the middles of its edges and its centre, where it has a limit."""
    for cell in function.cells():
        places = ([side.low + s * (side.high - side.low) for s in _SHARES] for side in (cell.across, cell.up))
        for x, y in product(*places):
            with suppress(MatcopulaError):
                value = value_at(cell, x, y)
                if not any(power.base == 0 for power in to_expr(value).atoms(sp.Pow)):  # it may be infinite
                    yield value


def _needed(model: Model, needs: set[sp.Basic]) -> sp.Basic:
    return conjunction([*needs, *model.needs, typed_poles(model)], model.stated)


def at_places(model: Model) -> sp.Basic:
    """A necessary condition, from the margins and a few values of the density."""

    def of_case(part: Model) -> sp.Basic:
        with deriving(sp.And(part.stated, *part.needs)) as needs:
            zero = [] if shape_parameters(part) else margin_obstacles(part, necessary=True)
            found = _all_hold(list(dict.fromkeys(_values_at_places(part.density.over_atoms()))), zero, part)
        return sp.And(part.stated, sp.Or(negated(_needed(part, needs)), found))

    return sp.Or(*(of_case(part) for _, part in cases(model)))


def _on_edges(model: Model) -> sp.Basic:
    """Edges of a degree that has explicit conditions."""
    if not model.is_plain or next(cases(model))[0] is not sp.true:
        return sp.true
    edges = [edge for matrix in patch_matrices(model.density) for edge in edges_of(matrix)]
    low = [edge for edge in edges if len(bernstein_values(edge)) <= HIGHEST_DEGREE + 1]
    found = edge_conditions(low, model.parameters) if low else None
    return sp.true if found is None else found


def _printable(condition: sp.Basic) -> sp.Basic:
    """Weakened by leaving out what nobody would print."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*map(_printable, condition.args))
    return condition if len(str(condition)) <= _LONGEST_RELATION else sp.true


def necessary_condition(model: Model) -> sp.Basic:
    if is_explicit(region := admissible_region(model)):
        return region
    if len(model.parameters) == 1 and shape_parameters(model):
        return set_condition(shape_set(model)[1], model.parameters[0])
    edges = attempt(_EXTREME_SECONDS, lambda: _on_edges(model))
    parts = [x for own in (at_places(model), edges) if own is not None for x in sp.And.make_args(own)]
    return sp.And(model.stated, *(_printable(part) for part in parts))


def _lower_bound(function: Separable) -> Any:
    """The least value if it is short, else a simple rational just below; `None` if there is none."""
    cells = list(function.cells())
    values = [least(cell).value for cell in cells]
    values += [ZERO] * (len(cells) < math.prod(len(axis.breaks) - 1 for axis in function.axes))
    if any(x is None for x in values):
        return None
    if all(not is_costly(x) and len(str(tidy(x))) < 16 for x in values):
        return min(values, key=by_value)
    low = min(rational_bounds(x, 30)[0] for x in values)
    return simplest_between(low - abs(low) / 1000 - ONE / 10**9, low)


def _term_by_term(model: Model) -> sp.Basic:
    """The least values of the terms sum to at least 0. Each parameter is a term, if they enter linearly."""
    function = model.density.over_atoms()
    weights, matrix = dict(zip(model.parameters, model.parameters)), function.matrix
    if not all(linear_row(x, model.parameters) for x in matrix.entries()):
        matrix, weights = linearised(matrix)
    base, *terms = map(function.with_matrix, linear_parts(matrix, list(weights)))
    if (room := _lower_bound(base)) is None or sign(room) <= 0:
        raise UndecidedError("the family has no positive member to start from")
    losses, signs = [], []
    for weight, term in zip(weights.values(), terms):
        down, up = _lower_bound(term), _lower_bound(term.scaled(-ONE))
        signs += [relation(side * weight, "<=") for side, x in ((1, down), (-1, up)) if x is None]
        a, b = (sp.S.Zero if x is None else -tidy(x) for x in (down, up))
        losses.append(a * sp.Abs(weight) if a == b else sp.Max(a * weight, -b * weight))
    return sp.And(sp.Le(sp.Add(*losses), tidy(room)), *signs)


def _by_bernstein(model: Model) -> sp.Basic:
    tables = map(to_bernstein, patch_matrices(model.density.over_atoms()))
    if len(values := list(dict.fromkeys(x for t in tables for x in t.entries()))) > _MOST_BERNSTEIN_ROWS:
        raise UndecidedError("there are too many Bernstein coefficients to print")
    return _all_hold(values, [], model)


def _is_within_one(atom: sp.Expr) -> bool:
    """Is it in [−1, 1] for X in [0, 1]?"""
    base, power = atom.as_base_exp()
    if atom.is_Mul or (atom.is_Pow and base != X and base != 1 - X):
        fraction = atom.is_Mul or (_is_within_one(base) and is_known(relation(power, ">=")))
        return bool(fraction and (atom.is_Pow or all(map(_is_within_one, atom.args))))
    if base in (X, 1 - X):
        return X not in power.free_symbols and is_known(relation(power, ">="))
    return atom == 1 or isinstance(atom, sp.sin | sp.cos)


def _by_atoms(model: Model) -> sp.Basic:
    """On each cell the constant term outweighs the rest, which are powers and waves of size at most 1."""
    found = []
    for cell in model.density.over_atoms().cells():
        room = sp.S.Zero
        for atoms, c in zip(product(cell.across.atoms, cell.up.atoms), cell.matrix.entries()):
            if all(key is UNIT for key in atoms):
                room += tidy(c)
            elif c and all(_is_within_one(terms_expr({key: ONE})) for key in atoms):
                room -= sp.Abs(factored_expr(c))
            elif c:
                found.append(written(c, sp.Eq))
        found.append(sp.Ge(room, 0))
    return sp.And(*found)


def where_real(formula: sp.Basic) -> sp.Basic:
    """What its roots, logarithms and inverse sines of parameters need."""
    facts = []
    for part in formula.atoms(sp.Pow, sp.log, sp.asin, sp.acos):
        if (inner := part.args[0]).has(u, v) or not inner.free_symbols:
            continue
        if isinstance(part, sp.asin | sp.acos):
            facts += [inner >= -1, inner <= 1]
        elif isinstance(part, sp.log) or not part.exp.is_integer:
            facts.append(inner >= 0 if part.is_Pow and part.exp.is_positive else inner > 0)
    return sp.And(*facts)


def sufficient_condition(model: Model) -> sp.Basic:
    if is_explicit(region := admissible_region(model)):
        return region
    if len(model.parameters) == 1 and shape_parameters(model):
        return set_condition(shape_set(model)[0], model.parameters[0])

    def of_case(part: Model) -> sp.Basic:
        with deriving(sp.And(part.stated, *part.needs)) as needs:
            methods = [] if shape_parameters(part) else [_term_by_term, _by_bernstein]
            tries = (attempt(4 * _EXTREME_SECONDS, partial(method, part)) for method in methods)
            found = next((x for x in tries if x is not None), None)
            found = _by_atoms(part) if found is None else found
            margins = [written(x, sp.Eq) for x in margin_obstacles(part)]
        typed = model.formula.expr if model.formula and not model.formula.expr.has(sp.Piecewise) else found
        is_real = where_real(sp.Tuple(typed, found))
        return sp.And(part.stated, _needed(part, needs), found, is_real, *margins)

    known = explicit_part(region)
    return known if known is not sp.false else sp.Or(*(of_case(part) for _, part in cases(model)))
