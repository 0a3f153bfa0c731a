"""Answering a question within a time limit, with parameters bound, ranged or free."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp

from ..calculus.integration import integrate_budget
from ..clock import attempt, current, seconds_allowed, stage, within
from ..errors import InputError, TimeLimitError, UndecidedError
from ..exact.scalar import numerator, symbols_of
from ..exact.signs import is_zero, sample_points
from ..notation.printing import point_text
from ..positivity.outcome import Outcome, unfinished
from ..positivity.spans import EVERYTHING, order
from ..verdict import Verdict
from .admissible import admissible_region, shape_parameters, solve_one
from .boxes import Stretch, judge_at, judge_on_box
from .certificates import Certifier
from .construction import substituted
from .model import Model
from .questions import Asker, enclosure_text, judge, membership

_WHOLE_LINE_SECONDS = 20.0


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
    free = [symbol for symbol in model.parameters if symbol not in ranges]
    if not model.parameters:
        verdict = judge(ask(model))
        return replace(verdict, _certify=Certifier(model, verdict)) if ask is membership else verdict
    if not free:
        return _on_ranges(ask, model, ranges)
    if not ranges and (verdict := _for_all_values(ask, model)) is not None:  # type: ignore[assignment]
        return verdict
    names = ", ".join(map(str, free))
    raise InputError(
        f"the answer depends on {names}: set a value with subs({free[0]}=...), give a range as "
        f"{free[0]}=Interval(a, b), or use {alternatives}"
    )


def _on_ranges(ask: Asker, model: Model, ranges: Mapping[sp.Symbol, Sequence[Stretch]]) -> Verdict:
    verdicts = []
    for parts in product(*ranges.values()):
        fixed = {s: part.low for s, part in zip(ranges, parts) if not order(part.low, part.high)}
        if len(fixed) == len(ranges):
            verdict = judge_at(ask, model, fixed)
        else:
            member = substituted(model, fixed)
            box = {s: part for s, part in zip(ranges, parts) if s in member.parameters}
            verdict = judge_on_box(ask, member, box)
            unused = {
                s: part.samples()[0] for s, part in zip(ranges, parts) if s not in box and s not in fixed
            }
            if verdict.status == "refuted" and (named := {s.name: x for s, x in (fixed | unused).items()}):
                witness = {**named, **(verdict.witness or {})}
                verdict = replace(
                    verdict, reason=f"with {point_text(named)}, {verdict.reason}", witness=witness
                )
        if verdict.status == "refuted":
            return verdict
        verdicts.append(verdict)
    return next((verdict for verdict in verdicts if verdict.status == "undecided"), verdicts[0])


def _for_all_values(ask: Asker, model: Model) -> Verdict | None:
    """The verdict, if it is the same whatever the parameters are."""
    question = ask(model)
    obstacles = [value for identity in question.identities for value in identity.obstacles()]
    if not question.inequalities and all(map(is_zero, obstacles)):
        return Verdict("proved", f"for all parameter values, {question.statement}", "exact algebra")
    never = not shape_parameters(model) and any(
        not symbols_of([numerator(x)]) and not is_zero(x) for x in obstacles
    )
    samples = [judge_at(ask, model, point) for point in _probes(model)] if not never else []
    statuses = {verdict.status for verdict in samples}
    if not never and statuses == {"proved"}:
        verdict = judge_on_box(ask, model, {s: Stretch(*EVERYTHING[0], True, True) for s in model.parameters})
        return verdict if verdict.status == "proved" else None
    if never or (statuses == {"refuted"} and attempt(_WHOLE_LINE_SECONDS, lambda: _is_empty(ask, model))):
        example = samples[0] if samples else judge_at(ask, model, _probes(model)[0])
        if example.status == "refuted":
            return replace(
                example, reason=f"it fails for all parameter values; for example, {example.reason}"
            )
    return None


def _probes(model: Model) -> list[dict[sp.Symbol, sp.Expr]]:
    return [dict.fromkeys(model.parameters, sp.S.Zero), *sample_points(model.parameters, 1)]


def _is_empty(ask: Asker, model: Model) -> bool:
    if len(model.parameters) == 1:
        return solve_one(ask, model).as_set() is sp.S.EmptySet
    return ask is membership and admissible_region(model) is sp.false
