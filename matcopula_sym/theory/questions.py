"""The questions that both ordinary and general families answer, behind one set of methods."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..clock import DEFAULT_TIMEOUT, within
from ..exact.provisos import deriving
from ..exact.scalar import tidy
from ..reading.expressions import read_condition
from ..reading.parameter_values import by_parameter, read_values
from ..reading.substitution import parameters_of
from ..reading.symbols import in_name_order, u, unification, v
from ..verdict import Verdict
from .equality import equal_formulas, fingerprint, same_function
from .general.choice import Family
from .general.family import GeneralFamily
from .general.questions import GeneralQuestions
from .measures import moments
from .measures.formulas import measure, tail_coefficients
from .measures.sigma import schweizer_wolff
from .membership import admissible, explicit_bounds, regions
from .membership.claims import verdict_on_ranges, verdict_on_stated_claim
from .membership.requirements import membership
from .membership.verification import timed_verdict
from .model.candidate import Model
from .model.evaluation import as_typed, evaluated
from .model.members import unified
from .model.special_values import with_warning
from .model.written import WrittenModel

T = TypeVar("T")


def timed(model: Model, work: Callable[[Model], T], timeout: float | None, what: str) -> T:
    return with_warning(lambda: within(timeout, lambda: work(model), what), model.stated)


@dataclass(frozen=True, eq=False)
class OrdinaryQuestions:
    """For one finite basis and matrix. Arguments of type `Any` are as the user gave them."""

    family: WrittenModel

    @property
    def _model(self) -> Model:
        return self.family.model

    @property
    def names(self) -> frozenset[sp.Symbol]:
        return self._model.names

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return self._model.parameters

    @property
    def stated(self) -> Boolean:
        return self._model.stated

    @property
    def assumptions(self) -> Boolean:
        return self.family.assumptions

    def matrix(self) -> sp.ImmutableMatrix:
        return self.family.matrix()

    def assuming(self, condition: Any) -> Family:
        return self.family.restricted(read_condition(condition, in_name_order(self.names)))

    def substituted(self, values: Any, named: Mapping[str, Any]) -> Family:
        return self.family.substituted(read_values(values, named, self.names))

    def value(self, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        if (typed := as_typed(self._model, kind, x, y)) is not None:
            return typed
        return self.family.formulas(lambda model: [evaluated(model, kind, x, y)])[0]

    def measure(self, name: str, timeout: float | None) -> sp.Expr:
        return self.family.formulas(lambda model: [tidy(measure(model, name))], timeout)[0]

    def sigma(self, timeout: float | None) -> sp.Expr:
        return self.family.formulas(lambda model: [schweizer_wolff(model)], timeout)[0]

    def tails(self, timeout: float | None) -> tuple[sp.Expr, sp.Expr]:
        lower, upper = self.family.formulas(lambda model: list(map(tidy, tail_coefficients(model))), timeout)
        return lower, upper

    def expectation(self, f: Any, g: Any, timeout: float | None) -> sp.Expr:
        return moments.expectation_of(self.family, f, g, timeout)

    def regression(self, given: str, timeout: float | None) -> sp.Expr:
        return moments.regression_of(self.family, given, timeout)

    def pearson(self, x: Any, y: Any, timeout: float | None) -> sp.Expr:
        return moments.pearson_of(self.family, x, y, timeout)

    def verdict(self, ranges: Any, named: Mapping[str, Any], timeout: float | None) -> Verdict:
        if isinstance(ranges, str | bool | Boolean):
            return verdict_on_stated_claim(self._model, ranges, named, timeout)
        claimed = by_parameter(ranges, named, self.names)
        return verdict_on_ranges(
            membership, self._model, claimed, timeout, "admissible_set() or admissible_region()"
        )

    def admissible_set(self, parameter: sp.Symbol | None, timeout: float | None) -> sp.Set:
        chosen = admissible.chosen_parameter(self._model, parameter)
        return timed(
            self._model, lambda x: regions.admissible_set(x, chosen), timeout, "finding the admissible set"
        )

    def admissible_region(self, timeout: float | None) -> Boolean:
        return timed(self._model, regions.admissible_region, timeout, "finding the admissible region")

    def necessary_condition(self, timeout: float | None) -> Boolean:
        return timed(self._model, explicit_bounds.necessary_condition, timeout, "finding a condition")

    def sufficient_condition(self, timeout: float | None) -> Boolean:
        return timed(self._model, explicit_bounds.sufficient_condition, timeout, "finding a condition")

    def fingerprint(self) -> int:
        return fingerprint(self._model)


Questions: TypeAlias = OrdinaryQuestions | GeneralQuestions


def questions_for(family: Family) -> Questions:
    return GeneralQuestions(family) if isinstance(family, GeneralFamily) else OrdinaryQuestions(family)


def ordinary(family: Family) -> WrittenModel:
    """For what a general family cannot be asked."""
    if isinstance(family, GeneralFamily):
        raise family.refusal()
    return family


def equal_families(first: Questions, second: Questions, assuming: Any = True) -> Verdict:
    """At least one of them is general."""
    general = [x.family.formula for x in (first, second) if isinstance(x, GeneralQuestions)]
    kind = "cdf" if any(formula.kind == "cdf" for formula in general) else "density"
    parts = sp.Tuple(first.value(kind, u, v), second.value(kind, u, v), sp.And(first.stated, second.stated))
    *formulas, stated = parts = parts.xreplace(unification(parameters_of(parts)))
    stated &= read_condition(assuming, in_name_order(parameters_of(parts) - {u, v}))
    return with_warning(lambda: equal_formulas(*formulas), stated)


def are_same(first: Family, second: Family) -> bool:
    """True only with a proof."""
    with deriving():
        if isinstance(first, WrittenModel) and isinstance(second, WrittenModel):
            return same_function(*unified([first.model, second.model]))
        if type(first) is not type(second):
            return False
        verdict = timed_verdict(DEFAULT_TIMEOUT, lambda: equal_families(*map(questions_for, (first, second))))
        return verdict.status == "proved"
