"""Judging a question on a whole range or box of parameter values."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise, product
from typing import TypeAlias

import sympy as sp
from flint import arb, fmpq
from sympy.core.relational import Relational

from ...calculus.limits_at_points import ENTIRE
from ...errors import InputError, MatcopulaError, UndecidedError, UndefinedError
from ...exact.balls import ball
from ...exact.conditions import SIGNS, at_values, points_in
from ...exact.convert import renamed
from ...exact.matrix import Mat
from ...exact.roots import exact_value, rational
from ...exact.scalar import total
from ...numerics.intervals import Range, RangeCompiler
from ...positivity.parameters.line_sets import order
from ...positivity.parameters.one_parameter import power_matrices
from ...positivity.sign.decide import nonnegative
from ...precision import working_bits
from ...printing.text import point_text
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.cross_checks import confirmed
from ..model.members import substituted
from .admissible import Solution, parameter_parts, shape_parameters, solve_one
from .requirements import Asker, Question, judge, membership
from .stretches import Stretch, is_whole

_MOST_BOXES = 300
_MOST_VERTEX_PARAMETERS = 12
_MOST_SAMPLES = 200
Values: TypeAlias = dict[sp.Symbol, sp.Expr]


Box: TypeAlias = Mapping[sp.Symbol, Stretch]


def judge_member(ask: Asker, model: Model) -> Verdict:
    """For a model with no parameter."""
    verdict = judge(ask(model))
    return confirmed(verdict, model) if ask is membership else verdict


def judge_at(ask: Asker, model: Model, values: Values) -> Verdict:
    """A refutation's witness gains the parameter values."""
    named = {symbol.name: value for symbol, value in values.items()}
    try:
        member = substituted(model, values)
    except UndefinedError as error:
        return Verdict("refuted", f"at {point_text(named)}, {error}", "substitution", named)
    except InputError as error:  # beyond our methods, which says nothing of the family
        return Verdict("undecided", f"at {point_text(named)}, {error}", "substitution")
    verdict = judge_member(ask, member)
    if verdict.status == "proved" or not named:
        return verdict
    witness = {**named, **(verdict.witness or {})} if verdict.status == "refuted" else None
    return replace(verdict, reason=f"at {point_text(named)}, {verdict.reason}", witness=witness)


def value_outside(stretch: Stretch, solution: Solution) -> sp.Expr | None:
    """A value of the stretch that the solution lacks."""
    inner = [x for span in solution.spans for x in span if order(stretch.low, x) < 0 < order(stretch.high, x)]
    gaps = (Stretch(a, b) for a, b in pairwise([stretch.low, *inner, stretch.high]) if order(a, b))
    points = [stretch.low, stretch.high, *(gap.middle for gap in gaps), *solution.holes]
    return next((x for x in points if not x.is_infinite and stretch.holds(x) and not solution.holds(x)), None)


def _degrees(question: Question, box: Box) -> dict[sp.Symbol, float]:
    """In each parameter; infinite where it does not enter as a polynomial."""
    matrices = [inequality.function.over_atoms().matrix for inequality in question.inequalities]
    matrices += [Mat([values]) for identity in question.identities if (values := identity.obstacles())]
    degrees: dict[sp.Symbol, float] = {}
    for parameter in box:
        try:
            degrees[parameter] = max((len(power_matrices(m, parameter)) - 1 for m in matrices), default=1)
        except UndecidedError:
            degrees[parameter] = math.inf
    return degrees


def judge_on_box(ask: Asker, model: Model, box: Box) -> Verdict:
    """Every parameter has a stretch of positive length."""
    if not box:
        return judge_member(ask, model)
    if shape_parameters(model):
        return by_sampling(ask, model, box, "a parameter shapes the functions themselves")
    question = ask(model)
    degrees = _degrees(question, box)
    linear = [s for s in box if degrees[s] == 1 and box[s].is_bounded]
    try:
        if len(box) - len(linear) <= 1 and len(linear) <= _MOST_VERTEX_PARAMETERS:
            return _at_vertices(ask, model, box, linear, question.statement)
    except UndecidedError:
        pass  # the exact set of the non-linear parameter is out of reach
    polynomial = all(degrees[s] < math.inf and box[s].is_bounded for s in box)
    if polynomial and not any(identity.obstacles() for identity in question.identities):
        return _by_subdivision(ask, model, box, question)
    return _by_enclosing(ask, model, box) or by_sampling(ask, model, box, "no method covers this box")


