"""Defines the two places where tasks run: processes of this machine, and a Ray cluster."""

import logging
import multiprocessing
import os
import re
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, Protocol

from nrmdo.config.schema import Config
from nrmdo.errors import UsageError

Function = Callable[..., bytes]  # from pickled arguments to a pickled result

_PROCESSES = multiprocessing.get_context("spawn")
_GPU_SHARE = 0.25  # for each task: the networks are small
_QUEUED = 1024  # tasks: Ray queues what it has no room for, and a cluster may grow to meet it


class Pool(Protocol):
    width: int  # the most calls that are handed over at a time
    size: int  # the calls that run at once
    crash_errors: tuple[type[Exception], ...]  # what a call raises when it has lost its worker

    def submit(self, function: Function, *arguments: bytes, learns: bool) -> Future[bytes]: ...

    def close(self) -> None: ...


class Processes:
    """Runs tasks locally. Each process has its own executor, since a crash breaks a whole one."""

    crash_errors: tuple[type[Exception], ...] = (BrokenProcessPool,)

    def __init__(self, width: int) -> None:
        if multiprocessing.current_process().daemon:
            raise UsageError(
                "A process of a multiprocessing.Pool cannot start workers. Pass workers=1, which "
                "gives the same numbers, or use concurrent.futures.ProcessPoolExecutor."
            )
        self.width = self.size = width
        worker_end, self._parent_end = _PROCESSES.Pipe(duplex=False)
        self._setup = worker_end, Path.cwd()  # A later worker must find the same relative files.
        self._latest: dict[ProcessPoolExecutor, Future[bytes]] = {}

    def submit(self, function: Function, *arguments: bytes, learns: bool) -> Future[bytes]:
        idle = next((executor for executor, call in self._latest.items() if call.done()), None)
        executor = idle or ProcessPoolExecutor(1, _PROCESSES, _prepare, self._setup)
        try:
            with _ctrl_c_blocked():
                self._latest[executor] = executor.submit(function, *arguments)
        except BrokenProcessPool:
            del self._latest[executor]
            return self.submit(function, *arguments, learns=learns)
        return self._latest[executor]

    def close(self) -> None:
        self._parent_end.close()
        for executor in self._latest:
            executor.shutdown()


@contextmanager
def _ctrl_c_blocked() -> Iterator[None]:
    """A process that starts inside this block does not hear Ctrl-C, even during its imports."""
    if sys.platform == "win32":
        yield
        return
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def _prepare(parent_pipe: Connection, cwd: Path) -> None:
    def exit_with_parent() -> None:
        wait([parent_pipe])  # closes when the parent is done, however it ends
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=exit_with_parent, daemon=True).start()
    with suppress(OSError):
        os.chdir(cwd)


class RayCluster:
    """Joins a cluster that is running, and never starts one."""

    def __init__(self, address: str, config: Config) -> None:
        try:
            import ray
        except ImportError:
            raise UsageError('--ray needs Ray. In the clone, run: pip install ".[ray]"') from None
        self._ray, self._is_ours = ray, not ray.is_initialized()
        self.crash_errors: tuple[type[Exception], ...] = (
            ray.exceptions.WorkerCrashedError,
            ray.exceptions.NodeDiedError,
            ray.exceptions.OutOfMemoryError,
            ray.exceptions.ObjectLostError,
        )
        self._running: dict[Future[bytes], Any] = {}
        gpus = _GPU_SHARE if config.device == "cuda" else 0
        # Without max_calls=0, Ray starts a new process for each task that asks for a GPU.
        remote: Any = partial(ray.remote, num_cpus=1, max_retries=0, max_calls=0)
        self._playing, self._learning = (remote(num_gpus=n)(_call) for n in (0, gpus))
        if self._is_ours:
            has_code = config.user_parts.objects or not config.algorithm.is_built_in
            self._join(address, _user_modules() if has_code else [])
        resources = ray.cluster_resources()
        if gpus and not resources.get("GPU"):  # Such tasks would wait for ever.
            self.close()
            raise UsageError(f"The Ray cluster at {address} has no GPU. Use --device cpu.")
        self.width = config.workers if config.workers > 1 else _QUEUED
        self.size = max(min(self.width, int(resources.get("CPU", 0))), 1)

    def _join(self, address: str, modules: list[str]) -> None:
        environment = {"py_modules": modules} if modules else None
        ray_error = self._ray.exceptions.RayError
        try:
            _require_listener(address)
            with _keeping_sigterm():
                quiet: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
                self._ray.init(address, runtime_env=environment, **quiet)
        except (OSError, ValueError, RuntimeError, OverflowError, ray_error) as error:
            hint = " From outside the cluster, write ray://HOST:10001." * ("://" not in address)
            raise UsageError(f"Cannot join a Ray cluster at {address}: {error}.{hint}") from error

    def submit(self, function: Function, *arguments: bytes, learns: bool) -> Future[bytes]:
        self._running = {call: ref for call, ref in self._running.items() if not call.done()}
        reference = (self._learning if learns else self._playing).remote(function, *arguments)
        future = reference.future()
        self._running[future] = reference
        return future

    def close(self) -> None:
        for call, reference in self._running.items():
            if not call.done():
                self._ray.cancel(reference, force=True)
        if self._is_ours:
            with _keeping_sigterm():
                self._ray.shutdown()


def _call(function: Function, *arguments: bytes) -> bytes:
    return function(*arguments)


@contextmanager
def _keeping_sigterm() -> Iterator[None]:
    """Puts back the handler that Ray replaces. Ray's would exit before the run is saved."""
    handler = signal.getsignal(signal.SIGTERM)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, handler)


def _user_modules() -> list[str]:
    """Returns the files and packages that are imported here but not installed, except nrmdo."""
    found = set()
    for name, module in list(sys.modules.items()):
        if "." in name or name in ("nrmdo", "__main__", "__mp_main__", *sys.stdlib_module_names):
            continue
        about = getattr(module, "__dict__", {})
        path = Path(next(iter(about.get("__path__") or ()), None) or about.get("__file__") or "")
        is_source = path.stem == name and (path.is_dir() or path.suffix == ".py")
        is_installed = {"site-packages", "dist-packages"} & set(path.parts)
        if is_source and not is_installed:
            found.add(str(path.absolute()))
    return sorted(found)


def _require_listener(address: str) -> None:
    """Fails at once if nothing listens at the address, which Ray would retry for minutes."""
    if address != "auto":
        parts = re.fullmatch(r"(?:ray://)?\[?(.+?)\]?:(\d+)", address)
        if parts is None:
            raise ValueError("write HOST:PORT, ray://HOST:PORT or auto")
        socket.create_connection((parts[1], int(parts[2])), timeout=10).close()
