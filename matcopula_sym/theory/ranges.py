"""How much dependence a family reaches over its admissible set."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp

from ..errors import InputError, UndecidedError
from ..exact.elimination import simplest_form
from ..exact.signs import by_value
from ..notation.printing import point_text, readable
from ..positivity.optimum import Attained, extremes_on_region, extremes_on_span
from ..positivity.region import Region
from ..positivity.spans import as_set, union
from ..verdict import FrozenDict
from .admissible import Solution, planar_region, solve_one
from .measures import measure
from .model import Model
from .questions import membership


@dataclass(frozen=True, repr=False)
class MeasureRange:
    """The exact `values` of a measure over a family, and parameter values that attain each end."""

    name: str
    values: sp.Set
    minimum: sp.Expr
    maximum: sp.Expr
    minimum_at: dict[str, sp.Expr]
    maximum_at: dict[str, sp.Expr]

    def __repr__(self) -> str:
        ends = f"least at {point_text(self.minimum_at)}; greatest at {point_text(self.maximum_at)}"
        return f"MeasureRange({self.name} in {readable(self.values)}; {ends})"


def measure_range(model: Model, name: str, admissible: Solution | Region | None = None) -> MeasureRange:
    value = measure(model, name)
    if not model.parameters:
        raise InputError(
            "there is no parameter; Basis.measure_range gives the range over all matrices of a basis"
        )
    if len(model.parameters) == 1:
        solution = admissible if isinstance(admissible, Solution) else solve_one(membership, model)
        if not solution.spans:
            raise InputError("the family has no admissible parameter value")
        if solution.holes:
            raise UndecidedError("the family has a pole in its parameter")
        pairs = [extremes_on_span(value, model.parameters[0], *span) for span in solution.spans]
    else:
        if any(identity.obstacles() for identity in membership(model).identities):
            raise UndecidedError("the margins tie the parameters together; eliminate one with subs first")
        pairs = [
            extremes_on_region(value, admissible if isinstance(admissible, Region) else planar_region(model))
        ]
    spans = reduce(union, ([(simplest_form(low[0]), simplest_form(high[0]))] for low, high in pairs))

    def attaining(end: int, pick: Any) -> FrozenDict:
        best: Attained = pick((pair[end] for pair in pairs), key=lambda found: by_value(found[0]))
        return FrozenDict({symbol.name: at for symbol, at in best[1].items()})

    return MeasureRange(name, as_set(spans), spans[0][0], spans[-1][1], attaining(0, min), attaining(1, max))
