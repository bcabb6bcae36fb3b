"""Decides which runs are seeds of one experiment, so that only those are averaged."""

from collections.abc import Iterable
from typing import Any

from nrmdo.config.schema import LIMITS
from nrmdo.runs.storage.folder import game_files
from nrmdo.runs.storage.saved import SavedRun

GAME_CONTENTS = "the game's contents"
_MAY_VARY = ("seed", "workers", "shards", "device", "against", *LIMITS)


def experiment(run: SavedRun) -> dict[str, Any]:
    """Returns all that the seeds of one experiment share: settings, the game and the user's code.

    A key is absent where the run does not use it, or was saved before it was recorded.
    """
    shared = {key: value for key, value in run.settings.items() if key not in _MAY_VARY}
    shared |= {role: "built-in" for role in ("network", "meta_solver") if role not in shared}
    shared[GAME_CONTENTS] = game_files(run.path)
    return shared | {f"{role} code": code for role, code in run.config.user_parts.digests.items()}


def differences(runs: Iterable[SavedRun]) -> list[dict[str, Any]]:
    """Returns, for each run, the entries of its experiment that another run has otherwise."""
    experiments = list(map(experiment, runs))
    return [
        {k: v for k, v in one.items() if any(other.get(k, v) != v for other in experiments)}
        for one in experiments
    ]
