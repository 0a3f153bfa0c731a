"""Whether a value rests on an error estimate, where others rest on a proved bound.

Each method that estimates calls `note_estimate` whenever it hands out a value, cached or not.
"""

import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class _Tally(threading.local):
    count = 0


_tally = _Tally()


def note_estimate() -> None:
    _tally.count += 1


def watching_estimates(work: Callable[[], T]) -> tuple[T, bool]:
    """(the result, whether an estimate went into it)."""
    before = _tally.count
    result = work()
    return result, _tally.count != before
