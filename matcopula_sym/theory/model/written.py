"""A model together with the basis that its matrix is shown in."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...clock import DEFAULT_TIMEOUT, within
from ...errors import InputError
from ...exact.conditions import conjunction
from ...exact.scalar import tidy
from ...positivity.parameters.domain_forms import on_domain
from ...positivity.parameters.shape_domain import ShapeDomain
from .candidate import Formula, Model
from .construction import from_formula
from .members import Values, assumptions, restricted, substituted
from .presentation import Presentation, presented
from .special_values import case_bearers, for_every_value, warn_unless_true, with_warning


@dataclass(frozen=True, eq=False)
class WrittenModel:
    """The `presentation` is over the model's own frame."""

    model: Model
    presentation: Presentation

    @classmethod
    def of(cls, model: Model, preferred: Presentation | None = None) -> "WrittenModel":
        """In `preferred` if that has the model's frame, and otherwise in the frame itself."""
        return cls(
            model, preferred if preferred and preferred.frame is model.frame else Presentation(model.frame)
        )

    @classmethod
    def of_formula(cls, formula: Formula, timeout: float | None) -> "WrittenModel":
        return cls.of(within(timeout, lambda: from_formula(formula), "finding a basis"))

    @cached_property
    def assumptions(self) -> Boolean:
        return assumptions(self.model)

    def formulas(self, work: Callable[[Model], list[sp.Expr]], timeout: float | None = None) -> list[sp.Expr]:
        """Right for every value of the parameters, or with a warning that says for which."""
        stated = self.model.stated
        found = with_warning(
            lambda: within(timeout, lambda: for_every_value(work, self.model), "finding the formula"), stated
        )
        if stated is sp.true:
            return found
        return [on_domain(x, ShapeDomain(stated)) if x.has(sp.Min, sp.Max, sp.Abs) else x for x in found]

    def _entries(self, member: Model) -> list[sp.Expr]:
        own, change = self.model.frame, self.presentation.change
        if member.frame is not own and not Presentation(member.frame).has_same_functions(Presentation(own)):
            raise InputError("this member has a basis of its own")
        return [tidy(x) for x in (change.from_frame(member.matrix) if change else member.matrix).entries()]

    @cached_property
    def general_matrix(self) -> sp.ImmutableMatrix:
        """Right where `assumptions` holds."""
        size, entries = self.presentation.size, self._entries(self.model)
        return sp.ImmutableMatrix(size, size, [sp.piecewise_fold(x) if x.args else x for x in entries])

    def matrix(self) -> sp.ImmutableMatrix:
        """With cases for special values, or else with a warning."""
        model, size = self.model, self.presentation.size
        if not model.needs:
            return self.general_matrix
        if model.frame.symbols or case_bearers(model):
            warn_unless_true(conjunction([self.assumptions], model.stated))
            return self.general_matrix
        return sp.ImmutableMatrix(size, size, self.formulas(self._entries))

    def orthonormal(self, method: str) -> "WrittenModel":
        return WrittenModel.of(self.model, self.presentation.orthonormal(method))

    def restricted(self, condition: Boolean) -> "WrittenModel":
        return self._alike(
            within(DEFAULT_TIMEOUT, lambda: restricted(self.model, condition), "finding a basis")
        )

    def substituted(self, values: Values) -> "WrittenModel":
        return self._alike(substituted(self.model, values)) if values else self

    def _alike(self, member: Model) -> "WrittenModel":
        """In this basis, or one that is orthonormal in the same way."""
        change = self.presentation.change
        if not change or member.frame is self.model.frame or member.strays:
            return WrittenModel.of(member, self.presentation)
        return WrittenModel(member, presented(member.frame, change.method))
