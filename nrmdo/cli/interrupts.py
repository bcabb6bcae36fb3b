"""Makes Ctrl-C and SIGTERM end a command cleanly, whatever it is doing."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class Interrupted(KeyboardInterrupt):
    def __init__(self, signal_number: int) -> None:
        self.signal_number = signal_number


@contextmanager
def interruptible() -> Iterator[None]:
    """Raises Interrupted, even where compiled code swallows or disguises the exception."""
    if threading.current_thread() is not threading.main_thread():  # It gets no signals.
        yield
        return
    received: list[int] = []
    report_lost = sys.unraisablehook

    def interrupt(number: int, _: object) -> None:
        received.append(number)
        raise Interrupted(number)

    def retry_if_lost(lost: Any) -> None:
        if not isinstance(lost.exc_value, Interrupted):
            report_lost(lost)
            return
        timer = threading.Timer(0.05, signal.raise_signal, [received[-1]])
        timer.daemon = True
        timer.start()

    handlers = {n: signal.signal(n, interrupt) for n in (signal.SIGINT, signal.SIGTERM)}
    sys.unraisablehook = retry_if_lost
    try:
        yield
    except Exception:
        if received:
            raise Interrupted(received[0]) from None
        raise
    finally:
        sys.unraisablehook = report_lost
        for number, handler in handlers.items():
            signal.signal(number, handler)
