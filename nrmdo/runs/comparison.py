"""Figures for saved runs: one alone, or several against each other."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nrmdo.errors import UsageError
from nrmdo.evaluation.exploitability import exact_figures
from nrmdo.evaluation.head_to_head import head_to_head
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.runs.saved import SavedRun

RANDOM = "random"
_UNIFORM = (Mixture.of(Uniform()),) * 2


def _open_runs(names: Sequence[str]) -> dict[str, SavedRun]:
    runs = {name: SavedRun(Path(name)) for name in names if name != RANDOM}
    if not runs:
        raise UsageError(f"`{RANDOM}` needs a run to play against, which names the game.")
    return runs


def judge(name: str) -> dict[str, Any]:
    """The run's last record, with its exploitability measured afresh from the saved policy."""
    run = _open_runs([name])[name]
    about = {"run": name, "algo": run.config.algo, "game": run.config.game}
    uniform = exact_figures(run.arena, _UNIFORM)["exploitability"]
    figures = exact_figures(run.arena, run.profile) | {"uniform_exploitability": uniform}
    return about | run.records[-1] | figures


def tournament(names: Sequence[str], episodes: int, seed: int) -> dict[str, Any]:
    """One match for each pair, in the order given."""
    if episodes < 2 or seed < 0:
        raise UsageError("--episodes must be at least 2, and --seed at least 0.")
    runs = _open_runs(names)
    (first_name, first), *others = runs.items()
    for name, run in others:
        if run.game.identity != first.game.identity:
            raise UsageError(
                f"{first_name} plays {first.config.game} and {name} plays {run.config.game}: "
                "runs of different games cannot meet."
            )
    arena = max(runs.values(), key=lambda run: run.config.max_histories).arena
    profiles = {RANDOM: _UNIFORM} | {name: run.profile for name, run in runs.items()}
    matches = []
    for player, opponent in itertools.combinations(names, 2):
        rng = np.random.default_rng(seed)
        match = head_to_head(arena, profiles[player], profiles[opponent], episodes, rng)
        results = {key: estimate._asdict() for key, estimate in match._asdict().items()}
        matches.append({"player": player, "opponent": opponent, **results})
    exact = arena.tree is not None
    about = {"game": first.config.game, "exact": exact, "episodes": 0 if exact else episodes}
    return about | {"matches": matches}
