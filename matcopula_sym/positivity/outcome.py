"""What a sign question comes to."""

from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeAlias

import sympy as sp

#: Coordinates (u, v).
Place: TypeAlias = tuple[sp.Expr, sp.Expr]


@dataclass(frozen=True)
class Outcome:
    """`holds` is `None` when undecided; then the minimum lies in `enclosure`, near `place`."""

    holds: bool | None
    method: str
    place: Place | None = None
    value: sp.Expr | None = None
    enclosure: tuple[sp.Expr, sp.Expr] | None = None


#: Long searches leave callables here that give their `Outcome` so far, for when time runs out.
unfinished: ContextVar[list[Any] | None] = ContextVar("unfinished", default=None)
