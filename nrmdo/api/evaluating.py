"""Implements `nrmdo.evaluate` and `nrmdo.match`."""

import itertools
import logging
import math
import numbers
import statistics
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np

from nrmdo import timing
from nrmdo.api.players import Player, flattened, in_shared_game, player_of
from nrmdo.arrays import SEATS, by_seat, sign
from nrmdo.config import learning as defaults
from nrmdo.errors import UsageError, short_path, whole_number
from nrmdo.evaluation.approximate import approximate_results
from nrmdo.evaluation.bots.member import has_bot
from nrmdo.evaluation.bots.stock import bots_for_bound
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.head_to_head import head_to_head, is_exact_match, member_payoffs
from nrmdo.exports.strategy import named_strategy, policy_table
from nrmdo.parallel.workers import Workers, start_workers
from nrmdo.policies.policy import UNIFORM, Mixture, Profile
from nrmdo.reports.experiments import differences
from nrmdo.reports.match_progress import episode_bar
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.saved import SavedRun, steps_or_default

_SMALL_GAME = 60  # the most infosets for which the result lists the strategy
_PLANNED_SHARE = 0.85
_LEAST_LEFT = 0.25  # of that time, however long it took to load the game and to judge it exactly
_AVERAGED = ("exploitability", "nash_conv", "value", "approx_exploitability", "approx_nash_conv")

log = logging.getLogger(__name__)


def evaluate(
    policy: Any,
    game: Any = None,
    approx: bool = False,
    *,
    iteration: int | None = None,
    steps: int | None = None,
    episodes: int | None = None,
    minutes: float | None = None,
    seed: int = 0,
    workers: int = 1,
    ray: str | None = None,
    trust_code: bool = False,
) -> dict[str, Any]:
    """Measure how exploitable a policy is, and return the dict that `nrmdo evaluate --json` prints.

    `exploitability` is exact, and is there if the game allows. Otherwise, or with `approx`,
    `approx_exploitability` is a lower bound from learned best responses and from the stock bots
    that fit the game; `approx_opponents` says which gave it in each seat. It is noise unless it
    exceeds `approx_exploitability_ci95`, half the width of its 95% confidence interval.

    Args:
        policy: A `Run`; a run's path, with `@5` for an iteration; "random"; an exported file; an
            OpenSpiel policy; a `Bot`, or a stock one such as "bot:simple"; or a function
            `f(features, legal, seat)` from arrays [N, F] and [N, A] to probabilities [N, A]. A
            folder or list of seeds gives each result under `runs`, and their `mean`, `std`, `min`
            and `max`.
        game: Needed only if the policy is no run.
        iteration: A run as of that iteration.
        steps, episodes, seed: Each best response learns for `steps`, and is scored on `episodes`.
        minutes: The most time for each policy: 5, or no limit if `steps` is given. Where it cuts
            the responses' steps, `approx_cut_short` is true.
        workers, ray: Where the shards of a live game are played, as in `train`.
        trust_code: Import the code that a run names, or load a `.pt2` file.

    Example:
        def uniform(features, legal, seat):
            return legal / legal.sum(axis=1, keepdims=True)

        print(nrmdo.evaluate(uniform, "kuhn_poker")["exploitability"])
    """
    episodes, seed, workers = _sampling_options(episodes, seed, workers)
    steps = None if steps is None else whole_number("steps", steps, 1)
    seconds = _seconds(minutes, steps)
    policies = flattened([policy])
    players = [player_of(given, game, iteration, trust_code) for given in policies]
    is_single = len(policies) == 1 and policies[0] is policy
    if not is_single:
        _require_seeds_of_one_experiment(players)
    results = []
    while players:  # one at a time, since a large game's context takes gigabytes
        player, began = players.pop(0), time.monotonic()
        context, (profile,) = in_shared_game([player], game)
        result = _description(player, context) | _exact_part(context, profile, approx, is_single)
        results.append(result)
        if approx or not context.is_exact:
            budget = steps_or_default(context, steps, defaults.APPROX_STEPS[context.simulator_kind])
            rng, bots = np.random.default_rng(seed), bots_for_bound(context.base_game)
            # A worker builds its own simulator, which could not seat a policy that is a bot.
            with _workers_for(context, workers, ray, bool(bots) and not player.is_bot) as pool:
                left = max(seconds - (time.monotonic() - began), _LEAST_LEFT * seconds)
                with timing.time_limit(left):
                    result |= approximate_results(pool, profile, budget, rng, episodes, bots)
    return results[0] if is_single else _summary_over_seeds(results)


