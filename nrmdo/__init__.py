"""Hard-to-exploit strategies for two-player zero-sum games, by double oracle.

The names in `__all__` are the public interface. Everything in the subpackages may change.
"""

from typing import TYPE_CHECKING, Any

from nrmdo.caches import place_kernels as _place_kernels
from nrmdo.errors import TrainingError, UsageError
from nrmdo.version import VERSION as __version__

if TYPE_CHECKING:
    from nrmdo.api.run import Run, check_game, load, train

__all__ = ["Run", "TrainingError", "UsageError", "__version__", "check_game", "load", "train"]

_place_kernels()


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `--help` does not wait for torch.
    if name in __all__:
        from nrmdo.api import run as api

        return getattr(api, name)
    raise AttributeError(f"module 'nrmdo' has no attribute {name!r}")
