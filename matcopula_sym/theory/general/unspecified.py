"""A family whose formula holds unspecified functions, such as uv + θf(u)g(v).

>>> from ...reading.expressions import read_formula
>>> family = UnspecifiedFamily(Formula("cdf", read_formula("uv + θf(u)g(v)", "f,g")))
>>> family.measure("tau")
8*theta*Integral(f(t), (t, 0, 1))*Integral(g(t), (t, 0, 1))
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.integrability import check_integrable
from ...errors import InputError, OutsideDomainError, TimeLimitError, UndecidedError
from ...exact.conditions import at_values, conjunction, implies, points_in
from ...exact.provisos import deriving
from ...printing.text import readable
from ...reading.expressions import with_given_values
from ...reading.symbols import t, u, v
from ...verdict import Verdict
from ..measures.margins import function_of
from ..model.candidate import Formula
from .family import GeneralFamily, Remarks
from .open_calculus import integral
from .open_model import OpenModel
from .open_products import Product, is_open, open_sizes
from .open_range import terms_bounded, weight_condition, weight_range
from .open_verdicts import about_parameters, verdict_for_all_functions

_METHOD = "margins and extreme slopes"
_REGULARITY = (
    "the functions are taken to be finite at 0 and 1, each factor of a cdf to be absolutely continuous, "
    "and each factor of the density to be square-integrable and not zero"
)


def _listed(names: Any) -> str:
    *first, last = map(str, names)
    return f"{', '.join(first)} and {last}" if first else last


def _is_bound(fact: sp.Rel) -> bool:
    return any(name.is_Symbol and end.is_number for name, end in (fact.args, fact.args[::-1]))


def _is_whole(node: sp.Integral) -> bool:
    return bool(node.limits == ((t, 0, 1),))


@dataclass(frozen=True)
class UnspecifiedFamily(GeneralFamily):
    def __post_init__(self) -> None:
        if t.name in (s.name for s in self.parameters):
            raise InputError("t is the variable of the unspecified functions; rename that parameter")
        if not self._sizes:
            _ = self._model.typed_terms  # what is no sum of products is refused at once

    def __reduce__(self) -> tuple[Any, ...]:
        return UnspecifiedFamily, (self.formula, self.stated)

    @cached_property
    def _sizes(self) -> list[str]:
        return sorted(s.name for s in open_sizes(self.formula.expr))

    @cached_property
    def _model(self) -> OpenModel:
        return OpenModel(self.formula, about_parameters(self.stated))

    @property
    def model(self) -> OpenModel:
        if self._sizes:
            raise InputError(
                "the formula has both unspecified functions and a symbolic size; with subs or --set, give "
                f"{_listed(self._sizes)} a value, or {_listed(self.functions)} a formula"
            )
        return self._model

    @property
    def advice(self) -> str:
        name = self.functions[0]
        sizes = f", and {_listed(self._sizes)} a value" if self._sizes else ""
        return (
            f'give {_listed(self.functions)} a formula, as in subs({name}="t(1-t)") or '
            f'--set "{name}(t)=t(1-t)"{sizes}'
        )

    @property
    def assumptions(self) -> Boolean:
        if self._sizes:
            return self.stated
        with deriving(self.model.stated) as needs:
            margins = self.model.margins
        needed = conjunction(needs, self.model.stated)
        return sp.And(self.stated, needed, *(margins.conditions if margins.can_be_met else ()))

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        """B, over the basis 1, f′, g′, …"""
        return sp.ImmutableMatrix(sp.diag(1, self.model.matrix))

    @property
    def basis_functions(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([1, *self.model.functions])

    def primitive(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([t, *self.model.primitives])

    def gram(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(sp.diag(1, self.model.gram))

    def mu(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix([sp.S.Half, *-self.model.means])

    def theta(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(self.model.whole_theta())

    def with_values(self, given: Mapping[Any, Any]) -> tuple[Formula, Boolean]:
        expr, stated = with_given_values(self.formula.expr, self.stated, given)
        stated = stated.xreplace({x: integral(x.function) for x in stated.atoms(sp.Integral) if _is_whole(x)})
        if stated == sp.false:
            raise OutsideDomainError(f"these values break the assumption {readable(self.stated)}")
        return Formula(self.formula.kind, expr), stated

    def value(self, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        if kind == self.formula.kind and (x, y) == (u, v):
            return self.formula.expr
        return self.model.value(kind, x, y)

    def measure(self, name: str) -> sp.Expr:
        return self.model.measure(name)

    def sigma(self) -> sp.Expr:
        if len(terms := self.model.terms) != 1:
            return super().sigma()
        weight, *factors = terms[0]
        return 12 * sp.Abs(weight) * sp.Mul(*(integral(sp.Abs(self.model.cdf_factor(x))) for x in factors))

    def tails(self) -> tuple[sp.Expr, sp.Expr]:
        """By Cauchy and Schwarz, a square-integrable density has mass o(t) on a square of side t."""
        for term in self.model.terms:
            for factor in map(self.model.density_factor, term[1:]):
                if not is_open(factor):
                    check_integrable(function_of(factor**2), readable(factor**2), "the tails are not known")
        return sp.S.Zero, sp.S.Zero

    def expectation(self, f: sp.Expr, g: sp.Expr) -> sp.Expr:
        return self.model.expectation(f, g)

    def regression(self, given: str) -> sp.Expr:
        if (variable := {"u": u, "v": v}.get(str(given).strip().lower())) is None:
            raise InputError(f'given must be "u" or "v", not {given!r}')
        return self.model.regression(variable)

    def sole_term(self) -> Product:
        """The density less 1."""
        if len(terms := self.model.terms) != 1:
            raise UndecidedError(
                f"the density is 1 plus {len(terms)} products, and only for one do the extremes of the "
                f"factors settle its sign; {self.advice}"
            )
        weight, across, up = terms[0]
        return Product(weight, *map(self.model.density_factor, (across, up)))

    @property
    def weights(self) -> list[sp.Symbol]:
        """The parameters that only multiply the one term."""
        weight, across, up = self.sole_term()
        scales = {s: sp.cancel(weight / s) for s in self.parameters if s in weight.free_symbols}
        return [
            s
            for s, scale in scales.items()
            if s not in sp.Tuple(scale, across, up).free_symbols and not is_open(scale)
        ]

    def admissible_set(self, parameter: sp.Symbol | None) -> sp.Set:
        weight, across, up = self.sole_term()
        if parameter is None:
            if len(self.parameters) != 1:
                known = ", ".join(map(str, self.parameters)) or "none"
                raise InputError(f"name one parameter; the parameters are: {known}")
            (parameter,) = self.parameters
        if parameter not in self.weights:
            return sp.ConditionSet(parameter, self._sign_condition(), sp.S.Reals)
        found = sp.Interval(*weight_range(across, up, sp.cancel(weight / parameter)))
        facts = sp.And(*(x for x in sp.And.make_args(self.stated) if parameter in x.free_symbols))
        if facts is sp.true:
            return found
        is_plain = facts.free_symbols == {parameter} and all(map(_is_bound, facts.atoms(sp.Rel)))
        if not is_plain or is_open(facts) or facts.has(sp.Contains):
            return sp.ConditionSet(parameter, facts, found)
        return sp.Intersection(facts.as_set(), found, evaluate=False)

    def _sign_condition(self) -> Boolean:
        """Given the conditions of the margins, the density is not negative exactly here."""
        return sp.And(self.stated, weight_condition(*self.sole_term()))

    def admissible_region(self) -> Boolean:
        """With the conditions of the margins, so that it is false for functions that break them."""
        return sp.And(self._sign_condition(), self.assumptions)

    def necessary_condition(self) -> Boolean:
        has_one_term = self.model.margins.can_be_met and len(self.model.terms) == 1
        return self._sign_condition() if has_one_term else self.stated

    def sufficient_condition(self) -> Boolean:
        """With the conditions of the margins. Several terms are bounded one by one."""
        terms, factor = self.model.terms, self.model.density_factor
        if len(terms) == 1:
            enough = weight_condition(*self.sole_term())
        else:
            enough = terms_bounded((weight, factor(across), factor(up)) for weight, across, up in terms)
        return sp.And(self.assumptions, enough)

    def _given(self) -> str:
        """The conditions of the margins, with those that ask for zero in one chain."""
        conditions = self.model.margins.conditions
        zeros = [readable(x.lhs) for x in conditions if x.rhs == 0]
        parts = [" = ".join([*zeros, "0"])] * bool(zeros) + [readable(x) for x in conditions if x.rhs != 0]
        needed = set(sp.And.make_args(self.assumptions)) - {
            *sp.And.make_args(self.stated),
            *conditions,
            sp.true,
        }
        parts += sorted(map(readable, needed))
        return f"given {_listed(parts)}, " if parts else ""

    def _exact_statement(self) -> tuple[str, sp.Symbol | None, sp.Set | None]:
        """For one term: (when it is a copula, in words; the weight; its set)."""
        if weights := self.weights:
            found = self.admissible_set(weights[0])
            where = f"for {weights[0]} in {readable(found)}"
            return f"{self._given()}it is a copula exactly {where}", weights[0], found
        return f"{self._given()}it is a copula exactly if {readable(self._sign_condition())}", None, None

    def verdict(self, claim: Boolean) -> Verdict:
        found = verdict_for_all_functions(self.formula, self.model, sp.And(claim, self.stated), self.names)
        if found is None and self._is_sufficient(sp.And(claim, self.stated)):
            reason = "the claim holds the conditions of the margins, and bounds that keep the density >= 0"
            return Verdict("proved", reason, _METHOD)
        return self._undecided() if found is None else found

    def _is_sufficient(self, claim: Boolean) -> bool:
        """Does it repeat, or for parameters alone imply, each part of the sufficient condition?"""
        if not is_open(claim) or not self.model.margins.can_be_met:
            return False
        facts, plain = (
            {x.canonical for x in sp.And.make_args(claim) if x.is_Relational},
            about_parameters(claim),
        )
        return all(
            (need.is_Relational and need.canonical in facts) or (not is_open(need) and implies(plain, need))
            for need in sp.And.make_args(self.sufficient_condition())
        )

    def _allows_zero(self, weight: sp.Symbol) -> bool:
        """Independence is the one member that is known to be a copula for all functions."""
        if any(map(is_open, set(sp.And.make_args(self.stated)) - set(self.model.margins.conditions))):
            return False
        rest = at_values(about_parameters(self.assumptions), {weight: sp.S.Zero})
        return bool(points_in(rest, rest.free_symbols, 1))

    def _undecided(self) -> Verdict:
        try:
            reason = f"that depends on {_listed(self.functions)}: {self._exact_statement()[0]}; {self.advice}"
        except TimeLimitError:
            raise
        except UndecidedError as error:
            is_uniform = self.model.margins.can_be_met and self._given()
            reason = f"{self._given()}the margins are uniform; {error}" if is_uniform else str(error)
        return Verdict("undecided", reason, _METHOD)

    def findings(self, measures: Mapping[str, sp.Expr]) -> tuple[Verdict, Remarks]:
        remarks = Remarks(notes=[_REGULARITY])
        try:
            remarks.parts = {
                "basis": list(self.basis_functions),
                "matrix": self.matrix,
                "Γ": self.gram(),
                "Θ": self.theta(),
            }
            reason, remarks.parameter, remarks.admissible = self._exact_statement()
        except TimeLimitError:
            raise
        except UndecidedError:
            pass
        if remarks.parameter is not None and self._allows_zero(remarks.parameter):
            return Verdict("proved", reason, _METHOD), remarks
        # With no claim, a failure at some parameter values is not held against the family.
        found = self.verdict(sp.true)
        is_beside_the_point = found.status == "refuted" and not self.model.margins.always_fail
        return self._undecided() if is_beside_the_point else found, remarks
