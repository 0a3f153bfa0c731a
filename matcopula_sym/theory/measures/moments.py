"""What is linear in the matrix B: E f(U)g(V) = (∫fψ)ᵀ B (∫gψ), regression, and Pearson's correlation."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import sympy as sp

from ...calculus.function import CONSTANT, Function, combination
from ...calculus.integrability import check_integrable
from ...calculus.quantile_integrals import integral_of
from ...calculus.writing import function_expr
from ...clock import within
from ...errors import InputError
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.provisos import deriving, require
from ...exact.scalar import ZERO, denominator, generators_of, numerator, tidy
from ...printing.text import readable
from ...reading.expressions import read_functions
from ...reading.symbols import name_key, t, u, unification, v
from ..model.candidate import Model, Recipe
from ..model.frame import Frame
from ..model.members import derived
from ..model.special_values import for_every_value, with_warning
from ..model.written import WrittenModel
from .margins import function_of, margin_of, read_margin

_NO_EXPECTATION = "the expectation does not exist"


def _integral_against(function: Function, weight: Function, shown: str) -> Any:
    product = function * weight
    check_integrable(product, f"{shown} times the density", _NO_EXPECTATION)
    return integral_of(product)


def _integrable(expr: sp.Expr) -> Function:
    function = function_of(expr)
    check_integrable(function, readable(expr), _NO_EXPECTATION)
    return function


def integral_against(f: sp.Expr, weight: sp.Expr) -> sp.Expr:
    """∫₀¹ f·weight, for formulas in t. Conditions for convergence are required.

    >>> integral_against(read_margin("normal"), 2 * t - 1)
    1/sqrt(pi)
    """
    return tidy(_integral_against(_integrable(f), function_of(weight), readable(f)))


def _product_moment(model: Model, functions: Sequence[Function], exprs: Sequence[sp.Expr]) -> Any:
    matrix = model.grounded_matrix()
    require(model.frame.order)
    # A function of the frame that one variable does not use need not be integrable against it.
    left, right = (
        Mat.column(
            _integral_against(function, psi, readable(expr)) if any(row) else ZERO
            for psi, row in zip(model.frame.functions, own.rows)
        )
        for function, expr, own in zip(functions, exprs, (matrix, matrix.T))
    )
    return (left.T @ matrix @ right)[0, 0]


def expectation(model: Model, f: sp.Expr, g: sp.Expr) -> sp.Expr:
    """E f(U)g(V), for formulas in t."""
    return tidy(_product_moment(model, [_integrable(f), _integrable(g)], [f, g]))


def pearson(model: Model, x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """The correlation of x(U) and y(V), for quantile functions in t."""
    first, second = margin_of(x), margin_of(y)
    covariance = _product_moment(model, [first.quantile, second.quantile], [x, y]) - first.mean * second.mean
    if first.variance == second.variance:
        return tidy(covariance / first.variance)
    outside, inside = sp.S.One, sp.S.One
    for factor in sp.Mul.make_args(first.deviation * second.deviation):
        is_root = factor.is_Pow and not factor.exp.is_Integer and not factor.base.is_Atom
        outside, inside = (outside, inside * factor) if is_root else (outside * factor, inside)
    return tidy(covariance / to_number(outside)) / inside


def correlation(moment: Callable[[sp.Expr, sp.Expr], sp.Expr], x: sp.Expr, y: sp.Expr) -> sp.Expr:
    """`pearson` for any family, given its E f(U)g(V)."""
    first, second = margin_of(x), margin_of(y)
    scale = tidy(first.variance) if first.variance == second.variance else first.deviation * second.deviation
    terms = sp.Add.make_args(moment(x, y) - tidy(first.mean) * tidy(second.mean))
    return sp.Add(*(term / scale for term in terms))


def regression(model: Model, given: Any = "u") -> sp.Expr:
    """E(V | U = u) as a formula in u, or with given="v", E(U | V = v) in v."""
    if (variable := {"u": u, "v": v}.get(str(given).strip().lower())) is None:
        raise InputError(f'given must be "u" or "v", not {given!r}')
    matrix = model.grounded_matrix()
    weights = (matrix if variable == u else matrix.T) @ model.frame.mu
    return function_expr(combination(weights.entries(), model.frame.functions), variable)


def _beside(model: Model, f: sp.Expr, g: sp.Expr) -> Model:
    """A stand-in with the parameters of all three, so that a special value goes into f and g too."""
    symbols = (f.free_symbols | g.free_symbols) - {u}
    return replace(
        model,
        frame=Frame([*model.frame.functions, CONSTANT]),
        matrix=Mat.block_diagonal([model.matrix, Mat([[to_number(sp.Add(*symbols))]])]),
        recipe=Recipe(_beside, (model, f, g)),
    )


def _is_settled(need: sp.Basic, nonzero: Sequence[Any]) -> bool:
    """Does it only ask that a factor of one of these, such as 2kΓ(2/k) − Γ(1/k)², is not zero?"""
    if not isinstance(need, sp.Ne) or (gap := need.lhs - need.rhs).is_rational_function():
        return False
    factor = numerator(to_number(gap))
    return any(not generators_of(denominator(numerator(x) / factor)) for x in nonzero)


def in_own_names(
    exprs: Sequence[sp.Expr], names: Iterable[sp.Symbol], variable: sp.Symbol = t
) -> list[sp.Expr]:
    """Formulas in t, in which a symbol that is named like one of `names` is that one."""
    own, symbols = {name_key(s): s for s in names}, {s for expr in exprs for s in expr.free_symbols} - {t}
    renaming = unification(symbols) | {s: own[name_key(s)] for s in symbols if name_key(s) in own}
    return [expr.xreplace(renaming | {t: variable}) for expr in exprs]


def _for_every_value(
    work: Callable[[Model, sp.Expr, sp.Expr], tuple[sp.Expr, list[Any]]],
    written: WrittenModel,
    exprs: Sequence[sp.Expr],
    timeout: float | None,
) -> sp.Expr:
    """The `work` gives a formula, and numbers that it has shown not to be zero."""
    model, symbols = written.model, {s for expr in exprs for s in expr.free_symbols} - {t}
    if not symbols:
        return written.formulas(lambda member: [work(member, *exprs)[0]], timeout)[0]
    # They travel as formulas in u, since t may be a parameter of the family.
    carried = in_own_names(exprs, model.names, u)
    settled: list[Any] = []

    def of_parts(stand_in: Model) -> list[sp.Expr]:
        assert stand_in.recipe
        member, *formulas = stand_in.recipe.arguments
        value, numbers = work(member, *(formula.xreplace({u: t}) for formula in formulas))
        settled.extend(numbers)
        return [value]

    def derive() -> sp.Expr:
        with deriving() as needs:
            (value,) = for_every_value(of_parts, derived(_beside, model, *carried))
        require(sp.And(*(need for need in needs if not _is_settled(need, settled))))
        return value

    return with_warning(lambda: within(timeout, derive, "finding the formula"), model.stated)


def _read_integrand(given: Any, role: str, names: Collection[sp.Symbol]) -> sp.Expr:
    try:
        (expr,) = read_functions([given])
    except InputError as error:
        raise type(error)(str(error).replace("function 1", role)) from None
    # As a constant, the y of E f(x)g(y) would give an answer to another question.
    if t not in expr.free_symbols and not set(map(name_key, expr.free_symbols)) <= set(map(name_key, names)):
        raise InputError(
            f"{role} is {readable(expr)}, which does not depend on t; write it as a formula in t"
        )
    return expr


def read_integrands(f: Any, g: Any, names: Collection[sp.Symbol]) -> list[sp.Expr]:
    """The arguments of `expectation`. A constant may hold only the `names` of the family."""
    return [_read_integrand(f, "f", names), _read_integrand(g, "g", names)]


def expectation_of(written: WrittenModel, f: Any, g: Any, timeout: float | None) -> sp.Expr:
    """`expectation` for a user's arguments, with cases or a warning for the parameters of all three."""
    exprs = read_integrands(f, g, written.model.names)
    return _for_every_value(lambda *given: (expectation(*given), []), written, exprs, timeout)


def pearson_of(written: WrittenModel, x: Any, y: Any, timeout: float | None) -> sp.Expr:
    """`pearson` for a user's arguments, likewise."""

    def work(model: Model, *margins: sp.Expr) -> tuple[sp.Expr, list[Any]]:
        return pearson(model, *margins), [margin_of(quantile).variance for quantile in margins]

    return _for_every_value(work, written, [read_margin(x), read_margin(y)], timeout)


def regression_of(written: WrittenModel, given: Any, timeout: float | None) -> sp.Expr:
    return written.formulas(lambda model: [regression(model, given)], timeout)[0]
