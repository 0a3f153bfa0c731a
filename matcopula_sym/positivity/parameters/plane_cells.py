"""Points of a line or a plane of parameters among which given conditions take all their joint truths.

A condition changes only across algebraic curves. Their crossings and vertical tangents cut the first axis,
and the curves cut each vertical line.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import Any

import sympy as sp
from flint import fmpq_mpoly
from sympy.core.relational import Relational

from ...calculus.cases import switches
from ...errors import UndecidedError
from ...exact.conditions import Values
from ...exact.convert import to_number
from ...exact.elimination import coefficients_in, degree_in, norm, resultant, simplest_form, univariate
from ...exact.roots import RealRoot, gap_samples, rational, real_roots
from ...exact.scalar import Scalar, common_ring, denominator, generators_of, numerator
from ...exact.signs import distinct_in_order, rational_inside
from ..polynomials.cylinders import distinct_factors
from .clauses import Plane

_NOT_ALGEBRAIC = "the conditions are not algebraic in the parameters"


def _without_radicals(gap: sp.Expr) -> Iterator[sp.Expr]:
    """Rational functions, one of which is zero or infinite wherever the gap changes sign or has no value."""
    radicals = [p for p in gap.atoms(sp.Pow) if p.free_symbols and p.exp.is_Rational and not p.exp.is_Integer]
    if not radicals:
        yield gap
        return
    outer, root = max(radicals, key=sp.count_ops), sp.Dummy(real=True)
    top, bottom = (outer.base).as_numer_denom()
    yield from _without_radicals(outer.base)
    for part in sp.together(gap.xreplace({outer: root**outer.exp.p})).as_numer_denom():
        if part.has(root):
            inner = {p: sp.Dummy(real=True) for p in radicals if p != outer}
            if not (hidden := part.xreplace(inner)).is_polynomial(root):
                raise UndecidedError(_NOT_ALGEBRAIC)
            part = sp.resultant(hidden, (bottom * root**outer.exp.q - top).xreplace(inner), root)
            if (part := sp.expand(part.xreplace({new: old for old, new in inner.items()}))) == 0:
                raise UndecidedError(_NOT_ALGEBRAIC)
        yield from _without_radicals(part)


def _gaps(conditions: Iterable[sp.Basic]) -> list[sp.Expr]:
    if not all(map(_is_of_relations, conditions := list(conditions))):
        raise UndecidedError(_NOT_ALGEBRAIC)
    return [gap for condition in conditions for gap in switches(condition)]


def _in_plain_units(
    gaps: list[sp.Expr], parameters: Sequence[sp.Symbol]
) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """(a power of π for each parameter, the gaps in those units and free of π)."""
    for powers in product((0, -1, -2, 1, 2), repeat=len(parameters)) if sp.Tuple(*gaps).has(sp.pi) else ():
        units = [sp.pi**n for n in powers]
        moved = (gap.xreplace({s: s * unit for s, unit in zip(parameters, units)}) for gap in gaps)
        plain = [sp.factor_terms(gap).as_independent(*parameters, as_Add=False)[1] for gap in moved]
        if not sp.Tuple(*plain).has(sp.pi):
            return units, plain
    return [sp.S.One] * len(parameters), gaps


def _curves(gaps: Iterable[sp.Expr], plane: Plane) -> list[fmpq_mpoly]:
    found = []
    for gap in (part for whole in gaps for part in _without_radicals(whole)):
        poles = (p.base for p in gap.atoms(sp.Pow) if p.exp.is_negative and p.free_symbols)
        for value in map(to_number, (gap, *poles)):
            if any(not g.is_algebraic and g.expr not in plane.parameters for g in generators_of(value)):
                raise UndecidedError(_NOT_ALGEBRAIC)
            sides = [x for x in (numerator(value), denominator(value)) if isinstance(x, Scalar)]
            found += [plane.ring.adopt(norm(common_ring([x]), x.num)) for x in sides]
    return distinct_factors(found)


def _is_of_relations(condition: sp.Basic) -> bool:
    if isinstance(condition, sp.And | sp.Or | sp.Not):
        return all(map(_is_of_relations, condition.args))
    return isinstance(condition, Relational) or condition in (sp.true, sp.false)


class PlaneCells:
    """With one parameter, the second axis is a dummy that the points leave out."""

    def __init__(self, conditions: Iterable[sp.Basic], parameters: Sequence[sp.Symbol]) -> None:
        if not 0 < len(parameters) <= 2 or any(s.is_integer for s in parameters):
            raise UndecidedError("curved conditions are compared in one or two real parameters only")
        self._parameters = parameters
        self._plane = plane = Plane(*[*parameters, sp.Symbol("(second)", real=True)][:2])
        self._units, gaps = _in_plain_units(_gaps(conditions), parameters)
        curves = _curves(gaps, plane)
        self._moving = [curve for curve in curves if degree_in(curve, plane.beta) > 0]
        critical = [coefficients_in(curve, plane.beta)[-1] for curve in curves]
        critical += [resultant(c, c.derivative(plane.beta), plane.beta) for c in self._moving]
        critical += [resultant(a, b, plane.beta) for a, b in combinations(self._moving, 2)]
        #: the values of the first parameter between which nothing changes, in its unit
        self.cuts = real_roots(univariate(poly, plane.alpha) for poly in distinct_factors(critical))

    def over(self, first: RealRoot) -> Iterator[Values]:
        """A point of each cell on a vertical line, those between the curves first."""
        seconds: list[Any]
        if first.low == first.high:
            plane = self._plane
            roots = real_roots(univariate(c.subs({plane.alpha: first.low}), plane.beta) for c in self._moving)
            seconds = [*map(rational, gap_samples(roots)), *(root.as_expr() for root in roots)]
        else:
            marks = distinct_in_order(self._plane.marks_over(self._moving, first))
            seconds = [
                *(rational(rational_inside(*gap)) for gap in pairwise(marks)),
                *map(simplest_form, marks),
            ]
        for second in seconds:
            yield dict(zip(self._parameters, map(sp.Mul, self._units, (first.as_expr(), second))))

    def cut_values(self) -> list[sp.Expr]:
        return [self._units[0] * root.as_expr() for root in self.cuts]

    def strips(self) -> list[RealRoot]:
        """A value in each gap between the cuts."""
        return [RealRoot.of_rational(x) for x in gap_samples(self.cuts)]

    def points(self) -> Iterator[Values]:
        return (point for first in (*self.strips(), *self.cuts) for point in self.over(first))
