"""Plots, with Matplotlib. They are drawn in floats and prove nothing."""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import sympy as sp

from ..calculus.coordinates import Coordinates
from ..calculus.floats import evaluator, optional_module
from ..calculus.function import Function
from ..errors import InputError
from ..exact.convert import to_number
from ..exact.scalar import tidy
from ..exact.signs import to_float
from ..printing.tex import latex_of
from ..theory.measures.formulas import measure
from ..theory.membership.admissible import (
    chosen_parameter,
    solve_one,
)
from ..theory.membership.requirements import membership
from ..theory.model.candidate import Model
from ..theory.simulation import vectorised
from ..verdict import Verdict

_POINTS = 301
_MOST_LABELS = 10


def axes_for(given: Any) -> Any:
    return given or optional_module("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def label(symbol: sp.Symbol) -> str:
    text = latex_of(symbol)
    return symbol.name.replace("$", r"\$") if r"\text" in text else f"${text}$"


def _evaluate(expr: Any, values: Mapping[sp.Symbol, Any], np: Any) -> Any:
    """A polynomial, on arrays."""
    if not expr.free_symbols:
        return to_float(to_number(expr))
    if expr.is_Symbol:
        return values[expr]
    operations = {sp.Add: np.add, sp.Mul: np.multiply, sp.Pow: np.power}
    if expr.func not in operations:
        raise InputError(f"cannot plot {expr}; a measure needs a polynomial formula")
    return reduce(operations[expr.func], (_evaluate(argument, values, np) for argument in expr.args))


def density(model: Model, verdict: Verdict, given: Any) -> Any:
    np, axes = optional_module("numpy", "plot"), axes_for(given)
    x = (np.arange(_POINTS) + 0.5) / _POINTS
    values = vectorised(model.density)(x[None, :], x[:, None])
    top = max(float(np.quantile(values, 0.999)), 1.0)
    image = axes.imshow(values, origin="lower", extent=(0, 1, 0, 1), cmap="Blues", vmin=0, vmax=top)
    axes.figure.colorbar(image, ax=axes, label="$c(u,v)$")
    if (values < -1e-12).any():
        axes.contourf(x, x, values, levels=[-np.inf, -1e-12], colors=["crimson"])
        axes.fill([], [], color="crimson", label="$c < 0$")
    if verdict.witness:
        point = [to_float(to_number(verdict.witness[name])) for name in "uv"]
        axes.plot(
            *point,
            "X",
            color="gold",
            markeredgecolor="black",
            markersize=11,
            clip_on=False,
            zorder=5,
            label="witness",
        )
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False)
    axes.set(xlabel="$u$", ylabel="$v$", title=f"Density ({verdict.status})", xlim=(0, 1), ylim=(0, 1))
    return axes


def basis(functions: Sequence[Function], given: Any) -> Any:
    np, axes = optional_module("numpy", "plot"), axes_for(given)
    breaks = [to_float(point) for point in Coordinates(functions).breaks]
    count = max(8, _POINTS // len(breaks))
    x = np.concatenate([[*np.linspace(a + 1e-9, b - 1e-9, count), b] for a, b in pairwise(breaks)])
    values = evaluator(functions)(x)
    values[count :: count + 1] = np.nan  # no line is drawn across a jump
    for k, column in enumerate(values.T):
        axes.plot(x, column, label=rf"$\psi_{{{k + 1}}}$")
    if len(functions) <= _MOST_LABELS:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    axes.set(xlabel="$t$", title="Basis", xlim=(0, 1))
    return axes


def measures(model: Model, given: Any) -> Any:
    parameter, spans = chosen_parameter(model, None), solve_one(membership, model).spans
    formulas = {name: tidy(measure(model, name)) for name in ("rho", "tau")}
    if not spans or any(end.is_infinite for span in spans for end in span):
        raise InputError("the admissible set is empty or unbounded, so there is nothing to plot over")
    np, axes = optional_module("numpy", "plot"), axes_for(given)
    for k, (name, formula) in enumerate(formulas.items()):
        for j, span in enumerate(spans):
            x = np.linspace(*(to_float(to_number(end)) for end in span), _POINTS)
            y = _evaluate(formula, {parameter: x}, np) + 0 * x
            axes.plot(x, y, f"C{k}o-", markevery=[0, -1], label=None if j else f"$\\{name}$")
    axes.grid(alpha=0.3)
    axes.legend()
    axes.set(xlabel=label(parameter), title="Dependence over the admissible set")
    return axes
