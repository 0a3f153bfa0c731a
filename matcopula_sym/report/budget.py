"""The time of one analysis, shared among its steps.

>>> budget = Budget(600)
>>> budget.for_extra("extent", 3.0)
30.0
"""

import math
import time
from collections.abc import Callable
from typing import TypeVar

from ..clock import DEFAULT_TIMEOUT, attempt, seconds_allowed, within
from ..errors import TimeLimitError

T = TypeVar("T")
#: seconds for a step that adds to the answer, at the default timeout
SHORT, LONG = 3.0, 10.0
_SHARE_AFTER_OVERRUN = 0.2


class Budget:
    def __init__(self, timeout: float | None) -> None:
        seconds = seconds_allowed(timeout)
        self._deadline = time.monotonic() + seconds
        # Without a timeout the extras keep their limits: one that never ends would withhold the answer.
        self._scale = max(1.0, seconds / DEFAULT_TIMEOUT) if math.isfinite(seconds) else 1.0
        self._overrun: set[str] = set()

    def left(self, share: float = 1.0) -> float:
        return max(share * (self._deadline - time.monotonic()), 0.2)

    def for_extra(self, kind: str, seconds: float) -> float:
        """Steps of one kind share most of their work, so after one overruns the others get little."""
        return min(
            self.left(), seconds * self._scale * (_SHARE_AFTER_OVERRUN if kind in self._overrun else 1)
        )

    def extra(self, kind: str, seconds: float, work: Callable[[], T]) -> T:
        try:
            return within(self.for_extra(kind, seconds), work, "this")
        except TimeLimitError:
            self._overrun.add(kind)
            raise

    def optional(self, kind: str, seconds: float, work: Callable[[], T]) -> T | None:
        """As `extra`, with None for a step that fails."""
        return attempt(math.inf, lambda: self.extra(kind, seconds, work))
