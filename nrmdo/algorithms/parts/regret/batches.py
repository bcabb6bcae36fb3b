"""Plays the large batches of episodes that the regret minimiser learns from."""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.policies.policy import Policy
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.rollouts.collector import PlayCounts, RolloutCollector
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment
from nrmdo.timing import seconds_left

_LEAST_SHARDS = 2  # A large batch can be halved at no cost, even on a fast game.
_LARGE = 100  # The episodes of such a batch.
_TIME_SHARE = 1 / 3  # The most of the time left that one batch may take,
_LEAST_SECONDS = 0.5  # unless that is less than this.


class Exploration(NamedTuple):
    epsilon: float = 0.0
    opening: int = 0  # An episode begins with up to this many random actions of the seat.


class Batch(NamedTuple):
    episodes: Episodes
    epsilons: PerSeat[Floats | float]  # Each decision's probability of a random action.


class BatchCollector:
    """Plays one policy for each seat in a restricted game, and adds the cost to `counts`."""

    def __init__(
        self, context: GameContext, config: Config, game: RestrictedGame, counts: PlayCounts
    ) -> None:
        statistics = context.statistics(config)
        # With long episodes a batch has few, and each shard would take as long as the whole.
        is_large = config.neural_regret.steps > _LARGE * statistics.episode_length
        # Hold'em plays a step in less time than it takes to join the shards' features.
        is_halved = is_large and config.torso != "poker"
        simulator = game.simulator(context, _LEAST_SHARDS if is_halved else 1)
        self._collector = RolloutCollector(simulator, statistics, counts)
        self._counts = counts
        self._most_steps = statistics.steps_in(max(_TIME_SHARE * seconds_left(), _LEAST_SECONDS))

    def play(
        self,
        policies: PerSeat[Policy],
        exploration: PerSeat[Exploration],
        steps: float,
        rng: Rng,
        exactly: bool = False,
    ) -> Batch:
        """Plays about that many steps, and no more than twice as many.

        To play `exactly` just over `steps` takes ever smaller parts, as episodes differ in length.
        """
        end, parts = self._counts.steps + min(steps, self._most_steps), list[Episodes]()
        openings: PerSeat[list[Ints]] = [], []
        while not parts or (exactly and self._counts.steps < end):
            wanted = (end - self._counts.steps) / 2 if exactly else steps
            count = self._collector.batch_size(wanted, min(2 * wanted, self._most_steps))
            players = []
            for policy, (epsilon, most), drawn in zip(policies, exploration, openings, strict=True):
                drawn.append(rng.integers(most + 1, size=count) if most else np.zeros(count, int))
                players.append(PolicyAssignment([policy], np.zeros(count, int), epsilon, drawn[-1]))
            parts.append(self._collector.play(tuple(players), rng))
        episodes, epsilons = Episodes.joined(parts) if exactly else parts[0], list[Floats | float]()
        for ours, (epsilon, most), drawn in zip(
            episodes.decisions, exploration, openings, strict=True
        ):
            is_opening = most and ours.positions() < np.concatenate(drawn)[ours.episodes]
            epsilons.append(np.where(is_opening, 1.0, epsilon) if most else epsilon)
        return Batch(episodes, tuple(epsilons))
