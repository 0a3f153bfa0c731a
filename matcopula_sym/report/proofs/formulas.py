"""The formulas that a proof shows for a family and its density."""

from itertools import product

import sympy as sp

from ...calculus.atoms import X
from ...calculus.function import Function
from ...calculus.writing import function_expr
from ...errors import UndecidedError
from ...positivity.parameters.shape_domain import factored
from ...printing.tex import latex_of
from ...reading.symbols import t, u, v
from ...theory.model.candidate import Formula, Model
from .charts import Chart, in_one_variable, with_joined_waves
from .steps import Argument, Letters, math, show

_MOST_PRODUCTS = 50
_MOST_CDF_PRODUCTS = 5


def shortest(*forms: sp.Expr) -> sp.Expr:
    return min(forms, key=lambda form: len(latex_of(form)))


def as_product(expr: sp.Expr) -> sp.Expr:
    """Of an expression in `X`, with each polynomial factor by powers of it."""
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.powsimp(factored(expr), combine="exp")))
    return sp.Mul(*((sp.collect(x, X, sp.factor) if x.is_Add and n == 1 else x) ** n for x, n in factors))


def formula_of(function: Function) -> sp.Expr:
    """In t, with 1 − (1 + k)tᵏ for 1 + (−1 − k)tᵏ."""
    expr = function_expr(function, X, factored=True)
    forms = [sp.Add(*map(sp.factor_terms, expr.args)) if expr.is_Add else expr]
    forms += [as_product(expr)] if function.symbols() and len(function.pieces) == 1 else []
    return shortest(*(form.xreplace({X: t}) for form in forms))


def _product_count(model: Model) -> int:
    return sum(map(bool, model.matrix.entries()))


def kind_of(model: Model) -> str:
    """Is it stated by its cdf or by its density? Authors write a few powers as a cdf."""
    if model.formula:
        return model.formula.kind
    pieces = [f.pieces for f in model.frame.functions]
    is_plain = all(len(x) == 1 and not any(key.wave or key.factors for key in x[0].terms) for x in pieces)
    return (
        "cdf" if model.residual or (is_plain and _product_count(model) <= _MOST_CDF_PRODUCTS) else "density"
    )


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """Only the brackets that hold both variables are opened."""
    if expr.is_Add and expr.has(u) and expr.has(v):
        return [term for part in expr.args for term in _terms(part)]
    return [sp.Mul(*choice) for choice in product(*map(_terms, expr.args))] if expr.is_Mul else [expr]


def _term_by_term(cdf: sp.Expr) -> sp.Expr:
    """The density in the terms that the author wrote."""
    return sp.Add(*(factored(term.diff(u, v)) for term in _terms(cdf)))


def over_basis(model: Model) -> sp.Expr:
    if _product_count(model) > _MOST_PRODUCTS:
        raise UndecidedError("the density is too long to show")
    return with_joined_waves(model.density.to_expr(u, v, factored=True))


def density_formula(model: Model) -> sp.Expr:
    """As typed, or else the shortest at hand."""
    if model.formula and model.formula.kind == "density":
        return model.formula.expr
    if model.formula and model.formula.expr.is_polynomial(u, v):
        return shortest(over_basis(model), _term_by_term(model.formula.expr))
    return over_basis(model)


def kernel_chart(model: Model) -> Chart | None:
    return in_one_variable(density_formula(model)) or in_one_variable(over_basis(model))


def stated_formula(model: Model) -> Formula:
    if model.formula:
        return model.formula
    if kind_of(model) == "cdf":
        return Formula("cdf", model.cdf.to_expr(u, v, factored=True))
    return Formula("density", density_formula(model))


def density_steps(model: Model, letters: Letters) -> Argument:
    return [show(math("#(u,v) = #", letters.density, density_formula(model)))]
