"""The formulas that a proof shows for a family and its density."""

import sympy as sp

from ...calculus.function import Function
from ...calculus.writing import function_expr
from ...errors import UndecidedError
from ...printing.tex import latex_of
from ...reading.symbols import t, u, v
from ...theory.model.candidate import Formula, Model
from .charts import with_joined_waves
from .steps import Argument, Letters, math, show

_MOST_PRODUCTS = 50
_MOST_CDF_PRODUCTS = 5


def formula_of(function: Function, variable: sp.Symbol = t) -> sp.Expr:
    """With 1 − (1 + k)tᵏ for 1 + (−1 − k)tᵏ."""
    expr = function_expr(function, variable, factored=True)
    return sp.Add(*map(sp.factor_terms, expr.args)) if expr.is_Add else expr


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


def _term_by_term(cdf: sp.Expr) -> sp.Expr:
    """The density in the terms that the author wrote."""
    if cdf.is_Mul and sum(x.is_Add and x.has(u) and x.has(v) for x in cdf.args) == 1:
        (inner,) = (x for x in cdf.args if x.is_Add and x.has(u) and x.has(v))
        cdf = sp.Add(*(cdf / inner * x for x in inner.args))
    return sp.Add(*(sp.factor(x.diff(u, v)) for x in sp.Add.make_args(cdf)))


def density_formula(model: Model) -> sp.Expr:
    """As typed, or else the shortest at hand."""
    if model.formula and model.formula.kind == "density":
        return model.formula.expr
    if _product_count(model) > _MOST_PRODUCTS:
        raise UndecidedError("the density is too long to show")
    forms = [with_joined_waves(model.density.to_expr(u, v, factored=True))]
    if model.formula and model.formula.expr.is_polynomial(u, v):
        forms.append(_term_by_term(model.formula.expr))
    return min(forms, key=lambda form: len(latex_of(form)))


def stated_formula(model: Model) -> Formula:
    if model.formula:
        return model.formula
    if kind_of(model) == "cdf":
        return Formula("cdf", model.cdf.to_expr(u, v, factored=True))
    return Formula("density", density_formula(model))


def density_steps(model: Model, letters: Letters) -> Argument:
    return [show(math("#(u,v) = #", letters.density, density_formula(model)))]
