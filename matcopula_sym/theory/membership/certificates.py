"""Writing certificates. The checker says what needs a proof; the search supplies each one."""

import math
from dataclasses import replace
from typing import Any

import sympy as sp

from ...clock import DEFAULT_TIMEOUT, seconds_left, stage, within
from ...errors import InputError, MatcopulaError, UndecidedError
from ...exact.conditions import at_values, implies
from ...printing.text import formula_text, readable
from ...reading.symbols import name_key, u, v
from ...recheck.checker import FORMAT, confirm
from ...recheck.families import Family, controls
from ...recheck.numbers import Rejected
from ...recheck.pieces import is_quotient
from ...verdict import Verdict
from ..model.candidate import Formula, Model
from ..model.construction import from_formula
from .admissible import solve_one
from .box_proofs import box_proof, boxes_of
from .cell_proofs import proved_cells
from .requirements import judge, membership
from .set_proofs import set_proof
from .stretches import WHOLE_LINE, Stretch, is_whole, own_conditions, own_side, where


def stated_formula(model: Model) -> Formula:
    """The formula that was typed, or else the model written out."""
    if model.formula:
        return model.formula
    if model.residual:
        return Formula("cdf", model.cdf.to_expr(u, v))
    return Formula("density", model.density.to_expr(u, v))


def _read_back(formula: Formula) -> tuple[str, Family]:
    """The formula as text, and what the checker makes of that."""
    family = Family(text := formula_text(formula.expr), formula.kind)
    if set(map(name_key, family.parameters)) != set(map(name_key, formula.expr.free_symbols - {u, v})):
        raise InputError("the name of a parameter does not read back from text; rename it")
    return text, family


def _written(formula: Formula, text: str, kind: str | None, status: str, body: dict) -> dict[str, Any]:
    """With no `kind` it is of version 1. Any other rests on rounding in the search, so it is checked."""
    version = {"version": 2, "kind": kind} if kind else {"version": 1}
    certificate = {"format": FORMAT, **version, formula.kind: text, "status": status, **body}
    if kind:
        confirm(certificate)
    return certificate


def _refutation(family: Family, verdict: Verdict) -> dict[str, Any]:
    witness = {name_key(name): x for name, x in (verdict.witness or {}).items()}
    if missing := [name for name in family.parameters if name_key(name) not in witness]:
        raise UndecidedError(f"the refutation gives {missing[0]} no value")
    values = {name: witness[name_key(name)] for name in family.parameters}
    grid = family.grid(values)
    body: dict[str, Any] = {"values": {name: formula_text(x) for name, x in values.items()}} if values else {}
    if "u" not in witness:
        return body | {"failure": grid.failed_margin()}
    point = {name: witness[name] for name in "uv"}
    value = formula_text(grid.density_at(*point.values()))
    return body | {"witness": {name: str(x) for name, x in point.items()}, "value": value}


