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
    """The answer to a question. `bool()` of it is true if proved and false if refuted, and else raises.

    status      "proved", "refuted" or "undecided"
    reason      a sentence
    method      how it was reached
    witness     the refuting point and parameter values, by name. A failed margin has none; `reason` names it
    value       the exact offending value at the witness
    enclosure   bounds on the minimum, which an undecided question of sign may carry
    claim       for a claim stated as a condition: "exact", "valid but not sharp", "valid" (if its
                sharpness is not known), "wrong" or "undecided"
    outside     parameter values of a copula that a claim leaves out, by name

    >>> verdict = mc.families.fgm(2).verify()
    >>> verdict.status, verdict.witness, verdict.value, bool(verdict)
    ('refuted', {'u': 0, 'v': 1}, -1, False)
    """

    status: Status
    reason: str
    method: str
    witness: Mapping[str, Any] | None = None
    value: Any = None
    enclosure: tuple[Any, Any] | None = None
    _certify: Callable[[], Any] | None = field(default=None, compare=False)
    claim: str | None = None
    outside: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        for name in ("witness", "outside"):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, FrozenDict(values))

    @property
    def certificate(self) -> Any:
        """A dict to save as JSON, which `mc.recheck` confirms; or `None` if this verdict has none.

        The density must be polynomial, piecewise polynomial or trigonometric, with coefficients made of
        rationals, square roots and π. A proved claim must be a box, or several, and the formula a polynomial
        in the parameters that range over it. A refutation names the parameter values.

        >>> mc.families.fgm("1/sqrt(2)").verify().certificate["status"]
        'proved'
        >>> mc.families.fgm().verify(theta=(0, 1)).certificate["ranges"]
        [{'theta': ['0', '1']}]
        >>> mc.families.fgm().verify(theta=(0, 2)).certificate["values"]
        {'theta': '2'}
        """
        return self._certify() if self._certify else None

    def __bool__(self) -> bool:
        if self.status == "undecided":
            raise UndecidedError(f"an undecided verdict is neither true nor false: {self.reason}")
        return self.status == "proved"

    def __repr__(self) -> str:
        return f"Verdict({self.status}: {self.reason} [{self.method}])"

    def _repr_html_(self) -> str:
        return f"<p><b>{self.status}</b>: {escape(self.reason)} <i>({escape(self.method)})</i></p>"
