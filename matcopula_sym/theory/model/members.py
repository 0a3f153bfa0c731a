"""Members and subfamilies. Where a derivation may not hold at some values, it is made again there."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.cases import CASES, decided
from ...calculus.coordinates import independent_subset
from ...calculus.piecewise import to_function
from ...calculus.writing import function_expr
from ...errors import InputError, MatcopulaError, OutsideDomainError, UndefinedError
from ...exact.conditions import at_values, conjunction, implies, without_poles
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.provisos import deriving, require
from ...exact.scalar import denominator, symbols_of, to_expr
from ...printing.text import point_text, readable
from ...reading.substitution import with_values
from ...reading.symbols import t, u, unification, v
from .candidate import Formula, Model, Recipe
from .construction import from_formula
from .frame import Frame
from .typed_functions import centred_exprs, typed_frame

Values = Mapping[sp.Symbol, sp.Expr]


def derived(operation: Callable[..., Model], *arguments: Any, stated: Boolean = sp.true) -> Model:
    """operation(*arguments), with the conditions of its arguments and its own, and how to repeat it."""
    parts = [x for argument in arguments for x in (argument if type(argument) is tuple else [argument])]
    models = [part for part in parts if isinstance(part, Model)]
    if implies(stated := conjunction([stated, *(model.stated for model in models)]), sp.false):
        raise InputError("no parameter value meets the assumptions of all the copulas at once")
    with deriving(stated) as needs:
        require(sp.And(*(model.frame.order for model in models)))
        result = operation(*arguments)
    needs.update(result.needs, *(part.needs for part in parts if isinstance(part, Model | Frame)))
    typed = [part.expr if isinstance(part, Formula) else part for part in parts]
    names = frozenset().union(
        *(part.names for part in parts if isinstance(part, Model | Frame)),
        *(part.free_symbols - {u, v} for part in typed if isinstance(part, sp.Expr)),
    )
    result = replace(result, stated=sp.And(stated, result.stated), needs=frozenset(needs), former=names)
    has_poles = result.matrix.rational is None and symbols_of(map(denominator, result.matrix.entries()))
    is_plain = result.is_plain and not has_poles and all(model.is_plain for model in models)
    is_plain &= operation is not _side_by_side
    return result if is_plain else replace(result, recipe=Recipe(operation, arguments))


def _side_by_side(first: Model, second: Model) -> Model:
    frame = Frame(first.frame.functions + second.frame.functions)
    return Model(frame, Mat.block_diagonal([first.matrix, second.matrix]))


def pair(first: Model, second: Model) -> Model:
    """A stand-in that has the parameters and conditions of both. `both` takes any member of it apart."""
    return derived(_side_by_side, first, second)


def both(member: Model) -> tuple[Model, ...]:
    assert member.recipe
    return member.recipe.arguments


def _value(expr: sp.Expr, values: Values) -> sp.Expr:
    try:
        result = with_values(expr, values)
    except TypeError:  # a condition compares what has no value
        result = sp.nan
    if result is sp.nan or (result.has(sp.nan, sp.zoo) and not result.has(sp.Piecewise)):
        raise UndefinedError("the formula divides by zero at these parameter values")
    return result


def _matrix(matrix: Mat, values: Values, stated: Boolean) -> Mat:
    matrix = matrix.substitute(values)
    if stated is sp.true or matrix.rational is not None:
        return matrix
    with deriving(stated):
        return matrix.map(lambda x: to_number(decided(to_expr(x), symbols_of([x]))))


def _functions(frame: Frame, values: Values) -> tuple[list[sp.Expr], bool]:
    """(formulas, whether their means are still to be taken out)."""
    exprs = frame.uncentred or frame.typed or [function_expr(f, t) for f in frame.functions]
    return [_value(expr, values) for expr in exprs], frame.uncentred is not None


def _is_touched(frame: Frame, values: Values, stated: Boolean) -> bool:
    return bool(frame.names) and (stated != frame.stated or not frame.names.isdisjoint(values))


def _moved(argument: Any, values: Values, stated: Boolean) -> Any:
    if type(argument) is tuple:
        return tuple(_moved(part, values, stated) for part in argument)
    if isinstance(argument, Model):
        return _remade(argument, {s: x for s, x in values.items() if s in argument.names}, stated)
    if isinstance(argument, Frame) and _is_touched(argument, values, stated):
        return typed_frame(*_functions(argument, values), stated)
    if isinstance(argument, Formula):
        return argument._replace(expr=_value(argument.expr, values))
    return _value(argument, values) if isinstance(argument, sp.Expr) else argument


def _remade(model: Model, values: Values, stated: Boolean) -> Model:
    """At the values, on the domain `stated`, which has them put in already."""
    former = model.names - values.keys()
    if model.recipe:
        operation, arguments = model.recipe
        result = derived(operation, *_moved(arguments, values, stated), stated=stated)
        return replace(result, former=result.names | former)
    formula = model.formula and _moved(model.formula, values, stated)
    in_needs = set().union(*(need.free_symbols for need in model.needs))
    cases = formula and model.parameters and formula.expr.has(*CASES)
    again = model.residual or model.lines or (stated != model.stated and (model.needs or cases))
    if not (again or _is_touched(model.frame, values, stated) or not in_needs.isdisjoint(values)):
        try:
            matrix = _matrix(model.matrix, values, stated)
            return replace(model, matrix=matrix, formula=formula, stated=stated, former=former)
        except UndefinedError:
            if not formula:
                raise
    if formula:
        return replace(_in_same_order(from_formula(formula, stated), model, values), former=former)
    matrix, (exprs, centre) = _matrix(model.matrix, values, stated), _functions(model.frame, values)
    try:
        frame = typed_frame(exprs, centre, stated)
    except InputError:  # no basis at these values, but still a density
        column = sp.Matrix([1, *centred_exprs(exprs)] if centre else exprs)
        density = (column.xreplace({t: u}).T * matrix.to_sympy() * column.xreplace({t: v}))[0]
        return replace(from_formula(Formula("density", density), stated), former=former)
    return Model(frame, matrix, stated=stated, needs=frame.needs, former=former)


def _in_same_order(member: Model, family: Model, values: Values) -> Model:
    """The member over its family's functions, if its own first ones would span another space."""
    size = family.frame.size
    if (
        size <= 2
        or member.frame.size != size
        or member.parameters
        or member.residual
        or not family.frame.symbols
        or family.frame.has_moving_breaks
    ):
        return member
    try:
        listed = (family.frame.functions, family.frame.primitives)[: 1 + family.frame.has_primitives]
        frame = Frame(*([to_function(_value(function_expr(f, t), values), t) for f in own] for own in listed))
        chosen, rows = independent_subset(frame.functions + member.frame.functions)
        if chosen != list(range(size)) or not all((f.at(0 * rows[0, 0]) == 0) for f in frame.primitives):
            return member
    except MatcopulaError:
        return member
    change = rows.select(range(size, 2 * size), range(size))
    if not any(change[i, j] for j in range(size) for i in range(j)):
        return member
    return replace(member, frame=frame, matrix=change.T @ member.matrix @ change)


