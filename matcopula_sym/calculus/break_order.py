"""The order of break points that move with the parameters.

An order that the domain leaves open is chosen at sample values that meet all that is needed so far, and
is then required. So the samples only keep the choices compatible: no result rests on them.

>>> from ..exact.provisos import deriving
>>> with deriving() as needs:
...     side_of_interval(to_number(sp.Symbol("a", real=True)), ZERO, ONE)
0
>>> sp.And(*needs)
(a > 0) & (a < 1)
"""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cmp_to_key, lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from ..errors import MatcopulaError, UndecidedError
from ..exact.conditions import SIGNS, Values, at_values, implies, points_in, relation, suits
from ..exact.convert import to_number
from ..exact.provisos import domain, needed, require
from ..exact.scalar import ONE, ZERO, Number, factored_expr, symbols_of, to_expr
from ..exact.signs import compare, sign

_SAMPLES = 2000
_GRID = 1009
_MOST_INEQUALITIES = 400
_may_move: ContextVar[bool] = ContextVar("may_move", default=False)


@contextmanager
def moving_breaks() -> Iterator[None]:
    """Lets a formula be cut at points that hold parameters. Only for callers that keep the needs."""
    token = _may_move.set(True)
    try:
        yield
    finally:
        _may_move.reset(token)


def may_move() -> bool:
    return _may_move.get()


def moves(*points: Number) -> bool:
    return bool(symbols_of(points))


def _related(facts: Iterable[Boolean], symbols: set[sp.Symbol]) -> Boolean:
    """The facts that bear on the symbols, directly or through each other."""
    parts = [part for fact in facts for part in sp.And.make_args(fact)]
    while True:
        kept = [part for part in parts if part.free_symbols & symbols]
        if (more := symbols.union(*(part.free_symbols for part in kept))) == symbols:
            return sp.And(*kept)
        symbols = more


def _facts(symbols: set[sp.Symbol], *others: Boolean) -> Boolean:
    return _related([domain(), *(needed() or ()), *others], symbols)


def _estimate(expr: sp.Expr, point: dict[sp.Symbol, float]) -> float:
    """NaN for anything but a rational function."""
    if expr.is_Rational or expr.is_Symbol:
        return expr.p / expr.q if expr.is_Rational else point[expr]
    if expr.is_Add or expr.is_Mul:
        values = [_estimate(part, point) for part in expr.args]
        return sum(values) if expr.is_Add else math.prod(values)
    return _estimate(expr.base, point) ** expr.exp.p if expr.is_Pow and expr.exp.is_Integer else math.nan


def _seems_to_fail(fact: Relational, point: dict[sp.Symbol, float]) -> bool:
    """A quick sieve for samples; what passes is then tested exactly."""
    try:
        gap = _estimate(fact.lhs, point) - _estimate(fact.rhs, point)
    except ArithmeticError:
        return False
    return not math.isnan(gap) and (gap > 0) - (gap < 0) not in SIGNS[fact.rel_op]


