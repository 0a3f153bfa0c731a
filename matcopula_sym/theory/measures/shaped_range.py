"""The extremes of a measure over shape parameters, with the linear parameter running over its range."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.cases import CASES
from ...clock import stage
from ...errors import InputError, UndecidedError
from ...exact.conditions import Values, conjunction, without_poles
from ...exact.convert import to_number
from ...exact.provisos import deriving
from ...exact.roots import rational
from ...exact.scalar import factored_expr
from ...exact.signs import rational_bounds
from ...positivity.parameters.infimum import Infimum
from ...positivity.parameters.line_sets import coefficients_of, point_inside
from ...positivity.parameters.product_range import OneTerm, reach_of
from ...positivity.parameters.shape_domain import Bounds, ShapeDomain
from ...positivity.parameters.shape_optimum import Optimum, lowest, optimum_over
from ...printing.text import readable
from ..membership.one_term import term_of
from ..membership.shape_sets import shape_set
from ..membership.stretches import is_whole, own_conditions, where
from ..model.candidate import Model
from ..model.members import assumptions
from .formulas import measure

_PLACE_DIGITS = 14
#: the name of a measure, or the parameter that multiplies the one term
Quantity: TypeAlias = str | sp.Symbol


def _negated(optimum: Optimum) -> Optimum:
    return optimum._replace(value=-optimum.value)


def _measure_on(model: Model, name: Quantity, domain: Boolean, *more: Boolean) -> Any:
    """The formula for the measure, which has to hold on the whole domain."""
    with deriving(domain) as needs:
        value = measure(model, name) if isinstance(name, str) else to_number(name)
    written = factored_expr(value)
    if written.has(sp.Integral, *CASES):
        raise UndecidedError(f"{name} has no single closed form in the shapes; set them with subs")
    wanted = [*needs, assumptions(model), without_poles(written), *more]
    if (missing := conjunction(wanted, domain)) is not sp.true:
        raise UndecidedError(f"the range over shapes needs a domain with {readable(missing)}; state one")
    return value


def _box(model: Model, shapes: list[sp.Symbol]) -> dict[sp.Symbol, Bounds]:
    stretches = {x: where(model.stated, x) for x in shapes}
    is_box = sp.And(*(own_conditions(model.stated, x) for x in shapes)) == model.stated
    if not is_box or any(len(stretches[x]) != 1 or is_whole(x, model.stated) for x in shapes):
        raise UndecidedError(
            "the range over shapes needs one interval of real values for each shape, and no other condition"
        )
    own = ShapeDomain(sp.And(*(stretch.condition(x) for x, (stretch,) in stretches.items())))
    return {x: own.bounds(x) for x in shapes}


def _end_at(steepest: list[sp.Expr], place: Values, box: dict[sp.Symbol, Bounds]) -> sp.Expr:
    """The size of the parameter at the end of its range, or its limit."""
    for symbol, at in place.items():
        way = "-" if at == box[symbol].high else "+"
        plain = [x.xreplace({symbol: at}) for x in steepest]
        is_singular = at.is_infinite or sp.Tuple(*plain).has(sp.nan, sp.zoo)
        steepest = [sp.limit(x, symbol, at, way) for x in steepest] if is_singular else plain
    return abs(1 / sp.Max(*steepest))


def _decimal_end_at(steepest: list[sp.Expr], place: Values) -> sp.Expr:
    """Just inside the end of the range."""
    most = max(rational(rational_bounds(to_number(x.xreplace(place)))[1]) for x in steepest)
    unit = sp.Integer(10) ** (len(str(int(1 / most))) - _PLACE_DIGITS)
    return sp.floor(1 / most / unit) * unit


def _of_one_term(
    model: Model, name: Quantity, parameter: sp.Symbol, term: OneTerm
) -> tuple[Optimum, Optimum]:
    """The measure is c·θ or c·θ², so it is greatest in size where θ ends."""
    box = _box(model, [x for x in model.parameters if x != parameter])
    domain = ShapeDomain(sp.And(*(side.condition(x) for x, side in box.items())))
    with deriving(domain.condition):
        reach = reach_of(term, domain)
    powers = coefficients_of(_measure_on(model, name, domain.condition, reach.condition), parameter)
    anywhere = {
        x: side.low if side.low == side.high else rational(point_inside(*side[:2])) for x, side in box.items()
    }
    zero = Optimum(sp.S.Zero, {parameter: sp.S.Zero, **anywhere}, True)
    if not powers:
        return zero, zero
    weight, degree = factored_expr(powers[-1]), len(powers) - 1
    values = sp.Tuple(*reach.rises, *reach.falls)
    if values.has(sp.Lambda, sp.oo, -sp.oo) or any(power.base == 0 for power in values.atoms(sp.Pow)):
        raise UndecidedError(
            f"the range of {parameter} has no continuous closed form; set the shapes with subs"
        )
    if any(powers[:-1]) or degree not in (1, 2) or (signs := domain.signs(weight)) not in ({1}, {-1}):
        raise UndecidedError(f"{name} may vanish at some shape; state a domain that leaves it out")
    found = [zero]
    for way, steepest in ((-1, reach.rises), (1, reach.falls)):
        root = 1 if all(map(domain.is_nonnegative, steepest)) else degree
        size = (min(signs) * weight) ** sp.Rational(1, root)
        ratios = [sp.powsimp(x ** (degree // root) / size, combine="exp") for x in steepest]
        least = optimum_over(ratios, box)
        is_exact = not least.value.has(Infimum) or not least.is_attained
        end = _end_at(steepest, least.place, box) if is_exact else _decimal_end_at(steepest, least.place)
        value = min(signs) * way**degree / least.value**root
        found.append(Optimum(value, {parameter: way * end, **least.place}, least.is_attained))
    return lowest(found), _negated(lowest(list(map(_negated, found))))


def _over_shape_set(model: Model, name: Quantity) -> Iterator[tuple[Optimum, Optimum]]:
    (parameter,), (inner, outer) = model.parameters, shape_set(model)
    if outer is sp.S.EmptySet:
        raise InputError("the family has no admissible parameter value")
    parts = inner.args if isinstance(inner, sp.Union) else [inner]
    if inner != outer or not all(isinstance(part, sp.Interval) for part in parts):
        raise UndecidedError(f"the admissible values of {parameter} are not known to be exact intervals")
    for part in parts:
        side = Bounds(part.start, part.end, bool(part.left_open), bool(part.right_open))
        value = factored_expr(_measure_on(model, name, side.condition(parameter)))
        low, high = (optimum_over([way * value], {parameter: side}) for way in (1, -1))
        yield low, _negated(high)


def extremes_over_shapes(model: Model, name: Quantity) -> list[tuple[Optimum, Optimum]]:
    """(least, greatest) on each connected part of the admissible set."""
    stage("searching the shapes")
    if len(model.parameters) == 1:
        return list(_over_shape_set(model, name))
    for parameter in model.parameters:
        if (term := term_of(model, parameter)) is not None:
            return [_of_one_term(model, name, parameter, term)]
    raise UndecidedError("the range over shapes needs a family of one term; set the shapes with subs")
