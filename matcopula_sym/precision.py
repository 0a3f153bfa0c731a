"""FLINT's working precision, borrowed and always given back.

FLINT keeps one precision per process. Threads that overlap share the largest one asked for, and
the last to leave restores the caller's.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from flint import ctx

_lock = threading.RLock()
_stacks: dict[int, list[int]] = {}
_callers_bits = ctx.prec


def depth() -> int:
    """How many `working_bits` blocks this thread is inside."""
    return len(_stacks.get(threading.get_ident(), ()))


def unwind(to_depth: int) -> None:
    """Leave this thread's blocks beyond `to_depth`."""
    thread = threading.get_ident()
    with _lock:
        if thread not in _stacks:
            return
        del _stacks[thread][to_depth:]
        ctx.prec = max((stack[-1] for stack in _stacks.values() if stack), default=_callers_bits)
        if not _stacks[thread]:
            del _stacks[thread]


@contextmanager
def working_bits(bits: int) -> Iterator[None]:
    global _callers_bits
    outer = depth()
    try:
        with _lock:
            if not _stacks:
                _callers_bits = ctx.prec
            _stacks.setdefault(threading.get_ident(), []).append(bits)
            ctx.prec = max(stack[-1] for stack in _stacks.values() if stack)
        yield
    finally:
        unwind(outer)
