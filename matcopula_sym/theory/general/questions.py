"""A user's questions to a general family: read, timed, and answered with a warning for what they need."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...clock import DEFAULT_TIMEOUT, within
from ...errors import InputError, OutsideDomainError
from ...exact.conditions import at_values, conjunction, implies
from ...exact.convert import to_number
from ...exact.provisos import deriving
from ...exact.signs import compare
from ...printing.text import readable
from ...reading.expressions import read_condition
from ...reading.parameter_values import by_parameter
from ...reading.symbols import in_name_order
from ...verdict import Verdict
from ..measures.margins import read_margin
from ..measures.moments import correlation, in_own_names, read_integrands
from ..membership.claims import box_condition
from ..membership.stretches import WHOLE_LINE, own_side
from ..membership.verification import timed_verdict
from ..model.special_values import with_warning
from .choice import Family, family_of
from .family import GeneralFamily
from .open_products import is_open

T = TypeVar("T")
_CLAIM_WORDS = {"proved": "valid", "refuted": "wrong", "undecided": "undecided"}


def _met(*conditions: Boolean) -> Boolean:
    """All of them, which must be possible. What they say of unspecified functions is kept as it is."""
    facts = [fact for condition in conditions for fact in sp.And.make_args(condition)]
    if implies(whole := conjunction(at_values(x, {}) for x in facts if not is_open(x)), sp.false):
        raise OutsideDomainError(f"no parameter value meets {readable(sp.And(*conditions))}")
    return sp.And(whole, *filter(is_open, facts))


def verdict_on_claim(family: GeneralFamily, claim: Boolean, timeout: float | None) -> Verdict:
    """With the word for the claim."""

    def work() -> Verdict:
        _met(family.stated, claim)
        return family.verdict(claim)

    verdict = timed_verdict(timeout, work)
    return replace(verdict, claim=verdict.claim or _CLAIM_WORDS[verdict.status])


@dataclass(frozen=True, eq=False)
class GeneralQuestions:
    """It has the methods of `theory.questions.OrdinaryQuestions`."""

    family: GeneralFamily

    def _asked(self, timeout: float | None, work: Callable[[], T], what: str = "finding the formula") -> T:
        return with_warning(lambda: within(timeout, work, what), self.family.stated)

    @property
    def names(self) -> frozenset[sp.Symbol]:
        return self.family.names

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self.family.parameters

    @property
    def stated(self) -> Boolean:
        return self.family.stated

    @property
    def assumptions(self) -> Boolean:
        with deriving(self.stated):
            return within(DEFAULT_TIMEOUT, lambda: self.family.assumptions, "finding the assumptions")

    def matrix(self) -> sp.ImmutableMatrix:
        return self._asked(DEFAULT_TIMEOUT, lambda: self.family.matrix, "finding the matrix")

    def assuming(self, condition: Any) -> Family:
        added = read_condition(condition, in_name_order(self.names))
        stated = within(DEFAULT_TIMEOUT, lambda: _met(self.stated, added), "reading the condition")
        return family_of(self.family.formula, stated, DEFAULT_TIMEOUT)

    def substituted(self, values: Any, named: Mapping[str, Any]) -> Family:
        try:
            given = {**dict(values or {}), **named}
        except (TypeError, ValueError):
            raise InputError("give keywords, or a dict keyed by symbol or name") from None

        def work() -> Family:
            formula, stated = self.family.with_values(given)
            return family_of(formula, _met(stated))

        return within(DEFAULT_TIMEOUT, work, "putting the values in") if given else self.family

    def value(self, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        for point in (x, y):
            if point.is_number and (compare(to_number(point), 0) < 0 or compare(to_number(point), 1) > 0):
                raise InputError(f"the coordinate {point} is outside [0, 1]")
        return self._asked(DEFAULT_TIMEOUT, lambda: self.family.value(kind, x, y))

    def measure(self, name: str, timeout: float | None) -> sp.Expr:
        return self._asked(timeout, lambda: self.family.measure(name))

    def sigma(self, timeout: float | None) -> sp.Expr:
        return self._asked(timeout, self.family.sigma)

    def tails(self, timeout: float | None) -> tuple[sp.Expr, sp.Expr]:
        return self._asked(timeout, self.family.tails)

    def expectation(self, f: Any, g: Any, timeout: float | None) -> sp.Expr:
        exprs = in_own_names(read_integrands(f, g, self.names), self.names)
        return self._asked(timeout, lambda: self.family.expectation(*exprs))

    def regression(self, given: str, timeout: float | None) -> sp.Expr:
        return self._asked(timeout, lambda: self.family.regression(given))

    def pearson(self, x: Any, y: Any, timeout: float | None) -> sp.Expr:
        first, second = in_own_names([read_margin(x), read_margin(y)], self.names)
        return self._asked(timeout, lambda: correlation(self.family.expectation, first, second))

    def verdict(self, ranges: Any, named: Mapping[str, Any], timeout: float | None) -> Verdict:
        """SymPy turns a > −1 into True for a positive symbol, so the claim is judged on plain ones."""
        signed = [s for s in self.names if not s.is_integer and own_side(s) != WHOLE_LINE]
        plain = {s: sp.Symbol(s.name, real=True) for s in signed}
        family, is_condition = self.family, isinstance(ranges, str | bool | Boolean)
        if plain:
            formula = family.formula._replace(expr=family.formula.expr.xreplace(plain))
            family = replace(family, formula=formula, stated=family.stated.xreplace(plain))
        claim = sp.And(
            read_condition(ranges if is_condition else True, in_name_order(family.names)),
            box_condition(by_parameter(None if is_condition else ranges, named, family.names)),
        )
        kept = [s for s in signed if isinstance(ranges, Boolean) or not claim.has(plain[s])]
        claim = sp.And(claim, *(own_side(s).condition(plain[s]) for s in kept))
        verdict = with_warning(lambda: verdict_on_claim(family, claim, timeout), family.stated)
        return verdict if is_condition else replace(verdict, claim=None)

    def admissible_set(self, parameter: sp.Symbol | None, timeout: float | None) -> sp.Set:
        return self._asked(
            timeout, lambda: self.family.admissible_set(parameter), "finding the admissible set"
        )

    def admissible_region(self, timeout: float | None) -> Boolean:
        return self._asked(timeout, self.family.admissible_region, "finding the admissible region")

    def necessary_condition(self, timeout: float | None) -> Boolean:
        return self._asked(timeout, self.family.necessary_condition, "finding a condition")

    def sufficient_condition(self, timeout: float | None) -> Boolean:
        return self._asked(timeout, self.family.sufficient_condition, "finding a condition")

    def fingerprint(self) -> int:
        return hash(type(self.family).__name__)
