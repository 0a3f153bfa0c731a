"""Which kind of family a formula gives. Every way from a formula to a copula passes through here."""

from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums.sizes import open_ends, sizes_in
from ...clock import within
from ...errors import InputError
from ...reading.applied import functions_in
from ...reading.endless_sums import with_own_limits
from ...reading.symbols import u, v
from ..model.candidate import Formula
from ..model.construction import from_formula
from ..model.written import WrittenModel
from .family import GeneralFamily
from .open_verdicts import about_parameters
from .sized import SizedFamily
from .unspecified import UnspecifiedFamily

Family: TypeAlias = WrittenModel | GeneralFamily


def _chosen(formula: Formula, stated: Boolean) -> Family:
    sums = [x for x in formula.expr.atoms(sp.Sum) if x.has(u, v, sp.Indexed)] or open_ends(formula.expr)
    has_size = bool(sizes_in(formula.expr, stated))
    if functions_in(formula.expr):
        if has_size and sums:
            raise InputError(
                "a symbolic size and an unspecified function cannot both be left open; give one of them"
            )
        return UnspecifiedFamily(formula, stated)
    if not (has_size and sums):
        try:
            return WrittenModel.of(from_formula(formula, about_parameters(stated)))
        except InputError:
            if not has_size:
                raise
    return SizedFamily(formula, with_own_limits(stated, formula.expr))


def family_of(formula: Formula, stated: Boolean = sp.true, timeout: float | None = None) -> Family:
    """One basis and matrix, wherever one serves for every value of the parameters."""
    return within(timeout, lambda: _chosen(formula, stated), "finding a basis")
