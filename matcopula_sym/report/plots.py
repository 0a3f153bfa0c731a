"""Plots, with Matplotlib. They are drawn in floats and prove nothing."""

from collections.abc import Mapping, Sequence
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
from ..positivity.parameters.objectives import extremes_on_region
from ..positivity.parameters.polytope import linear_parts
from ..printing.tex import latex_of
from ..theory.measures.formulas import measure
from ..theory.membership.admissible import (
    chosen_parameter,
    is_linear,
    planar_region,
    solve_one,
)
from ..theory.membership.regions import admissible_region
from ..theory.membership.requirements import membership
from ..theory.model.candidate import Model
from ..theory.simulation import vectorised
from ..verdict import Verdict

_POINTS = 301
_MOST_LABELS = 10


def _axes(given: Any) -> Any:
    return given or optional_module("matplotlib.pyplot", "plot").subplots(layout="constrained")[1]


def _label(symbol: sp.Symbol) -> str:
    text = latex_of(symbol)
    return symbol.name.replace("$", r"\$") if r"\text" in text else f"${text}$"


def _evaluate(expr: Any, values: Mapping[sp.Symbol, Any], np: Any) -> Any:
    """A polynomial, or a condition on polynomials, on arrays."""
    if expr in (sp.true, sp.false):
        return np.bool_(bool(expr))
    if not expr.free_symbols:
        return to_float(to_number(expr))
    if expr.is_Symbol:
        return values[expr]
    operations = {
        sp.Add: np.add,
        sp.Mul: np.multiply,
        sp.Pow: np.power,
        sp.And: np.logical_and,
        sp.Or: np.logical_or,
    }
    operations |= {sp.Ge: np.greater_equal, sp.Gt: np.greater, sp.Le: np.less_equal, sp.Lt: np.less}
    if expr.func not in operations:
        raise InputError(
            f"cannot plot {expr}; a region needs an interior, and a measure a polynomial formula"
        )
    result, *rest = (_evaluate(argument, values, np) for argument in expr.args)
    for operand in rest:
        result = operations[expr.func](result, operand)
    return result


def density(model: Model, verdict: Verdict, given: Any) -> Any:
    np, axes = optional_module("numpy", "plot"), _axes(given)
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
    np, axes = optional_module("numpy", "plot"), _axes(given)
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


def region(model: Model, given: Any) -> Any:
    parameters = model.parameters
    if len(parameters) != 2:
        raise InputError(f"a region is drawn for two parameters, not {len(parameters)}")
    np, axes = optional_module("numpy", "plot"), _axes(given)
    if (outline := _outline(model, np)) is not None:
        shapes = optional_module("matplotlib.collections", "plot").PolyCollection
        axes.add_collection(shapes([outline.T], facecolor="lightsteelblue", edgecolor="navy", linewidth=1.2))
        axes.margins(1 / 8)
    else:
        _shade_exact_region(model, axes, np)
    axes.grid(alpha=0.3)
    axes.set(xlabel=_label(parameters[0]), ylabel=_label(parameters[1]), title="Admissible region")
    return axes


def _outline(model: Model, np: Any) -> Any:
    """The boundary along rays from 0, if that is a positive member of a bounded, linear family."""
    if (
        not is_linear(model)
        or model.stated is not sp.true
        or any(x.obstacles() for x in membership(model).identities)
    ):
        return None
    function = model.density.over_atoms()
    breaks = [to_float(x) for x in Coordinates([*function.left, *function.right]).breaks]
    nodes = (1 - np.cos(np.linspace(1e-5, np.pi - 1e-5, max(4, _POINTS // 2 // (len(breaks) - 1))))) / 2
    x = np.concatenate([a + (b - a) * nodes for a, b in pairwise(breaks)])
    parts = linear_parts(function.matrix, model.parameters)
    base, *slopes = (vectorised(function.with_matrix(part))(x[:, None], x).ravel() for part in parts)
    if base.min() <= 1e-9:
        return None
    rows = np.array(slopes) / base
    scales, angles = np.abs(rows).max(axis=1), np.linspace(0, 2 * np.pi, 4 * _POINTS)
    rays = np.array([np.cos(angles), np.sin(angles)]) / scales[:, None]
    depths = np.array([-(ray @ rows).min() for ray in rays.T])
    return rays / depths if depths.min() > 1e-9 else None


def _shade_exact_region(model: Model, axes: Any, np: Any) -> None:
    parameters, found, condition = model.parameters, planar_region(model), admissible_region(model)
    ends = [[to_float(value) for value, _ in extremes_on_region(to_number(s), found)] for s in parameters]
    x, y = (np.linspace(low - (high - low) / 8, high + (high - low) / 8, 3 * _POINTS) for low, high in ends)
    inside = _evaluate(condition, dict(zip(parameters, np.meshgrid(x, y))), np).astype(float)
    axes.contourf(x, y, inside, levels=[0.5, 1.5], colors=["lightsteelblue"])
    axes.contour(x, y, inside, levels=[0.5], colors=["navy"], linewidths=1.2)


def measures(model: Model, given: Any) -> Any:
    parameter, spans = chosen_parameter(model, None), solve_one(membership, model).spans
    formulas = {name: tidy(measure(model, name)) for name in ("rho", "tau")}
    if not spans or any(end.is_infinite for span in spans for end in span):
        raise InputError("the admissible set is empty or unbounded, so there is nothing to plot over")
    np, axes = optional_module("numpy", "plot"), _axes(given)
    for k, (name, formula) in enumerate(formulas.items()):
        for j, span in enumerate(spans):
            x = np.linspace(*(to_float(to_number(end)) for end in span), _POINTS)
            y = _evaluate(formula, {parameter: x}, np) + 0 * x
            axes.plot(x, y, f"C{k}o-", markevery=[0, -1], label=None if j else f"$\\{name}$")
    axes.grid(alpha=0.3)
    axes.legend()
    axes.set(xlabel=_label(parameter), title="Dependence over the admissible set")
    return axes
