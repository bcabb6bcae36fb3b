"""The public Python interface."""

import copy
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import gymnasium
import pyspiel
from open_spiel.python.policy import Policy

from nrmdo.arrays import SEATS
from nrmdo.config.keys import choices
from nrmdo.errors import UsageError
from nrmdo.games.sources import checked_game, identify
from nrmdo.games.states import StateGame
from nrmdo.play.environment import SeatEnv
from nrmdo.policies.openspiel import ReplayedPolicy, TabulatedPolicy
from nrmdo.runs.folder import read_config
from nrmdo.runs.request import make_request
from nrmdo.runs.saved import Opening, SavedRun
from nrmdo.runs.training import run_training
from nrmdo.runs.writer import Watcher

PathLike = str | os.PathLike[str]


class Run:
    """A run as of its last finished iteration. Get one from `train` or `load`."""

    def __init__(self, path: PathLike) -> None:
        self._saved = SavedRun(Path(path))

    @classmethod
    def _of(cls, saved: SavedRun) -> "Run":
        run = cls.__new__(cls)
        run._saved = saved
        return run

    @property
    def path(self) -> Path:
        return self._saved.path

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
            raise UsageError(f"{arena.why_no_tree}, so it has no OpenSpiel form.")
        if arena.tree is None:
            return game.spiel, ReplayedPolicy(game, profile)
        return game.spiel, TabulatedPolicy(game, arena.tree, arena.plans(profile))

    def to_gymnasium(self, seat: int = 0) -> gymnasium.Env[Any, Any]:
        """An environment in which the agent takes that seat, and the run's policy the other."""
        if seat not in SEATS:
            raise UsageError(f"The seat must be 0 or 1, not {seat!r}.")
        return SeatEnv(self._saved.arena, self._saved.profile[1 - seat], seat)

    def __repr__(self) -> str:
        config, iteration = self._saved.config, self._saved.records[-1]["iteration"]
        return f"<Run {self.path}: {config.algo} on {config.game}, iteration {iteration}>"


def load(
    path: PathLike,
    *,
    iteration: int | None = None,
    game: Any = None,
    network: Any = None,
    trust_code: bool = False,
) -> Run:
    """Open a saved run, as of its last iteration or an earlier one.

    A run holds none of your code. To use its policy, pass its `game` or `network` again, or let
    `trust_code` import them by the names in the run's files.
    """
    as_code = game is not None and "game" in read_config(Path(path)).user_parts
    opening = Opening(iteration, trust_code, identify(game, as_code, network=network)[1])
    return Run._of(SavedRun(Path(path), opening))


def train(
    algo: str | None = None,
    game: Any = None,
    *,
    seed: int | None = None,
    out: PathLike | None = None,
    config: PathLike | None = None,
    settings: Mapping[str, Any] | None = None,
    iterations: int | None = None,
    episodes: int | None = None,
    steps: int | None = None,
    minutes: float | None = None,
    workers: int | None = None,
    device: str | None = None,
    resume: PathLike | None = None,
    network: Any = None,
    oracle: Any = None,
    meta_solver: Any = None,
    trust_code: bool = False,
    ray: str | None = None,
) -> Run:
    """Train until the first limit is reached, and return the saved run.

    The arguments are the flags of `nrmdo train`; `settings` is `--set`, as a mapping with dotted
    or nested keys. `game`, `network`, `oracle` and `meta_solver` take code of your own, as in
    docs/own_game.md. Raises UsageError for bad input, and TrainingError if training cannot go on.
    """
    flags = {"algo": algo, "game": game, "seed": seed, "workers": workers, "device": device}
    flags |= {"iterations": iterations, "episodes": episodes, "steps": steps, "minutes": minutes}
    if oracle in choices("oracle"):
        flags["oracle"], oracle = oracle, None
    parts = {"network": network, "oracle": oracle, "meta_solver": meta_solver}
    file, out, resume = (None if path is None else Path(path) for path in (config, out, resume))
    request = make_request(flags, settings or {}, file, out, resume, parts, trust_code, ray)
    (path,) = run_training([request], [Watcher()])
    return Run._of(SavedRun(path, Opening(code=request.config.user_parts)))


def check_game(game: Any) -> None:
    """Play a game at random, and raise a UsageError that names what is wrong with it."""
    checked_game(game)