def reach(expr: sp.Expr, box: Box) -> Stretch:
    """A stretch that holds every value of the expression on the box."""
    if expr in box:
        return box[expr]
    if expr.func in (sp.exp, sp.atan, sp.asinh, sp.erf) and (line := expr.args[0]).as_coeff_Mul()[1] in box:
        scale, parameter = line.as_coeff_Mul()
        low, high = (expr.func(scale * end) for end in box[parameter][:2][:: 1 if scale > 0 else -1])
        return Stretch(low, high, low.is_infinite, high.is_infinite)
    with working_bits(64):
        sides = [
            Range.around(*(arb(float(end)) if end.is_infinite else ball(end) for end in side[:2]))
            for side in box.values()
        ]
        found = RangeCompiler(list(box))(expr)(sides)
    low, high = (
        rational(exact_value(x)) if x.is_finite() else side * sp.oo for x, side in zip(found, (-1, 1))
    )
    return Stretch(low, high, low.is_infinite, high.is_infinite)


def _by_enclosing(ask: Asker, model: Model, box: Box) -> Verdict | None:
    """sin θ and its like act as parameters of their own. That only adds members, so a proof stands."""
    inner = parameter_parts(model)
    if model.strays or all(expr.is_Symbol for expr in inner):
        return None
    if not all(expr.is_Symbol or is_defined_everywhere(expr) for expr in inner):
        return None
    fresh = {expr: sp.Symbol(f"({expr})", real=True) for expr in inner}
    try:
        matrix = model.matrix.map(lambda x: renamed(x, fresh))
        verdict = judge_on_box(ask, Model(model.frame, matrix), {fresh[x]: reach(x, box) for x in inner})
    except UndecidedError:
        return None
    if verdict.status != "proved":
        return None
    return replace(verdict, method=f"the range of {', '.join(sorted(map(str, inner)))}; {verdict.method}")


def is_defined_everywhere(expr: sp.Expr) -> bool:
    if expr.is_Pow and (expr.base.is_positive or (expr.exp.is_Integer and expr.exp > 0)):
        return all(map(is_defined_everywhere, expr.args))
    kinds = (sp.Add, sp.Mul, sp.Abs, sp.Min, sp.Max, *ENTIRE)
    is_entire = issubclass(type(expr), kinds) and all(map(is_defined_everywhere, expr.args))
    return bool(expr.is_Symbol or expr.is_number or is_entire)


def _at_vertices(ask: Asker, model: Model, box: Box, linear: list[sp.Symbol], statement: str) -> Verdict:
    """Linear conditions hold on an interval if they hold at its ends."""
    other = next((s for s in box if s not in linear), None)
    methods, doubt = [], None
    for ends in product(*(box[s][:2] for s in linear)):
        vertex = dict(zip(linear, ends))
        if other is not None:
            edge = substituted(model, vertex)
            outside = (
                value_outside(box[other], solve_one(ask, edge)) if edge.parameters else box[other].middle
            )
            if outside is None:
                methods.append(f"the exact set of {other}")
                continue
            vertex[other] = outside
        verdict = judge_at(ask, model, vertex)
        if verdict.status == "refuted":
            return (
                verdict
                if all(box[s].holds(x) for s, x in vertex.items())
                else _moved_in(ask, model, box, vertex)
            )
        methods.append(verdict.method)
        doubt = verdict if verdict.status == "undecided" else doubt
    method = "; ".join(dict.fromkeys(methods)) + (", at each vertex of the range" if linear else "")
    return Verdict("proved", f"on the whole range, {statement}", method) if doubt is None else doubt


