"""Time limits that work in any thread and on any platform.

A watcher thread raises an exception inside the working thread, so pure Python code (SymPy's too)
stops without its cooperation. A single FLINT call cannot be stopped, so the engines keep each short.
"""

import _thread
import contextlib
import ctypes
import math
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

import mpmath

from . import precision
from .errors import InputError, TimeLimitError

DEFAULT_TIMEOUT = 60.0
_RETRY_SECONDS = 0.2

T = TypeVar("T")
_local = threading.local()
_raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc

#: What is being worked on, for the command's progress line.
_stage = "working"


def stage(description: str) -> None:
    global _stage
    _stage = description
    precision.let_others_work()


def current() -> str:
    return _stage


class _Replacement(BaseException):
    """Takes the place of an interruption that was sent but has not landed."""


class _Watch:
    def __init__(self, seconds: float) -> None:
        # A BaseException, so that `except Exception` in library code lets it through.
        self.expired: type[BaseException] = type("Expired", (BaseException,), {})
        self._seconds = seconds
        self.deadline = time.monotonic() + seconds
        self.is_polled = False
        self._thread = ctypes.c_ulong(threading.get_ident())
        self._lock = threading.RLock()
        # A bare lock, held until the work ends: an Event interrupted half-way would never open again.
        self._running = threading.Lock()
        self._running.acquire()
        self._active = True
        self._fired = False

    def start(self) -> None:
        try:
            _thread.start_new_thread(self._run, ())  # Thread.start waits on an Event
        except RuntimeError:  # Python 3.12 starts no thread once the main one has ended
            self.is_polled = True
            sys.setprofile(_poll)

    def _run(self) -> None:
        wait = self._seconds
        while not self._running.acquire(timeout=wait):
            with self._lock:
                if not self._active:
                    return
                self._fired = True
                _raise_in_thread(self._thread, ctypes.py_object(self.expired))
            wait = _RETRY_SECONDS

    def _discard_pending(self) -> None:
        # Withdrawing it instead leaves CPython 3.11 signalled for good, and spinning under a debugger.
        with contextlib.suppress(_Replacement):
            _raise_in_thread(self._thread, ctypes.py_object(_Replacement))
            for _ in range(1000):
                pass

    def stop(self) -> None:
        with self._lock:
            was_active, self._active = self._active, False
            if was_active and self._fired:
                self._discard_pending()
            if self._running.locked() and was_active:
                self._running.release()


def _watches() -> list[_Watch]:
    return _local.__dict__.setdefault("watches", [])


def _poll(frame: Any, *_: Any) -> None:
    """Stands in for the watcher thread, at every call. Python removes it when it raises."""
    for watch in _watches():
        if watch.is_polled and time.monotonic() > watch.deadline and frame.f_globals is not globals():
            raise watch.expired


def seconds_left() -> float:
    """Until this thread's nearest time limit, for a library call that cannot be interrupted."""
    return max(0.0, min((watch.deadline for watch in _watches()), default=math.inf) - time.monotonic())


def _landed_in_mpmath(error: BaseException | None) -> bool:
    """Was mpmath's shared context at work, so that it may have missed restoring its precision?"""
    while error is not None:
        for frame, _ in traceback.walk_tb(error.__traceback__):
            if frame.f_globals.get("__name__", "").startswith("mpmath."):
                own = frame.f_locals
                if own.get("ctx", getattr(own.get("self"), "ctx", None)) is mpmath.mp:
                    return True
        error = error.__context__
    return False


def seconds_allowed(timeout: Any) -> float:
    """A user's `timeout` as seconds; `None` means no limit."""
    try:
        seconds = math.inf if timeout is None else float(timeout)
    except (TypeError, ValueError):
        seconds = math.nan
    if not seconds > 0:
        raise InputError(f"timeout must be a positive number of seconds or None, not {timeout!r}")
    return seconds


def within(timeout: float | None, work: Callable[[], T], what: str) -> T:
    """The result of `work()`, or `TimeLimitError` after `timeout` seconds."""
    seconds = seconds_allowed(timeout)
    if seconds > threading.TIMEOUT_MAX:
        with precision.own_turn():
            return work()
    watches, watch = _watches(), _Watch(seconds)
    level, bits_level, profiler = len(watches), precision.depth(), sys.getprofile()
    mpmath_bits = None

    def stop_watching() -> None:
        # Inner watches too: the interruption may have landed in their clean-up.
        for nested in watches[level:]:
            nested.stop()
        del watches[level:]
        if watch.is_polled:
            sys.setprofile(profiler)

    try:
        try:
            watches.append(watch)
            watch.start()
            with precision.own_turn():
                mpmath_bits = mpmath.mp.prec
                return work()
        finally:
            stop_watching()
    except watch.expired as interruption:
        stop_watching()
        precision.unwind(bits_level)
        # Otherwise a change is the user's own, made in another thread.
        if mpmath_bits is not None and _landed_in_mpmath(interruption):
            mpmath.mp.prec = mpmath_bits
        raise TimeLimitError(
            f"{what} ran out of time after {seconds:g} s; allow more with a larger timeout"
        ) from None


def attempt(seconds: float, work: Callable[[], T]) -> T | None:
    """The result of an optional step, or `None` if it fails or overruns.

    SymPy's heuristics signal "cannot do this" with many kinds of exception.
    """
    try:
        with precision.own_turn():  # so that waiting for another thread does not use up the time
            return within(seconds, work, "an optional step")
    except Exception:
        return None
