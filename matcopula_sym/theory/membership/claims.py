"""The verdict on a claim, which is a box of ranges or a condition, within a time limit."""

import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp

from ...clock import attempt, seconds_allowed
from ...errors import UndecidedError
from ...reading.expressions import read_condition
from ...reading.parameter_values import by_parameter
from ...reading.symbols import in_name_order
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.members import restricted, substituted
from ..model.special_values import cases, with_warning
from .admissible import shape_parameters
from .conditional_claims import judge_claim
from .one_term import term_of
from .requirements import Asker
from .shaped_claims import judge_shaped_claim
from .sharpness import Sharpness, not_sharp, sharpness
from .stretches import WHOLE_LINE, own_side, stretches_of
from .verification import answer, certifiable, condition_of, timed_verdict

_WIDER_SECONDS = 5.0


def verdict_on_ranges(
    ask: Asker, model: Model, ranges: Mapping[sp.Symbol, Any], timeout: float | None, alternatives: str
) -> Verdict:
    """`alternatives` names the calls to suggest when the answer depends on a parameter left free."""
    stretches = {symbol: stretches_of(claimed) for symbol, claimed in ranges.items()}
    return with_warning(
        lambda: timed_verdict(timeout, lambda: answer(ask, model, stretches, alternatives)), model.stated
    )


def box_condition(ranges: Mapping[sp.Symbol, Any]) -> sp.Basic:
    return condition_of({s: stretches_of(claimed) for s, claimed in ranges.items()})


def with_sharpness(verdict: Verdict, model: Model, claim: sp.Basic, seconds: float) -> Verdict:
    """The verdict on a claim, with the word for it."""
    if verdict.status != "proved":
        return replace(verdict, claim="wrong" if verdict.status == "refuted" else "undecided")
    if verdict.claim in ("exact", "valid but not sharp"):
        return verdict
    word, point = attempt(seconds, lambda: sharpness(model, claim)) or Sharpness("valid")
    if point is None:
        more = "; the claim is exact: it is a copula nowhere else" * (word == "exact")
        return replace(verdict, reason=verdict.reason + more, claim=word)
    return not_sharp(verdict, point)


def _of_one_term(model: Model, claim: sp.Basic) -> Verdict | None:
    """By the formula for the range, if shapes and one weight are all that the family has."""
    if not (shapes := shape_parameters(model)) or next(cases(model))[0] is not sp.true:
        return None
    for weight in (s for s in model.parameters if s not in shapes and term_of(model, s) is not None):
        with suppress(UndecidedError):
            verdict = judge_shaped_claim(model, claim, weight)
            return None if verdict.status == "undecided" else verdict
    return None


def _between_whole_numbers(model: Model, claim: sp.Basic) -> Verdict | None:
    """A proof for all real values of the parameters that the claim takes to be integers."""
    wider = sp.And(*(part for part in sp.And.make_args(claim) if not isinstance(part, sp.Contains)))
    if wider == claim or not model.is_plain:
        return None
    found = attempt(_WIDER_SECONDS, lambda: judge_claim(restricted(model, wider), model))
    return found if found is not None and found.status == "proved" else None


def verdict_on_condition(model: Model, claim: sp.Basic, timeout: float | None) -> Verdict:
    deadline = time.monotonic() + seconds_allowed(timeout)

    def work() -> Verdict:
        claimed = restricted(model, claim)
        if (found := _between_whole_numbers(model, claim)) is not None:
            return found
        found = _of_one_term(model, claim)
        return judge_claim(claimed, model) if found is None else found

    verdict = certifiable(timed_verdict(timeout, work), model, claim)
    return with_sharpness(verdict, model, claim, max(deadline - time.monotonic(), 0.1))


def verdict_on_stated_claim(
    model: Model, condition: Any, ranges: Mapping[str, Any], timeout: float | None
) -> Verdict:
    """SymPy turns a > 0 into True for a positive symbol, so the claim is judged on symbols with no sign.

    The sign stays in the claim for a shape or an integer, and for a condition that SymPy has evaluated.
    """
    signed = [s for s in model.names if own_side(s) != WHOLE_LINE]
    plain = {s: sp.Symbol(s.name, **{"integer" if s.is_integer else "real": True}) for s in signed}
    kept = [
        s for s in signed if not isinstance(condition, str) or s.is_integer or s in shape_parameters(model)
    ]
    model = substituted(model, plain)
    claim = sp.And(
        read_condition(condition, in_name_order(model.names)),
        box_condition(by_parameter(None, ranges, model.names)),
        *(own_side(s).condition(plain[s]) for s in kept),
    )
    return with_warning(lambda: verdict_on_condition(model, claim, timeout), model.stated)
