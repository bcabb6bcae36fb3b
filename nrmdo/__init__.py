"""Hard-to-exploit strategies for two-player zero-sum games, by double oracle.

The names in `__all__` are the public interface. Everything in the subpackages may change.
"""

# ruff: noqa: F405  (the names in `__all__` come from `nrmdo.api`)
from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from nrmdo.errors import TrainingError, UsageError
from nrmdo.version import VERSION as __version__

if TYPE_CHECKING:
    from nrmdo.api import *  # noqa: F403

__all__ = [
    "Bot", "Cards", "Context", "Grid", "Populations", "Run", "TrainingError", "UsageError",
    "__version__", "catalog", "check_game", "evaluate", "load", "match", "records", "register",
    "report", "respond", "reweigh", "train",
]  # fmt: skip

if not TYPE_CHECKING:  # or a type checker would let any misspelt name pass

    def __getattr__(name: str) -> Any:
        # Imported on first use, so that `--help` does not wait for Numba and OpenSpiel.
        if name in __all__:
            return getattr(_import_module("nrmdo.api"), name)
        raise AttributeError(f"module 'nrmdo' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