def _moved_in(ask: Asker, model: Model, box: Box, vertex: Values) -> Verdict:
    """Failure is an open condition, so it reaches into the box from an end that is left out."""
    for bits in (2**k for k in range(14)):
        point = {s: x if box[s].holds(x) else x + (box[s].middle - x) / 2**bits for s, x in vertex.items()}
        if (verdict := judge_at(ask, model, point)).status == "refuted":
            return verdict
    raise UndecidedError("it fails at an end that the range leaves out, and no value inside was found")


def samples_of(model: Model, box: Box) -> Iterator[Values]:
    """Values in the box and in the family's domain."""
    inside = sp.And(model.stated, *(stretch.condition(s) for s, stretch in box.items()))
    axes = [
        dict.fromkeys(sp.ceiling(x) if is_whole(s, model.stated) else x for x in stretch.samples())
        for s, stretch in box.items()
    ]
    grid = (dict(zip(box, point)) for point in islice(product(*axes), _MOST_SAMPLES))
    yield from (point for point in grid if at_values(inside, point) is not sp.false)
    yield from points_in(inside, box, 4)


def by_sampling(ask: Asker, model: Model, box: Box, why: str) -> Verdict:
    for point in samples_of(model, box):
        if (verdict := judge_at(ask, model, point)).status == "refuted":
            return verdict
    return Verdict("undecided", f"{why}, and no sampled value refutes it", "sampling the range")


def _control_matrices(matrix: Mat, box: list[tuple[sp.Symbol, Stretch]]) -> Iterator[Mat]:
    """Bernstein coefficients in the parameters: every member of the box is a convex combination of them."""
    if not box:
        yield matrix
        return
    (parameter, (low, high, *_)), *rest = box
    powers = power_matrices(matrix.substitute({parameter: low + (high - low) * parameter}), parameter)
    for i in range(len(powers)):
        weights = [fmpq(math.comb(i, k), math.comb(len(powers) - 1, k)) for k in range(i + 1)]
        table = [
            [total(w * m[r, c] for w, m in zip(weights, powers)) for c in range(matrix.shape[1])]
            for r in range(matrix.shape[0])
        ]
        yield from _control_matrices(Mat(table), rest)


def _by_subdivision(ask: Asker, model: Model, box: Box, question: Question) -> Verdict:
    functions = [inequality.function.over_atoms() for inequality in question.inequalities]
    pending: list[tuple[int, dict[sp.Symbol, Stretch]]] = [(0, dict(box))]
    for _ in range(_MOST_BOXES):
        if not pending:
            return Verdict(
                "proved",
                f"on the whole range, {question.statement}",
                "Bernstein coefficients in the parameters",
            )
        depth, part = pending.pop(0)
        controls = (
            f.with_matrix(m) for f in functions for m in _control_matrices(f.matrix, list(part.items()))
        )
        if all(nonnegative(control).holds for control in controls):
            continue
        for point in product(*(stretch.samples()[:3] for stretch in part.values())):
            if (verdict := judge_at(ask, model, dict(zip(part, point)))).status == "refuted":
                return verdict
        parameter = list(part)[depth % len(part)]
        whole, middle = part[parameter], part[parameter].middle
        halves = whole._replace(high=middle, high_open=False), whole._replace(low=middle, low_open=False)
        pending += [(depth + 1, {**part, parameter: half}) for half in halves]
    reason = "no value refutes it, but the box comes too close to the boundary of the admissible region"
    return Verdict("undecided", reason, "Bernstein coefficients in the parameters")


def may_hold(condition: sp.Basic, box: Box) -> bool:
    """False only with a proof that it fails all over the box."""
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(may_hold(x, box) for x in condition.args)
    if isinstance(condition, Relational):
        with suppress(MatcopulaError):
            low, high = (order(end, sp.S.Zero) for end in reach(condition.lhs - condition.rhs, box)[:2])
            return any(low <= side <= high for side in SIGNS[condition.rel_op])
    return condition is not sp.false
