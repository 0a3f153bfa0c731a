"""The members of a family at its first sizes: witnesses, and a check on what is derived for all."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, product
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.sums.sizes import beyond_whole
from ...clock import attempt
from ...errors import DefectError, UndefinedError
from ...exact.conditions import points_in
from ...exact.provisos import deriving, needed
from ...exact.scalar import tidy
from ...numerics.digits import digits_of
from ...printing.text import readable
from ...reading.remarks import for_each_index
from ...reading.substitution import parameters_of, with_values
from ...reading.symbols import u, v
from ..measures.formulas import measure
from ..membership.regions import admissible_set
from ..model.candidate import Formula, Model
from ..model.construction import from_formula
from .sized_model import SizedModel

Sizes = dict[sp.Symbol, sp.Integer]
#: the greatest size that is looked at, by the number of sizes
_GREATEST = {1: 64, 2: 12}
_CHECK_SECONDS = 0.5
_SET_SECONDS = 1.0


def greatest_size(model: SizedModel) -> int:
    return _GREATEST.get(len(model.sizes), 3)


def allowed_sizes(model: SizedModel) -> Iterator[Sizes]:
    """From the smallest on. Size 0 is among them only where the condition reaches just down to it."""

    def allows(sizes: dict[sp.Symbol, Any]) -> bool:
        facts = (x for x in sp.And.make_args(model.condition) if x.free_symbols <= set(sizes))
        with suppress(UndefinedError):
            return with_values(sp.And(*facts), sizes) != sp.false
        return False

    spans = [range(int(allows({n: -1}) or not allows({n: 0})), greatest_size(model) + 1) for n in model.sizes]
    for values in sorted(product(*spans), key=sum):
        if allows(sizes := dict(zip(model.sizes, map(sp.Integer, values)))):
            yield sizes


def why_not_whole(model: SizedModel) -> str | None:
    """Where the condition speaks of values of a size that nothing here judges."""
    for size in model.sizes:
        if (fact := beyond_whole(size, model.formula.expr, model.condition)) is not None:
            return f"{size} is a size, which is 0, 1, 2, …, but {readable(fact)} speaks of other values"
    if model.scope.is_empty and next(allowed_sizes(model), None) is None:
        names = " and ".join(map(str, model.sizes))
        return f"the size {names} must be whole and positive, and no such value meets the condition"
    return None


def condition_at(model: SizedModel, condition: Boolean, sizes: Sizes) -> Boolean:
    """What it says of a_j is said of each coefficient that these sizes have."""
    found = with_values(condition, sizes)
    if not model.general_coefficients:
        return found
    return for_each_index(found, parameters_of(with_values(model.formula.expr, sizes)))


def member(model: SizedModel, sizes: Sizes) -> Model:
    """With nothing stated."""
    with deriving(sp.true):
        return from_formula(Formula(model.formula.kind, with_values(model.formula.expr, sizes)))


def is_undefined(model: SizedModel, size: sp.Symbol, greatest: int) -> bool:
    """At every value of this size up to the greatest."""

    def has_value(value: int) -> bool:
        try:
            return not with_values(model.formula.expr, {size: value}).has(sp.nan, sp.zoo)
        except UndefinedError:
            return False

    return not any(map(has_value, range(1, greatest + 1)))


def sizes_text(sizes: Sizes) -> str:
    return ", ".join(f"{name} = {value}" for name, value in sizes.items())


def sets_text(model: SizedModel, checked: list[Sizes]) -> str:
    """The admissible sets at these sizes, as far as one parameter is left and they come quickly."""

    def set_at(sizes: Sizes) -> str:
        own = member(model, sizes)
        (parameter,) = own.parameters
        with deriving(sp.true):
            found = admissible_set(own, parameter)
        if len(text := readable(found)) > 40 and isinstance(found, sp.Interval):
            ends = (x if x.is_Rational else f"{digits_of(x, 6)}…" for x in (found.start, found.end))
            text = "[{}, {}]".format(*ends)
        return f"{parameter} in {text} for {sizes_text(sizes)}"

    return "; ".join(filter(None, (attempt(_SET_SECONDS, partial(set_at, own)) for own in checked)))


def check_measure(model: SizedModel, name: str, formula: sp.Expr) -> None:
    """Compares it with the ordinary engine at two sizes, if that is quick."""
    conditions = model.shown(sp.And(*needed() or ()))

    def gap_at(sizes: Sizes) -> Any:
        expr, given = (
            with_values(model.formula.expr, sizes),
            condition_at(model, model.condition & conditions, sizes),
        )
        point = points_in(given, (parameters_of(expr) | parameters_of(given)) - {u, v}, 1)[0]
        own = from_formula(Formula(model.formula.kind, with_values(expr, point)))
        values = (tidy(measure(own, name)), with_values(with_values(formula, sizes), point))
        right, ours = (digits_of(x, 20) for x in values)
        return abs(ours - right) / (1 + abs(right))

    for sizes in islice(allowed_sizes(model), 1, 3):
        with deriving(sp.true):
            gap = attempt(_CHECK_SECONDS, partial(gap_at, sizes))
        if gap is not None and gap > 1e-12:
            raise DefectError(f"the formula for {name} fails its check at {sizes_text(sizes)}")
