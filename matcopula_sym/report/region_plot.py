"""The plot of an admissible region. It is drawn in floats and proves nothing."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import fmpq

from ..calculus.coordinates import Coordinates
from ..calculus.floats import optional_module
from ..clock import attempt
from ..errors import InputError
from ..exact.conditions import at_values
from ..exact.convert import to_number
from ..exact.provisos import deriving
from ..exact.signs import to_float
from ..positivity.parameters.convex import ConvexRegion
from ..positivity.parameters.polytope import linear_parts
from ..theory.measures.parameter_range import parameter_range
from ..theory.membership.admissible import shape_parameters, solve_one
from ..theory.membership.conditional_claims import is_convex
from ..theory.membership.regions import shaped_solution
from ..theory.membership.requirements import membership
from ..theory.membership.stretches import where
from ..theory.model.candidate import Model
from ..theory.model.members import substituted
from ..theory.simulation import vectorised
from .plots import axes_for, label

_POINTS = 301
_SLICES = 60
_DIRECTIONS = 48
_SHOWN_OF_UNBOUNDED = 6.0
_SLICE_SECONDS = 2.0
_STYLE = {"facecolor": "lightsteelblue", "edgecolor": "navy", "linewidth": 1.2}


def region(model: Model, pair: Sequence[sp.Symbol] | None, given: Any) -> Any:
    shapes = shape_parameters(model)
    pair = pair or sorted(model.parameters, key=lambda s: s not in shapes)
    if len(pair) != 2:
        hint = '; choose two, as in pair=("a", "b")' * (len(pair) > 2)
        raise InputError(f"a region is drawn for two parameters, not {len(pair)}{hint}")
    np, axes = optional_module("numpy", "plot"), axes_for(given)
    outline = _shadow(model, pair, np) if len(model.parameters) > 2 else _outline(model, pair, np)
    if outline is None:
        _draw_slices(model, pair, axes, np)
    else:
        axes.add_collection(
            optional_module("matplotlib.collections", "plot").PolyCollection([outline.T], **_STYLE)
        )
        axes.margins(1 / 8)
    axes.grid(alpha=0.3)
    title = "Projection of the admissible region" if len(model.parameters) > 2 else "Admissible region"
    axes.set(xlabel=label(pair[0]), ylabel=label(pair[1]), title=title)
    return axes


def _is_free_and_linear(model: Model) -> bool:
    uniform = not any(identity.obstacles() for identity in membership(model).identities)
    return uniform and model.stated is sp.true and is_convex(model)


def _outline(model: Model, pair: Sequence[sp.Symbol], np: Any) -> Any:
    """The boundary along rays from 0, if that is a positive member of a bounded, linear family."""
    if not _is_free_and_linear(model):
        return None
    function = model.density.over_atoms()
    breaks = [to_float(x) for x in Coordinates([*function.left, *function.right]).breaks]
    nodes = (1 - np.cos(np.linspace(1e-5, np.pi - 1e-5, max(4, _POINTS // 2 // (len(breaks) - 1))))) / 2
    x = np.concatenate([a + (b - a) * nodes for a, b in pairwise(breaks)])
    parts = linear_parts(function.matrix, pair)
    base, *slopes = (vectorised(function.with_matrix(part))(x[:, None], x).ravel() for part in parts)
    if base.min() <= 1e-9:
        return None
    rows = np.array(slopes) / base
    scales, angles = np.abs(rows).max(axis=1), np.linspace(0, 2 * np.pi, 4 * _POINTS)
    rays = np.array([np.cos(angles), np.sin(angles)]) / scales[:, None]
    depths = np.array([-(ray @ rows).min() for ray in rays.T])
    return rays / depths if depths.min() > 1e-9 else None


def _shadow(model: Model, pair: Sequence[sp.Symbol], np: Any) -> Any:
    """The members that reach furthest in each direction of the pair's plane."""
    if not _is_free_and_linear(model):
        raise InputError(
            "a pair among more parameters is drawn if all enter linearly and freely; set the others with subs"
        )
    others = [s for s in model.parameters if s not in pair]
    convex = ConvexRegion(model.density.over_atoms(), [*pair, *others])

    def furthest(direction: Any) -> list[float]:
        objective = [fmpq(round(x * 2**16 / max(abs(direction))), 2**16) for x in direction]
        return [to_float(x) for x in convex.greatest(objective + [fmpq(0)] * len(others), 9).point[:2]]

    widths = np.array([furthest(unit)[k] - furthest(-unit)[k] for k, unit in enumerate(np.eye(2))])
    angles = np.linspace(0, 2 * np.pi, _DIRECTIONS, endpoint=False)
    return np.array([furthest(np.array([np.cos(a), np.sin(a)]) / widths) for a in angles]).T


