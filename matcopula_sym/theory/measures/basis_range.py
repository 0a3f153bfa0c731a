"""The most that any matrix over a frame can make of a linear measure.

HiGHS solves the programme on ever more points of the square. Nothing rests on its floats: the lower
bound is a rational matrix that is proved a copula, and the upper bound is weak duality, checked in balls.
"""

import math
from itertools import pairwise, product
from typing import Any, NamedTuple

import sympy as sp
from flint import arb, arb_mat, fmpq

from ...calculus.coordinates import Coordinates, transformed
from ...calculus.floats import evaluator, optional_module
from ...clock import seconds_left, stage
from ...errors import UndecidedError
from ...exact.matrix import Mat
from ...exact.roots import exact_value, rational
from ...exact.scalar import ONE, ZERO, tidy
from ...exact.signs import number_ball, rational_bounds, to_float
from ...exact.simplex import maximise
from ...positivity.cells import is_step_function
from ...positivity.sign.decide import nonnegative
from ...precision import working_bits
from ..model.candidate import Model
from ..model.frame import Frame
from .formulas import LINEAR_FORMS

_MOST_ROUNDS = 400
_GRID_POINTS = 240
_MOST_CUTS = 150
_MARGIN = 1e-12
#: Distances from a break at which a root such as √t still moves.
_CLOSER = (1e-5, 1e-6, 1e-7, 1e-8, 1e-10, 1e-14, 1e-16, 1e-24, 1e-40, 1e-80, 1e-160, 1e-300)


class BasisExtreme(NamedTuple):
    """The optimum lies in [low, high]; `matrix` is a copula that attains the end nearer zero."""

    low: sp.Expr
    high: sp.Expr
    matrix: Mat


def _with_margins(inner: list[list[Any]]) -> Mat:
    return Mat([[ONE] + [ZERO] * len(inner), *([ZERO, *row] for row in inner)])


def extreme_over_basis(frame: Frame, name: str, side: int, tolerance: fmpq) -> BasisExtreme:
    """The greatest value for side = 1, the least for −1."""
    weights, constant = LINEAR_FORMS[name](frame)
    if is_step_function(Model(frame, frame.independence).density):
        matrix = _on_steps(frame, weights.scaled(side))
        value = tidy(weights.dot(matrix) + constant)
        return BasisExtreme(value, value, matrix)
    matrix, bound = _Programme(frame, weights.scaled(side)).solve(tolerance)
    ends = [tidy(weights.dot(matrix) + constant), rational(side * bound + constant)]
    low, high = ends[::side]
    return BasisExtreme(low, high, matrix)


def _on_steps(frame: Frame, weights: Mat) -> Mat:
    cells = [column[1:] for column in Coordinates(frame.functions).matrix.T.rows]
    rows = [[-a * b for a, b in product(across, up)] for across, up in product(cells, cells)]
    inner = range(1, frame.size)
    optimum = maximise(weights.select(inner, inner).entries(), Mat(rows), [ONE] * len(rows))
    assert optimum is not None  # independence is feasible
    return _with_margins([optimum.point[k * len(inner) : (k + 1) * len(inner)] for k in range(len(inner))])


def _inner_balls(matrix: Mat, estimate: bool = False) -> arb_mat:
    return arb_mat([[number_ball(entry, estimate) for entry in row[1:]] for row in matrix.rows[1:]])


def _orthonormalising(gram: Mat) -> tuple[Mat, int]:
    """(a rational C with CΓCᵀ = I to a float's accuracy, the bits that takes), beyond the first function.

    Floats cannot find it: the Gram matrix of t, …, t¹⁵ has a condition number of 10²¹.
    """
    for bits in (128 << k for k in range(8)):
        with working_bits(bits):
            balls, rows = _inner_balls(gram, estimate=True), list[arb_mat]()
            for unit in (balls**0).tolist():
                row = arb_mat([unit])
                overlaps = row * balls
                for earlier in rows:
                    row -= earlier * (overlaps * earlier.transpose())[0, 0]
                rows.append((row * (row * balls * row.transpose())[0, 0].rsqrt()).mid())
            change = arb_mat([row.entries() for row in rows])
            if all(abs(x) < 2**-70 for x in (change * balls * change.transpose() - balls**0).entries()):
                return Mat([list(map(exact_value, row)) for row in change.tolist()]), bits
    raise UndecidedError("the functions of the basis are too nearly dependent")


