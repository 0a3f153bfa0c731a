"""The parameter values for which a question's answer is yes."""

import warnings
from functools import reduce
from typing import NamedTuple

import sympy as sp

from ..errors import AssumptionWarning, InputError, UndecidedError, UndefinedError
from ..exact.convert import to_number
from ..exact.matrix import Mat
from ..exact.scalar import denominator, numerator, symbols_of, tidy, to_expr
from ..notation.printing import readable
from ..positivity.clauses import readable_relation
from ..positivity.pencil import parameter_spans
from ..positivity.polytope import corner_values, linear_row, polytope
from ..positivity.region import FlatRegionError, Region, region_of
from ..positivity.shapes import ShapedRange, shaped_range
from ..positivity.spans import EVERYTHING, Spans, as_set, holds, intersection, order, where_zero
from .construction import substituted
from .model import Model
from .questions import Asker, judge, membership

_OTHER_WAYS = (
    "check a box with verify(a=Interval(...), b=Interval(...)), "
    "or take a slice with subs and use admissible_set"
)


class Solution(NamedTuple):
    """A closed set of one parameter, less some poles."""

    spans: Spans
    holes: list[sp.Expr]

    def as_set(self) -> sp.Set:
        return as_set(self.spans, self.holes)

    def holds(self, value: sp.Expr) -> bool:
        return holds(self.spans, value) and all(order(value, hole) for hole in self.holes)


def shape_parameters(model: Model) -> set[sp.Symbol]:
    """Those in exponents, rates and the like."""
    parts = [model.density, *([model.residual] if model.residual else [])]
    return set().union(*(part.over_atoms().shape_symbols() for part in parts if part.shape_symbols()))


def solve_one(ask: Asker, model: Model) -> Solution:
    (parameter,) = model.parameters
    if shape_parameters(model):
        raise UndecidedError(
            f"{parameter} shapes the functions themselves, so its set cannot be derived; "
            "verify single values with subs"
        )
    question = ask(model)
    obstacles = [value for identity in question.identities for value in identity.obstacles()]
    spans = reduce(intersection, (where_zero(numerator(value), parameter) for value in obstacles), EVERYTHING)
    holes = [pole for value in obstacles for pole, _ in where_zero(denominator(value), parameter)]
    if spans != EVERYTHING:
        return Solution([span for span in spans if _holds_at(ask, model, {parameter: span[0]})], holes)
    for inequality in question.inequalities:
        own, poles = parameter_spans(inequality.function.over_atoms(), parameter)
        spans, holes = intersection(spans, own), holes + poles
    return Solution(spans, holes)


