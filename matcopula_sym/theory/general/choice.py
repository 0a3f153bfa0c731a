"""Which kind of family a formula gives. Every way from a formula to a copula passes through here."""

from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...clock import within
from ...reading.applied import functions_in
from ..model.candidate import Formula
from ..model.construction import from_formula
from ..model.written import WrittenModel
from .family import GeneralFamily
from .open_verdicts import about_parameters
from .unspecified import UnspecifiedFamily

Family: TypeAlias = WrittenModel | GeneralFamily


def family_of(formula: Formula, stated: Boolean = sp.true, timeout: float | None = None) -> Family:
    def work() -> Family:
        if functions_in(formula.expr):
            return UnspecifiedFamily(formula, stated)
        return WrittenModel.of(from_formula(formula, about_parameters(stated)))

    return within(timeout, work, "finding a basis")
