"""A progress line for long work, on a terminal only."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from .. import clock

_QUIET_SECONDS = 2.0
_WIDTH = 70


@contextmanager
def progress() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    done, start = threading.Event(), time.monotonic()

    def show() -> None:
        if done.wait(_QUIET_SECONDS):
            return
        while True:
            sys.stderr.write(f"\r{clock.current()}... {time.monotonic() - start:.0f} s".ljust(_WIDTH))
            sys.stderr.flush()
            if done.wait(0.25):
                sys.stderr.write("\r".ljust(_WIDTH) + "\r")
                return

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