def _seconds(minutes: Any, steps: int | None) -> float:
    """Returns the time to plan for, which leaves some for start-up and for wrong forecasts."""
    if minutes is None:
        minutes = defaults.APPROX_MINUTES if steps is None else math.inf
    if not (isinstance(minutes, numbers.Real) and float(minutes) > 0):
        raise UsageError(f"--minutes must be a number above 0, not {minutes!r:.80}.")
    return _PLANNED_SHARE * 60 * float(minutes)


def _workers_for(
    context: GameContext, count: int, ray: str | None, with_bots: bool = False
) -> AbstractContextManager[Workers]:
    if context.shards == 1 and not with_bots:
        if count > 1 or ray:
            log.warning("This game's episodes are not cut into shards, so no worker is used.")
        return nullcontext(Workers(context))
    return start_workers(context, context.config.model_copy(update={"workers": count}), ray)


def _description(player: Player, context: GameContext) -> dict[str, Any]:
    if (run := player.run) is None:
        return {"policy": player.name, "game": context.game.name}
    about = {"run": player.name, "algo": run.config.algo, "game": run.config.game}
    return about | {key: v for key, v in run.records[-1].items() if not key.startswith("approx_")}


def _exact_part(
    context: GameContext, profile: Profile, may_skip: bool, with_strategy: bool
) -> dict[str, Any]:
    if may_skip and context.lazy_form and not context.lazy_form.fits():
        log.warning("There is too little memory for the exact result, so it is left out.")
        return {}
    if not context.is_exact:
        return {}
    context.require_memory("--approx gives a lower bound in less.")
    result: dict[str, Any] = exact_results(context, profile)
    result["uniform_exploitability"] = exact_results(context, UNIFORM)["exploitability"]
    if with_strategy and context.tree:
        if strategy := named_strategy(context, profile):
            result["strategy"] = strategy
        elif sum(len(infosets.parent) for infosets in context.tree.infosets) <= _SMALL_GAME:
            result["infosets"] = policy_table(context, profile)
    return result


def _require_seeds_of_one_experiment(players: Sequence[Player]) -> None:
    runs = [player.run for player in players if player.run]
    if not runs or len(runs) < len(players):
        raise UsageError("Several policies are evaluated together only if they are all runs.")
    described = zip((short_path(run.path) for run in runs), differences(runs), strict=True)
    for (first, one), (second, other) in itertools.combinations(described, 2):
        if key := next((key for key in one if other.get(key, one[key]) != one[key]), None):
            raise UsageError(
                f"{first} and {second} differ in {key}, so they are not seeds of one experiment. "
                "Evaluate them one at a time, or compare them with `nrmdo report`."
            )


def _summary_over_seeds(results: list[dict[str, Any]]) -> dict[str, Any]:
    shared = {key: [r[key] for r in results] for key in _AVERAGED if all(key in r for r in results)}
    summaries: dict[str, Any] = {"mean": statistics.fmean, "std": _std, "min": min, "max": max}
    summary = {key: results[0][key] for key in ("algo", "game")} | {"runs": results}
    for name, summarize in summaries.items():
        summary[name] = {key: summarize(values) for key, values in shared.items()}
    return summary


def _std(values: list[float]) -> float | None:
    return statistics.stdev(values) if len(values) > 1 else None


