"""The verdict on a claim, which is a box of ranges or a condition, within a time limit."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from ...clock import attempt, seconds_allowed
from ...printing.text import point_text
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.members import restricted
from ..model.special_values import with_warning
from .conditional_claims import judge_claim
from .requirements import Asker
from .sharpness import Sharpness, sharpness
from .stretches import stretches_of
from .verification import answer, timed_verdict


def verdict_on_ranges(
    ask: Asker, model: Model, ranges: Mapping[sp.Symbol, Any], timeout: float | None, alternatives: str
) -> Verdict:
    """`alternatives` names the calls to suggest when the answer depends on a parameter left free."""
    stretches = {symbol: stretches_of(claimed) for symbol, claimed in ranges.items()}
    return with_warning(
        lambda: timed_verdict(timeout, lambda: answer(ask, model, stretches, alternatives)), model.stated
    )


def box_condition(ranges: Mapping[sp.Symbol, Any]) -> sp.Basic:
    sides = (sp.Or(*(part.condition(s) for part in stretches_of(claimed))) for s, claimed in ranges.items())
    return sp.And(*sides)


def with_sharpness(verdict: Verdict, model: Model, claim: sp.Basic, seconds: float) -> Verdict:
    """The verdict on a claim, with the word for it."""
    if verdict.status != "proved":
        return replace(verdict, claim="wrong" if verdict.status == "refuted" else "undecided")
    word, point = attempt(seconds, lambda: sharpness(model, claim)) or Sharpness("valid")
    if point is None:
        more = "; the claim is exact: it is a copula nowhere else" * (word == "exact")
        return replace(verdict, reason=verdict.reason + more, claim=word)
    outside = {symbol.name: x for symbol, x in point.items()}
    reason = f"{verdict.reason}; the claim is not sharp: it is also a copula at {point_text(outside)}"
    return replace(verdict, reason=reason, claim=word, outside=outside)


def verdict_on_condition(model: Model, claim: sp.Basic, timeout: float | None) -> Verdict:
    deadline = time.monotonic() + seconds_allowed(timeout)
    verdict = timed_verdict(timeout, lambda: judge_claim(restricted(model, claim), model))
    return with_sharpness(verdict, model, claim, max(deadline - time.monotonic(), 0.1))
