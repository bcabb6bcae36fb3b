"""Figures for saved runs: one alone, or several against each other."""

import itertools
import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from nrmdo.arrays import SEATS, PerSeat, by_seat, sign
from nrmdo.config.learning import APPROX_STEPS, MATCH_EPISODES, MEMBER_EPISODES
from nrmdo.errors import UsageError
from nrmdo.evaluation.approximate import unbinned
from nrmdo.evaluation.exploitability import exact_figures
from nrmdo.evaluation.fresh_responses import approximate_figures
from nrmdo.evaluation.head_to_head import head_to_head, member_payoffs
from nrmdo.play.arena import Arena
from nrmdo.play.workers import Workers
from nrmdo.policies.policy import Mixture, Uniform
from nrmdo.reports.strategy import named_strategy
from nrmdo.runs.saved import AS_SAVED, Opening, SavedRun, open_named, steps_or_usual

RANDOM = "random"
_UNIFORM = (Mixture.of(Uniform()),) * 2

log = logging.getLogger(__name__)


def open_runs(names: Sequence[str], opening: Opening = AS_SAVED) -> dict[str, SavedRun]:
    runs = {name: open_named(name, opening) for name in names if name != RANDOM}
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
    opening: Opening = AS_SAVED,
) -> dict[str, Any]:
    """The run's last record, with its exploitability measured afresh from the saved policy."""
    run = open_runs([name], opening)[name]
    result: dict[str, Any] = {"run": name, "algo": run.config.algo, "game": run.config.game}
    result |= {key: v for key, v in run.records[-1].items() if not key.startswith("approx_")}
    arena = run.arena
    if approx and arena.blueprint and not arena.blueprint.fits():
        log.warning("There is too little memory for the exact figure, so it is left out.")
    elif arena.is_exact:
        run.require_memory("--approx gives a lower bound in less.")
        result |= exact_figures(arena, run.profile)
        result["uniform_exploitability"] = exact_figures(arena, _UNIFORM)["exploitability"]
        if strategy := named_strategy(run):
            result["strategy"] = strategy
    if approx or not arena.is_exact:
        _check_flags(episodes, seed)
        steps = steps_or_usual(run, steps, APPROX_STEPS[arena.simulator_kind])
        rng = np.random.default_rng(seed)
        result |= approximate_figures(Workers(run.arena), run.profile, steps, rng, episodes)
    return result


def tournament(
    names: Sequence[str], episodes: int | None, seed: int, opening: Opening = AS_SAVED
) -> dict[str, Any]:
    """One match for each pair, in the order given."""
    _check_flags(episodes, seed)
    runs = open_runs(names, opening)
    arena, profiles = _meeting_ground(runs, {name: run.profile for name, run in runs.items()})
    episodes, matches = episodes or arena.budgets.episodes(MATCH_EPISODES), []
    for player, opponent in itertools.combinations(names, 2):
        rng = np.random.default_rng(seed)
        match = head_to_head(arena, profiles[player], profiles[opponent], episodes, rng)
        results = {key: estimate._asdict() for key, estimate in match._asdict().items()}
        matches.append({"player": player, "opponent": opponent, **results})
    return _about(arena, episodes) | {"matches": matches}


def match_rows(result: dict[str, Any]) -> tuple[list[str], list[list[str]]]:
    """A tournament's table as text: its header, and its rows."""
    cell = "{value:+.4f}" if result["exact"] else "{value:+.3f} ± {ci95:.3f}"
    rows = [
        [m["player"], m["opponent"], *(cell.format(**m[k]) for k in ("seat_0", "seat_1", "mean"))]
        for m in result["matches"]
    ]
    return ["player", "opponent", "as seat 0", "as seat 1", "mean"], rows


def member_match(
    names: Sequence[str], episodes: int | None, seed: int, opening: Opening = AS_SAVED
) -> dict[str, Any]:
    """The player's returns from each seat: [its members, the opponent's]. One run meets itself."""
    _check_flags(episodes, seed)
    if len(names) > 2:
        raise UsageError("--members plays two populations. Name one run or two.")
    runs = open_runs(names, opening)
    groups = {
        name: tuple(Mixture(own, np.full(len(own), 1 / len(own))) for own in run.members)
        for name, run in runs.items()
    }
    arena, groups = _meeting_ground(runs, groups)
    episodes = episodes or arena.budgets.episodes(MEMBER_EPISODES)
    player, opponent = names[0], names[-1]
    result = _about(arena, episodes) | {"player": player, "opponent": opponent}
    for seat in SEATS:
        met = by_seat(seat, groups[player][seat].members, groups[opponent][1 - seat].members)
        payoffs = member_payoffs(arena, met, episodes, np.random.default_rng([seed, seat]))
        result[f"seat_{seat}"] = (sign(seat) * (payoffs.T if seat else payoffs) + 0.0).tolist()
    return result


def _about(arena: Arena, episodes: int) -> dict[str, Any]:
    exact = arena.is_exact
    return {"game": arena.game.name, "exact": exact, "episodes": 0 if exact else episodes}


def _meeting_ground(
    runs: dict[str, SavedRun], profiles: dict[str, PerSeat[Mixture]]
) -> tuple[Arena, dict[str, PerSeat[Mixture]]]:
    """The game that all the runs can play, and those profiles and uniform play's in it."""
    forms = {name: (run.game, profiles[name]) for name, run in runs.items()}
    if len({run.game.identity for run in runs.values()}) > 1:
        forms = {name: unbinned(*form) for name, form in forms.items()}
    first, *others = runs
    for name in others:
        if forms[name][0].identity != forms[first][0].identity:
            raise UsageError(
                f"{first} plays {runs[first].config.game} and {name} plays "
                f"{runs[name].config.game}: runs of different games cannot meet."
            )
    limits = {
        key: max(getattr(run.config, key) for run in runs.values())
        for key in ("max_histories", "max_infosets")
    }
    config = runs[first].config.model_copy(update={"simulator": "auto", **limits})
    arena = Arena(config, forms[first][0])
    return arena, {name: profile for name, (_, profile) in forms.items()} | {RANDOM: _UNIFORM}
