"""Answering a question within a time limit, with parameters bound, ranged or free."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp

from ...calculus.integration import integrate_budget
from ...clock import attempt, current, seconds_allowed, stage, within
from ...errors import InputError, OutsideDomainError, TimeLimitError, UndecidedError, UndefinedError
from ...exact.conditions import Values, at_values, conjunction, implies, is_allowed, is_exception, points_in
from ...exact.provisos import deriving, require
from ...exact.scalar import numerator, symbols_of
from ...exact.signs import is_zero
from ...positivity.outcome import Outcome, unfinished
from ...printing.text import point_text, readable
from ...reading.symbols import in_name_order
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.members import restricted, substituted
from ..model.special_values import case_bearers, cases, left_out
from .admissible import general, plain_poles, shape_parameters, solve_one
from .boxes import Box, by_sampling, judge_at, judge_member, judge_on_box
from .certificates import Certifier
from .poles import verdict_at_poles
from .regions import admissible_region
from .requirements import Asker, enclosure_text, membership
from .stretches import WHOLE_LINE, Stretch, is_whole, own_conditions, turning_points, where

_WHOLE_LINE_SECONDS = 20.0
_MOST_WHOLE_NUMBERS = 200


def timed_verdict(timeout: float | None, work: Callable[[], Verdict]) -> Verdict:
    """Running out of time, or of methods, is an undecided verdict that says what is known."""
    seconds = seconds_allowed(timeout)
    waiting: list[Callable[[], Outcome]] = []
    stage("checking the conditions")
    tokens = unfinished.set(waiting), integrate_budget.set(min(integrate_budget.get(), seconds / 4))
    try:
        return within(seconds, work, "the search")
    except TimeLimitError:
        reason = f"time ran out after {seconds:g} s while {current()}, with no counterexample found"
        known = attempt(1, waiting[0]) if waiting else None
        if known is not None and known.enclosure:
            reason += f"; on the cell being searched, {enclosure_text(known)}"
            return Verdict("undecided", reason, known.method, enclosure=known.enclosure)
        return Verdict("undecided", f"{reason}; allow more with a larger timeout", "time limit")
    except UndecidedError as error:
        return Verdict("undecided", str(error), "no method applies")
    finally:
        unfinished.reset(tokens[0])
        integrate_budget.reset(tokens[1])


def answer(
    ask: Asker, model: Model, ranges: Mapping[sp.Symbol, Sequence[Stretch]], alternatives: str
) -> Verdict:
    """`alternatives` names the calls that deal with a free parameter."""
    if not model.parameters and not ranges:
        verdict = judge_member(ask, model)
        return replace(verdict, _certify=Certifier(model, verdict)) if ask is membership else verdict
    free = [s for s in model.parameters if s not in ranges and s not in model.stated.free_symbols]
    if not free:
        verdict = _on_ranges(ask, model, ranges)
        return certifiable(verdict, model, condition_of(ranges)) if ask is membership else verdict
    if not ranges and (verdict := _for_all_values(ask, model)) is not None:  # type: ignore[assignment]
        # One refuted member does not show that all fail.
        return (
            certifiable(verdict, model, sp.true)
            if ask is membership and verdict.status == "proved"
            else verdict
        )
    names = ", ".join(map(str, free))
    raise InputError(
        f"the answer depends on {names}: set a value with subs({free[0]}=...), give a range as "
        f"{free[0]}=Interval(a, b), or use {alternatives}"
    )


def condition_of(ranges: Mapping[sp.Symbol, Sequence[Stretch]]) -> sp.Basic:
    return sp.And(*(sp.Or(*(stretch.condition(s) for stretch in own)) for s, own in ranges.items()))


def certifiable(verdict: Verdict, model: Model, claim: sp.Basic) -> Verdict:
    """The verdict on a claim, able to write its certificate."""
    bare = replace(verdict, _certify=None)
    return replace(verdict, _certify=Certifier(model, bare, sp.And(model.stated, claim)))


def _weakest(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """`None` stands for a part of the range that is outside the family's domain."""
    found = []
    for verdict in filter(lambda verdict: verdict is not None, verdicts):
        assert verdict is not None
        if verdict.status == "refuted":
            return verdict
        found.append(verdict)
    return min(found, key=lambda x: (x.status == "proved", "whole range" not in x.reason), default=None)


