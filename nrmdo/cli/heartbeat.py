"""A sign of life, whenever a command has printed nothing for a while.

It comes from a small process of its own, since a compiled kernel lets no thread run beside it. That
process runs this file as a script, so it imports nothing of nrmdo's.
"""

import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

_PATIENCE = 1.5  # seconds
_CLEAR = "\x1b[K"  # the rest of a terminal's line


class _Heard:
    """A stream that tells of each write."""

    def __init__(self, stream: TextIO, tell: Callable[[], None]) -> None:
        self._stream, self._tell = stream, tell

    def write(self, text: str) -> int:
        self._tell()
        count = self._stream.write(text)
        if "\n" in text:
            self._stream.flush()
        return count

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def heartbeat() -> Iterator[Callable[[], None]]:
    """Yields a function that ends it early."""
    out, errors = sys.stdout, sys.stderr
    if None in (out, errors) or id(errors) != id(sys.__stderr__):  # nobody is watching
        yield lambda: None
        return
    child = subprocess.Popen(
        [sys.executable, "-I", "-S", __file__],
        stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0, start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
    )  # fmt: skip
    pipe, told = child.stdin, time.monotonic()
    assert pipe is not None

    def tell() -> None:
        nonlocal told
        if errors.isatty() and time.monotonic() - told > 0.9 * _PATIENCE:
            print(_CLEAR, end="", file=errors, flush=True)
        told = time.monotonic()
        with suppress(OSError, ValueError):
            pipe.write(b".")

    def end() -> None:
        if not pipe.closed:
            tell()
            pipe.close()
            child.kill()
            child.wait()
            sys.stdout, sys.stderr = out, errors

    sys.stdout, sys.stderr = _Heard(out, tell), _Heard(errors, tell)
    try:
        yield end
    finally:
        end()


def _beat() -> None:
    began, heard = time.monotonic(), threading.Event()

    def listen() -> None:
        while os.read(0, 4096):
            heard.set()
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError):
        while True:
            if heard.wait(_PATIENCE):
                heard.clear()
                continue
            line = f"working, {time.monotonic() - began:.0f} s"
            os.write(2, (f"\r{line}{_CLEAR}\r" if os.isatty(2) else f"{line}\n").encode())


if __name__ == "__main__":
    _beat()
