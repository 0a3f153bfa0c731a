"""An admissible region as an exact condition that has no explicit form: substitution decides it."""

from contextlib import suppress
from functools import lru_cache
from itertools import product
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from ...calculus.cases import SWITCHES
from ...clock import DEFAULT_TIMEOUT, within
from ...errors import InputError, MatcopulaError, UndefinedError
from ...exact.balls import ball
from ...exact.provisos import deriving
from ...precision import working_bits
from ...reading.expressions import read_expression
from ...reading.substitution import parameters_of, with_values
from ...reading.symbols import u, v
from ..model.candidate import Formula, Model
from ..model.construction import from_formula
from .certificates import stated_formula
from .requirements import judge, membership

_NEAR_ZERO = [sp.Rational(1, 101**k) for k in (1, 4, 40)]
_PLACES = [*_NEAR_ZERO, *(sp.Rational(k, 103) for k in (23, 50, 79)), *(1 - x for x in _NEAR_ZERO)]


def _is_seen_negative(formula: Formula) -> bool:
    """For a smooth formula that has no basis, since it is not square-integrable."""
    if formula.expr.has(*SWITCHES):
        return False
    density = formula.expr.diff(u, v) if formula.kind == "cdf" else formula.expr
    with working_bits(1024), suppress(MatcopulaError):
        return any(ball(density.xreplace({u: x, v: y})) < 0 for x, y in product(_PLACES, repeat=2))
    return False


@lru_cache(maxsize=256)
def _is_copula(formula: Formula) -> bool:
    def work() -> bool:
        try:
            return not formula.expr.has(sp.nan, sp.zoo) and bool(judge(membership(from_formula(formula))))
        except UndefinedError:
            return False
        except InputError:
            if not _is_seen_negative(formula):
                raise
            return False

    with deriving(sp.true):
        return within(DEFAULT_TIMEOUT, work, "deciding the member")


class _IsCopula(Boolean):
    """Its one argument is a formula in u and v. With a number for every parameter it is true or false."""

    kind: Any

    def __new__(cls, expr: sp.Expr) -> Boolean:
        if parameters_of(expr) - {u, v}:
            return Boolean.__new__(cls, expr)
        return sp.true if _is_copula(Formula(cls.kind, with_values(expr, {}))) else sp.false

    @property
    def free_symbols(self) -> set[sp.Symbol]:
        return parameters_of(self.args[0]) - {u, v}

    def _xreplace(self, rule: Any) -> tuple[Boolean, bool]:
        values = {old: new for old, new in rule.items() if old in self.free_symbols}
        if self in rule or not values:
            return rule.get(self, self), self in rule
        return self._at(values), True

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Boolean:
        return self._at({old: new}) if old in self.free_symbols else self

    def _at(self, values: dict[sp.Symbol, Any]) -> Boolean:
        exact = {symbol: read_expression(value) for symbol, value in values.items()}
        try:
            return self.func(with_values(self.args[0], exact))
        except TypeError:  # a case compares what has no value
            return sp.false

    def _sympystr(self, printer: Any) -> str:
        return f"{self.func.__name__}({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return r"C \text{ is a copula}" if self.kind == "cdf" else r"c \text{ is a copula's density}"


class IsCopulaCdf(_IsCopula):
    kind = "cdf"


class IsCopulaDensity(_IsCopula):
    kind = "density"


def implicit_region(model: Model) -> Boolean:
    kind, expr = stated_formula(model)
    return (IsCopulaCdf if kind == "cdf" else IsCopulaDensity)(expr)


def explicit_part(region: sp.Basic) -> sp.Basic:
    return region.xreplace(dict.fromkeys(region.atoms(_IsCopula), sp.false))


def is_explicit(region: sp.Basic) -> bool:
    return not region.has(_IsCopula)
