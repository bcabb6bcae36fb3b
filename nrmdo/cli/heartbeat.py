"""Prints `working, 12 s` whenever a command has printed nothing for a while.

A small child process prints it, since no thread can run beside a compiled kernel. That process runs
this file as a script, so the file imports nothing from nrmdo.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_QUIET_SECONDS = 1.5
_CLEAR = "\x1b[K"  # erases the rest of a terminal's line


class _WatchedStream:
    """Wraps a stream, and calls `notify` before each write."""

    def __init__(self, stream: TextIO, notify: Callable[[], None]) -> None:
        self._stream, self._notify = stream, notify

    def write(self, text: str) -> int:
        self._notify()
        count = self._stream.write(text)
        if "\n" in text:
            self._stream.flush()
        return count

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def heartbeat() -> Iterator[Callable[[], None]]:
    """Keeps the child process running during the block. Yields a function that stops it early."""
    out, errors = sys.stdout, sys.stderr
    if None in (out, errors) or id(errors) != id(sys.__stderr__):  # captured, so not shown
        yield lambda: None
        return
    child = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__],
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0, start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # Windows' new session
    )  # fmt: skip
    pipe, notified = child.stdin, time.monotonic()
    assert pipe is not None

    def notify() -> None:
        nonlocal notified
        if errors.isatty() and time.monotonic() - notified > 0.9 * _QUIET_SECONDS:
            print(_CLEAR, end="", file=errors, flush=True)
        notified = time.monotonic()
        with suppress(OSError, ValueError):
            pipe.write(b".")

    def end() -> None:
        if not pipe.closed:
            notify()
            pipe.close()
            child.kill()
            child.wait()
            sys.stdout, sys.stderr = out, errors

    sys.stdout, sys.stderr = _WatchedStream(out, notify), _WatchedStream(errors, notify)
    try:
        yield end
    finally:
        end()


def _print_while_quiet() -> None:
    began, has_printed = time.monotonic(), threading.Event()

    def listen() -> None:
        while os.read(0, 4096):
            has_printed.set()
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError):
        while True:
            if has_printed.wait(_QUIET_SECONDS):
                has_printed.clear()
                continue
            line = f"working, {time.monotonic() - began:.0f} s"
            os.write(2, (f"\r{line}{_CLEAR}\r" if os.isatty(2) else f"{line}\n").encode())


if __name__ == "__main__":
    _print_while_quiet()
