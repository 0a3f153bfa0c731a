"""The admissible region of any family: explicit where some method reaches it, and implicit otherwise."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.relational import Relational

from ...clock import attempt
from ...errors import OutsideDomainError, UndecidedError, UndefinedError
from ...exact.conditions import (
    conjunction,
    implies,
    is_exception,
    negated,
    relation,
)
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.provisos import deriving, domain, require
from ...exact.scalar import denominator, generators_of, symbols_of, tidy, to_expr
from ...positivity.parameters.clauses import readable_relation
from ...positivity.parameters.domain_forms import on_domain
from ...positivity.parameters.edges import edge_conditions, written
from ...positivity.parameters.polytope import corner_values, linear_row, polytope
from ...positivity.parameters.product_range import ShapedRange
from ...positivity.parameters.reductions import linearised, straightened
from ...positivity.parameters.region import (
    FlatRegionError,
)
from ..model.candidate import Model
from ..model.members import restricted, substituted
from ..model.special_values import cases, equations, left_out, open_orders
from .admissible import (
    Solution,
    faces_of,
    general,
    is_linear,
    planar_region,
    shape_parameters,
    solve_one,
    typed_poles,
)
from .implicit import implicit_region, is_explicit
from .one_term import one_term_range, shape_domain
from .requirements import has_uniform_margins, judge, margin_obstacles, membership
from .shape_sets import shape_set
from .stretches import Stretch

_TIDYING_SECONDS = 1.0


def admissible_region(model: Model) -> sp.Basic:
    """Exact at every value: where the explicit form needs a condition, the implicit one covers the rest."""
    with deriving(model.stated) as needs:
        try:
            if regions := _by_order_of_breaks(model):
                return sp.Or(*regions)
            region = explicit_region(model)
        except UndecidedError:
            if not model.parameters:
                raise
            return sp.And(model.stated, implicit_region(model))
    if (needed := conjunction(needs, model.stated)) is sp.true:
        return region
    return sp.Or(sp.And(needed, region), sp.And(model.stated, negated(needed), implicit_region(model)))


def _by_order_of_breaks(model: Model) -> list[sp.Basic]:
    """A model holds one order of its moving break points, so each other order is a family of its own."""
    orders, inside = open_orders(model, model.needs)
    if not orders or not implies(model.stated, inside) or implies(model.stated, test := orders[0]):
        return []
    return [admissible_region(restricted(model, side)) for side in (test, negated(test))]


def explicit_region(model: Model) -> sp.Basic:
    """It holds under what it requires."""
    parameters = model.parameters
    if not parameters:
        return model.stated if judge(membership(model)) else sp.false
    if len(parameters) == 1:
        shared = (part for part in sp.And.make_args(model.stated) if part.free_symbols != set(parameters))
        return sp.And(_on_one_axis(model, parameters[0]), *shared)
    return sp.Or(*(_region_of_case(part) for _, part in cases(model)))


def set_condition(values: sp.Set, parameter: sp.Symbol) -> sp.Basic:
    if isinstance(values, sp.Interval):
        return Stretch(*values.args[:2], *map(bool, values.args[2:])).condition(parameter)
    if isinstance(values, sp.Union | sp.Intersection):
        join = sp.Or if values.is_Union else sp.And
        return join(*(set_condition(part, parameter) for part in values.args))
    return values.as_relational(parameter) if values.is_FiniteSet else values.contains(parameter)


def _on_one_axis(model: Model, parameter: sp.Symbol) -> sp.Basic:
    try:
        return _as_condition(solve_one(membership, model), parameter)
    except UndecidedError:
        if not shape_parameters(model) or (sets := shape_set(model))[0] != sets[1]:
            raise
        return set_condition(sets[0], parameter)


def one_parameter_set(model: Model) -> sp.Set:
    """Of a shape whose set is not found exactly: the members of a certified outer set."""
    try:
        return solve_one(membership, model).as_set()
    except UndecidedError:
        if not shape_parameters(model):
            raise
    inner, outer = shape_set(model)
    return inner if inner == outer else sp.ConditionSet(model.parameters[0], implicit_region(model), outer)


def shaped_solution(model: Model, parameter: sp.Symbol | None = None) -> tuple[sp.Symbol, ShapedRange] | None:
    """A parameter that multiplies the family's one term, and its range."""
    if next(cases(model))[0] is sp.true:
        for candidate in [parameter] if parameter else _weights_first(model):
            if (found := one_term_range(model, candidate)) is not None:
                shapes = shape_domain(model, candidate).narrowed(found.condition)
                low, high = (_cancelled(on_domain(end, shapes)) for end in found[:2])
                return candidate, found._replace(low=low, high=high)
    return None


