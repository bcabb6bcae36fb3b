"""Where tasks run: in processes of this machine, or on a Ray cluster."""

import logging
import multiprocessing
import os
import re
import signal
import socket
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol

from nrmdo.config.schema import Config
from nrmdo.errors import UsageError

_GPU_SHARE = 0.25  # for each task: the networks are small
_QUEUED = 1024  # tasks: Ray queues what it has no room for, and a cluster may grow to meet it


class Pool(Protocol):
    width: int  # the most calls that are handed over at a time
    size: int  # the calls that run at once
    deaths: tuple[type[Exception], ...]  # what a call raises when it has lost its worker

    def submit(self, function: Callable[..., bytes], *arguments: bytes) -> Future[bytes]: ...

    def close(self) -> None: ...


class Processes:
    """Each has an executor to itself: one that dies takes its whole executor along."""

    deaths: tuple[type[Exception], ...] = (BrokenProcessPool,)

    def __init__(self, width: int) -> None:
        self.width = self.size = width
        self._context = multiprocessing.get_context("spawn")
        self._lifeline, self._held_end = self._context.Pipe(duplex=False)
        self._latest: dict[ProcessPoolExecutor, Future[bytes]] = {}

    def submit(self, function: Callable[..., bytes], *arguments: bytes) -> Future[bytes]:
        idle = next((executor for executor, call in self._latest.items() if call.done()), None)
        executor = idle or ProcessPoolExecutor(1, self._context, _prepare, (self._lifeline,))
        try:
            self._latest[executor] = executor.submit(function, *arguments)
        except BrokenProcessPool:
            del self._latest[executor]
            return self.submit(function, *arguments)
        return self._latest[executor]

    def close(self) -> None:
        self._held_end.close()
        for executor in self._latest:
            executor.shutdown()


def _prepare(lifeline: Connection) -> None:
    def exit_when_cut() -> None:
        wait([lifeline])  # closes when the parent is done, however it ends
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=exit_when_cut, daemon=True).start()


class RayCluster:
    """Joins a cluster that is running, and never starts one."""

    def __init__(self, address: str, config: Config) -> None:
        try:
            import ray
        except ImportError:
            raise UsageError('--ray needs Ray. In the clone, run: pip install ".[ray]"') from None
        self._ray, self._is_ours = ray, not ray.is_initialized()
        self.deaths: tuple[type[Exception], ...] = (
            ray.exceptions.WorkerCrashedError,
            ray.exceptions.NodeDiedError,
            ray.exceptions.OutOfMemoryError,
            ray.exceptions.ObjectLostError,
        )
        self._running: dict[Future[bytes], Any] = {}
        # Ray hides the GPUs from a task that asks for none.
        gpus = _GPU_SHARE if config.device == "cuda" else 0
        self._remote = ray.remote(num_cpus=1, num_gpus=gpus, max_retries=0)(_call)
        if self._is_ours:
            try:
                _knock(address)
                ray.init(address, logging_level=logging.ERROR, log_to_driver=False)
            except (OSError, ValueError, RuntimeError, OverflowError) as error:
                raise UsageError(f"Cannot join a Ray cluster at {address}: {error}") from error
        self.width = config.workers if config.workers > 1 else _QUEUED
        self.size = max(min(self.width, int(ray.cluster_resources().get("CPU", 0))), 1)

    def submit(self, function: Callable[..., bytes], *arguments: bytes) -> Future[bytes]:
        self._running = {call: ref for call, ref in self._running.items() if not call.done()}
        reference = self._remote.remote(function, *arguments)
        future = reference.future()
        self._running[future] = reference
        return future

    def close(self) -> None:
        for call, reference in self._running.items():
            if not call.done():
                self._ray.cancel(reference, force=True)
        if self._is_ours:
            self._ray.shutdown()


def _call(function: Callable[..., bytes], *arguments: bytes) -> bytes:
    return function(*arguments)


def _knock(address: str) -> None:
    """Ray itself would try a wrong address for minutes."""
    if address != "auto":
        parts = re.fullmatch(r"(?:ray://)?\[?(.+?)\]?:(\d+)", address)
        if parts is None:
            raise ValueError("write HOST:PORT, ray://HOST:PORT or auto")
        socket.create_connection((parts[1], int(parts[2])), timeout=10).close()
