"""Calling a function in a process of its own, under a cap on memory and on time."""

import logging
import multiprocessing
import resource
import signal
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, NamedTuple

from nrmdo import UsageError

GIGABYTES = 4


class Outcome(NamedTuple):
    kind: str  # "done", "refused" or "FAILED"
    result: Any  # what the function returned, or else the cause
    seconds: float
    megabytes: float  # at the peak


def capped(function: Callable[..., Any], *arguments: Any, seconds: int) -> Outcome:
    """The process has the libraries loaded already, so its time is the function's own."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["benchmarks", "nrmdo.api.run", "nrmdo.algorithms.parts.regret.updates"]
    )
    began = time.perf_counter()
    try:
        with ProcessPoolExecutor(1, context) as pool:
            return pool.submit(_call, seconds, function, *arguments).result()
    except BrokenProcessPool:
        return Outcome("FAILED", "the process died or timed out", time.perf_counter() - began, 0)


def _call(seconds: int, function: Callable[..., Any], *arguments: Any) -> Outcome:
    resource.setrlimit(resource.RLIMIT_DATA, (GIGABYTES * 10**9,) * 2)
    logging.disable()
    signal.alarm(seconds)
    began = time.perf_counter()
    try:
        kind, result = "done", function(*arguments)
    except UsageError as error:
        kind, result = "refused", str(error)
    except Exception as error:
        kind, result = "FAILED", f"{type(error).__name__}: {error}"
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return Outcome(kind, result, time.perf_counter() - began, megabytes)
