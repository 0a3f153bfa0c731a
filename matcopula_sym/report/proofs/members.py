"""Why the density of one copula is non-negative, and which arguments also serve a whole family."""

from functools import partial

import sympy as sp
from sympy.simplify.fu import TR7

from ...calculus.separable import Separable, Side
from ...calculus.splitting import split
from ...errors import UndecidedError
from ...exact.convert import to_number
from ...exact.scalar import tidy
from ...exact.signs import by_value, sign
from ...positivity.extremes.on_cells import line_extremes
from ...reading.symbols import t, u, v
from ...theory.membership.one_term import sole_term
from ...theory.model.candidate import Model
from .charts import in_two_variables
from .formulas import density_formula, density_steps, formula_of, kernel_chart
from .ranges import Least, by_cells, by_one_variable, by_two_factors
from .steps import Argument, Letters, bracketed, first_that_fits, math, mention, say, show, tried, with_digits
from .tables import by_tables, split_squares

_MOST_BOUNDED_TERMS = 5


def _by_ranges(model: Model, letters: Letters) -> Least:
    term = sole_term(model)
    if term is None or term.across.symbols() or term.up.symbols():
        raise UndecidedError("it is not one product of fixed functions")
    return by_two_factors(term, letters)


def _by_kernel(model: Model, letters: Letters) -> Least:
    if (chart := kernel_chart(model)) is None:
        raise UndecidedError("it is no polynomial in one cosine")
    return by_one_variable(chart, letters)


def least_value(model: Model, letters: Letters) -> Least | None:
    """Its steps follow the words "The density is"."""
    ways = (
        partial(by_cells, model.density, letters),
        partial(_by_ranges, model, letters),
        partial(_by_kernel, model, letters),
    )
    return next(filter(None, map(tried, ways)), None)


def _by_least_value(model: Model, letters: Letters) -> Argument | None:
    least = least_value(model, letters)
    return least.steps if least and all(sign(to_number(x)) >= 0 for x in least.values) else None


def _by_constant(model: Model, letters: Letters) -> Argument | None:
    density = density_formula(model)
    return [mention(math("#(u,v) = #", letters.density, density))] if density == 1 else None


def _by_square(model: Model, letters: Letters) -> Argument | None:
    density = density_formula(model)
    if (chart := kernel_chart(model) or in_two_variables(density)) is None:
        return None
    squares, rest = split_squares(chart.polynomial)
    if not (rest.is_Rational and rest > 0) or squares == 1:
        return None
    names = dict(zip((t,) if len(chart.variables) == 1 else (u, v), chart.variables))
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(squares)]
    product = sp.Mul(rest, *(sp.expand_mul(TR7(base.xreplace(names)), deep=False) ** n for base, n in powers))
    remark = "which is a square." if all(n % 2 == 0 for _, n in powers) else "and no factor is negative."
    return [show(math("#(u,v) = #", letters.density, product), end=","), say(remark)]


def _by_tables(model: Model, letters: Letters) -> Argument:
    density = density_formula(model)
    if (chart := in_two_variables(density)) is None:
        return [*density_steps(model, letters), *by_tables(model.density, letters.density, u, v)]
    squares, rest = split_squares(chart.polynomial)
    x, y = (old if old == z else new for old, z, new in zip(chart.variables, (u, v), letters[3:]))
    if squares == 1 and (x, y) == (u, v):
        return [*density_steps(model, letters), *by_tables(model.density, letters.density, u, v)]
    names, f = {u: x, v: y}, letters.across
    lines = [
        math("#(u,v) = ##(#, #)", letters.density, "" if squares == 1 else squares.xreplace(names), f, x, y),
        *(math("# = #", new, old) for new, old in zip((x, y), chart.variables) if new != old),
        math("#(#, #) = #", f, x, y, rest.xreplace(names)),
    ]
    remark = say(r"Both variables lie in $[0,1]$, and it is enough that $# \ge 0$ there.", f)
    return [show(*lines), remark, *by_tables(split(rest), f, x, y)]


def _greatest_modulus(side: Separable) -> sp.Expr:
    values = []
    for low, high, terms in side.left[0].pieces:
        values += [x.value for x in line_extremes(Side(low, high, ()), terms)] if terms else []
    return tidy(max((sign(x) * x for x in values), key=by_value))


def _by_moduli(model: Model, letters: Letters) -> Argument | None:
    """1 + Σ bᵢⱼψᵢ(u)ψⱼ(v) ≥ 1 − Σ |bᵢⱼ| max|ψᵢ| max|ψⱼ|."""
    table = (model.matrix - model.frame.independence).rows
    weights = {(i, j): x for i, row in enumerate(table) for j, x in enumerate(row) if x}
    if len(weights) > _MOST_BOUNDED_TERMS:
        return None
    functions = {k: model.frame.functions[k] for place in weights for k in place}
    most = {k: _greatest_modulus(Separable.product(f)) for k, f in functions.items()}
    terms = [tidy(sign(x) * x) * most[i] * most[j] for (i, j), x in weights.items()]
    if sign(floor := to_number(1 - sum(terms))) < 0:
        return None
    bounds = (math(r"\left|#\right| \le #", formula_of(f), most[k]) for k, f in functions.items())
    difference = math("1" + " - #" * len(terms), *map(bracketed, terms))
    return [
        show(math("#(u,v) = #", letters.density, model.density.to_expr(u, v, factored=True))),
        say("On $[0,1]$ we have"),
        mention(*bounds, end=","),
        say("so term by term"),
        mention(math(r"# \ge # = #", letters.density, difference, with_digits(tidy(floor)))),
    ]


def why_nonnegative(model: Model, letters: Letters, room: float) -> Argument | None:
    """In at most `room` lines, which follow the words "The density is"."""
    ways = (_by_constant, _by_square, _by_least_value, _by_tables, _by_moduli)
    return first_that_fits((partial(way, model, letters) for way in ways), room)