class Certifier:
    """Makes the certificate of a verdict on demand. The verdict is about the values where `claim` holds."""

    def __init__(self, source: Model | Formula, verdict: Verdict, claim: sp.Basic | None = None) -> None:
        self._source, self._verdict, self._claim = source, verdict, claim

    def _formula(self) -> Formula:
        return self._source if isinstance(self._source, Formula) else stated_formula(self._source)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._claim is None:
            return Certifier, (self._formula(), self._verdict)
        # Unpickling would turn a ≥ 0 into True for a positive symbol.
        signed = (s for s in self._claim.free_symbols if own_side(s) != WHOLE_LINE)
        plain = {s: sp.Symbol(s.name, **{"integer" if s.is_integer else "real": True}) for s in signed}
        return Certifier, (self._source, self._verdict, self._claim.xreplace(plain))

    def __call__(self) -> dict[str, Any] | None:
        if self._verdict.status == "undecided":
            return None
        try:
            return within(self._seconds(), self._write, "writing the certificate")
        except MatcopulaError:
            return None

    def _seconds(self) -> float | None:
        """A property takes no timeout. One member with rational coefficients needs none."""
        expr = self._formula().expr
        is_plain = not is_quotient(expr) and all(power.exp.is_Integer for power in expr.atoms(sp.Pow))
        return None if (is_plain and self._claim is None) or seconds_left() < math.inf else DEFAULT_TIMEOUT

    def _write(self) -> dict[str, Any] | None:
        formula, status = self._formula(), self._verdict.status
        text, family = _read_back(formula)
        if family.parameters and not self._is_about_the_formula():
            return None
        kind = "ranges" if family.parameters else "member" if is_quotient(family.statement.expr) else None
        if status == "refuted":
            return _written(formula, text, kind, status, _refutation(family, self._verdict))
        if family.parameters:
            boxes = boxes_of(family, sp.true if self._claim is None else self._claim)
            body = {"ranges": boxes, "proofs": [box_proof(family, box) for box in boxes]}
            return _written(formula, text, kind, status, body)
        grid = family.grid({})
        ((_, polys),) = controls(grid, {})
        if (cells := proved_cells(grid, polys, True)) is None:
            return None
        is_rational = all(degree <= 0 for poly in polys for degree in poly.degrees()[:-2])
        return _written(formula, text, kind if is_rational else "member", status, {"cells": cells})

    def _is_about_the_formula(self) -> bool:
        """A model that is written out gives its members only where its needs hold."""
        if isinstance(model := self._source, Formula) or model.formula or not model.needs:
            return True
        if self._verdict.status == "proved":
            return implies(sp.true if self._claim is None else self._claim, sp.And(*model.needs))
        witness = self._verdict.witness or {}
        values = {s: witness[s.name] for s in model.names if s.name in witness}
        return at_values(sp.And(*model.needs), values) is sp.true


def _domain(model: Model, parameter: sp.Symbol) -> Stretch:
    if is_whole(parameter, model.stated):
        raise InputError(f"{parameter} is a whole number, and a certificate is for an interval")
    parts = where(model.stated, parameter, own_side(parameter))
    if len(parts) != 1 or own_conditions(model.stated, parameter) != model.stated:
        raise InputError(f"a certificate is for one interval, which {readable(model.stated)} is not")
    return parts[0]


def set_certificate(model: Model) -> dict[str, Any]:
    """For the admissible set of the one parameter. The caller sets the time limit."""
    stage("writing the certificate")
    formula = stated_formula(model)
    names = sorted({*model.parameters, *formula.expr.free_symbols} - {u, v}, key=str)
    if not names:
        raise InputError("there is no parameter, so there is no admissible set; use verify().certificate")
    if len(names) > 1:
        raise InputError(
            f"there are several parameters ({', '.join(map(str, names))}); set all but one with subs, "
            "or use the certificate of verify() on a box"
        )
    if model.needs and not model.formula:
        raise UndecidedError(f"the set has no certificate: no one formula holds for every {names[0]}")
    domain = _domain(model, names[0])
    try:
        text, family = _read_back(formula)
        family.grid({}).patches  # noqa: B018  # what the checker cannot take is refused before the search
        if model.is_plain and own_side(names[0]) == WHOLE_LINE:
            free = replace(model, stated=sp.true)
        else:  # the model may rest on what was assumed
            free = from_formula(Formula(formula.kind, family.statement.expr), sp.true)
        if free.parameters:
            spans = solve_one(membership, free).spans
        else:
            spans = [(-sp.oo, sp.oo)] if judge(membership(free)) else []
        if len(spans) > 1:
            unless = "without what is assumed, " * (domain != WHOLE_LINE)
            raise UndecidedError(f"the set has no certificate: {unless}it is not one interval")
        body = set_proof(family, Stretch(*spans[0]) if spans else None, domain)
        return _written(formula, text, "set", "proved", body)
    except Rejected as error:
        raise UndecidedError(f"the set has no certificate: {error}") from None