class _Programme:
    """The unknowns are the entries of A beyond its first row and column, in a nearly orthonormal basis."""

    def __init__(self, frame: Frame, weights: Mat) -> None:
        self._np = np = optional_module("numpy", "lp")
        self._frame, self._weights = frame, weights
        self._change, self._bits = _orthonormalising(frame.gram)
        with working_bits(self._bits):
            self._goal = np.array([float(x) for x in self._changed(_inner_balls(weights, True)).entries()])
        self._values = evaluator(transformed(self._change, frame.functions[1:]))
        breaks = [to_float(x) for x in Coordinates(frame.functions).breaks]
        nodes = (1 - np.cos(np.linspace(0, np.pi, max(8, _GRID_POINTS // (len(breaks) - 1))))) / 2
        grid = np.concatenate([a + (b - a) * nodes.clip(_MARGIN, 1 - _MARGIN) for a, b in pairwise(breaks)])
        start = grid[:: max(1, len(grid) // (3 * frame.size))]
        self._points = np.array(list(product(start, start)))
        steep = [self._towards(*ends) for a, b in pairwise(breaks) for ends in ((a, b), (b, a))]
        self._grid = np.unique(np.concatenate([grid, *steep]))

    def _changed(self, form: arb_mat) -> arb_mat:
        change = arb_mat(self._change.rows)
        return change * form * change.transpose()

    def _towards(self, end: float, other: float) -> Any:
        """More points of the grid beside an end where the functions are bounded, but their slopes are not."""
        np = self._np
        points = end + (other - end) * np.array([_MARGIN, *_CLOSER])
        points = np.where(points == end, np.nextafter(end, other), points)
        with np.errstate(all="ignore"):
            values = self._values(points)
        return points if 1e-8 < np.abs(values[0] - values[-1]).max() < 10 else points[:0]

    def _optimise(self) -> tuple[Any, Any]:
        """(A, the multiplier of each point)."""
        across, up = (self._values(self._points[:, k]) for k in (0, 1))
        rows = -(across[:, :, None] * up[:, None, :]).reshape(len(across), -1)
        options: dict[str, Any] = {"presolve": False}  # the rows are dense, so it finds nothing
        options |= {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
        solver = optional_module("scipy.optimize", "lp")
        if not self._np.isfinite(rows).all():
            raise UndecidedError("the linear programme failed: a function of the basis overflows")
        if math.isfinite(seconds := seconds_left()):  # just past our own limit, which then reports itself
            options["time_limit"] = seconds + 0.05
        result = solver.linprog(-self._goal, rows, self._np.ones(len(rows)), bounds=(-2, 2), options=options)
        if not result.success:
            raise UndecidedError(f"the linear programme failed: {result.message}")
        return result.x.reshape(self._frame.size - 1, -1), -result.ineqlin.marginals

    def _dips(self, matrix: Any) -> tuple[Any, Any]:
        """(local minima of the density, their values), found on the grid and then zoomed in on."""
        np, grid, values = self._np, self._grid, self._values(self._grid)
        table = np.pad(1 + values @ matrix @ values.T, 1, constant_values=np.inf)
        centre = table[1:-1, 1:-1]
        lowest = (centre <= np.minimum(table[1:-1, :-2], table[1:-1, 2:])) & (centre < 0.05)
        lowest &= centre <= np.minimum(table[:-2, 1:-1], table[2:, 1:-1])
        places = np.argwhere(lowest)[np.argsort(centre[lowest])[: 4 * _MOST_CUTS]]
        gaps = np.diff(grid, prepend=grid[0], append=grid[-1])
        points, reach = grid[places], 2 * np.maximum(gaps[:-1], gaps[1:])[places]
        steps, found = np.linspace(-1, 1, 9), np.ones(len(points))
        for _ in range(24 if len(points) else 0):
            xs, ys = ((points[:, [k]] + reach[:, [k]] * steps).clip(grid[0], grid[-1]) for k in (0, 1))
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
        largest = max(to_float(self._frame.gram[k, k]) for k in range(self._frame.size))
        digits = 10 ** (len(str((1 / tolerance).ceil())) + 3 + len(str(int(largest))))
        inner = Mat([[fmpq(*entry.as_integer_ratio()) for entry in row] for row in matrix.tolist()])
        rows = (self._change.T @ inner @ self._change).rows
        return _with_margins([[fmpq((entry * digits).round(), digits) for entry in row] for row in rows])

    def _dual_bound(self, multipliers: Any, tolerance: fmpq) -> fmpq:
        """Σ W·B ≤ Σ W·B + Σ yₖc(pₖ), with the rest bounded by |Bᵢⱼ|² ≤ Γ⁻¹ᵢᵢΓ⁻¹ⱼⱼ in the changed basis."""
        frame = self._frame
        with working_bits(self._bits + 128):
            bound, left = number_ball(self._weights[0, 0]), _inner_balls(self._weights)
            for multiplier, point in zip(multipliers, self._points):
                if multiplier > 0:
                    x, y = (
                        [number_ball(f.at(fmpq(*float(z).as_integer_ratio()))) for f in frame.functions[1:]]
                        for z in point
                    )
                    bound += arb(float(multiplier))
                    left += arb_mat([[a * b for b in y] for a in x]) * arb(float(multiplier))
            inverse = self._changed(_inner_balls(frame.gram)).inv(nonstop=True)
            sizes, leftover = (
                [inverse[k, k].sqrt() for k in range(frame.size - 1)],
                self._changed(left).entries(),
            )
            bound += sum(abs(entry) * a * b for entry, (a, b) in zip(leftover, product(sizes, sizes)))
            if not bound.is_finite():
                raise UndecidedError("the Gram matrix is not known well enough to bound the optimum")
            unit = fmpq(1, 10 ** (len(str((1 / tolerance).ceil())) + 2))
            return (exact_value(bound.upper()) / unit).ceil() * unit
