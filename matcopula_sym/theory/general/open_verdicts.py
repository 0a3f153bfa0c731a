"""The verdicts that hold whatever the unspecified functions are."""

from collections.abc import Collection
from contextlib import suppress

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...errors import InputError
from ...exact.conditions import Values, at_values, implies, points_in, suits
from ...printing.text import point_text
from ...reading.substitution import with_values
from ...verdict import Verdict
from ..membership.claims import verdict_on_condition
from ..model.candidate import Formula
from ..model.construction import from_formula
from .open_model import OpenModel
from .open_products import is_open, where_defined


def about_parameters(condition: Boolean) -> Boolean:
    """Less what it says of the functions."""
    return sp.And(*(fact for fact in sp.And.make_args(condition) if not is_open(fact)))


def _named(values: Values) -> dict[str, sp.Expr]:
    return {s.name: values[s] for s in sorted(values, key=str)}


def _roots_of_weights(model: OpenModel) -> Values:
    """Values of the parameters at which the functions may drop out."""
    values: Values = {}
    for term in model.typed_terms:
        weight = term.weight.xreplace(values)
        for factor in sp.Mul.make_args(weight) if is_open(sp.Tuple(*term)) else ():
            base = factor.as_base_exp()[0]
            if len(base.free_symbols) == 1 and not is_open(base):
                (symbol,) = base.free_symbols
                line = base.as_poly(symbol)
                if line is not None and line.degree() == 1 and suits(symbol, root := -line.TC() / line.LC()):
                    values[symbol] = root
                    break
    return values


def _where_functions_drop_out(formula: Formula, values: Values, claim: Boolean) -> Verdict | None:
    """The ordinary verdict on that part of the claim."""
    with suppress(InputError):
        expr, rest = with_values(formula.expr, values), at_values(claim, values)
        if is_open(expr) or not points_in(rest, rest.free_symbols, 1):
            return None
        model = from_formula(formula._replace(expr=expr))
        if not rest.free_symbols <= model.names:
            model = from_formula(formula._replace(expr=expr), rest)
        found = verdict_on_condition(model, rest, None)
        start = f"the functions drop out at {point_text(_named(values))}"
        if found.status == "proved":
            return Verdict("proved", f"{start}, which leaves a copula", found.method)
        witness = _named(values) | dict(found.witness or {}) if found.status == "refuted" else None
        return Verdict(found.status, f"{start}, and there {found.reason}", found.method, witness, found.value)
    return None


def _broken_margin(formula: Formula, claim: Boolean, names: Collection[sp.Symbol]) -> Verdict | None:
    for point in points_in(claim, names, 3):
        with suppress(InputError):
            member = OpenModel(formula._replace(expr=with_values(formula.expr, point)), sp.true)
            if flaw := member.margins.flaw:
                at = f" at {point_text(_named(point))}" if point else ""
                reason = f"whatever the functions are, {flaw}{at}"
                return Verdict("refuted", reason, "margins", _named(point) or None)
    return None


def verdict_for_all_functions(
    formula: Formula, model: OpenModel, claim: Boolean, names: Collection[sp.Symbol]
) -> Verdict | None:
    plain = about_parameters(claim)
    # A witness must meet the claim, which is not known where that ties parameters to the functions.
    may_refute = not any(is_open(fact) and fact.free_symbols for fact in sp.And.make_args(claim))
    is_suspect = may_refute and not model.margins.can_be_met
    if is_suspect and (found := _broken_margin(formula, plain, names)) is not None:
        return found
    if values := _roots_of_weights(model):
        needs = [where_defined(formula.expr), *(sp.Eq(s, x) for s, x in values.items())]
        is_forced = all(implies(plain, need) for need in needs)
        found = _where_functions_drop_out(formula, values, plain)
        if found is not None and (may_refute if found.status == "refuted" else is_forced):
            return found
    return None
