"""From a family, and perhaps a claim, to a proposition and its proof."""

from functools import partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...clock import DEFAULT_TIMEOUT, within
from ...errors import UndecidedError
from ...exact.provisos import deriving
from ...theory.general.choice import Family
from ...theory.general.questions import verdict_on_claim
from ...theory.membership.claims import verdict_on_condition
from ...theory.membership.requirements import membership
from ...theory.membership.verification import answer, timed_verdict
from ...theory.model.candidate import Model
from ...theory.model.written import WrittenModel
from ...verdict import Verdict
from ..analysis import Analysis, _find_admissible
from .general import of_general
from .ordinary import of_ordinary
from .statements import Proposition


def judged(model: Model, timeout: float | None, claim: Boolean | None) -> Analysis:
    found = Analysis(model=model, formula=model.formula, verdict=Verdict("undecided", "", ""))
    if claim is not None:
        found.verdict = verdict_on_condition(model, claim, timeout)
    elif model.parameters:
        found.verdict = timed_verdict(timeout, lambda: _find_admissible(found))
    else:
        found.verdict = timed_verdict(timeout, lambda: answer(membership, model, {}, ""))
    return found


def proposition_on(family: Family, claim: Boolean | None, timeout: float | None) -> Proposition:
    """With no claim, it states where the family is a copula. The timeout is for finding that out."""
    if isinstance(family, WrittenModel):
        found = judged(family.model, timeout, claim)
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
