"""FLINT's working precision, borrowed and always given back.

FLINT and mpmath each keep one precision per process, and SymPy changes mpmath's as it goes. So
threads take turns under one lock, which costs nothing: the work holds Python's own lock anyway.

A timeout can interrupt any line here. The stack of blocks is therefore the only record, and
`unwind` brings the lock and the precision into line with it from any state.
"""

import os
import threading
import time
from typing import Any

from flint import ctx

#: A thread waits in short spells, since an interruption cannot land during one.
_WAIT_SECONDS = 0.02
_TURN_SECONDS = 0.1


class _Thread(threading.local):
    def __init__(self) -> None:
        #: the bits of each open block; `None` for one that only holds the turn
        self.blocks: list[int | None] = []
        self.callers_bits: int | None = None
        self.turn_ends = 0.0


_own = _Thread()
_lock: Any = threading.RLock()
_waiting: set[int] = set()


def _forget_other_threads() -> None:
    global _lock
    _lock = threading.RLock()
    _waiting.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


def _take_turn() -> None:
    if _lock._is_owned():
        return
    if _waiting:
        time.sleep(_WAIT_SECONDS / 20)  # locks are not fair, so let those that wait go first
    if not _lock.acquire(blocking=False):
        try:
            _waiting.add(threading.get_ident())
            while not _lock.acquire(timeout=_WAIT_SECONDS):
                pass
        finally:
            _waiting.discard(threading.get_ident())
    _own.turn_ends = time.monotonic() + _TURN_SECONDS


def _give_back_bits() -> None:
    if _own.callers_bits is not None:
        ctx.prec, _own.callers_bits = _own.callers_bits, None


def _end_turn() -> None:
    if _lock._is_owned():
        _give_back_bits()
        _lock.release()


def _settle() -> None:
    if not _own.blocks:
        return _end_turn()
    _take_turn()
    if (bits := _own.blocks[-1]) is None:
        return _give_back_bits()
    if _own.callers_bits is None:
        _own.callers_bits = ctx.prec
    ctx.prec = bits


def let_others_work() -> None:
    """Long loops call this, so that a short question in another thread need not wait for their end."""
    if _waiting and _own.blocks and time.monotonic() > _own.turn_ends:
        _end_turn()
        _settle()


def depth() -> int:
    """How many blocks this thread is inside."""
    return len(_own.blocks)


def unwind(to_depth: int) -> None:
    """Leave this thread's blocks beyond `to_depth`."""
    del _own.blocks[to_depth:]
    _settle()


class _Block:
    def __init__(self, bits: int | None) -> None:
        self._bits, self._outer = bits, depth()

    def __enter__(self) -> None:
        let_others_work()
        self._outer = depth()
        try:
            _own.blocks.append(self._bits or (_own.blocks[-1] if _own.blocks else None))
            _settle()
        except BaseException:
            unwind(self._outer)
            raise

    def __exit__(self, *_: Any) -> None:
        unwind(self._outer)


def working_bits(bits: int) -> _Block:
    """A block in which FLINT works at this precision, and no other thread of ours runs."""
    return _Block(bits)


def own_turn() -> _Block:
    """A block in which no other thread of ours runs."""
    return _Block(None)