def _on_ranges(ask: Asker, model: Model, ranges: Mapping[sp.Symbol, Sequence[Stretch]]) -> Verdict:
    ranges = {s: [WHOLE_LINE] for s in in_name_order({*model.parameters, *model.stated.free_symbols})} | dict(
        ranges
    )
    axes = [[part for own in ranges[s] for part in where(model.stated, s, own)] for s in ranges]
    if (verdict := _weakest(_on_box(ask, model, dict(zip(ranges, box))) for box in product(*axes))) is None:
        raise InputError(f"the range lies outside what was assumed, {readable(model.stated)}")
    if ask is not membership or verdict.status != "proved":
        return verdict
    at_poles = verdict_at_poles(model, sp.And(model.stated, condition_of(ranges)))
    return verdict if at_poles is None else at_poles


def _pieces(model: Model, parameter: sp.Symbol, stretch: Stretch) -> list[Stretch]:
    """Parts of the stretch in which no case or condition on this parameter alone changes."""
    counts = is_whole(parameter, model.stated) and (not model.is_plain or not parameter.is_integer)
    if counts and stretch.is_bounded and len(numbers := stretch.whole_numbers()) <= _MOST_WHOLE_NUMBERS:
        return [Stretch(sp.Integer(n), sp.Integer(n)) for n in numbers]
    try:
        return list(
            stretch.cut(turning_points([*model.needs, *case_bearers(model), *plain_poles(model)], parameter))
        )
    except UndecidedError:
        return [stretch]


def _on_box(ask: Asker, model: Model, box: Box) -> Verdict | None:
    if fixed := {s: stretch.low for s, stretch in box.items() if stretch.is_point}:
        return _with_fixed(ask, model, fixed, {s: box[s] for s in box if s not in fixed})
    if unused := [s for s in box if s not in model.parameters and s not in model.stated.free_symbols]:
        return _with_fixed(
            ask, model, {unused[0]: box[unused[0]].middle}, {s: box[s] for s in box if s != unused[0]}
        )
    for parameter, stretch in box.items():
        if (pieces := _pieces(model, parameter, stretch)) != [stretch]:
            return _weakest(_on_box(ask, model, {**box, parameter: piece}) for piece in pieces)
    if model.is_plain and model.stated is sp.true and not case_bearers(model):
        return judge_on_box(ask, model, box)
    return _weakest(_on_case(ask, part, box) for _, part in cases(model) if not _misses(part.stated, box))


def _with_fixed(ask: Asker, model: Model, fixed: Values, box: Box) -> Verdict | None:
    if at_values(model.stated, fixed) is sp.false:
        return None
    if not box:
        return judge_at(ask, model, fixed)
    try:
        verdict = _on_box(ask, substituted(model, fixed), box)
    except OutsideDomainError:
        return None
    except InputError as error:
        return by_sampling(ask, model, {**{s: Stretch(x, x) for s, x in fixed.items()}, **box}, str(error))
    if verdict is None or verdict.status != "refuted":
        return verdict
    named = {s.name: x for s, x in fixed.items()}
    witness = {**named, **(verdict.witness or {})}
    return replace(verdict, reason=f"with {point_text(named)}, {verdict.reason}", witness=witness)


def _misses(condition: sp.Basic, box: Box) -> bool:
    try:
        return any(not where(condition, parameter, stretch) for parameter, stretch in box.items())
    except UndecidedError:
        return False


def _covers(need: sp.Basic, stated: sp.Basic, box: Box) -> bool:
    if implies(sp.And(stated, *(stretch.condition(s) for s, stretch in box.items())), need):
        return True
    own = (s for s in box if own_conditions(need, s) == need)
    return any(where(need, s, box[s]) == [box[s]] for s in own)


