"""Writes the files that a command makes, and never replaces one that exists."""

from pathlib import Path

from nrmdo.errors import UsageError, short_path
from nrmdo.files import write_atomically
from nrmdo.runs.storage.folder import writing_errors


def unused(path: Path) -> Path:
    """Returns the path, with a number added if it is taken."""
    candidate, number = path, 1
    while candidate.exists():
        candidate = path.with_stem(f"{path.stem}_{(number := number + 1)}")
    return candidate


def require_new(path: Path) -> None:
    if path.exists():
        raise UsageError(f"{short_path(path)} exists already. Delete it, or choose another --out.")


def write_new(files: dict[Path, bytes]) -> None:
    for path in files:
        require_new(path)
    for path, content in files.items():
        with writing_errors(path):
            write_atomically(path, content)
