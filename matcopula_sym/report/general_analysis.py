"""What `matcopula check` and a report say about a general family, found within one time limit."""

from functools import partial
from typing import Any

import sympy as sp

from ..clock import attempt, within
from ..errors import InputError, UndecidedError
from ..exact.conditions import conjunction
from ..exact.provisos import deriving
from ..theory.general.choice import Family
from ..theory.general.family import GeneralFamily
from ..theory.general.questions import verdict_on_claim
from ..theory.membership.verification import timed_verdict
from ..verdict import Verdict
from .analysis import Findings, analyse, judge_written
from .budget import SHORT, Budget

_MAIN_MEASURES = ("rho", "tau")
_OTHER_MEASURES = ("beta", "gamma", "footrule", "xi", "phi2")


def findings_on(family: Family, timeout: float | None, claim: Any = None, written: Any = sp.true) -> Findings:
    """`analyse`, for a family of either kind."""
    if isinstance(family, GeneralFamily):
        return _analyse_general(family, timeout, claim, written)
    return analyse(family.model, timeout, claim, written)


def _analyse_general(family: GeneralFamily, timeout: float | None, claim: Any, written: Any) -> Findings:
    budget = Budget(timeout)
    found = Findings(formula=family.formula, verdict=Verdict("undecided", "", ""))

    def add_measure(name: str, seconds: float) -> None:
        try:
            with deriving() as own:
                found.measures[name] = within(seconds, partial(family.measure, name), "this")
            needs.update(own)
        except (InputError, UndecidedError) as error:
            found.notes += [f"{name} is left out: {error}"] * (name in _MAIN_MEASURES)

    def add_remarks() -> Verdict:
        verdict, remarks = family.findings(found.measures)
        found.admissible, found.parameter, found.parts = remarks.admissible, remarks.parameter, remarks.parts
        found.assuming = remarks.assuming
        found.notes += remarks.notes
        return verdict

    with deriving(family.stated) as needs:
        claimed = None if claim is None else verdict_on_claim(family, claim, budget.left(0.6))
        for name in _MAIN_MEASURES:
            add_measure(name, budget.left(0.3))
        for name in _OTHER_MEASURES if found.measures else ():
            add_measure(name, min(budget.left(0.1), budget.for_extra(name, SHORT)))
        found.verdict = timed_verdict(budget.left(0.8), add_remarks)
        if claimed is not None:
            found.verdict, found.claim = claimed, claimed.claim
        known = attempt(max(budget.left(0.5), SHORT), lambda: family.assumptions)
    known = family.stated if known is None else known
    found.assumptions = sp.And(known, conjunction(needs, known))
    if written is not sp.true:
        with deriving(family.stated):
            judge = partial(verdict_on_claim, family, written, budget.left(0.5))
            found.stated_range = written, judge_written(written, family.names, (), judge)
    return found
