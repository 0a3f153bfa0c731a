"""Linear programming in exact arithmetic, by the two-phase simplex method.

>>> maximise([1, 1], Mat([[1, 2], [3, 1]]), [4, 6]).value
14/5
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from .matrix import Mat
from .scalar import ONE, ZERO
from .signs import by_value, sign

_ARTIFICIAL = -1


class Optimum(NamedTuple):
    """`value` is `None` if the objective is unbounded."""

    value: Any
    point: list[Any]


class _Tableau:
    """Rows: the constraints, the objective, the first phase's. The last column is the right side."""

    def __init__(self, rows: list[list[Any]]) -> None:
        self.table = Mat(rows)
        self.height, self.width = len(rows) - 2, len(rows[0]) - 1
        self.outside = [*range(self.width - 1), _ARTIFICIAL]
        self.inside = list(range(self.width - 1, self.width - 1 + self.height))

    def pivot(self, r: int, s: int) -> None:
        table = self.table
        column = Mat.column(table[i, s] - (i == r) for i in range(self.height + 2))
        row = Mat([[(table[r, j] + (j == s)) / -table[r, s] for j in range(self.width + 1)]])
        self.table = table + column @ row
        self.inside[r], self.outside[s] = self.outside[s], self.inside[r]

    def optimise(self, objective: int) -> bool:
        """False if unbounded. After a run of steps that gain nothing, Bland's rule prevents cycling."""
        stalled = 0
        while True:
            table = self.table
            allowed = (
                j for j in range(self.width) if objective > self.height or self.outside[j] != _ARTIFICIAL
            )
            gains = [j for j in allowed if sign(table[objective, j]) < 0]
            if not gains:
                return True
            steepest = stalled < self.height
            s = min(gains, key=lambda j: by_value(table[objective, j]) if steepest else self.outside[j])
            limits = [i for i in range(self.height) if sign(table[i, s]) > 0]
            if not limits:
                return False
            r = min(limits, key=lambda i: (by_value(table[i, self.width] / table[i, s]), self.inside[i]))
            stalled = 0 if sign(table[r, self.width]) else stalled + 1
            self.pivot(r, s)


def maximise(objective: Sequence[Any], matrix: Mat, bounds: Sequence[Any]) -> Optimum | None:
    """The largest objective·x over all real x with matrix·x ≤ bounds; `None` if there is no such x."""
    size = len(objective)
    rows = [[*row, *(-a for a in row), -ONE, bound] for row, bound in zip(matrix.rows, bounds)]
    rows += [[*(-c for c in objective), *objective, ZERO, ZERO], [ZERO] * (2 * size) + [ONE, ZERO]]
    tableau = _Tableau(rows)
    height, last = tableau.height, tableau.width
    worst = min(range(height), key=lambda i: by_value(bounds[i]), default=None)
    if worst is not None and sign(bounds[worst]) < 0:
        tableau.pivot(worst, last - 1)
        tableau.optimise(height + 1)
        if sign(tableau.table[height + 1, last]) < 0:
            return None
        if _ARTIFICIAL in tableau.inside:
            r = tableau.inside.index(_ARTIFICIAL)
            tableau.pivot(r, next(j for j in range(last) if sign(tableau.table[r, j])))
    bounded = tableau.optimise(height)
    values = {variable: tableau.table[i, last] for i, variable in enumerate(tableau.inside)}
    point = [values.get(k, ZERO) - values.get(k + size, ZERO) for k in range(size)]
    return Optimum(tableau.table[height, last] if bounded else None, point)
