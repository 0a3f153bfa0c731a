"""Results that are right for every value of the parameters, or say for which.

A formula is first derived for values in general. Cases are then followed one by one, and each
value that the derivation had to leave out is derived on its own.
"""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import count, islice, takewhile
from pathlib import Path
from typing import TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.break_order import increasing, sample_in
from ...calculus.cases import CASES, parameter_tests
from ...errors import (
    AssumptionWarning,
    DefectError,
    MatcopulaError,
    OutsideDomainError,
    TimeLimitError,
    UndefinedError,
)
from ...exact.conditions import (
    Values,
    at_values,
    conjunction,
    exceptional_values,
    implies,
    is_exception,
    negated,
    nonzero,
    relation,
    suits,
    without_poles,
)
from ...exact.provisos import deriving, require
from ...exact.scalar import ONE, ZERO, generators_of, symbols_of
from ...exact.signs import is_proved_zero
from ...printing.text import readable
from ...reading.symbols import t, u, v
from .candidate import Model
from .members import restricted, substituted

T = TypeVar("T")
_MOST_MEMBERS = 60
_MOST_GAMMA_POLES = 8
_PACKAGE = str(Path(__file__).parents[2])


_quiet = ContextVar("quiet", default=False)


@contextmanager
def quietly() -> Iterator[None]:
    """For output that states the conditions itself."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def warn_unless_true(condition: Boolean) -> None:
    """The warning points at the user's own line."""
    if condition is not sp.true and not _quiet.get():
        level, frame = 1, inspect.currentframe()
        while frame and frame.f_code.co_filename.startswith(_PACKAGE):
            level, frame = level + 1, frame.f_back
        warnings.warn(f"this holds for {readable(condition)}", AssumptionWarning, stacklevel=level)


def with_warning(work: Callable[[], T], stated: Boolean) -> T:
    """The result, and an `AssumptionWarning` for what it needs beyond what was stated."""
    with deriving(stated) as needs:
        result = work()
    warn_unless_true(conjunction(needs, stated))
    return result


def case_bearers(model: Model) -> list[sp.Expr]:
    """The parts of the model that hold a case on its parameters."""
    numbers = [c for f in model.frame.functions for piece in f.pieces for c in piece.terms.values()]
    numbers += [
        x
        for part in (model.density, *model.strays)
        if part.matrix.rational is None
        for x in part.matrix.entries()
    ]
    found = {g.expr for x in numbers for g in generators_of(x) if g.symbols and g.expr.has(*CASES)}
    return sorted(found, key=sp.default_sort_key)


def cases(model: Model, kinds: tuple[type, ...] = CASES) -> Iterator[tuple[Boolean, Model]]:
    """(condition, the family there) for parts of the domain on which no such case is left."""
    tests = (test for part in case_bearers(model) for test in parameter_tests(part, set(model.names), kinds))
    test = next((x for x in tests if not any(implies(model.stated, y) for y in (x, sp.Not(x)))), None)
    if test is None:
        yield sp.true, model
        return
    for side in (test, sp.Not(test)):
        try:
            part = restricted(model, side)
        except (OutsideDomainError, UndefinedError):
            continue
        yield from ((sp.And(side, inner), member) for inner, member in cases(part, kinds))


def open_orders(model: Model, needs: Iterable[Boolean]) -> tuple[list[Boolean], Boolean]:
    """(needs that only pick one order of moving breaks, such as a < b; those that keep them in (0, 1))."""
    breaks = {x for f in model.frame.functions for x in f.breaks[1:-1]}
    inside = sp.And(model.stated, *(increasing([ZERO, x, ONE]) for x in breaks))
    tests = [x for x in needs if isinstance(x, sp.Lt | sp.Gt) and x.free_symbols <= symbols_of(breaks)]
    chosen = [x for x in tests if sample_in(sp.And(inside, x.func(x.rhs, x.lhs))) is not None]
    return sorted(chosen, key=sp.default_sort_key), sp.And(*(x for x in tests if x not in chosen))


def poles_of(values: Iterable[sp.Expr], given: Boolean) -> Iterator[Boolean]:
    """The conditions under which the formulas do not read 0/0 or 0·∞."""
    for value in values:
        yield without_poles(value, t, u, v)
        for x in {f.args[-1] for f in value.atoms(sp.gamma, sp.polygamma) if f.free_symbols - {t, u, v}}:
            open_shifts = takewhile(lambda y: not implies(given, relation(y, ">")), (x + j for j in count()))
            yield from (nonzero(y) for y in islice(open_shifts, _MOST_GAMMA_POLES))


