"""Implements `nrmdo.evaluate` and `nrmdo.match`."""

import itertools
import numbers
import statistics
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from nrmdo.api.measuring import Measurement, workers_for
from nrmdo.api.players import Player, flattened, in_shared_game, player_of
from nrmdo.arrays import SEATS, by_seat, sign
from nrmdo.config import learning as defaults
from nrmdo.errors import UsageError, short_path, whole_number
from nrmdo.evaluation.bots.member import has_bot
from nrmdo.evaluation.head_to_head import Estimate, head_to_head, is_exact_match, member_payoffs
from nrmdo.evaluation.population import relative_performance
from nrmdo.evaluation.sampling import deals_twice
from nrmdo.formatting import return_mbb
from nrmdo.games.encoded import big_blind_of
from nrmdo.policies.policy import Mixture, Profile
from nrmdo.reports.experiments import differences
from nrmdo.reports.match_progress import episode_bar
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.storage.saved import SavedRun

_DEALS = 100_000  # in a match of batched hold'em, whose hands are quick and whose returns are noisy
_AVERAGED = (
    "exploitability", "nash_conv", "nash_conv_mbb", "value", "population_exploitability",
    "approx_exploitability", "approx_nash_conv", "approx_nash_conv_mbb",
    "approx_population_exploitability",
)  # fmt: skip


