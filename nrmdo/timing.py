"""The time that counts as a run's own, and how much of it the work in hand may take.

The clock stands still during work that is done once and cached, such as compiling kernels.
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

    def begin(self) -> None:
        self._since = self._since if self._depth else time.perf_counter()
        self._depth += 1

    def end(self) -> None:
        self._depth -= 1
        self.seconds += 0 if self._depth else time.perf_counter() - self._since


class _NumbaListener(event.Listener):
    """Pauses the clock while Numba compiles or loads a kernel, or waits for a thread that does."""

    is_announced = False

    def on_start(self, started: event.Event) -> None:
        if started.kind == "numba:compile" and not self.is_announced:
            self.is_announced = True
            log.info("Compiling kernels for this machine. They are kept for next time.")
        _pauses.begin()

    def on_end(self, _: event.Event) -> None:
        _pauses.end()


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
    """For a wait on another process, whose own clock stood still that long."""
    _pauses.seconds += seconds


@contextmanager
def uncounted() -> Iterator[None]:
    _pauses.begin()
    try:
        yield
    finally:
        _pauses.end()


@contextmanager
def uncounted_imports() -> Iterator[None]:
    """Pauses the clock for imports. torch imports much of itself only at the first update."""
    global _plain_import
    with _import_lock:
        if not _importers:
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
    _pauses.begin()
    try:
        return _plain_import(name, *arguments, **keywords)
    finally:
        _pauses.end()


def seconds_left() -> float:
    """Infinite, unless a run has a limit on its minutes."""
    return _deadline.get() - now()


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Work inside that watches `seconds_left` cuts itself short, to end by then."""
    token = _deadline.set(now() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)
