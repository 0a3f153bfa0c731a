"""A family whose formula has a symbolic size, such as 1 + 2 Σ aⱼ cos 2πj(u − v) for j up to p.

>>> from ...reading.expressions import read_formula
>>> SizedFamily(Formula("density", read_formula("1 + Sum(a[j] cos(2pi j(u - v)), (j, 1, p))"))).measure("rho")
3*Sum(a[j]/j**2, (j, 1, p))/pi**2
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import islice
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums.growth import limit_of
from ...calculus.sums.sizes import always_holds
from ...clock import attempt
from ...errors import InputError, OutsideDomainError, UndecidedError
from ...exact.conditions import conjunction, without_poles
from ...exact.nested_sums import with_nested_sums_marked
from ...exact.provisos import deriving, require
from ...printing.text import readable
from ...reading.endless_sums import with_own_limits
from ...reading.expressions import read_constant, with_given_values
from ...reading.remarks import running_in
from ...reading.substitution import parameters_of
from ...reading.symbols import name_key, u, v
from ...verdict import Verdict
from ..model.candidate import Formula
from .family import GeneralFamily, Remarks
from .sized_members import allowed_sizes, check_measure, is_undefined, sets_text, why_not_whole
from .sized_model import SizedModel
from .sized_proofs import Minorant, as_condition, exact_minorant, minorants, weight_ends
from .sized_verdicts import proving_minorant, verdict_for_all_sizes, with_defined_bounds

_SIZES_SHOWN = 6
_OPTIONAL_SECONDS = 3.0


@dataclass(frozen=True)
class SizedFamily(GeneralFamily):
    def __post_init__(self) -> None:
        if (reason := why_not_whole(self._model)) is not None:
            raise OutsideDomainError(reason)
        _ = self._terms_need  # what is no sum of products is refused at once

    def __reduce__(self) -> tuple[Any, ...]:
        return SizedFamily, (self.formula, self.stated)

    @cached_property
    def _model(self) -> SizedModel:
        """From the first size at which the formula has a value."""
        model = SizedModel(self.formula, self.stated)
        floors = (n >= k + 1 for n in model.sizes for k in range(1, 4) if is_undefined(model, n, k))
        return SizedModel(self.formula, sp.And(self.stated, conjunction(floors, self.stated)))

    @cached_property
    def _terms_need(self) -> Boolean:
        with deriving(self._model.stated) as needs:
            _ = self._model.typed_terms
        return self._model.shown(sp.And(*needs))

    @property
    def weights(self) -> list[sp.Symbol]:
        return [s for s in self.parameters if s not in self._model.sizes]

    @cached_property
    def names(self) -> frozenset[sp.Symbol]:
        general = SizedModel(self.formula, self.stated).general_coefficients.values()
        return frozenset(
            {*self.parameters, *(parameters_of(self.stated) - running_in(self.stated)), *general}
        )

    @property
    def advice(self) -> str:
        names = " and ".join(map(str, self._model.sizes))
        return f"give {names} a value, as in subs({self._model.sizes[0]}=3) or --set {self._model.sizes[0]}=3"

    @cached_property
    def assumptions(self) -> Boolean:
        with deriving(self._model.stated) as needs:
            attempt(_OPTIONAL_SECONDS, lambda: self._model.measure("rho"))
        sizes = self._model.sizes
        whole = [sp.Contains(n, sp.S.Integers, evaluate=False) for n in sizes if not n.is_integer]
        found = [
            self._terms_need,
            self._model.shown(sp.And(*needs)),
            self._model.condition,
            *(n >= 1 for n in sizes),
        ]
        return sp.And(self.stated, *whole, conjunction(found, self.stated))

    def with_values(self, given: Mapping[Any, Any]) -> tuple[Formula, Boolean]:
        for key in (key for key in given if name_key(key) in map(name_key, self._model.sizes)):
            value = read_constant(given[key], f"the value of {key}")
            if value.is_number and not (value.is_Integer and value >= 0):
                raise OutsideDomainError(f"the size {key} must be a whole number, not {readable(value)}")
        expr, stated = with_given_values(self.formula.expr, self.stated, given)
        if stated == sp.false:
            raise OutsideDomainError(f"these values break the assumption {readable(self.stated)}")
        return Formula(self.formula.kind, expr), stated

    def _derived(self, work: Callable[[SizedModel], sp.Expr]) -> sp.Expr:
        """In the user's symbols, and so is what it needs."""
        model = self._model
        with deriving(model.stated) as needs:
            value = with_nested_sums_marked(model.shown(work(model)))
        poles = sp.And.make_args(without_poles(value.replace(sp.Sum, lambda *_: sp.Dummy()), u, v))
        require(sp.And(*map(model.shown, needs), *(x for x in poles if x.free_symbols <= set(self.weights))))
        return value

    def value(self, kind: str, x: sp.Expr, y: sp.Expr) -> sp.Expr:
        if kind == self.formula.kind and not (x.is_number or y.is_number):
            return self.formula.expr.xreplace({u: x, v: y})
        return self._derived(lambda model: model.value(kind, x, y))

    def measure(self, name: str) -> sp.Expr:
        found = self._derived(lambda model: model.measure(name))
        check_measure(self._model, name, found)
        return found

    def expectation(self, f: sp.Expr, g: sp.Expr) -> sp.Expr:
        return self._derived(lambda model: model.expectation(f, g))

    def regression(self, given: str) -> sp.Expr:
        if (side := {"u": 0, "v": 1}.get(str(given).strip().lower())) is None:
            raise InputError(f'given must be "u" or "v", not {given!r}')
        return self._derived(lambda model: model.regression(side))

    def verdict(self, claim: Boolean) -> Verdict:
        free = [x for x in self.weights if not self.stated.has(x)]
        if claim is sp.true and free:
            raise InputError(
                f"the answer depends on {', '.join(map(str, free))}: set a value with subs, "
                f"give a range as {free[0]}=(a, b) or a condition as text, or use admissible_set()"
            )
        return verdict_for_all_sizes(self._model, self.spelled_out(claim))

    def spelled_out(self, claim: Boolean) -> Boolean:
        """With the limits of its sums, and without the sizes at which it has no value."""
        return with_defined_bounds(with_own_limits(claim, self.formula.expr), self._model)

    def _no_formula(self) -> UndecidedError:
        sets = sets_text(self._model, list(islice(allowed_sizes(self._model), _SIZES_SHOWN)))
        known = f"The first sets are {sets}" if sets else f"For one size, {self.advice}"
        return UndecidedError(f"no structure in the formula gives the admissible set at every size. {known}")

    def _require_sizes(self, condition: Boolean) -> None:
        if not all(always_holds(fact, self._model.scope) for fact in sp.And.make_args(condition)):
            require(self._model.shown(condition))

    def admissible_set(self, parameter: sp.Symbol | None) -> sp.Set:
        if parameter is None and len(self.weights) != 1:
            known = ", ".join(map(str, self.weights)) or "none"
            raise InputError(f"name one parameter; beside the size, the parameters are: {known}")
        weight, model = parameter or self.weights[0], self._model
        if weight in model.sizes or (least := exact_minorant(model)) is None:
            raise self._no_formula()
        if (ends := weight_ends(least, weight, model)) is None:
            return sp.ConditionSet(weight, self.admissible_region(), sp.S.Reals)
        self._require_sizes(least.attained)
        found = sp.Interval(*map(model.shown, ends))
        facts = sp.And(*(x for x in sp.And.make_args(self.stated) if weight in x.free_symbols))
        return found if facts is sp.true else sp.ConditionSet(weight, facts, found)

    def admissible_region(self) -> Boolean:
        if (least := exact_minorant(self._model)) is None:
            raise self._no_formula()
        self._require_sizes(least.attained)
        return sp.And(self.stated, self._model.shown(as_condition(least, self._model)))

    def sufficient_condition(self) -> Boolean:
        least = next(minorants(self._model), None) if self._model.has_uniform_margins() else None
        if least is None:
            raise UndecidedError(
                f"no structure in the formula bounds the density at every size; {self.advice}"
            )
        return sp.And(self.stated, self._model.shown(as_condition(least, self._model)))

    def bounded_density(self, claim: Boolean | None) -> Minorant:
        """In the user's symbols: what proves the claim, or with none, what gives the admissible region."""
        model = self._model
        if claim is None:
            found = exact_minorant(model)
        else:
            found = proving_minorant(replace(model, condition=sp.And(model.condition, claim)))
        if found is None:
            raise self._no_formula()
        parts = tuple(tuple(map(model.shown, part)) for part in found.parts)
        values = tuple(map(model.shown, found.values))
        return found._replace(values=values, density=model.shown(found.density), parts=parts)

    def _limits(self, measures: Mapping[str, sp.Expr]) -> dict[str, sp.Expr]:
        if len(self._model.sizes) != 1:
            return {}
        (size,) = self._model.sizes
        found = {x: attempt(_OPTIONAL_SECONDS, partial(limit_of, y, size)) for x, y in measures.items()}
        return {f"limit of {name} as {size} → ∞": x for name, x in found.items() if x is not None}

    def findings(self, measures: Mapping[str, sp.Expr]) -> tuple[Verdict, Remarks]:
        remarks = Remarks(parts=self._limits(measures))
        if not self.weights and not self.formula.expr.has(sp.Indexed):
            return self.verdict(sp.true), remarks
        with deriving(self.stated) as needs:
            if (least := attempt(_OPTIONAL_SECONDS, lambda: exact_minorant(self._model))) is not None:
                if len(self.weights) == 1:
                    remarks.parameter, remarks.admissible = self.weights[0], self.admissible_set(None)
                    where = f"for {remarks.parameter} in {readable(remarks.admissible)}"
                else:
                    where = f"where {readable(self.admissible_region())}"
                given = conjunction(needs, self.stated)
                remarks.assuming = None if given is sp.true else given
                sizes = "at every size" + f" with {readable(given)}" * (given is not sp.true)
                return Verdict("proved", f"{sizes}, it is a copula exactly {where}", least.method), remarks
            if (enough := attempt(_OPTIONAL_SECONDS, self.sufficient_condition)) not in (None, sp.false):
                remarks.parts["a copula at every size if"] = sp.And(enough, conjunction(needs, self.stated))
        return Verdict("undecided", str(self._no_formula()), "the first sizes, one by one"), remarks
