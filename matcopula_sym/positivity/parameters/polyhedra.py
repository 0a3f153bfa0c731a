"""Conditions that are unions of polyhedra: their vertices, their extent, and points that meet them."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational

from ...calculus.cases import switches
from ...errors import UndecidedError
from ...exact.conditions import negated
from ...exact.convert import to_number
from ...exact.matrix import Mat
from ...exact.scalar import ONE, ZERO, total
from ...exact.signs import sign
from ...exact.simplex import maximise
from .polytope import linear_row

_MOST_VERTEX_TRIALS = 20_000
_SIDES = {">=": [1], ">": [1], "<=": [-1], "<": [-1], "==": [1, -1]}
Point = tuple[Any, ...]


class Side(NamedTuple):
    """constant + Σ coefficient·parameter ≥ 0, or > 0 if strict."""

    row: tuple[Any, ...]
    strict: bool

    def at(self, point: Point) -> Any:
        return total([self.row[0], *(c * x for c, x in zip(self.row[1:], point))])


class Polyhedron(NamedTuple):
    sides: tuple[Side, ...]
    size: int

    def _constraints(self) -> tuple[list[list[Any]], list[Any]]:
        return [[-c for c in side.row[1:]] for side in self.sides], [side.row[0] for side in self.sides]

    def point(self) -> Point | None:
        """One that it holds, clear of the strict sides."""
        rows, bounds = self._constraints()
        rows = [[*row, ONE * side.strict] for row, side in zip(rows, self.sides)]
        slack = [ZERO] * self.size + [ONE]
        found = maximise(slack, Mat([*rows, slack]), [*bounds, ONE])
        return tuple(found.point[:-1]) if found is not None and sign(found.value) > 0 else None

    def greatest(self, objective: Sequence[Any]) -> Any:
        """The supremum, or `None` if it is infinite. It must hold a point."""
        rows, bounds = self._constraints()
        found = maximise(objective, Mat([*rows, [ZERO] * self.size]), [*bounds, ONE])
        assert found is not None
        return found.value

    def units(self) -> list[list[Any]]:
        pairs = product(range(self.size), (1, -1))
        return [[ONE * side * (i == k) for i in range(self.size)] for k, side in pairs]

    def is_bounded(self) -> bool:
        return all(self.greatest(unit) is not None for unit in self.units())

    def with_sides(self, *sides: Side) -> "Polyhedron":
        return self._replace(sides=tuple(dict.fromkeys((*self.sides, *sides))))

    def clipped(self, reach: Any) -> "Polyhedron":
        return self.with_sides(*(Side((reach, *unit), False) for unit in self.units()))

    def basic_points(self) -> Iterator[Point]:
        """Where as many independent sides meet as there are parameters."""
        if math.comb(len(self.sides), self.size) > _MOST_VERTEX_TRIALS:
            raise UndecidedError("the claim has too many faces")
        for chosen in combinations(self.sides, self.size):
            table, pivots = Mat([[*side.row[1:], -side.row[0]] for side in chosen]).rref()
            if pivots == list(range(self.size)):
                yield tuple(row[-1] for row in table.rows)

    def vertices(self) -> list[Point]:
        """Of its closure."""
        return [x for x in dict.fromkeys(self.basic_points()) if all(sign(s.at(x)) >= 0 for s in self.sides)]


def _opened(relation: Relational) -> sp.Basic | None:
    """As cases without its first |·|, min or max."""
    if (node := min(relation.atoms(sp.Abs, sp.Min, sp.Max), key=sp.default_sort_key, default=None)) is None:
        return None
    options = [node.args[0], -node.args[0]] if isinstance(node, sp.Abs) else node.args
    leads = sp.Le if isinstance(node, sp.Min) else sp.Ge
    return sp.Or(
        *(
            sp.And(relation.xreplace({node: x}), *(leads(x - y, 0) for y in options if y != x))
            for x in options
        )
    )


def is_polyhedral(condition: sp.Basic, parameters: Sequence[sp.Symbol]) -> bool:
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        return all(is_polyhedral(part, parameters) for part in condition.args)
    if isinstance(condition, Relational):
        plain = not condition.has(sp.Piecewise, sp.sign, sp.Heaviside)
        return plain and all(linear_row(to_number(gap), parameters) for gap in switches(condition))
    return condition in (sp.true, sp.false)


def polyhedra(condition: sp.Basic, parameters: Sequence[sp.Symbol]) -> Iterator[Polyhedron]:
    """None is empty, and their union is the condition, which must be polyhedral."""

    def search(pending: list[sp.Basic], found: Polyhedron) -> Iterator[Polyhedron]:
        choices = []
        while pending:
            if (part := pending.pop()) is sp.false:
                return
            if isinstance(part, sp.Not):
                pending.append(negated(part.args[0]))
            elif isinstance(part, sp.And):
                pending += part.args
            elif isinstance(part, sp.Or):
                choices.append(part)
            elif isinstance(part, sp.Ne):
                pending.append(sp.Or(part.lhs > part.rhs, part.lhs < part.rhs))
            elif part is not sp.true and (cases := _opened(part)) is not None:
                pending.append(cases)
            elif part is not sp.true:
                row = linear_row(to_number(part.lhs - part.rhs), parameters)
                assert row is not None
                strict = part.rel_op in "<>"
                found = found.with_sides(
                    *(Side(tuple(s * c for c in row), strict) for s in _SIDES[part.rel_op])
                )
        if found.point() is None:
            return
        if not choices:
            yield found
        for option in choices[0].args if choices else ():
            yield from search([option, *choices[1:]], found)

    return search([condition], Polyhedron((), len(parameters)))
