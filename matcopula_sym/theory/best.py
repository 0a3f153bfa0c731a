"""The most that any matrix over a frame can make of a linear measure.

HiGHS solves the programme on ever more points of the square. Nothing rests on its floats: the lower
bound is a rational matrix that is proved a copula, and the upper bound is weak duality, checked in balls.
"""

from itertools import pairwise, product
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_mat, fmpq

from ..calculus.numeric import evaluator, float_matrix, optional_module
from ..calculus.span import Coordinates
from ..clock import stage
from ..errors import UndecidedError
from ..exact.matrix import Mat
from ..exact.roots import exact_value, rational
from ..exact.scalar import ONE, ZERO, tidy
from ..exact.signs import number_ball, rational_bounds, to_float
from ..exact.simplex import maximise
from ..positivity.cells import is_step_function
from ..positivity.decide import nonnegative
from ..precision import working_bits
from .frame import Frame
from .measures import LINEAR_FORMS
from .model import Model

_MOST_ROUNDS = 400
_GRID_POINTS = 240
_MOST_CUTS = 150


class Best(NamedTuple):
    """The optimum lies in [low, high]; `matrix` is a copula that attains the end nearer zero."""

    low: sp.Expr
    high: sp.Expr
    matrix: Mat


def _with_margins(inner: list[list[Any]]) -> Mat:
    return Mat([[ONE] + [ZERO] * len(inner), *([ZERO, *row] for row in inner)])


def best(frame: Frame, name: str, side: int, tolerance: fmpq) -> Best:
    """The greatest value for side = 1, the least for −1."""
    weights, constant = LINEAR_FORMS[name](frame)
    if is_step_function(Model(frame, frame.independence).density):
        matrix = _on_steps(frame, weights.scaled(side))
        value = tidy(weights.dot(matrix) + constant)
        return Best(value, value, matrix)
    matrix, bound = _Programme(frame, weights.scaled(side)).solve(tolerance)
    ends = [tidy(weights.dot(matrix) + constant), rational(side * bound + constant)]
    low, high = ends[::side]
    return Best(low, high, matrix)


def _on_steps(frame: Frame, weights: Mat) -> Mat:
    cells = [column[1:] for column in Coordinates(frame.functions).matrix.T.rows]
    rows = [[-a * b for a, b in product(across, up)] for across, up in product(cells, cells)]
    inner = range(1, frame.size)
    optimum = maximise(weights.select(inner, inner).entries(), Mat(rows), [ONE] * len(rows))
    assert optimum is not None  # independence is feasible
    return _with_margins([optimum.point[k * len(inner) : (k + 1) * len(inner)] for k in range(len(inner))])


