"""From a family, and perhaps a claim, to a proposition and its proof."""

from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...clock import DEFAULT_TIMEOUT, within
from ...errors import UndecidedError
from ...exact.provisos import deriving
from ...theory.general.choice import Family
from ...theory.general.questions import verdict_on_claim
from ...theory.membership.verification import timed_verdict
from ...theory.model.written import WrittenModel
from ..analysis import judged, solve_region
from .general import of_general
from .ordinary import of_ordinary
from .statements import Proposition

_SOLVING_SECONDS = 5.0


def proposition_on(family: Family, claim: Boolean | None, timeout: float | None) -> Proposition:
    """With no claim, it states where the family is a copula. The timeout is for finding that out."""
    if isinstance(family, WrittenModel):
        found = judged(family.model, timeout, claim)
        if found.admissible is not None:
            solve_region(found, _SOLVING_SECONDS)
        verdict, write = found.verdict, partial(of_ordinary, family, found, claim)
    else:
        is_free = family.functions or family.weights or family.formula.expr.has(sp.Indexed)
        claim = sp.true if claim is None and not is_free else claim
        with deriving(family.stated):
            if claim is None:
                verdict = timed_verdict(timeout, lambda: family.findings({})[0])
            else:
                verdict = verdict_on_claim(family, claim, timeout)
        write = partial(of_general, family, verdict, claim)
    if verdict.status == "undecided":
        raise UndecidedError(f"there is no proof to write, since the verdict is undecided: {verdict.reason}")
    return within(DEFAULT_TIMEOUT, write, "writing the proof")
