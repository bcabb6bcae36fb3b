"""Measures the time that counts towards a run, and holds the deadline of the current work.

The clock pauses for one-off work, such as imports and compiling kernels. Each thread has its own.
"""

import builtins
import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from numba.core import event

log = logging.getLogger(__name__)


class _Pauses(threading.local):
    """Adds up the time that does not count. Each thread has a sum of its own."""

    seconds, _depth, _since = 0.0, 0, 0.0

    def __enter__(self) -> None:
        self._since = self._since if self._depth else time.perf_counter()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        self.seconds += 0 if self._depth else time.perf_counter() - self._since


class _NumbaListener(event.Listener):
    """Pauses the clock while Numba compiles or loads a kernel, or waits for a thread that does."""

    is_announced = False

    def on_start(self, started: event.Event) -> None:
        if started.kind == "numba:compile" and not self.is_announced:
            self.is_announced = True
            log.info("Compiling kernels for this machine. They are kept for next time.")
        _pauses.__enter__()

    def on_end(self, _: event.Event) -> None:
        _pauses.__exit__()


_pauses, _listener = _Pauses(), _NumbaListener()
event.register("numba:compile", _listener)
event.register("numba:compiler_lock", _listener)
_deadline = ContextVar("deadline", default=math.inf)
_plain_import, _import_lock = builtins.__import__, threading.Lock()
_importers: list[int] = []  # the threads that are inside `uncounted_imports`


def now() -> float:
    return time.perf_counter() - _pauses.seconds


class Stopwatch:
    def __init__(self) -> None:
        self._last = now()

    def lap(self) -> float:
        before, self._last = self._last, now()
        return self._last - before


def uncounted_seconds() -> float:
    return _pauses.seconds


def discount(seconds: float) -> None:
    """Takes off the seconds for which a worker's clock was paused while we waited for it."""
    _pauses.seconds += seconds


def uncounted() -> _Pauses:
    """Returns a context manager that pauses the clock."""
    return _pauses


@contextmanager
def uncounted_imports() -> Iterator[None]:
    """Pauses the clock for imports. torch imports much of itself only at the first update."""
    global _plain_import
    with _import_lock:
        if not _importers and builtins.__import__ is not _uncounted_import:
            _plain_import, builtins.__import__ = builtins.__import__, _uncounted_import
        _importers.append(threading.get_ident())
    try:
        yield
    finally:
        with _import_lock:
            _importers.remove(threading.get_ident())
            if not _importers:
                builtins.__import__ = _plain_import


def _uncounted_import(name: str, *arguments: Any, **keywords: Any) -> Any:
    with _pauses:
        return _plain_import(name, *arguments, **keywords)


def seconds_left() -> float:
    """Returns the time until the deadline, which is infinite unless the run limits its minutes."""
    return _deadline.get() - now()


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Sets a deadline. Code in the block keeps to it by checking `seconds_left`."""
    token = _deadline.set(now() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)