def _cancelled(end: sp.Expr) -> sp.Expr:
    """With each rational function in it factored, where that is shorter."""
    if not end.args or not end.free_symbols or end.func not in (sp.Add, sp.Mul, sp.Pow, sp.Min, sp.Max):
        return end
    if end.is_rational_function():
        return min(end, sp.factor(end), key=sp.count_ops)
    return end.func(*map(_cancelled, end.args), **{"evaluate": False} if end.func in (sp.Min, sp.Max) else {})


def _weights_first(model: Model) -> list[sp.Symbol]:
    free = (s for s in model.parameters if s not in shape_parameters(model))
    return sorted(free, key=lambda s: s in model.stated.free_symbols)


def shaped_interval(found: ShapedRange, parameter: sp.Symbol, stated: sp.Basic) -> sp.Set:
    interval = sp.Basic.__new__(sp.Interval, found.low, found.high, sp.false, sp.false)
    own = sp.And(*(part for part in sp.And.make_args(stated) if parameter in part.free_symbols))
    return interval if own is sp.true else sp.ConditionSet(parameter, own, interval)


def admissible_set(model: Model, parameter: sp.Symbol) -> sp.Set:
    if len(model.parameters) == 1:
        return one_parameter_set(model)
    prefers_ends = shape_parameters(model) or not is_explicit(admissible_region(model))
    if prefers_ends and (found := shaped_solution(model, parameter)) is not None:
        return shaped_interval(found[1], parameter, model.stated)
    return sp.ConditionSet(parameter, admissible_region(model), sp.S.Reals)


def _as_condition(solution: Solution, parameter: sp.Symbol) -> sp.Basic:
    spans = sp.Or(*(Stretch(*span).condition(parameter) for span in solution.spans))
    whole = sp.Contains(parameter, sp.S.Integers) if solution.whole else sp.true
    return sp.And(spans, whole, *(sp.Ne(parameter, x) for x in solution.holes))


def _with_fixed(model: Model, parameter: sp.Symbol, value: sp.Expr) -> sp.Basic:
    try:
        rest = explicit_region(substituted(model, {parameter: value}))
    except (UndefinedError, OutsideDomainError):
        return sp.false
    return sp.And(sp.Eq(parameter, value, evaluate=False), rest)


def _on_line(model: Model, row: list) -> sp.Basic:
    """The part of the region where constant + Σ coefficient·parameter = 0."""
    k = max(k for k, c in enumerate(row) if c)
    if k == 0:
        return sp.false
    rest = row[0] + sum(c * to_number(s) for c, s in zip(row[1:k], model.parameters))
    return _with_fixed(model, model.parameters[k - 1], tidy(-rest / row[k]))


def _without_repeats(region: sp.Basic, stated: sp.Basic) -> sp.Basic:
    return sp.And(region, *(part for part in sp.And.make_args(stated) if not implies(region, part)))


def _region_by_kind(model: Model) -> sp.Basic:
    if shape_parameters(model):
        return _region_with_shapes(model)
    try:
        return _region_in_general(general(model))
    except UndecidedError:
        if (region := _region_of_one_term(model)) is None:
            raise
        return region


def _region_of_one_term(model: Model) -> sp.Basic | None:
    if (found := shaped_solution(model)) is None:
        return None
    parameter, (low, high, *_) = found
    return sp.And(sp.Ge(parameter, low, evaluate=False), sp.Le(parameter, high, evaluate=False))


def _region_of_case(model: Model) -> sp.Basic:
    with deriving() as needs:
        region = _region_by_kind(model)
    require(sp.And(*(x for x in needs if not (is_exception(x) and x in model.needs))))  # those follow below
    special = list(left_out([*model.needs, typed_poles(model)], model.stated))
    region = sp.And(_without_repeats(region, model.stated), *(exception for exception, _ in special))
    for _, values in special:
        with suppress(UndefinedError, OutsideDomainError):
            region = sp.Or(region, sp.And(equations(values), explicit_region(substituted(model, values))))
    return region