class _Programme:
    """The unknowns are the entries of A beyond its first row and column, in a float orthonormal basis."""

    def __init__(self, frame: Frame, weights: Mat) -> None:
        self._np = np = optional_module("numpy", "lp")
        self._frame, self._weights, inner = frame, weights, range(1, frame.size)
        gram, goal = (float_matrix(m.select(inner, inner)) for m in (frame.gram, weights))
        self._change = np.linalg.inv(np.linalg.cholesky(gram))
        self._goal = (self._change @ goal @ self._change.T).ravel()
        self._functions = evaluator(frame.functions[1:])
        breaks = [to_float(x) for x in Coordinates(frame.functions).breaks]
        nodes = (1 - np.cos(np.linspace(0, np.pi, max(8, _GRID_POINTS // (len(breaks) - 1))))) / 2
        self._grid = np.concatenate([a + (b - a) * nodes.clip(1e-12, 1 - 1e-12) for a, b in pairwise(breaks)])
        start = self._grid[:: max(1, len(self._grid) // (3 * frame.size))]
        self._points = np.array(list(product(start, start)))

    def _values(self, points: Any) -> Any:
        return self._functions(points) @ self._change.T

    def _optimise(self) -> tuple[Any, Any]:
        """(A, the multiplier of each point)."""
        across, up = (self._values(self._points[:, k]) for k in (0, 1))
        rows = -(across[:, :, None] * up[:, None, :]).reshape(len(across), -1)
        options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        solver = optional_module("scipy.optimize", "lp")
        result = solver.linprog(-self._goal, rows, self._np.ones(len(rows)), bounds=(-2, 2), options=options)
        if not result.success:
            raise UndecidedError(f"the linear programme failed: {result.message}")
        return result.x.reshape(len(self._change), -1), -result.ineqlin.marginals

    def _dips(self, matrix: Any) -> tuple[Any, Any]:
        """(local minima of the density, their values), found on the grid and then zoomed in on."""
        np, grid, values = self._np, self._grid, self._values(self._grid)
        table = np.pad(1 + values @ matrix @ values.T, 1, constant_values=np.inf)
        centre = table[1:-1, 1:-1]
        lowest = (centre <= np.minimum(table[1:-1, :-2], table[1:-1, 2:])) & (centre < 0.05)
        lowest &= centre <= np.minimum(table[:-2, 1:-1], table[2:, 1:-1])
        points = grid[np.argwhere(lowest)[np.argsort(centre[lowest])[: 4 * _MOST_CUTS]]]
        reach, steps, found = 2 * np.diff(grid).max(), np.linspace(-1, 1, 9), np.ones(len(points))
        for _ in range(24 if len(points) else 0):
            xs, ys = ((points[:, [k]] + reach * steps).clip(grid[0], grid[-1]) for k in (0, 1))
            near = 1 + self._values(xs) @ matrix @ self._values(ys).transpose(0, 2, 1)
            i, j = np.divmod(near.reshape(len(points), -1).argmin(1), len(steps))
            rows = np.arange(len(points))
            points, found, reach = np.column_stack([xs[rows, i], ys[rows, j]]), near[rows, i, j], reach / 2
        return points, found

    def solve(self, tolerance: fmpq) -> tuple[Mat, fmpq]:
        """(a proved matrix, a bound on Σ weights·B within `tolerance` of its value)."""
        np, slack = self._np, float(tolerance) / 2
        for _ in range(_MOST_ROUNDS):
            stage("adding cutting planes")
            matrix, multipliers = self._optimise()
            points, values = self._dips(matrix)
            cuts = points[np.argsort(values)[:_MOST_CUTS]][np.sort(values)[:_MOST_CUTS] < -slack / 20]
            if values.min(initial=0) > -slack / 2:
                candidate = self._exact(matrix * (1 - slack), tolerance)
                outcome = nonnegative(Model(self._frame, candidate).density)
                if outcome.holds:
                    bound = self._dual_bound(multipliers, tolerance)
                    if bound - rational_bounds(self._weights.dot(candidate))[0] <= tolerance:
                        return candidate, bound
                    slack /= 2
                elif outcome.holds is False and outcome.place:
                    cuts = np.vstack(
                        [cuts, np.array(outcome.place, float).clip(self._grid[0], self._grid[-1])]
                    )
            if slack < 1e-11:
                break
            self._points = np.vstack([self._points, cuts])
        raise UndecidedError("the linear programme does not reach this tolerance; ask for a larger one")

    def _exact(self, matrix: Any, tolerance: fmpq) -> Mat:
        digits = 10 ** (len(str((1 / tolerance).ceil())) + 4)
        rows = (self._change.T @ matrix @ self._change).tolist()
        return _with_margins([[fmpq(round(entry * digits), digits) for entry in row] for row in rows])

    def _dual_bound(self, multipliers: Any, tolerance: fmpq) -> fmpq:
        """Σ W·B ≤ Σ W·B + Σ yₖc(pₖ), whose leftover terms are bounded by |Bᵢⱼ|² ≤ Γ⁻¹ᵢᵢΓ⁻¹ⱼⱼ."""
        frame, inner = self._frame, range(1, self._frame.size)
        with working_bits(256):
            bound = number_ball(self._weights[0, 0])
            left = arb_mat([[number_ball(self._weights[i, j]) for j in inner] for i in inner])
            for multiplier, point in zip(multipliers, self._points):
                if multiplier > 0:
                    x, y = (
                        [number_ball(f.at(fmpq(*float(z).as_integer_ratio()))) for f in frame.functions[1:]]
                        for z in point
                    )
                    bound += arb(float(multiplier))
                    left += arb_mat([[a * b for b in y] for a in x]) * arb(float(multiplier))
            sizes = [number_ball(frame.gram_inverse[k, k]).sqrt() for k in inner]
            bound += sum(abs(entry) * a * b for entry, (a, b) in zip(left.entries(), product(sizes, sizes)))
            unit = fmpq(1, 10 ** (len(str((1 / tolerance).ceil())) + 2))
            return (exact_value(bound.upper()) / unit).ceil() * unit