@lru_cache(maxsize=1024)
def sample_in(condition: Boolean) -> Values | None:
    """Values that meet it, positive if it allows. Chains such as 0 < a < b < c < 1 take many attempts."""
    symbols, rng = sorted(condition.free_symbols, key=str), random.Random(0)
    parts = sorted(sp.And.make_args(condition), key=sp.count_ops)

    tests = [part for part in parts if isinstance(part, Relational)]

    def drawn(attempt: int) -> int:
        scale = 1 if attempt % 2 == 0 else rng.choice([1, 1, 2, 10, *[-1, -10] * (attempt > _SAMPLES // 4)])
        return scale * rng.randrange(1, _GRID)

    def candidates() -> Iterator[Values]:
        for attempt in range(_SAMPLES):
            steps = {s: drawn(attempt) for s in symbols}
            rough = {s: k / _GRID for s, k in steps.items()}
            if not any(_seems_to_fail(test, rough) for test in tests):
                yield {s: sp.Rational(k, _GRID) for s, k in steps.items()}
        yield from points_in(condition, symbols, 1)

    for point in () if _is_absurd(condition) else candidates():
        try:
            if all(map(suits, point, point.values())) and all(at_values(p, point) is sp.true for p in parts):
                return point
        except MatcopulaError:
            continue
    return None


@lru_cache(maxsize=4096)
def _linear_row(fact: Boolean, symbols: Sequence[sp.Symbol]) -> tuple[tuple[Any, ...], bool] | None:
    """(coefficients and then the constant of a form that is ≥ 0, whether it is > 0)."""
    if not isinstance(fact, Relational) or fact.rel_op in ("==", "!="):
        return None
    poly = (fact.gts - fact.lts).as_poly(*symbols)
    if poly is None or poly.total_degree() > 1 or not (poly.domain.is_ZZ or poly.domain.is_QQ):
        return None
    return tuple(poly.coeff_monomial(x) for x in (*symbols, 1)), fact.rel_op in ("<", ">")


@lru_cache(maxsize=4096)
def _follows(facts: Boolean, condition: Boolean) -> bool:
    """True only with a proof."""
    return _is_absurd(sp.And(facts, ~condition)) or implies(facts, condition)


def _is_absurd(facts: Boolean) -> bool:
    """Do the linear ones exclude each other? Fourier–Motzkin elimination sees that a < b < 1 gives a < 1."""
    symbols = tuple(sorted(facts.free_symbols, key=str))
    rows = {row for fact in sp.And.make_args(facts) if (row := _linear_row(fact, symbols))}
    for k in range(len(symbols)):
        above, below = ([row for row in rows if side * row[0][k] > 0] for side in (1, -1))
        if len(above) * len(below) > _MOST_INEQUALITIES:
            return False
        rows = {row for row in rows if row[0][k] == 0} | {
            (tuple(y * p[k] - x * q[k] for x, y in zip(p, q)), first or second)
            for p, first in above
            for q, second in below
        }
    return any(row[-1] < 0 or (strict and row[-1] == 0) for row, strict in rows)


def _factors(value: Number) -> list[tuple[sp.Expr, int]]:
    pairs = ((factor, *factor.as_base_exp()) for factor in sp.Mul.make_args(factored_expr(value)))
    return [(base, int(n)) if n.is_Integer else (factor, 1) for factor, base, n in pairs]


def _known_side(factor: sp.Expr, facts: Boolean) -> int:
    if not factor.free_symbols:
        return sign(to_number(factor))
    return next((side for side in (1, -1) if _follows(facts, relation(side * factor, ">"))), 0)


def known_sign(value: Number) -> int | None:
    """The sign, if it follows from the domain and from what is needed already."""
    if not moves(value):
        return sign(value)
    facts, result = _facts(symbols_of([value])), 1
    for factor, power in _factors(value):
        result *= _known_side(factor, facts) ** abs(power)
    return result or next((s for s in (1, -1) if _follows(facts, relation(s * to_expr(value), ">"))), None)


def _required_sign(value: Number, sample: Values) -> int:
    """The sign at the sample. It is required factor by factor, which keeps the conditions simple."""
    result = 1
    for factor, power in _factors(value):
        side, facts = sign(to_number(factor.xreplace(sample))), _facts(factor.free_symbols)
        if factor.free_symbols and not _follows(facts, strict := relation(side * factor, ">")):
            # An inequation leaves single values out, which are then derived on their own.
            is_weak = power % 2 == 0 or _follows(facts, relation(side * factor, ">="))
            require(relation(factor, "!=") if is_weak else strict)
        result *= side ** abs(power)
    return result


def _chosen_signs(values: Sequence[Number], options: Sequence[Sequence[int]], hint: Boolean) -> list[int]:
    """The first of the `options` for the signs that some parameter values allow. It is then required."""
    known = [known_sign(value) for value in values]
    if None not in known:
        return [side or 0 for side in known]
    symbols = symbols_of(values)
    unknown = [k for k, side in enumerate(known) if side is None]
    for option in options if needed() is not None else ():
        if any(side not in (None, wanted) for side, wanted in zip(known, option)):
            continue
        wishes = [relation(option[k] * to_expr(values[k]), ">") for k in unknown]
        wishes += [relation(f, "!=") for k in unknown for f, _ in _factors(values[k]) if f.free_symbols]
        sample = sample_in(_facts(symbols, hint, *wishes))
        if sample is not None and symbols_of(values[k] for k in unknown) <= sample.keys():
            return [_required_sign(x, sample) if side is None else side for x, side in zip(values, known)]
    raise UndecidedError(
        f"the order of the break points depends on the sign of {to_expr(values[unknown[0]])}; "
        "state it with assuming, or give its parameters values first"
    )


def chosen_sign(value: Number, hint: Boolean = sp.true) -> int:
    """The sign, which is required if it is not known. A `hint` steers the choice, and is not relied on."""
    if not moves(value):
        return sign(value)
    first = -1 if to_expr(value).could_extract_minus_sign() else 1
    return _chosen_signs([value], [[-first], [first]], hint)[0]


def order(first: Number, second: Number, hint: Boolean = sp.true) -> int:
    """`compare`, for points that may move."""
    return chosen_sign(first - second, hint) if moves(first, second) else compare(first, second)


def side_of_interval(point: Number, low: Number, high: Number) -> int:
    """0 for a point strictly inside, which is preferred; −1 for one up to `low`, 1 for one from `high` on."""
    for side, gap in ((-1, low - point), (1, point - high)):
        if known_sign(gap) in (0, 1) or _follows(_facts(symbols_of([gap])), relation(to_expr(gap), ">=")):
            return side
    hint = increasing([ZERO] * (low != 0) + [low, high] + [ONE] * (high != 1))
    after, before = _chosen_signs([point - low, high - point], [[1, 1], [1, -1], [-1, 1]], hint)
    return -1 if after <= 0 else 1 if before <= 0 else 0


def increasing(points: Sequence[Number]) -> Boolean:
    return sp.And(*(relation(to_expr(b - a), ">") for a, b in pairwise(points) if moves(a, b)))


def in_order(points: Iterable[Number]) -> list[Any]:
    """The distinct points, increasing."""
    ordered = sorted(dict.fromkeys(points), key=cmp_to_key(order))
    return [x for k, x in enumerate(ordered) if k == 0 or order(ordered[k - 1], x)]


def merged(lists: Iterable[Sequence[Number]]) -> tuple[list[Any], dict[Any, int]]:
    """(all points in order, the position of each), for lists that are each known to increase."""
    pending = [list(points) for points in dict.fromkeys(map(tuple, lists))]
    hint = sp.And(*map(increasing, pending))
    breaks: list[Any] = []
    position: dict[Any, int] = {}
    while pending:
        later = {x for points in pending for x in points[1:]}
        if not (heads := [x for x in dict.fromkeys(points[0] for points in pending) if x not in later]):
            raise UndecidedError("these functions need their break points in different orders")
        least = heads[:1]
        for x in heads[1:]:
            side = order(x, least[0], hint)
            least = [x] if side < 0 else least if side > 0 else [*least, x]
        position |= dict.fromkeys(least, len(breaks))
        breaks.append(least[0])
        pending = [rest for points in pending if (rest := points[points[0] in least :])]
    return breaks, position


def needs_on(points: Iterable[Number]) -> Boolean:
    """What has been required so far of the parameters in these points."""
    return _related(needed() or (), symbols_of(points))
