"""Defines the errors that reach users without a traceback, and formats parts of messages."""

import difflib
import numbers
import re
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path


class UsageError(ValueError):
    """The input is bad. The message names the cause and the fix."""


class TrainingError(RuntimeError):
    """Training cannot go on. Every finished iteration is still on disk."""


def unknown(kind: str, name: object, known: Iterable[str]) -> UsageError:
    """Returns the error for a name that is not in `known`, which suggests the nearest ones."""
    choices = sorted(known)
    message = f"Unknown {kind} {name!r}."
    if nearest := difflib.get_close_matches(str(name).lower(), choices, n=3, cutoff=0.6):
        message += f" Did you mean {' or '.join(map(repr, nearest))}?"
    if 0 < len(choices) <= 24:
        message += f" Choose from: {', '.join(choices)}."
    return UsageError(message)


def whole_number(name: str, value: object, least: int) -> int:
    """Returns the argument as an int. It may be given as 1e3, or as a NumPy number."""
    if not isinstance(value, numbers.Real) or float(value) % 1 != 0 or value < least:
        raise UsageError(f"--{name} must be at least {least}, and whole, not {value!r:.80}.")
    return int(value)  # type: ignore[call-overload]


def printable(text: str) -> str:
    """Escapes control characters, by which a name in a message could steer a terminal."""
    return "".join(c if c.isprintable() or c in "\n\t" else repr(c)[1:-1] for c in text)


def short_path(path: Path) -> Path:
    """Returns a path as a message shows it: from the working directory, if it lies inside that."""
    try:
        return path.relative_to(Path.cwd())
    except (ValueError, OSError):
        return path


def shell_word(path: Path) -> str:
    """Returns a short path, quoted for the user's shell. On Windows that takes double quotes."""
    text = str(short_path(path))
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w.:\\/-]+", text) else f'"{text}"'
    return shlex.quote(text)
