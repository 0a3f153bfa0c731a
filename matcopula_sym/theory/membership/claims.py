"""The verdict on a claim about ranges of parameters, within a time limit."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from ...verdict import Verdict
from ..model.candidate import Model
from ..model.special_values import with_warning
from .requirements import Asker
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
