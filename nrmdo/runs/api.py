"""The public Python interface."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyspiel
from open_spiel.python.policy import Policy

from nrmdo.errors import UsageError
from nrmdo.games.states import StateGame
from nrmdo.policies.openspiel import ReplayedPolicy, TabulatedPolicy
from nrmdo.runs.request import make_request
from nrmdo.runs.saved import SavedRun
from nrmdo.runs.training import Watcher, run_training

PathLike = str | os.PathLike[str]


class Run:
    """A run as of its last finished iteration. Get one from `train` or `load`."""

    def __init__(self, path: PathLike) -> None:
        self._path = Path(path)
        self._saved = SavedRun(self._path)

    @property
    def path(self) -> Path:
        return self._path

    @property
    def config(self) -> dict[str, Any]:
        """Every setting, nested as in a config file."""
        return self._saved.config.model_dump(mode="json")

    @property
    def metrics(self) -> list[dict[str, Any]]:
        """The records of metrics.jsonl, oldest first."""
        return copy.deepcopy(self._saved.records)

    def to_openspiel(self) -> tuple[pyspiel.Game, Policy]:
        """The game, turn-based, and the run's output policy for both seats."""
        arena, profile = self._saved.arena, self._saved.profile
        game = arena.game
        if not isinstance(game, StateGame):
            raise UsageError(f"{game.name} has continuous actions, which OpenSpiel cannot express.")
        if arena.tree is None:
            return game.spiel, ReplayedPolicy(game, profile)
        return game.spiel, TabulatedPolicy(game, arena.tree, arena.plans(profile))

    def __repr__(self) -> str:
        config, iteration = self._saved.config, self._saved.records[-1]["iteration"]
        return f"<Run {self._path}: {config.algo} on {config.game}, iteration {iteration}>"


def load(path: PathLike) -> Run:
    """Open a saved run."""
    return Run(path)


def train(
    algo: str | None = None,
    game: str | None = None,
    *,
    seed: int | None = None,
    out: PathLike | None = None,
    config: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    iterations: int | None = None,
    episodes: int | None = None,
    minutes: float | None = None,
    workers: int | None = None,
    device: str | None = None,
    resume: PathLike | None = None,
) -> Run:
    """Train until the first limit is reached, and return the saved run.

    The arguments are the flags of `nrmdo train`; `settings` is `--set`, as a mapping with dotted
    or nested keys. Raises UsageError for bad input, and TrainingError if training cannot go on.
    """
    flags = {"algo": algo, "game": game, "seed": seed, "workers": workers, "device": device}
    flags |= {"iterations": iterations, "episodes": episodes}
    paths = (None if path is None else Path(path) for path in (config, out, resume))
    request = make_request({**flags, "minutes": minutes}, settings or {}, *paths)
    return Run(run_training(request, Watcher()))
