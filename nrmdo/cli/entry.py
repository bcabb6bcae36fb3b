"""Runs a command, and turns what stops it into a message and an exit status."""

import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence

from nrmdo.cli.heartbeat import heartbeat
from nrmdo.cli.interrupts import Interrupted, interruptible
from nrmdo.errors import TrainingError, UsageError


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Whatever sys.stderr is now: a progress bar swaps it, to keep itself below the text.
        print(f"note: {record.getMessage()}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads would spin on other cores
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a letter of a user's name
        sys.stdout.reconfigure(errors="backslashreplace")
    logger, notes = logging.getLogger("nrmdo"), _Notes()
    level = logger.level
    logger.addHandler(notes)
    logger.setLevel(logging.INFO)
    try:
        with interruptible():
            from nrmdo.cli.arguments import build_parser  # Ctrl-C may come during any import.

            arguments = build_parser().parse_args(argv)
            with heartbeat() as arguments.end_heartbeat:
                importlib.import_module(f"nrmdo.cli.{arguments.command}").run(arguments)
    except (UsageError, TrainingError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    except Interrupted as interruption:
        print("note: Interrupted.", file=sys.stderr)
        return 128 + interruption.signal_number
    except BrokenPipeError:  # the reader left, as `| head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (OSError, MemoryError) as error:  # from a library, on a full disk for example
        cause = "Out of memory. " if isinstance(error, MemoryError) else ""
        print(f"error: {cause}{error}", file=sys.stderr)
        return 1
    finally:
        logger.removeHandler(notes)
        logger.setLevel(level)
    return 0