def _holds_at(ask: Asker, model: Model, values: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        member = substituted(model, values)
    except UndefinedError:  # a pole
        return False
    return bool(judge(ask(member)))


def chosen_parameter(model: Model, named: sp.Symbol | None) -> sp.Symbol:
    if named is not None:
        return named
    if not model.parameters:
        raise InputError("there is no parameter, so there is no admissible set; use verify()")
    if len(model.parameters) > 1:
        raise InputError(
            f"there are several parameters ({', '.join(map(str, model.parameters))}); "
            "use admissible_region(), "
            "name one of them, or set the others with subs"
        )
    return model.parameters[0]


def shaped_solution(model: Model, parameter: sp.Symbol) -> ShapedRange | None:
    if parameter in shape_parameters(model) or any(i.obstacles() for i in membership(model).identities):
        return None
    return shaped_range(model.density, parameter, [s for s in model.parameters if s != parameter])


def shaped_interval(found: ShapedRange) -> sp.Set:
    return sp.Basic.__new__(sp.Interval, found.low, found.high, sp.false, sp.false)


def admissible_set(model: Model, parameter: sp.Symbol) -> sp.Set:
    if len(model.parameters) == 1:
        return solve_one(membership, model).as_set()
    if not shape_parameters(model):
        try:
            return sp.ConditionSet(parameter, admissible_region(model), sp.S.Reals)
        except UndecidedError:
            if shaped_solution(model, parameter) is None:
                raise
    if (found := shaped_solution(model, parameter)) is None:
        raise UndecidedError(
            f"the range of {parameter} is found as a formula in other parameters only for one-term families "
            "with simple extremes; set the others with subs"
        )
    if found.condition is not sp.true:
        warnings.warn(f"this range holds for {readable(found.condition)}", AssumptionWarning, stacklevel=5)
    return shaped_interval(found)


def _as_condition(solution: Solution, parameter: sp.Symbol) -> sp.Basic:
    def within(low: sp.Expr, high: sp.Expr) -> sp.Basic:
        bounds = [(sp.Eq, low)] if low == high else [(sp.Ge, low), (sp.Le, high)]
        return sp.And(*(kind(parameter, end, evaluate=False) for kind, end in bounds if not end.is_infinite))

    return sp.And(
        sp.Or(*(within(*span) for span in solution.spans)), *(sp.Ne(parameter, x) for x in solution.holes)
    )


def _with_fixed(model: Model, parameter: sp.Symbol, value: sp.Expr) -> sp.Basic:
    rest = admissible_region(substituted(model, {parameter: value}))
    return sp.And(sp.Eq(parameter, value, evaluate=False), rest)


def _on_line(model: Model, row: list) -> sp.Basic:
    """The part of the region where constant + Σ coefficient·parameter = 0."""
    k = max(k for k, c in enumerate(row) if c)
    if k == 0:
        return sp.false
    rest = row[0] + sum(c * to_number(s) for c, s in zip(row[1:k], model.parameters))
    return _with_fixed(model, model.parameters[k - 1], tidy(-rest / row[k]))


def planar_region(model: Model) -> Region:
    """For two parameters that enter linearly and leave the margins alone."""
    density = model.density.over_atoms()
    linear = all(linear_row(entry, model.parameters) for entry in density.matrix.entries())
    if len(model.parameters) != 2 or not linear or shape_parameters(model):
        raise UndecidedError(f"an exact region needs two parameters that enter linearly; {_OTHER_WAYS}")
    try:
        return region_of(density, *model.parameters)
    except FlatRegionError:
        raise
    except UndecidedError as error:
        raise UndecidedError(f"{error}; {_OTHER_WAYS}") from None


def admissible_region(model: Model) -> sp.Basic:
    parameters = model.parameters
    if not parameters:
        return sp.true if judge(membership(model)) else sp.false
    if len(parameters) == 1:
        return _as_condition(solve_one(membership, model), parameters[0])
    if shape_parameters(model):
        raise UndecidedError(f"a parameter shapes the functions themselves; {_OTHER_WAYS}")
    obstacles = [value for identity in membership(model).identities for value in identity.obstacles()]
    equations = [linear_row(value, parameters) for value in obstacles]
    corners = corner_values(model.density.over_atoms())
    if corners is not None and not symbols_of(map(denominator, corners + obstacles)):
        rows = [linear_row(value, parameters) for value in corners]
        if all(rows) and all(equations):
            return polytope(filter(None, rows), filter(None, equations), parameters)
        pairs = [(value, kind) for kind, values in ((sp.Ge, corners), (sp.Eq, obstacles)) for value in values]
        return sp.And(
            *(
                readable_relation(to_expr(x), kind) if symbols_of([x]) else kind(to_expr(x), 0)
                for x, kind in pairs
            )
        )
    if not all(equations):
        raise UndecidedError(f"the margins restrict the parameters non-linearly; {_OTHER_WAYS}")
    if row := next((row for row in equations if row and not Mat([row]).is_zero()), None):
        return _on_line(model, row)
    try:
        return planar_region(model).condition()
    except FlatRegionError as flat:
        return _flat_region(model, flat)


def _flat_region(model: Model, flat: FlatRegionError) -> sp.Basic:
    """A segment that is not vertical spans a gap between the roots; anything else lies over one root."""
    first = model.parameters[0]
    if any(admissible_region(substituted(model, {first: at})) is not sp.false for at in flat.gap_points()):
        for row in filter(None, (linear_row(line, model.parameters) for line in flat.line_values())):
            found = _on_line(model, row)
            if found is not sp.false and len(found.atoms(sp.Eq)) == 1:
                return found
        raise flat
    return sp.Or(*(_with_fixed(model, first, root.as_expr()) for root in flat.roots))
