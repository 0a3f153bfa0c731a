"""Identities that hold at every size, or for every choice of the unspecified functions."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import islice

import sympy as sp

from ...calculus.sums.sizes import sizes_in
from ...calculus.sums.terms import written
from ...clock import attempt
from ...errors import InputError, TimeLimitError, UndecidedError
from ...exact.conditions import conjunction
from ...exact.provisos import deriving, domain
from ...reading.applied import functions_in
from ...reading.substitution import with_values
from ...reading.symbols import t, u
from ...verdict import Verdict
from ..model.candidate import Formula
from .sized_members import Sizes, allowed_sizes, condition_at, sizes_text
from .sized_model import SizedModel
from .sized_verdicts import every_size

Comparison = Callable[[sp.Expr, sp.Expr], Verdict]
_SIZES_TRIED = 6
_SIZE_SECONDS = 2.0


def has_open_sum(expr: sp.Basic) -> bool:
    return any(sizes_in(total, sp.true) for total in expr.atoms(sp.Sum))


def _masked(expr: sp.Basic, masks: dict[sp.Basic, sp.Dummy]) -> sp.Basic:
    if not functions_in(expr):
        return expr
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return expr.func(*(_masked(part, masks) for part in expr.args))
    return masks.setdefault(expr.as_dummy(), sp.Dummy(real=True))


def equal_for_all_functions(first: sp.Expr, second: sp.Expr, compare: Comparison) -> Verdict:
    """Values and integrals of the functions count as unknowns. They are not independent, so none refutes."""
    masks: dict[sp.Basic, sp.Dummy] = {}
    if (verdict := compare(_masked(first, masks), _masked(second, masks))).status == "proved":
        return verdict
    reason = "they differ as formulas in the unspecified functions; give those formulas to decide"
    return Verdict("undecided", reason, verdict.method)


def _vanishes(model: SizedModel) -> bool:
    """False only means "not shown"."""
    try:
        with deriving(model.stated) as needs:
            is_zero = written(model.typed_terms, model.scope) == 0
    except TimeLimitError:
        raise
    except (InputError, UndecidedError):
        return False
    return bool(is_zero) and conjunction(needs, model.stated) is sp.true


def equal_at_every_size(first: sp.Expr, second: sp.Expr, compare: Comparison) -> Verdict:
    """From their general terms. `compare` judges the two at one size."""
    gap = first - second
    model = SizedModel(Formula("density", gap if gap.has(u) else gap.xreplace({t: u})), domain())

    def at(sizes: Sizes) -> Verdict:
        with deriving(condition_at(model, model.condition, sizes)):
            return compare(with_values(first, sizes), with_values(second, sizes))

    tried = list(islice(allowed_sizes(model), _SIZES_TRIED))
    found = [attempt(_SIZE_SECONDS, partial(at, sizes)) for sizes in tried if 0 in sizes.values()]
    if all(x is not None and x.status == "proved" for x in found) and _vanishes(model):
        return Verdict("proved", f"the two are equal for {every_size(model)}", "their general terms")
    for sizes in tried:
        if (
            verdict := attempt(_SIZE_SECONDS, partial(at, sizes))
        ) is not None and verdict.status == "refuted":
            witness = {**{name.name: value for name, value in sizes.items()}, **(verdict.witness or {})}
            return replace(verdict, reason=f"with {sizes_text(sizes)}, {verdict.reason}", witness=witness)
    return Verdict(
        "undecided", "no proof was found, and the first sizes show no difference", "the first sizes"
    )
