"""Claims such as "k ≥ 1 and −1/k² ≤ θ ≤ 1/k" about a one-term family."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, product
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean, to_dnf

from ...clock import stage, within
from ...errors import InputError, MatcopulaError, TimeLimitError, UndecidedError
from ...exact.conditions import (
    Values,
    at_values,
    implies,
    is_allowed,
    negated,
    points_in,
    relation,
    without_poles,
)
from ...exact.provisos import deriving
from ...positivity.parameters.line_sets import order
from ...positivity.parameters.product_range import Reach, reach_of
from ...positivity.parameters.shape_boxes import doubtful_points
from ...positivity.parameters.shape_domain import ShapeDomain
from ...reading.symbols import in_name_order, u, v
from ...verdict import Verdict
from ..model.candidate import Model
from ..model.members import assumptions, restricted
from .boxes import judge_at
from .one_term import term_of
from .requirements import membership
from .sharpness import not_sharp
from .stretches import Stretch, is_whole

_MOST_SHAPES = 24
_MOST_BOXES = 3000
_MOST_BOXES_OVER_SLOPES = 200
_MOST_DOUBTS = 8
_SEARCH_SECONDS = 20.0
_METHOD = "the ranges of the two factors"


class _Bound(NamedTuple):
    """way·θ ≤ size, or < if it is strict."""

    way: int
    size: sp.Expr
    is_strict: bool


def _bounds(facts: Iterable[Boolean], parameter: sp.Symbol, domain: ShapeDomain) -> list[_Bound] | None:
    """`None` if the facts are not just bounds on the parameter."""
    found = []
    for fact in facts:
        if not isinstance(fact, sp.Gt | sp.Ge | sp.Lt | sp.Le | sp.Eq):
            return None
        gaps = [fact.lhs - fact.rhs, fact.rhs - fact.lhs] if fact.is_Equality else [fact.gts - fact.lts]
        bars = [bar for bar in fact.atoms(sp.Abs) if bar.has(parameter)]
        if len(bars) == 1 and len(gaps) == 1:
            weight = gaps[0].xreplace({bars[0]: (size := sp.Dummy())}).diff(size)
            if weight.has(size, parameter) or domain.side(weight) >= 0:
                return None
            gaps = [gaps[0].xreplace({bars[0]: side * bars[0].args[0]}) for side in (1, -1)]
        for gap in gaps:
            if (line := gap.as_poly(parameter)) is None or line.degree() != 1:
                return None
            slope = gap.diff(parameter)
            if (signs := domain.signs(slope)) not in ({1}, {-1}):
                return None
            size = gap.xreplace({parameter: 0}) / (min(signs) * slope)
            found.append(_Bound(-min(signs), size, isinstance(fact, sp.Gt | sp.Lt)))
    return found


class _Claim:
    """One conjunction of the claim."""

    def __init__(
        self, model: Model, claim: Boolean, part: Boolean, parameter: sp.Symbol, closed: bool
    ) -> None:
        self._model, self._claim, self._parameter = model, claim, parameter
        self._inside = sp.And(part, model.stated)
        self._shapes = in_name_order({*model.parameters, *self._inside.free_symbols} - {parameter})
        self._domain = ShapeDomain(
            sp.And(*(f for f in sp.And.make_args(self._inside) if not f.has(parameter)))
        )
        self._own, self._given = (
            _bounds((f for f in sp.And.make_args(facts) if f.has(parameter)), parameter, self._domain)
            for facts in (part, model.stated)
        )
        self._part, self._reach = part, self._reach_on_domain(closed)

    def _reach_on_domain(self, closed: bool) -> Reach | None:
        """If the family's formula holds at every shape of the claim."""
        model, condition = self._model, self._domain.condition
        with suppress(MatcopulaError):
            if not implies(condition, sp.And(*model.needs)):
                model = restricted(model, condition)
            poles = without_poles(model.formula.expr, u, v) if model.formula else sp.true
            if (term := term_of(model, self._parameter)) and implies(
                self._inside, assumptions(model) & poles
            ):
                with deriving(condition):
                    return reach_of(term, self._domain, closed=closed)
        return None

    def cases(self) -> list["_Claim"]:
        """Where the closed form of the range holds and is continuous, and where it does not."""
        if not self._reach:
            return [self]
        jumps = [p.exp for p in sp.Tuple(*self._reach.rises, *self._reach.falls).atoms(sp.Pow) if p.base == 0]
        if (condition := sp.And(self._reach.condition, *(relation(x, ">") for x in jumps))) is sp.true:
            return [self]
        sides = [condition, *map(negated, sp.And.make_args(condition))]
        parts = (self._part & side for side in sides if not implies(self._inside & side, sp.false))
        return [_Claim(self._model, self._claim, part, self._parameter, False) for part in parts]

    def _steepest(self, way: int) -> list[sp.Expr]:
        """way·θ ≥ 0 is admissible when its product with each of these is at most 1."""
        assert self._reach
        sides = {x: self._domain.bounds(x) for x in self._shapes}
        fixed = {x: side.low for x, side in sides.items() if side.low == side.high}
        return [x.xreplace(fixed) for x in (self._reach.falls if way > 0 else self._reach.rises)]

    def _sizes(self, way: int) -> list[sp.Expr]:
        return [bound.size for bound in (self._own or []) + (self._given or []) if bound.way == way]

    def _sample_shapes(self) -> Iterator[Values]:
        axes = []
        for symbol in self._shapes:
            points = Stretch(*self._domain.bounds(symbol)).samples()
            points = [x for x in points if abs(x) < 500]  # exact powers of a far value are costly
            axes.append(dict.fromkeys(map(sp.ceiling, points) if is_whole(symbol, self._inside) else points))
        grid = sorted(islice(product(*map(enumerate, axes)), 2000), key=lambda row: sum(k for k, _ in row))
        points_of_grid = ({s: x for s, (_, x) in zip(self._shapes, row)} for row in grid[:_MOST_SHAPES])
        return chain(points_of_grid, points_in(self._domain.condition, self._shapes, 2))

    def _ends_at(self, shape: Values, way: int) -> tuple[sp.Expr, sp.Expr]:
        """How far way·θ goes: (in the claim, among the copulas)."""
        claimed, true = sp.oo, sp.oo if self._reach else sp.S.Zero
        for size in (x.xreplace(shape) for x in self._sizes(way)):
            claimed = size if order(size, claimed) < 0 else claimed
        for value in (x.xreplace(shape) for x in self._steepest(way)) if self._reach else ():
            true = 1 / value if order(value, sp.S.Zero) > 0 and order(1 / value, true) < 0 else true
        return claimed, true

    def _judged(self, point: Values) -> Verdict:
        return judge_at(membership, self._model, {s: x for s, x in point.items() if s in self._model.names})

    def counterexample(self, shapes: Iterable[Values] | None = None) -> Verdict | None:
        for shape, way in ((x, way) for x in shapes or self._sample_shapes() for way in (1, -1)):
            with suppress(MatcopulaError, ValueError):
                if not is_allowed(self._domain.condition, shape):
                    continue
                claimed, true = self._ends_at(shape, way)
                if order(claimed, true) <= 0:
                    continue
                start = max(true, -self._ends_at(shape, -way)[0], key=lambda x: float(x))
                for size in [claimed] * claimed.is_finite + [Stretch(start, claimed).middle]:
                    point = {**shape, self._parameter: way * size}
                    if is_allowed(self._inside, point) and (found := self._judged(point)).status == "refuted":
                        return found
        return None

    def _sampled_failure(self) -> Verdict | None:
        with suppress(ValueError):  # Min and Max refuse a value that is not real
            verdicts = map(self._judged, points_in(self._inside, [*self._shapes, self._parameter], 8))
            return next((verdict for verdict in verdicts if verdict.status == "refuted"), None)
        return None

    def _is_valid_by_algebra(self, way: int, value: sp.Expr) -> bool:
        sizes = self._sizes(way)
        if any(self._domain.side(size) < 0 for size in sizes):
            return True
        if value.has(sp.Lambda, sp.oo, -sp.oo):
            return False
        return any(self._domain.at_most(size * value, sp.S.One) for size in sizes)

    def verdict(self) -> Verdict:
        pairs = [(way, x) for way in (1, -1) for x in self._steepest(way)] if self._reach else []
        left = [pair for pair in pairs if not self._is_valid_by_algebra(*pair)]
        if left or not self._reach:
            if (found := self.counterexample()) is not None:
                return found
            if not self._own and (found := self._sampled_failure()) is not None:
                return found
        why = None if self._reach else "the formula for the range does not hold at every shape of the claim"
        try:
            refutations = (self._by_boxes(way, value) for way, value in left)
            found = within(_SEARCH_SECONDS, lambda: next((x for x in refutations if x is not None), None), "")
            if found is not None:
                return found
        except TimeLimitError:
            why = "the search over the shapes did not end"
        except UndecidedError as error:
            why = str(error)
        if why:
            return Verdict("undecided", f"{why}, and no sampled value refutes the claim", _METHOD)
        method = _METHOD + ("; branch and bound in the shapes" if left else "")
        return Verdict("proved", "it is a copula wherever the condition holds", method)

    def _by_boxes(self, way: int, value: sp.Expr) -> Verdict | None:
        """A refutation; nothing if this product stays within the bound. It raises if neither is shown."""
        stage("searching the shapes")
        if not (sizes := self._sizes(way)):
            raise UndecidedError(f"no bound on {self._parameter} can be read from the condition")
        margin = 1 - sp.Min(*sizes, evaluate=False) * value
        most = _MOST_BOXES_OVER_SLOPES if value.has(sp.Lambda) else _MOST_BOXES
        doubts = 0
        for point in islice(doubtful_points(margin, self._domain, most), _MOST_DOUBTS):
            doubts += 1
            others = points_in(
                at_values(self._domain.condition, point or {}), set(self._shapes) - {*(point or ())}, 1
            )
            if point and (found := self.counterexample([point | rest for rest in others])) is not None:
                return found
        if doubts:
            raise UndecidedError("the claim comes too close to the end of the range")
        return None

    def is_sharp(self) -> bool:
        """Of a valid claim: does each of its bounds let every copula through?"""

        def lets_through(bound: _Bound) -> bool:
            given = (x for x in self._given or [] if x.way == bound.way and x.is_strict >= bound.is_strict)
            if any(self._domain.at_most(x.size, bound.size) for x in given):
                return True
            values = self._steepest(bound.way)
            if bound.is_strict or sp.Tuple(*values).has(sp.Lambda, sp.oo, -sp.oo):
                return False
            reached = bound.size * sp.Max(*values, evaluate=False)
            return self._domain.is_nonnegative(bound.size) and self._domain.at_most(sp.S.One, reached)

        return self._own is not None and all(map(lets_through, self._own))

    def member_outside(self) -> Values | None:
        """A copula that the claim leaves out, at a shape that it allows."""
        for shape, way in ((x, way) for x in self._sample_shapes() for way in (1, -1)):
            with suppress(MatcopulaError, ValueError):
                if not is_allowed(self._domain.condition, shape):
                    continue
                (claimed, true), start = self._ends_at(shape, way), -self._ends_at(shape, -way)[0]
                if order(start, claimed) > 0 or order(claimed, true) > 0 or claimed.is_infinite:
                    continue
                if not is_allowed(
                    self._inside, {**shape, self._parameter: way * Stretch(start, claimed).middle}
                ):
                    continue
                point = {**shape, self._parameter: way * Stretch(claimed, true).middle}
                is_outside = at_values(self._claim, point) is sp.false and is_allowed(
                    self._model.stated, point
                )
                if is_outside and self._judged(point).status == "proved":
                    return point
        return None


def judge_shaped_claim(model: Model, claim: Boolean, parameter: sp.Symbol) -> Verdict:
    """Is it a copula wherever the claim and what was stated hold? `parameter` multiplies the one term."""
    conjunctions = (_Claim(model, claim, part, parameter, True) for part in sp.Or.make_args(to_dnf(claim)))
    parts = [case for part in conjunctions for case in part.cases()]
    if not parts:
        raise InputError("no parameter value meets the claim")
    verdicts = []
    for part in parts:
        verdicts.append(verdict := part.verdict())
        if verdict.status == "refuted":
            return replace(verdict, claim="wrong")
    if doubts := [verdict for verdict in verdicts if verdict.status == "undecided"]:
        return replace(doubts[0], claim="undecided")
    reason, method = verdicts[0].reason, max((verdict.method for verdict in verdicts), key=len)
    blunt = [part for part in parts if not part.is_sharp()]
    if not blunt:
        return Verdict(
            "proved", f"{reason}, and for no other {parameter} at those shapes", method, claim="exact"
        )
    valid = Verdict("proved", reason, method, claim="valid")
    member = next(filter(None, (part.member_outside() for part in blunt)), None)
    return valid if member is None else not_sharp(valid, member)