def _float(end: sp.Expr) -> float:
    return float(end) if end.is_infinite else to_float(to_number(end))


def _window(model: Model, parameter: sp.Symbol) -> tuple[float, float]:
    """Its extent, or else where the formulas hold; of an unbounded one, the near part."""
    extent = attempt(5 * _SLICE_SECONDS, lambda: parameter_range(model, parameter))
    if extent is sp.S.EmptySet:
        raise InputError("the admissible region is empty, so there is nothing to plot")
    stretches = where(sp.And(model.stated, *model.needs), parameter)
    ends = (stretches[0].low, stretches[-1].high) if extent is None else (extent.inf, extent.sup)
    low, high = map(_float, ends)
    low = min(high, _SHOWN_OF_UNBOUNDED / 2) - _SHOWN_OF_UNBOUNDED if ends[0].is_infinite else low
    return low, max(low, -_SHOWN_OF_UNBOUNDED / 2) + _SHOWN_OF_UNBOUNDED if ends[1].is_infinite else high


def _slicer(model: Model, pair: Sequence[sp.Symbol]) -> Callable[[sp.Expr], list[list[float]]]:
    """The admissible spans of the second parameter, at a value of the first."""
    with deriving(model.stated):
        is_free = pair[1] not in model.stated.free_symbols and shape_parameters(model)
        formula = shaped_solution(model, pair[1]) if is_free else None

    def spans(x: sp.Expr) -> list[list[float]]:
        if formula and at_values(sp.And(model.stated, formula[1].condition), {pair[0]: x}) is sp.true:
            return [[_float(end.subs(pair[0], x)) for end in formula[1][:2]]]
        with deriving():
            found = solve_one(membership, substituted(model, {pair[0]: x}))
        return [list(map(_float, span)) for span in found.spans]

    return lambda x: attempt(_SLICE_SECONDS, lambda: spans(x)) or []


def _draw_slices(model: Model, pair: Sequence[sp.Symbol], axes: Any, np: Any) -> None:
    (low, high), spans = _window(model, pair[0]), _slicer(model, pair)
    nodes = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, _SLICES + 1))) / 2
    digits = 3 - int(np.floor(np.log10(high - low or 1)))
    values = list(dict.fromkeys(sp.Rational(f"{x:.{max(digits, 0)}f}") for x in nodes))
    slices = list(map(spans, values))
    ends = np.array([end for found in slices for span in found for end in span if np.isfinite(end)])
    if not ends.size:
        raise InputError("no boundary of the admissible region was found, so there is nothing to plot")
    # An end may run off to infinity at the edge of the domain.
    most = 8 * np.quantile(np.abs(ends), 0.75) or 1.0
    for k in range(max(map(len, slices))):
        band = np.array([found[k] if k < len(found) else [np.nan] * 2 for found in slices])
        axes.fill_between(list(map(float, values)), *np.clip(band, -2 * most, 2 * most).T, **_STYLE)
    axes.margins(1 / 16)
    bottom, top = axes.get_ylim()
    if max(-bottom, top) > most:
        axes.set_ylim(
            max(1.25 * min(ends.min(), -most / 20), -most), min(1.25 * max(ends.max(), most / 20), most)
        )
