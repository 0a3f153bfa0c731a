"""The answer to a question: proved, refuted or undecided."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any, Literal, NoReturn

from .errors import UndecidedError

Status = Literal["proved", "refuted", "undecided"]


class FrozenDict(dict[str, Any]):
    """A dict that cannot be changed, so that results holding one stay hashable."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("this mapping is read-only; copy it with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


@dataclass(frozen=True, repr=False)
class Verdict:
    """`status`, a sentence (`reason`), how it was reached (`method`), and a counterexample.

    `witness` gives the refuting point and parameter values by name, and `value` is the exact
    offending value there. An undecided sign question may carry an `enclosure` of the minimum.
    """

    status: Status
    reason: str
    method: str
    witness: Mapping[str, Any] | None = None
    value: Any = None
    enclosure: tuple[Any, Any] | None = None
    _certify: Callable[[], Any] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.witness is not None:
            object.__setattr__(self, "witness", FrozenDict(self.witness))

    @property
    def certificate(self) -> Any:
        """A `Certificate` that `matcopula recheck` confirms, or `None` if this verdict has none."""
        return self._certify() if self._certify else None

    def __bool__(self) -> bool:
        if self.status == "undecided":
            raise UndecidedError(f"an undecided verdict is neither true nor false: {self.reason}")
        return self.status == "proved"

    def __repr__(self) -> str:
        return f"Verdict({self.status}: {self.reason} [{self.method}])"

    def _repr_html_(self) -> str:
        return f"<p><b>{self.status}</b>: {escape(self.reason)} <i>({escape(self.method)})</i></p>"
