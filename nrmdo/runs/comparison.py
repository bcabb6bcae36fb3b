"""Figures for saved runs: one alone, or several against each other."""

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from nrmdo.algorithms.fresh_responses import approximate_figures
from nrmdo.arrays import PerSeat
from nrmdo.config.learning import APPROX_STEPS, MATCH_EPISODES
from nrmdo.errors import UsageError
from nrmdo.evaluation.approximate import unbinned
from nrmdo.evaluation.exploitability import exact_figures
from nrmdo.evaluation.head_to_head import head_to_head
from nrmdo.play.arena import Arena
from nrmdo.play.workers import Workers
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.runs.saved import SavedRun

RANDOM = "random"
_UNIFORM = (Mixture.of(Uniform()),) * 2


def _open_runs(names: Sequence[str]) -> dict[str, SavedRun]:
    runs = {name: SavedRun(Path(name)) for name in names if name != RANDOM}
    if not runs:
        raise UsageError(f"`{RANDOM}` needs a run to play against, which names the game.")
    return runs


def _check_flags(episodes: int | None, seed: int) -> None:
    if (episodes is not None and episodes < 2) or seed < 0:
        raise UsageError("--episodes must be at least 2, and --seed at least 0.")


def judge(
    name: str,
    approx: bool = False,
    steps: int | None = None,
    episodes: int | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """The run's last record, with its exploitability measured afresh from the saved policy."""
    run = _open_runs([name])[name]
    result = {"run": name, "algo": run.config.algo, "game": run.config.game} | run.records[-1]
    if run.arena.tree is not None:
        result |= exact_figures(run.arena, run.profile)
        result["uniform_exploitability"] = exact_figures(run.arena, _UNIFORM)["exploitability"]
    if approx or run.arena.tree is None:
        _check_flags(episodes, seed)
        if steps is None:
            steps = APPROX_STEPS["live" if run.arena.tree is None else "compiled"]
        elif steps < 1:
            raise UsageError("--steps must be at least 1.")
        rng = np.random.default_rng(seed)
        result |= approximate_figures(Workers(run.arena), run.profile, steps, rng, episodes)
    return result


def tournament(names: Sequence[str], episodes: int | None, seed: int) -> dict[str, Any]:
    """One match for each pair, in the order given."""
    _check_flags(episodes, seed)
    episodes = episodes or MATCH_EPISODES
    arena, profiles = _meeting_ground(_open_runs(names))
    profiles[RANDOM] = _UNIFORM
    matches = []
    for player, opponent in itertools.combinations(names, 2):
        rng = np.random.default_rng(seed)
        match = head_to_head(arena, profiles[player], profiles[opponent], episodes, rng)
        results = {key: estimate._asdict() for key, estimate in match._asdict().items()}
        matches.append({"player": player, "opponent": opponent, **results})
    exact = arena.tree is not None
    about = {"game": arena.game.name, "exact": exact, "episodes": 0 if exact else episodes}
    return about | {"matches": matches}


def _meeting_ground(runs: dict[str, SavedRun]) -> tuple[Arena, dict[str, PerSeat[Mixture]]]:
    """The game that all the runs can play, and their profiles in it."""
    forms = {name: (run.game, run.profile) for name, run in runs.items()}
    if len({run.game.identity for run in runs.values()}) > 1:
        forms = {name: unbinned(*form) for name, form in forms.items()}
    first, *others = runs
    for name in others:
        if forms[name][0].identity != forms[first][0].identity:
            raise UsageError(
                f"{first} plays {runs[first].config.game} and {name} plays "
                f"{runs[name].config.game}: runs of different games cannot meet."
            )
    roomiest = max((run.config for run in runs.values()), key=lambda config: config.max_histories)
    arena = Arena(roomiest.model_copy(update={"simulator": "auto"}), forms[first][0])
    return arena, {name: profile for name, (_, profile) in forms.items()}