def evaluate(
    policy: Any,
    game: Any = None,
    approx: bool = False,
    *,
    population: bool = False,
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

    In hold'em of two rounds, the bound is what deviations on the flop alone gain, unless `approx`
    or `steps` asks for learned responses. Poker adds `big_blind` and `nash_conv_mbb`.

    Args:
        policy: A `Run`; a run's path, with `@5` for an iteration; "random"; an exported file; an
            OpenSpiel policy; a `Bot`, or a stock one such as "bot:simple"; or a function
            `f(features, legal, seat)` from arrays [N, F] and [N, A] to probabilities [N, A]. A
            folder or list of seeds gives each result under `runs`, and their `mean`, `std`, `min`
            and `max`.
        game: Needed only if the policy is no run.
        population: Add a run's `population_exploitability`, that of its members' least exploitable
            mixture, and the `population_weights`. Where they are estimated, their keys begin with
            `approx_`.
        iteration: A run as of that iteration.
        steps, episodes, seed: Each best response learns for `steps`, and is scored on `episodes`.
        minutes: The most time for each policy: 5, or no limit if `steps` is given. Where it cuts
            the responses' steps, `approx_cut_short` is true. The exact result in hold'em, and that
            of a large game's population, may take 30 unless this is given.
        workers, ray: Where a live game's shards are played and flops are judged, as in `train`.
        trust_code: Import the code that a run names, or load a `.pt2` file.

    Example:
        def uniform(features, legal, seat):
            return legal / legal.sum(axis=1, keepdims=True)

        print(nrmdo.evaluate(uniform, "kuhn_poker")["exploitability"])
    """
    episodes, seed, workers = _sampling_options(episodes, seed, workers)
    steps = None if steps is None else whole_number("steps", steps, 1)
    if not (minutes is None or (isinstance(minutes, numbers.Real) and float(minutes) > 0)):
        raise UsageError(f"--minutes must be a number above 0, not {minutes!r:.80}.")
    measurement = Measurement(
        approx, steps, episodes, minutes and float(minutes), seed, workers, ray
    )
    policies = flattened([policy])
    players = [player_of(given, game, iteration, trust_code) for given in policies]
    is_single = len(policies) == 1 and policies[0] is policy
    if not is_single:
        _require_seeds_of_one_experiment(players)
    if population and not players[0].run:
        raise UsageError(f"{players[0].name} is no run, so it has no population to measure.")
    results = []
    while players:  # one at a time, since a large game's context takes gigabytes
        player, began = players.pop(0), time.monotonic()
        context, (profile,) = in_shared_game([player], game)
        result = _description(player, context)
        result |= measurement.of_policy(context, profile, began, is_single)
        if population:
            context, (evenly,) = in_shared_game([player], game, _evenly)
            result |= measurement.of_population(context, _members(evenly))
        results.append(result | _in_mbb(result, context))
    return results[0] if is_single else _summary_over_seeds(results)


def _evenly(run: SavedRun) -> Profile:
    return tuple(Mixture(group, np.full(len(group), 1 / len(group))) for group in run.members)


def _members(profile: Profile) -> Populations:
    return tuple(mixture.members for mixture in profile)


def _units(context: GameContext) -> dict[str, int]:
    return {"big_blind": big_blind} if (big_blind := big_blind_of(context.game)) else {}


def _in_mbb(result: dict[str, Any], context: GameContext) -> dict[str, float]:
    """Returns a poker game's big blind, and NashConv in the unit of poker's papers."""
    units: dict[str, Any] = _units(context)
    for key in ("nash_conv", "approx_nash_conv"):
        if units and key in result:
            units[f"{key}_mbb"] = return_mbb(result[key], units["big_blind"])
    return units


def _description(player: Player, context: GameContext) -> dict[str, Any]:
    if (run := player.run) is None:
        return {"policy": player.name, "game": context.game.name}
    about = {"run": player.name, "algo": run.config.algo, "game": run.config.game}
    return about | {key: v for key, v in run.records[-1].items() if not key.startswith("approx_")}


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
    summary = {key: v for key, v in results[0].items() if key in ("algo", "game", "big_blind")}
    summary["runs"] = results
    summaries: dict[str, Any] = {"mean": statistics.fmean, "std": _std, "min": min, "max": max}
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
    population: bool = False,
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

    Limit hold'em plays each deal twice, with the seats swapped, and `duplicate` is then true. In
    poker each match also has `mean_mbb`, in thousandths of a big blind a game.

    With `population`, two runs get their `relative_population_performance`: the value of the matrix
    game between their members, as the mean of both seats. For two folders or lists of seeds it is
    the mean over all `pairs` of a run from each.

    Example:
        result = nrmdo.match(run, "random")
        print(result["matches"][0]["mean"]["value"])
    """
    episodes, seed, workers = _sampling_options(episodes, seed, workers)
    if population:
        if members or len(others) != 1:
            raise UsageError(
                "--population compares two runs, or two folders of seeds, and without --members."
            )
        sides = [
            [player_of(given, game, iteration, trust_code) for given in flattened([side])]
            for side in (policy, *others)
        ]
        return _population_match(sides, game, episodes, seed, workers, ray)
    policies = flattened([policy, *others])
    players = [player_of(given, game, iteration, trust_code) for given in policies]
    if members:
        return _member_match(players, game, episodes, seed, workers, ray)
    if len(players) < 2:
        raise UsageError("A match needs two policies or more.")
    context, profiles = in_shared_game(players, game)
    with_bots, matches = any(map(has_bot, profiles)), []
    usual = defaults.BOT_EPISODES if with_bots else defaults.MATCH_EPISODES
    if deals_twice(context) and context.simulator_kind == "batched" and not with_bots:
        usual = _DEALS
    episodes, units = episodes or context.budgets.episodes(usual), _units(context)
    names, pairs = itertools.combinations(players, 2), list(itertools.combinations(profiles, 2))
    total = 2 * episodes * sum(not is_exact_match(context, *pair) for pair in pairs)
    with workers_for(context, workers, ray, with_bots), episode_bar(total, progress) as advance:
        for (player, opponent), pair in zip(names, pairs, strict=True):
            rng = np.random.default_rng(seed)
            returns = head_to_head(context, *pair, episodes, rng, advance)._asdict()
            shares = returns.pop("shares")
            entry = {"player": player.name, "opponent": opponent.name}
            if units:
                in_mbb = (return_mbb(chips, units["big_blind"]) for chips in returns["mean"])
                returns["mean_mbb"] = Estimate(*in_mbb)
            matches.append(entry | {key: r._asdict() for key, r in returns.items()} | shares)
    note = _sampling_note(context, episodes if total else 0) | units
    if total and deals_twice(context, *profiles):
        note["duplicate"] = True
    return note | {"matches": matches}


def _population_match(
    sides: list[list[Player]],
    game: Any,
    episodes: int | None,
    seed: int,
    workers: int,
    ray: str | None,
) -> dict[str, Any]:
    for side in sides:
        if len(side) != 1:
            _require_seeds_of_one_experiment(side)
        elif not side[0].run:
            raise UsageError(f"{side[0].name} is no run, so it has no population to measure.")
    context, groups = in_shared_game([*sides[0], *sides[1]], game, _evenly)
    episodes = episodes or context.budgets.episodes(defaults.MEMBER_EPISODES)
    named = list(zip(itertools.chain(*sides), map(_members, groups), strict=True))
    key, pairs = "relative_population_performance", list[dict[str, Any]]()
    with workers_for(context, workers, ray, any(map(has_bot, groups))):
        for one, other in itertools.product(named[: len(sides[0])], named[len(sides[0]) :]):
            rng = np.random.default_rng([seed, len(pairs)])
            first, second = relative_performance(context, one[1], other[1], episodes, rng)
            names = {"player": one[0].name, "opponent": other[0].name}
            pairs.append(names | {"seat_0": first, "seat_1": second, key: (first + second) / 2})
    note = _sampling_note(context, 0 if is_exact_match(context, *groups) else episodes)
    return note | {key: statistics.fmean(pair[key] for pair in pairs), "pairs": pairs}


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

    context, groups = in_shared_game(players, game, _evenly)
    episodes = episodes or context.budgets.episodes(defaults.MEMBER_EPISODES)
    result = _sampling_note(context, 0 if is_exact_match(context, *groups) else episodes)
    result |= {"player": players[0].name, "opponent": players[-1].name}
    with workers_for(context, workers, ray):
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
