"""Bounds exploitability from below, by training best responses against a frozen policy.

Nothing that they learn goes back into a run.
"""

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nrmdo import timing
from nrmdo.arrays import SEATS, Floats, PerSeat, Rng, by_seat
from nrmdo.config.keys import build_config
from nrmdo.config.schema import Config
from nrmdo.evaluation.observation_cache import with_cache
from nrmdo.evaluation.scoring import MIN_SCORED, score_responses
from nrmdo.games.builtin.binned import BinnedGame
from nrmdo.games.game import Game
from nrmdo.games.spaces import is_continuous
from nrmdo.learners.defaults import defaults_without_repeats, seldom_repeats
from nrmdo.learners.oracles.best_response import ResponseTask
from nrmdo.learners.oracles.factory import make_learner
from nrmdo.learners.oracles.learner import Learner
from nrmdo.networks.devices import play_device, torch_settings
from nrmdo.parallel.workers import Workers
from nrmdo.policies.delegates import GridPolicy
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.no_regret import Fixed, Mwu, Subsampled

_UPDATES = 2000
_MAX_SCORED = 1_000_000  # episodes, on a game that is not compiled
_LEARNING_SHARE = 0.65  # of the time, where that is short; the rest is for scoring


def _settings(context: GameContext, steps: int) -> Config:
    """Returns the settings of the responses, which are the same for every run.

    The opponent never changes, so the replay buffer keeps every step.
    """
    steps_per_update = max(steps // _UPDATES, 512)
    settings = {
        "algo": "psro",
        "game": context.game.name,
        "response.steps": steps,
        "response.round_steps": min(max(steps // 200, 2048), 32_768),
        "ddqn.hidden": [128, 128],
        "ddqn.steps_per_update": steps_per_update,
        "ddqn.batch_size": min(2 * steps_per_update, 2048),
        "ddqn.replay_size": steps,
        "ddqn.learning_rate": 0.005,
        "ddqn.decay": 1.0,
        "ddqn.exploration": 0.3,
        "ddqn.final_exploration": 0.05,
        "ppo.decay": 1.0,
    }
    return _suited(context, settings, steps)


def _suited(context: GameContext, settings: dict[str, Any], steps: int) -> Config:
    # A binned game is judged in its continuous form.
    is_binned, config = isinstance(context.base_game, BinnedGame), build_config(settings)
    if not is_binned and seldom_repeats(context, config):  # Counts would then correct nothing.
        settings |= defaults_without_repeats(context, config)
        settings |= {"oracle": "ppo", "response.steps": steps}
    return build_config(settings).with_encoding(context.encoding)


def _oracle(context: GameContext, config: Config, seat: int, rng: Rng) -> Learner:
    from nrmdo.evaluation.count_corrected_ddqn import CountCorrectedDdqn  # which imports torch
    from nrmdo.learners.oracles.ddqn import Ddqn

    learner = make_learner(context, config, seat, rng)
    return (
        CountCorrectedDdqn(learner, config.response.steps, rng)
        if isinstance(learner, Ddqn)
        else learner
    )


def approximate_results(
    workers: Workers,
    profile: PerSeat[Mixture],
    steps: int,
    rng: Rng,
    episodes: int | None = None,
    bots: Mapping[str, PerSeat[Mixture]] | None = None,
) -> dict[str, Any]:
    """Trains each seat's response for `steps`, and scores it or one of `bots`, whichever is better.

    Returns the `approx_` results. Under a deadline, the steps and the episodes shrink to fit.
    """
    game, profile = unbinned(workers.context.base_game, profile)
    config = _settings(workers.context, steps)
    if game is not workers.context.base_game:
        workers = Workers(GameContext(config, game))
    kind, tasks = workers.context.simulator_kind, []
    if kind == "batched" and not is_continuous(*game.spaces):
        profile = tuple(map(with_cache, profile))
    for seat in SEATS:
        frozen = profile[1 - seat]
        policies = by_seat(seat, (), frozen.members)
        # Playing only a few members at a time biases the response's counts. A live game does so
        # anyway, since each member costs a network call at every step.
        weighting = (Subsampled if kind == "live" else Fixed)(frozen.weights)
        tasks.append(ResponseTask(seat, policies, weighting, config, rng.spawn(1)[0], _oracle))
    with torch_settings(device=play_device.get()):
        with timing.time_limit(_LEARNING_SHARE * timing.seconds_left()):
            responses = workers.run(tasks)
        spent = {key: sum(r.spent[key] for r in responses) for key in ("episodes", "steps")}
        members = tuple(response.member for response in responses if response.member)
        most = sys.maxsize if workers.context.tree else _MAX_SCORED
        count = episodes or min(max(spent["episodes"] // 2, MIN_SCORED), most)
        results = score_responses(
            workers.context, profile, members, count, rng, bots, episodes is not None
        )
    results = results | {"approx_cut_short": any(r.spent["steps"] < steps for r in responses)}
    return results | {f"approx_{key}": count for key, count in spent.items()}


def learned_weights(
    workers: Workers, populations: Populations, steps: int, rng: Rng
) -> PerSeat[Floats]:
    """Returns weights over each seat's members that are hard to exploit, found as APSRO does.

    They are the average of multiplicative weights, against a response that learns meanwhile.
    """
    settings = {"algo": "psro", "game": workers.context.game.name, "response.steps": steps}
    config, tasks = _suited(workers.context, settings, steps), []
    for seat, members in enumerate(populations):
        weighting, met = Mwu(len(members), config.mwu), by_seat(seat, members, ())
        tasks.append(ResponseTask(1 - seat, met, weighting, config, rng.spawn(1)[0]))
    with torch_settings(device=play_device.get()):
        return tuple(response.weights for response in workers.run(tasks))


def unbinned(game: Game, profile: PerSeat[Mixture]) -> tuple[Game, PerSeat[Mixture]]:
    """Returns the continuous game that a binned one approximates, and the profile in that game."""
    if not isinstance(game, BinnedGame):
        return game, profile
    return game.continuous, tuple(
        replace(mixture, members=tuple(GridPolicy(m, game.grid) for m in mixture.members))
        for mixture in profile
    )