def left_out(needs: Iterable[Boolean], stated: Boolean) -> Iterator[tuple[Boolean, Values]]:
    """(an exception, values at which it fails), for those that can be solved. The rest is required."""
    parts = {part for need in needs for part in sp.And.make_args(need)}
    require(bounds := conjunction((part for part in parts if not is_exception(part)), stated))
    given = sp.And(stated, bounds)
    for exception in sorted(filter(is_exception, parts), key=sp.default_sort_key):
        if implies(given, exception):
            continue
        if (solutions := exceptional_values(exception)) is None:
            require(exception)
        for values in solutions or []:
            if all(map(suits, values, values.values())) and at_values(given, values) is not sp.false:
                yield exception, values


def equations(values: Values) -> Boolean:
    return sp.And(*(sp.Eq(symbol, x) for symbol, x in values.items()))


def _agrees(general: sp.Expr, values: Values, special: sp.Expr) -> bool:
    try:
        value = general.xreplace(values)
        return value == special or (not value.has(sp.nan, sp.zoo) and is_proved_zero(value - special))
    except (MatcopulaError, TypeError, ValueError):
        return False


class _Derivation:
    def __init__(self, work: Callable[[Model], list[sp.Expr]]) -> None:
        self._work, self._members = work, 0

    def only_if(self, condition: Boolean, model: Model) -> list[sp.Expr]:
        """The result, with its needs binding only where the condition holds."""
        with deriving(model.stated) as needs:
            result = self.by_cases(model)
        for need in needs:
            require(sp.Or(negated(condition), need))
        return result

    def by_cases(self, model: Model) -> list[sp.Expr]:
        parts = list(cases(model, (sp.Piecewise,))) if model.parameters else [(sp.true, model)]
        if parts[0][0] is sp.true:
            return self._with_exceptions(model)
        tests = [test for test, _ in parts]
        tests[-1] = sp.true if implies(model.stated, sp.Or(*tests)) else tests[-1]
        return [sp.Piecewise(*zip(row, tests)) for row in zip(*(self.only_if(*part) for part in parts))]

    def _with_exceptions(self, model: Model) -> list[sp.Expr]:
        with deriving(model.stated) as needs:
            require(model.frame.order)
            general = self._work(model)
        if not model.parameters or (model.is_plain and not needs):
            return general
        if model.frame.has_moving_breaks and (both := self._in_either_order(model, needs | model.needs)):
            return both
        needs |= model.needs
        needs.update(list(poles_of(general, sp.And(model.stated, conjunction(needs, model.stated)))))
        branches: list[list[tuple[sp.Expr, Boolean]]] = [[] for _ in general]
        for exception, values in left_out(needs, model.stated):
            for own, value, special in zip(branches, general, self._at(model, values, exception)):
                if not _agrees(value, values, special):
                    own.append((special, equations(values)))
        return [sp.Piecewise(*own, (value, True)) if own else value for own, value in zip(branches, general)]

    def _in_either_order(self, model: Model, needs: set[Boolean]) -> list[sp.Expr] | None:
        """On both sides of an order that was chosen; `None` if there is none, or a side has no answer."""
        tests, inside = open_orders(model, needs)
        self._members += 2 * bool(tests)
        if not tests or self._members > _MOST_MEMBERS:
            return None
        try:
            with deriving(model.stated) as left_over:
                first, second = (
                    self.only_if(side, restricted(model, sp.And(inside, side)))
                    for side in (tests[0], ~tests[0])
                )
        except (DefectError, TimeLimitError):
            raise
        except MatcopulaError:
            return None
        require(sp.And(inside, *left_over))
        return [x if x == y else sp.Piecewise((x, tests[0]), (y, True)) for x, y in zip(first, second)]

    def _at(self, model: Model, values: Values, exception: Boolean) -> list[sp.Expr]:
        self._members += 1
        try:
            if self._members <= _MOST_MEMBERS:
                return self.only_if(equations(values), substituted(model, values))
        except UndefinedError:  # the family itself has no member there
            return []
        except DefectError:
            raise
        except MatcopulaError:
            pass
        require(exception)
        return []


def for_every_value(work: Callable[[Model], list[sp.Expr]], model: Model) -> list[sp.Expr]:
    """The formulas that `work` derives, as `Piecewise` where some values differ. What is left is required."""
    return _Derivation(work).by_cases(model)
