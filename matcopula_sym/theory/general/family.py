"""What every family with an open size or an unspecified function can be asked."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...errors import InputError, TimeLimitError, UndecidedError
from ...reading.applied import functions_in
from ...reading.substitution import parameters_of
from ...reading.symbols import in_name_order, u, v
from ...verdict import Verdict
from ..model.candidate import Formula


@dataclass
class Remarks:
    """What a report says of a general family beyond its verdict and measures."""

    #: the admissible set of `parameter`, if it is known
    admissible: Any = None
    parameter: sp.Symbol | None = None
    #: what the sizes must satisfy for `admissible` to be right
    assuming: Any = None
    #: labelled results, such as "Γ" or "limit of rho": expressions, conditions, sets, matrices or lists
    parts: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class GeneralFamily(ABC):
    """Its methods run inside `deriving(stated)` and a time limit, and `require` what they need."""

    formula: Formula
    stated: Boolean = sp.true

    @cached_property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return in_name_order(parameters_of(self.formula.expr) - {u, v})

    @cached_property
    def names(self) -> frozenset[sp.Symbol]:
        """Every symbol that may be given a value."""
        return frozenset({*self.parameters, *parameters_of(self.stated)})

    @cached_property
    def functions(self) -> tuple[str, ...]:
        """The names of the unspecified ones."""
        return tuple(f.name for f in functions_in(self.formula.expr))

    @property
    def weights(self) -> list[sp.Symbol]:
        """The parameters that may have an admissible set."""
        return list(self.parameters)

    @property
    @abstractmethod
    def advice(self) -> str:
        """How to get an ordinary family from it, as in "give p a value with subs or --set"."""

    def refusal(self) -> InputError:
        return InputError(f"this needs one finite basis and matrix; {self.advice}")

    @property
    @abstractmethod
    def assumptions(self) -> Boolean:
        """Where its formulas hold."""

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        raise self.refusal()

    @abstractmethod
    def with_values(self, given: Mapping[Any, Any]) -> tuple[Formula, Boolean]:
        """(the formula, what is stated) after `subs`. The keys and values are as the user gave them."""

    @abstractmethod
    def value(self, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        """The "cdf" or the "density" at (x, y), or the cdf's slope in "u" or "v"."""

    @abstractmethod
    def measure(self, name: str) -> sp.Expr: ...

    def sigma(self) -> sp.Expr:
        """Schweizer and Wolff's, by its definition."""
        gap = sp.Abs(self.value("cdf", u, v) - u * v, evaluate=False)
        return 12 * sp.Integral(gap, (u, 0, 1), (v, 0, 1))

    def tails(self) -> tuple[sp.Expr, sp.Expr]:
        raise self.refusal()

    @abstractmethod
    def expectation(self, f: sp.Expr, g: sp.Expr) -> sp.Expr:
        """E f(U)g(V), for f and g in t."""

    @abstractmethod
    def regression(self, given: str) -> sp.Expr: ...

    @abstractmethod
    def verdict(self, claim: Boolean) -> Verdict:
        """Is it a copula wherever `claim` and `stated` hold?"""

    @abstractmethod
    def admissible_set(self, parameter: sp.Symbol | None) -> sp.Set: ...

    @abstractmethod
    def admissible_region(self) -> Boolean: ...

    def necessary_condition(self) -> Boolean:
        """The region, or where that is not known, only what was stated."""
        try:
            return self.admissible_region()
        except TimeLimitError:
            raise
        except UndecidedError:
            return self.stated

    def sufficient_condition(self) -> Boolean:
        return self.admissible_region()

    @abstractmethod
    def findings(self, measures: Mapping[str, sp.Expr]) -> tuple[Verdict, Remarks]:
        """What `check` says when no claim is made, given the measures that were found."""
