"""Where caches go, also for a user who has no home and cannot write beside the package."""

import atexit
import os
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path


def cache_folder() -> Path:
    if folder := os.environ.get("NRMDO_CACHE"):
        return Path(folder)
    return _users_folder() or _temporary_folder()


def place_kernels() -> None:
    """Numba refuses to load a cached kernel's module if it has nowhere to write."""
    package = Path(__file__).parent
    if "NUMBA_CACHE_DIR" in os.environ or _is_writable(package / "__pycache__"):
        return
    folder = cache_folder() if _is_writable(cache_folder()) else _temporary_folder()
    os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
    if numba := sys.modules.get("numba"):  # which has read its variables already
        numba.config.reload_config()


def _users_folder() -> Path | None:
    home = os.path.expanduser("~")  # noqa: PTH111  (Path.home raises where there is none)
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path(home, ".cache")) / "nrmdo"
    return folder if folder.is_absolute() and _is_writable(folder) else None


def _is_writable(folder: Path) -> bool:
    """Or could be made."""
    existing = next((p for p in (folder, *folder.parents) if os.path.exists(p)), None)  # noqa: PTH110
    return existing is not None and existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)


@cache
def _temporary_folder() -> Path:
    """Kernels are code, so it must be the user's alone. Failing that, it lasts for this process."""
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