def substituted(model: Model, values: Values) -> Model:
    """With values or expressions for some parameters."""
    if (stated := at_values(model.stated, dict(values))) is sp.false:
        named = point_text({symbol.name: x for symbol, x in values.items()})
        raise OutsideDomainError(f"{named} is outside what was assumed, {readable(model.stated)}")
    return _remade(model, values, stated) if values else model


def restricted(model: Model, condition: Boolean) -> Model:
    """The same family where the condition holds too."""
    if implies(stated := conjunction([model.stated, at_values(condition, {})]), sp.false):
        raise OutsideDomainError(f"no parameter value meets {readable(sp.And(model.stated, condition))}")
    return _remade(model, {}, stated)


def unified(models: Sequence[Model], extra: Sequence[sp.Symbol] = ()) -> list[Model]:
    """With one symbol for each name."""
    renaming = unification({*extra, *(symbol for model in models for symbol in model.names)})
    return [substituted(m, renaming) if renaming.keys() & m.names else m for m in models]


def assumptions(model: Model) -> Boolean:
    """Where the model's basis and matrix hold."""
    if model.is_plain and not model.parameters:
        return sp.true
    coefficients = [c for f in model.frame.functions for piece in f.pieces for c in piece.terms.values()]
    below = {denominator(x) for x in (*model.matrix.entries(), *coefficients)}
    poles = (without_poles(1 / to_expr(x)) for x in below)
    return sp.And(model.stated, conjunction([*model.needs, *poles], model.stated))
