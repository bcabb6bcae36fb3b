"""A large batch of episodes in a restricted game."""

import numpy as np

from nrmdo.arrays import SEATS, PerSeat, Rng
from nrmdo.policies.policy import Policy
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.rollouts.collector import PlayCounts
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment

_LEAST_SHARDS = 2  # a batch this large can be halved at no cost, even on a fast game


class Rollouts:
    def __init__(self, context: GameContext, game: RestrictedGame, counts: PlayCounts) -> None:
        self._simulator, self._counts = game.simulator(context, _LEAST_SHARDS), counts
        self._is_live = context.is_live

    def play(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        count = self._counts.batch(steps, min(self._simulator.most_steps, 2 * steps))
        if self._is_live:
            count = max(count // _LEAST_SHARDS, 1) * _LEAST_SHARDS
        assignments = tuple(
            PolicyAssignment([policies[s]], np.zeros(count, int), exploration[s]) for s in SEATS
        )
        self._counts.add(episodes := self._simulator.play(assignments, rng))
        return episodes

    def play_exactly(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        """Just over `steps`, in ever smaller batches: the episodes' length is only a guess."""
        end, batches = self._counts.steps + steps, list[Episodes]()
        while self._counts.steps < end or not batches:
            batches.append(self.play(policies, exploration, (end - self._counts.steps) / 2, rng))
        return Episodes.joined(batches)
