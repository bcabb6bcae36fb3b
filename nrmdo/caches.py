"""Chooses the folders for caches, also for a user who has no home folder."""

import atexit
import os
import shutil
import tempfile
from functools import cache
from pathlib import Path


def cache_folder() -> Path:
    """Returns the folder for compiled games."""
    return _named_by("NRMDO_CACHE") or _users_folder() or _temporary_folder()


def kernel_folder() -> Path:
    """Returns the folder for compiled kernels. They stay put when only NRMDO_CACHE changes."""
    folders = _named_by("NUMBA_CACHE_DIR"), _users_folder(), _named_by("NRMDO_CACHE")
    writable = (folder for folder in folders if folder and _is_writable(folder))
    return (next(writable, None) or _temporary_folder()) / "kernels"


def _named_by(variable: str) -> Path | None:
    """A relative path is made absolute at its first use, so that `os.chdir` cannot move it."""
    if not os.environ.get(variable):
        return None
    folder = Path(os.environ[variable]).absolute()
    os.environ[variable] = str(folder)  # Worker processes inherit this.
    return folder


def _users_folder() -> Path | None:
    home = os.path.expanduser("~")  # noqa: PTH111  (Path.home raises where there is none)
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path(home, ".cache")) / "nrmdo"
    return folder if folder.is_absolute() and _is_writable(folder) else None


def _is_writable(folder: Path) -> bool:
    """A folder that does not exist counts if it could be made."""
    existing = next((p for p in (folder, *folder.parents) if os.path.exists(p)), None)  # noqa: PTH110
    return existing is not None and existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)


@cache
def _temporary_folder() -> Path:
    """Returns a folder that only this user can write to, since kernels are code."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"nrmdo-{os.getuid()}")
        if not os.path.lexists(folder):
            folder.mkdir(mode=0o700, exist_ok=True)
        about = folder.lstat()
        if (about.st_uid, about.st_mode & 0o170077) == (os.getuid(), 0o040000):
            return folder
    folder = Path(tempfile.mkdtemp(prefix="nrmdo-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
