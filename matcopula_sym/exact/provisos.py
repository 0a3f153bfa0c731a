"""What a derivation may assume of the parameters, and what it turns out to need of them.

A step that divides by an expression in parameters, needs convergence or picks a branch calls
`require`. Whoever hands out the result reads the list with `deriving`. A cache in between must be
`remembered` or a `derived_property`, or a second call would lose the conditions of the first.

>>> k = sp.Symbol("k", real=True)
>>> with deriving() as needs:
...     require(k > 0)
>>> needs
{k > 0}
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache, wraps
from typing import Any, Generic, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from ..errors import UndecidedError
from .conditions import implies, integers_in

T = TypeVar("T")
_domain: ContextVar[Boolean] = ContextVar("domain", default=sp.true)
_needs: ContextVar[set[Boolean] | None] = ContextVar("needs", default=None)


def domain() -> Boolean:
    """What was stated of the parameters."""
    return _domain.get()


def needed() -> frozenset[Boolean] | None:
    """What the innermost block has required so far; `None` where nobody collects it."""
    return None if (needs := _needs.get()) is None else frozenset(needs)


def is_known(condition: Boolean) -> bool:
    return condition is sp.true or implies(domain(), condition)


def is_possible(condition: Boolean) -> bool:
    return condition is sp.true or not is_known(sp.Not(condition))


def require(condition: Boolean) -> None:
    if condition is sp.true:
        return
    if condition is sp.false or (domain() is not sp.true and not is_possible(condition)):
        wanted = "other values of the parameters" if condition is sp.false else condition
        raise UndecidedError(f"the derivation needs {wanted}, which the assumptions exclude")
    if (needs := _needs.get()) is not None:
        needs.update(sp.And.make_args(condition))


@contextmanager
def deriving(given: Boolean | None = None) -> Iterator[set[Boolean]]:
    """Collects what the block requires, and keeps it from any outer block."""
    needs: set[Boolean] = set()
    tokens = _needs.set(needs), _domain.set(domain() if given is None else given)
    try:
        yield needs
    finally:
        _needs.reset(tokens[0])
        _domain.reset(tokens[1])


def using_integers(expr: sp.Expr) -> sp.Expr:
    """With sin kπ and the like evaluated, for parameters that were stated to be whole numbers."""
    if domain() is sp.true or not (whole := integers_in(domain()) & expr.free_symbols):
        return expr
    moved = {symbol: sp.Dummy(integer=True) for symbol in whole}
    return expr.xreplace(moved).xreplace({new: old for old, new in moved.items()})


def _replayed(found: tuple[T, set[Boolean]]) -> T:
    if found[1] and (needs := _needs.get()) is not None:
        needs.update(found[1])
    return found[0]


def remembered(function: Callable[..., T]) -> Callable[..., T]:
    """A cache that keeps each result's conditions with it."""

    @lru_cache(maxsize=50_000)
    def cached(given: Boolean, *arguments: Any) -> tuple[T, set[Boolean]]:
        with deriving() as needs:
            return function(*arguments), needs

    return wraps(function)(lambda *arguments: _replayed(cached(_domain.get(), *arguments)))


class derived_property(Generic[T]):
    """A cached property that keeps its conditions, derived on its owner's `stated` domain."""

    def __init__(self, function: Callable[[Any], T]) -> None:
        self._function, self.__doc__ = function, function.__doc__

    def __get__(self, owner: Any, kind: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        if (name := self._function.__name__) not in owner.__dict__:
            with deriving(owner.stated) as needs:
                owner.__dict__[name] = self._function(owner), needs
        return _replayed(owner.__dict__[name])

    def __set__(self, owner: Any, value: T) -> None:
        owner.__dict__[self._function.__name__] = value, set()
