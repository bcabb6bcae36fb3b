"""Timing a call."""

import statistics
import time
from collections.abc import Callable


def seconds_per_call(call: Callable[[], object], seconds: float = 2.0) -> float:
    """The median over at least three calls, after one to warm up."""
    call()
    times: list[float] = []
    while len(times) < 3 or sum(times) < seconds:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return statistics.median(times)
