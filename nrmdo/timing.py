"""The time that counts as a run's own, and how much of it the work in hand may take.

The clock stands still during work that is done once and cached, such as compiling kernels.
"""

import logging
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from numba.core import event

log = logging.getLogger(__name__)


class _Pauses(event.Listener):
    def __init__(self) -> None:
        self.seconds, self._depth, self._since, self._is_announced = 0.0, 0, 0.0, False

    def begin(self) -> None:
        self._since = self._since if self._depth else time.perf_counter()
        self._depth += 1

    def end(self) -> None:
        self._depth -= 1
        self.seconds += 0 if self._depth else time.perf_counter() - self._since

    def on_start(self, _: event.Event) -> None:
        if not self._is_announced:
            self._is_announced = True
            log.info("Compiling kernels for this machine. They are kept for next time.")
        self.begin()

    def on_end(self, _: event.Event) -> None:
        self.end()


_pauses = _Pauses()
event.register("numba:compile", _pauses)
_deadline = ContextVar("deadline", default=math.inf)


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


def seconds_left() -> float:
    """Infinite, unless a run has a limit on its minutes."""
    return _deadline.get() - now()


@contextmanager
def allowing(seconds: float) -> Iterator[None]:
    """Work inside that watches `seconds_left` cuts itself short, to end by then."""
    token = _deadline.set(now() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)
