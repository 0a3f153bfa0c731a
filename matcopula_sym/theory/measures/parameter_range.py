"""The values that one parameter takes over the admissible region."""

import sympy as sp

from ...errors import UndecidedError
from ...exact.conditions import implies
from ...exact.convert import to_number
from ...exact.elimination import simplest_form
from ...positivity.parameters.line_sets import as_set
from ..membership.admissible import parameter_parts, shape_parameters, typed_poles
from ..membership.boxes import is_defined_everywhere
from ..membership.conditional_claims import is_convex, names_of
from ..membership.one_term import term_of
from ..membership.regions import admissible_region, one_parameter_set
from ..membership.stretches import WHOLE_LINE, is_whole, own_side, where
from ..model.candidate import Model
from ..model.members import assumptions
from .family_range import extremes_over_stated_region, range_over_shapes
from .projections import first_coordinates, joined


def _holds_independence(model: Model, parameter: sp.Symbol) -> bool:
    """Is there another parameter that makes it a copula at 0, wherever the rest is allowed?"""
    if model.strays or not implies(model.stated, sp.And(assumptions(model), typed_poles(model))):
        return False
    if not all(map(is_defined_everywhere, parameter_parts(model))):
        return False
    weights = set(model.parameters) - {parameter} - shape_parameters(model) - model.stated.free_symbols
    return any(
        (model.matrix.substitute({s: sp.S.Zero}) - model.frame.independence).is_zero() for s in weights
    )


def parameter_range(model: Model, parameter: sp.Symbol) -> sp.Set:
    names = [parameter, *(s for s in names_of(model) if s != parameter)]
    if len(names) == len(model.parameters) == 1:
        return one_parameter_set(model)
    separate = all(len(part.free_symbols) < 2 for part in sp.And.make_args(model.stated))
    if separate and _holds_independence(model, parameter):
        found = joined(where(model.stated, parameter, own_side(parameter)))
        return sp.Intersection(found, sp.S.Integers) if is_whole(parameter, model.stated) else found
    if any(own_side(s) != WHOLE_LINE for s in shape_parameters(model)):
        raise UndecidedError("state the signs of the shapes with assuming, on plain real symbols")
    is_real = not any(is_whole(s, model.stated) for s in names)
    if is_real and (values := first_coordinates(admissible_region(model), names)) is not None:
        return values
    if shape_parameters(model) and term_of(model, parameter) is not None:
        return range_over_shapes(model, parameter).values
    if is_convex(model):
        (low, _), (high, _) = extremes_over_stated_region(model, to_number(parameter))
        return as_set([(simplest_form(low), simplest_form(high))])
    raise UndecidedError(
        f"no method finds the extent of {parameter} over this region; set another parameter with subs"
    )