def _region_with_shapes(model: Model) -> sp.Basic:
    if (region := _region_of_one_term(model)) is not None:
        return region
    with deriving(sp.And(model.stated, *model.needs)):
        uniform = has_uniform_margins(model)
        if not uniform or (corners := corner_values(model.density.over_atoms())) is None:
            raise UndecidedError("a parameter shapes the functions themselves")
        return conjunction((relation(to_expr(x), ">=") for x in corners), domain())


def _region_in_general(model: Model) -> sp.Basic:
    model = replace(model, needs=frozenset())
    if len(parameters := model.parameters) < 2:
        return explicit_region(model)
    obstacles = margin_obstacles(model, necessary=True)
    lines = [linear_row(value, parameters) for value in obstacles]
    corners = corner_values(straightened(model.density.over_atoms()))
    if corners is not None and not symbols_of(map(denominator, corners + obstacles)):
        rows = [linear_row(value, parameters) for value in corners]
        if all(rows) and all(lines):
            return polytope(filter(None, rows), filter(None, lines), parameters)
        return sp.And(*map(written, corners), *(written(x, sp.Eq) for x in obstacles))
    if not all(lines):
        raise UndecidedError("the margins restrict the parameters non-linearly")
    if row := next((row for row in lines if row and not Mat([row]).is_zero()), None):
        return _on_line(model, row)
    if not is_linear(model):
        return _through_linear_parameters(model)
    try:
        return _linear_region(model)
    except UndecidedError:
        if not _has_fewer_or_plainer_parameters(model):
            raise
        return _through_linear_parameters(model)


def _has_fewer_or_plainer_parameters(model: Model) -> bool:
    matrix, meanings = linearised(model.matrix)
    surplus = {g for x in model.matrix.entries() for g in generators_of(x) if not g.symbols} - {
        g for x in matrix.entries() for g in generators_of(x)
    }
    return len(meanings) < len(model.parameters) or any(not g.is_algebraic for g in surplus)


def _through_linear_parameters(model: Model) -> sp.Basic:
    """The preimage of the region of a linear family."""
    matrix, meanings = linearised(model.matrix)
    linear = Model(model.frame, matrix)
    if not is_linear(linear):
        raise UndecidedError("parameters scale the functions of the basis")

    def restored(test: Relational) -> sp.Basic:
        gap = tidy(to_number((test.lhs - test.rhs).xreplace(meanings)))
        if gap.has(sp.sin, sp.cos):
            gap = attempt(_TIDYING_SECONDS, lambda: sp.trigsimp(gap)) or gap
        if not gap.free_symbols:
            return relation(gap, test.rel_op)
        return readable_relation(sp.expand_mul(gap, deep=False), test.func)

    region = explicit_region(linear)
    return region.xreplace({test: restored(test) for test in region.atoms(Relational)})


def _linear_region(model: Model) -> sp.Basic:
    faces = faces_of(model.frame, model.matrix)
    on_edges = faces and all(min(face.shape) == 1 for face in faces)
    if on_edges and (found := edge_conditions(faces, model.parameters)) is not None:
        is_long = len(model.parameters) == 2 and found.has(sp.Or)
        traced = attempt(_TIDYING_SECONDS, lambda: planar_region(model).condition()) if is_long else None
        return found if traced is None else min(found, traced, key=lambda region: len(str(region)))
    try:
        return planar_region(model).condition()
    except FlatRegionError as flat:
        return _flat_region(model, flat)


def _flat_region(model: Model, flat: FlatRegionError) -> sp.Basic:
    """A segment that is not vertical spans a gap between the roots; anything else lies over one root."""
    first = model.parameters[0]
    if any(explicit_region(substituted(model, {first: at})) is not sp.false for at in flat.gap_points()):
        for row in filter(None, (linear_row(line, model.parameters) for line in flat.line_values())):
            found = _on_line(model, row)
            if found is not sp.false and len(found.atoms(sp.Eq)) == 1:
                return found
        raise flat
    return sp.Or(*(_with_fixed(model, first, root.as_expr()) for root in flat.roots))
