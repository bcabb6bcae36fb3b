"""Resolves paths, and writes files so that no reader and no crash ever sees half of one."""

import json
import os
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from nrmdo.errors import UsageError

PARTIAL = ".partial"


def resolved(path: str | os.PathLike[str]) -> Path:
    """Returns where a path leads now, which no later `os.chdir` or change of a link can move."""
    return Path(os.path.realpath(path))  # Path.resolve raises at a loop of links.


def as_given(given: Path, target: Path) -> Path:
    """Returns the path that the user gave if it still leads to `target`, and else `target`."""
    return given if resolved(given) == target else target


def read_limited(path: Path, kind: str, max_bytes: int) -> bytes:
    """Returns the bytes of a user's file, and refuses one that is too large or cannot be read."""
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(max_bytes + 1)
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise UsageError(f"Cannot read the {kind} file {path}: {reason}.") from None
    if len(content) > max_bytes:
        raise UsageError(f"The {kind} file {path} is larger than {max_bytes:,} bytes.")
    return content


@contextmanager
def atomically(path: Path) -> Iterator[Path]:
    """Yields a temporary path to write to, and renames it to `path` if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_atomically(path: Path, content: bytes) -> None:
    with atomically(path) as partial, partial.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def checksum(value: object) -> int:
    """Returns the CRC-32 of the value as JSON."""
    return zlib.crc32(json.dumps(value).encode())