def _on_case(ask: Asker, model: Model, box: Box) -> Verdict:
    """The general formula may prove the box. It refutes only through a member that is made again."""
    why = "the formula for the family does not hold on the whole range"
    if all(_covers(need, model.stated, box) for need in model.needs):
        plain = replace(general(model), needs=frozenset())
        verdict = judge_on_box(ask, plain, {s: box[s] for s in box if s in plain.parameters})
        if verdict.status == "proved":
            return verdict
        point = {s: (verdict.witness or {}).get(s.name, box[s].middle) for s in box}
        why = verdict.reason.removesuffix(", and no sampled value refutes it")
        if verdict.status == "refuted":
            why = "no method covers this range with its conditions"
            if (
                is_allowed(model.stated, point)
                and (verdict := judge_at(ask, model, point)).status == "refuted"
            ):
                return verdict
        elif shape_parameters(plain) and model.stated is sp.true:  # it has been sampled already
            return verdict
    return by_sampling(ask, model, box, why)


def _holds_identically(ask: Asker, model: Model) -> bool:
    """For a question of identities alone. What the proof needs of the parameters is required."""
    for _, part in cases(model, (sp.Piecewise,)):
        with deriving(part.stated) as needs:
            question = ask(part)
            if question.inequalities or not all(
                is_zero(x) for own in question.identities for x in own.obstacles()
            ):
                return False
        for exception, values in left_out(needs | part.needs, part.stated):
            try:
                if not _holds_identically(ask, substituted(part, values)):
                    return False
            except UndefinedError:
                continue
            except InputError:
                require(exception)
    return True


def _for_all_values(ask: Asker, model: Model) -> Verdict | None:
    """The verdict, unless it is seen to depend on the parameters."""
    with deriving(model.stated) as needs:
        identical = _holds_identically(ask, model)
    if identical:
        require(condition := conjunction(needs, model.stated))
        scope = (
            "all parameter values"
            if (whole := sp.And(model.stated, condition)) is sp.true
            else readable(whole)
        )
        return Verdict("proved", f"for {scope}, {ask(model).statement}", "exact algebra")
    probes = [dict.fromkeys(model.names, sp.S.Zero), *points_in(model.stated, model.names, 1)]
    probes = [p for p in probes if is_allowed(model.stated, p)]
    samples = [judge_at(ask, model, {s: x for s, x in p.items() if s in model.parameters}) for p in probes]
    statuses = {verdict.status for verdict in samples}
    if "refuted" not in statuses:
        verdict = _on_ranges(ask, model, {})
        bounds = conjunction((need for need in model.needs if not is_exception(need)), model.stated)
        if verdict.status == "undecided" and bounds is not sp.true:
            verdict = _on_ranges(ask, restricted(model, bounds), {})
            if verdict.status == "proved":
                require(bounds)
                verdict = replace(verdict, reason=f"for {readable(bounds)}, {ask(model).statement}")
        return None if verdict.status == "refuted" else verdict
    if statuses == {"refuted"} and (
        _never(ask, model) or attempt(_WHOLE_LINE_SECONDS, lambda: _is_empty(ask, model))
    ):
        return replace(
            samples[0], reason=f"it fails for all parameter values; for example, {samples[0].reason}"
        )
    return None


def _never(ask: Asker, model: Model) -> bool:
    """Does an identity fail by an amount that no parameter can change?"""
    if model.needs or shape_parameters(model):
        return False
    obstacles = (x for identity in ask(model).identities for x in identity.necessary_obstacles())
    return any(not symbols_of([numerator(x)]) and not is_zero(x) for x in obstacles)


def _is_empty(ask: Asker, model: Model) -> bool:
    with deriving(model.stated) as needs:
        if len(model.parameters) == 1:
            empty = solve_one(ask, model).as_set() is sp.S.EmptySet
        else:
            empty = ask is membership and admissible_region(model) is sp.false
    return empty and not needs