def match(
    policy: Any,
    *others: Any,
    game: Any = None,
    members: bool = False,
    iteration: int | None = None,
    episodes: int | None = None,
    seed: int = 0,
    workers: int = 1,
    ray: str | None = None,
    trust_code: bool = False,
    progress: bool = False,
) -> dict[str, Any]:
    """Play each pair of policies from both seats: the dict of `nrmdo evaluate A B --json`.

    Policies and `game` are as for `evaluate`. Each of `matches` has its first player's return as
    `seat_0`, `seat_1` and their `mean`. Those are exact if the game allows and no bot plays.
    Otherwise they come from `episodes` a seat, and the match also has the player's `wins`, `draws`
    and `losses`, as shares of its episodes. `progress` shows a bar for those in a terminal. With
    `members`, one or two runs play member against member.

    Example:
        result = nrmdo.match(run, "random")
        print(result["matches"][0]["mean"]["value"])
    """
    episodes, seed, workers = _sampling_options(episodes, seed, workers)
    policies = flattened([policy, *others])
    players = [player_of(given, game, iteration, trust_code) for given in policies]
    if members:
        return _member_match(players, game, episodes, seed, workers, ray)
    if len(players) < 2:
        raise UsageError("A match needs two policies or more.")
    context, profiles = in_shared_game(players, game)
    with_bots, matches = any(map(has_bot, profiles)), []
    usual = defaults.BOT_EPISODES if with_bots else defaults.MATCH_EPISODES
    episodes = episodes or context.budgets.episodes(usual)
    names, pairs = itertools.combinations(players, 2), list(itertools.combinations(profiles, 2))
    total = 2 * episodes * sum(not is_exact_match(context, *pair) for pair in pairs)
    with _workers_for(context, workers, ray, with_bots), episode_bar(total, progress) as advance:
        for (player, opponent), pair in zip(names, pairs, strict=True):
            rng = np.random.default_rng(seed)
            returns = head_to_head(context, *pair, episodes, rng, advance)._asdict()
            shares = returns.pop("shares")
            entry = {"player": player.name, "opponent": opponent.name}
            matches.append(entry | {key: r._asdict() for key, r in returns.items()} | shares)
    return _sampling_note(context, episodes if total else 0) | {"matches": matches}


def _member_match(
    players: list[Player], game: Any, episodes: int | None, seed: int, workers: int, ray: str | None
) -> dict[str, Any]:
    """Returns the player's payoffs in each seat, [its members, the opponent's].

    A single run plays against itself.
    """
    if not 0 < len(players) <= 2:
        raise UsageError("--members plays two populations. Name one run or two.")
    if bot := next((player for player in players if player.is_bot), None):
        raise UsageError(f"{bot.name} has no members. Leave out --members.")

    def evenly(run: SavedRun) -> Profile:
        return tuple(Mixture(group, np.full(len(group), 1 / len(group))) for group in run.members)

    context, groups = in_shared_game(players, game, evenly)
    episodes = episodes or context.budgets.episodes(defaults.MEMBER_EPISODES)
    result = _sampling_note(context, 0 if context.is_exact else episodes)
    result |= {"player": players[0].name, "opponent": players[-1].name}
    with _workers_for(context, workers, ray):
        for seat in SEATS:
            pairing = by_seat(seat, groups[0][seat].members, groups[-1][1 - seat].members)
            rng = np.random.default_rng([seed, seat])
            payoffs = member_payoffs(context, pairing, episodes, rng)
            result[f"seat_{seat}"] = (sign(seat) * (payoffs.T if seat else payoffs) + 0.0).tolist()
    return result


def _sampling_note(context: GameContext, episodes: int) -> dict[str, Any]:
    return {"game": context.game.name, "exact": not episodes, "episodes": episodes}


def _sampling_options(episodes: Any, seed: Any, workers: Any) -> tuple[int | None, int, int]:
    episodes = None if episodes is None else whole_number("episodes", episodes, 2)
    return episodes, whole_number("seed", seed, 0), whole_number("workers", workers, 1)
