"""What a formula with parameters comes to: at some values, on a box, and along a ray."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, TypeAlias

import sympy as sp
from flint import fmpq

from ..reading.expressions import read_statement
from ..reading.symbols import u, v
from .numbers import ONE, ZERO, Field, Poly, Rejected
from .pieces import Grid, Parts

#: The ends of each parameter's range, by name.
Box: TypeAlias = dict[str, tuple[Poly, Poly]]


class Family:
    """A certificate's formula."""

    def __init__(self, text: Any, kind: str) -> None:
        self.statement, self.kind, self.field = read_statement(text), kind, Field()
        symbols = sorted(self.statement.expr.free_symbols - {u, v}, key=str)
        self.parameters = {str(symbol): symbol for symbol in symbols}
        self._grids: dict[tuple, Grid] = {}

    def grid(self, values: dict[str, sp.Expr]) -> Grid:
        """With these values put in. The formula must be a polynomial in the other parameters."""
        if (key := tuple(values.items())) not in self._grids:
            moves, formula = {self.parameters[name]: x for name, x in values.items()}, self.statement.expr
            # Part by part, since SymPy takes 1/(1 + 1/0) for 0.
            for part in sp.postorder_traversal(formula) if moves else ():
                if (
                    isinstance(part, sp.Pow | sp.Function)
                    and part.has(*moves)
                    and not self._has_value(part, moves)
                ):
                    raise Rejected(f"{part} has no value there")
            self._grids[key] = Grid(formula.xreplace(moves), self.kind, self.field)
        return self._grids[key]

    def _has_value(self, part: sp.Expr, moves: dict) -> bool:
        value = part.xreplace(moves)
        if not value.is_number:
            return not value.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I)
        is_quotient = part.is_Pow and part.exp.xreplace(moves).is_negative
        return bool(value.is_real and (not is_quotient or self.field.sign_of(part.base.xreplace(moves))))

    def on(self, ranges: dict[str, Any]) -> tuple[Grid, Box]:
        """The grid, with each range of one value put in; and the ranges that its density depends on."""
        box: Box = {}
        for name, ends in ranges.items():
            if not isinstance(ends, list) or len(ends) != 2:
                raise Rejected(f"the range of {name} must be a list of two ends")
            finite = [self.field.read(end) for end, far in zip(ends, ("-oo", "oo")) if end != far]
            if len(finite) == 2:
                box[name] = finite[0], finite[1]
        widths = {name: self.field.sign(high - low) for name, (low, high) in box.items()}
        if -1 in widths.values():
            raise Rejected("a range is empty")
        grid = self.grid({name: self.field.expr(box[name][0]) for name in box if not widths[name]})
        if failure := grid.failed_margin():
            raise Rejected(f"this is not zero: {failure}")
        # With uniform margins the highest power's coefficient has mean zero, so far values would fail.
        if endless := [name for name, degree in degrees(grid).items() if degree and name not in box]:
            raise Rejected(f"the range of {endless[0]} is unbounded, and the density depends on it")
        return grid, {name: box[name] for name, degree in degrees(grid).items() if degree}


def degrees(grid: Grid) -> dict[str, int]:
    powers = [powers for patch in grid.patches for powers, poly in patch.parts.items() if poly]
    return {str(name): max((own[k] for own in powers), default=0) for k, name in enumerate(grid.parameters)}


def controls(grid: Grid, box: Box) -> Iterator[tuple[dict[str, Poly], list[Poly]]]:
    """The Bernstein coefficients in the parameters: the place of each, and its polynomial on each patch.

    Every member of the box is a convex combination of them. For degree 1 they are the vertices.
    """
    field, axes = grid.field, []
    for name, n in degrees(grid).items():
        low, high = box[name] if n else (ZERO, ZERO)
        axis = []
        for j in range(n + 1):
            sums = [ONE]  # the elementary symmetric functions of n − j lower ends and j upper ends
            for end in [low] * (n - j) + [high] * j:
                sums = [field.reduced(a + b * end) for a, b in zip([*sums, ZERO], [ZERO, *sums])]
            place = {name: low + (high - low) * fmpq(j, n)} if n else {}
            axis.append((place, [total / math.comb(n, k) for k, total in enumerate(sums)]))
        axes.append(axis)
    for choice in product(*axes):
        polys = []
        for patch in grid.patches:
            terms = (
                field.product([*(weights[k] for (_, weights), k in zip(choice, powers)), poly])
                for powers, poly in patch.parts.items()
                if poly
            )
            polys.append(sum(terms, ZERO))
        yield {name: x for place, _ in choice for name, x in place.items()}, polys


def margin_obstacles(grid: Grid) -> Iterator[tuple[str, Parts]]:
    """Polynomials in the parameters, with the name of a margin that fails wherever they are negative."""
    for name, polynomials in grid.margins():
        for own in polynomials:
            parts = {powers: grid.field.of(sp.expand(c)) for powers, c in own.items()}
            yield from ((name, {powers: c * sign for powers, c in parts.items()}) for sign in (1, -1))


def negative_beyond(field: Field, obstacle: Parts, start: Poly, side: int) -> Poly | None:
    """Its value at `start`, if its Taylor coefficients there show it to be negative all along one side."""
    shifted = [ZERO]
    for k in reversed(range(max((power for (power,) in obstacle), default=0) + 1)):
        lower = [obstacle.get((k,), ZERO), *(c * side for c in shifted)]
        shifted = [field.reduced(a * start + b) for a, b in zip([*shifted, ZERO], lower)]
    signs = set(map(field.sign, shifted))
    return shifted[0] if -1 in signs and 1 not in signs else None
