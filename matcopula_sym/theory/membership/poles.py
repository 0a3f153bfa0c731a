"""Does a pole of the typed formula meet a claim? It may cancel in the matrix, where no other test sees it."""

from collections.abc import Iterator
from itertools import product

import sympy as sp

from ...clock import attempt, stage
from ...errors import TimeLimitError, UndecidedError
from ...exact.conditions import Values, at_values, exceptional_values, implies, is_allowed, points_in, suits
from ...exact.elimination import simplest_form
from ...positivity.parameters.plane_cells import PlaneCells
from ...positivity.parameters.polyhedra import is_polyhedral, polyhedra
from ...printing.text import readable
from ...reading.symbols import in_name_order
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.members import assumptions
from .admissible import plain_poles, typed_poles
from .boxes import judge_at, may_hold
from .requirements import membership
from .stretches import own_side, turning_points, where

_SECONDS = 10.0
_SAMPLES = 2


def _widened(condition: sp.Basic, names: tuple[sp.Symbol, ...], linear: bool) -> sp.Basic:
    """With the facts left out that are no relations, or with `linear`, no linear ones."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(_widened(part, names, linear) for part in condition.args))
    is_kept = is_polyhedral(condition, names) if linear else condition.is_Relational
    return condition if is_kept or condition is sp.false else sp.true


def _representatives(condition: sp.Basic) -> list[Values]:
    """Real points of the condition or of a wider one. If there is none, nothing meets it."""
    real = {s: sp.Symbol(s.name, real=True) for s in in_name_order(condition.free_symbols)}
    names = tuple(real.values())
    moved = sp.And(condition.xreplace(real), *(own_side(s).condition(x) for s, x in real.items()))
    found = [
        tuple(map(simplest_form, part.point() or ()))
        for part in polyhedra(_widened(moved, names, linear=True), names)
    ]
    if found and not is_polyhedral(curved := _widened(moved, names, linear=False), names):

        def by_cells() -> list[tuple[sp.Expr, ...]]:
            points = PlaneCells([curved], names).points()
            return [tuple(x[s] for s in names) for x in points if at_values(curved, x) is not sp.false]

        found = found if (exact := attempt(_SECONDS, by_cells)) is None else exact
    return [dict(zip(real, x)) for x in found]


def _candidates(condition: sp.Basic, names: set[sp.Symbol]) -> Iterator[Values]:
    """At least one, unless it is proved that no values meet the condition."""
    if condition is sp.false:
        return
    yield from points_in(condition, names, _SAMPLES)
    if condition.free_symbols:
        (others,) = points_in(sp.true, names - condition.free_symbols, 1)
        yield from (others | point for point in _representatives(condition))


def _solutions(pole: sp.Basic) -> list[Values] | None:
    """Substitutions that cover the zeros of a denominator."""
    solutions, (symbol, *others) = exceptional_values(pole), pole.free_symbols
    if solutions is None and not others and (pole.lhs - pole.rhs).is_polynomial():
        solutions = attempt(_SECONDS, lambda: [{symbol: x} for x in turning_points([pole], symbol)])
    return solutions


def _is_clear(claim: sp.Basic, pole: sp.Basic) -> bool:
    """By signs, or by the range of the denominator over the bounds that the claim puts on each parameter."""

    def by_ranges() -> bool:
        names = in_name_order(pole.free_symbols)
        boxes = product(*(where(claim, symbol) for symbol in names))
        return not any(may_hold(sp.Not(pole), dict(zip(names, box))) for box in boxes)

    return implies(claim, pole) or bool(attempt(_SECONDS, by_ranges))


def _at_pole(model: Model, claim: sp.Basic, pole: sp.Basic) -> Verdict | None:
    """A refutation, or nothing if the pole does no harm. It raises if neither is shown."""
    names, is_open = {*model.parameters, *claim.free_symbols, *pole.free_symbols}, False
    solutions = _solutions(pole)
    for values in [{}] if solutions is None else solutions:
        if not all(map(suits, values, values.values())):
            continue
        rest = sp.And(claim, sp.Not(pole)) if solutions is None else at_values(claim, values)
        for free in _candidates(rest, names - values.keys()):
            point = free | {s: value.xreplace(free) for s, value in values.items()}
            is_inside = all(x.is_finite for x in point.values()) and is_allowed(claim, point)
            verdict = judge_at(membership, model, point) if is_inside else None
            if verdict is not None and verdict.status == "refuted":
                return verdict
            # 1/(1 + 1/a) has a value at a = 0, but one member does not speak for a line of them.
            is_open |= bool(free) or verdict is None or verdict.status != "proved"
    if is_open:
        raise UndecidedError
    return None


def _poles_to_check(model: Model) -> list[sp.Basic]:
    """Conditions for the formula to have a value, less the transcendental ones that the matrix has too."""
    plain, poles = plain_poles(model), set(sp.And.make_args(typed_poles(model))) - {sp.true}
    return sorted((p for p in poles if p in plain or not implies(assumptions(model), p)), key=str)


def verdict_at_poles(model: Model, claim: sp.Basic) -> Verdict | None:
    """Refuted or undecided, unless it is proved that the formula has a value all over the claim."""
    doubt = None
    for pole in (pole for pole in _poles_to_check(model) if not _is_clear(claim, pole)):
        stage("looking for a pole inside the claim")
        try:
            if (found := _at_pole(model, claim, pole)) is not None:
                return found
        except TimeLimitError:
            raise
        except UndecidedError:
            reason = f"cannot tell whether {readable(pole)} all over the claim, as the formula needs"
            doubt = Verdict("undecided", reason, "no method applies")
    return doubt
