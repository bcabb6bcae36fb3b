"""A large batch of episodes in a restricted game."""

import numpy as np

from nrmdo.arrays import SEATS, PerSeat, Rng
from nrmdo.policies.policy import Policy
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.rollouts.collector import Tally
from nrmdo.rollouts.context import Arena
from nrmdo.rollouts.trajectories import Episodes, Lineup

_LEAST_SHARDS = 2  # a batch this large can be halved at no cost, even on a fast game


class Rollouts:
    def __init__(self, arena: Arena, game: RestrictedGame, tally: Tally) -> None:
        self._simulator, self._tally = game.simulator(arena, _LEAST_SHARDS), tally
        self._is_live = arena.is_live

    def play(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        count = self._tally.batch(steps, min(self._simulator.most_steps, 2 * steps))
        if self._is_live:
            count = max(count // _LEAST_SHARDS, 1) * _LEAST_SHARDS
        lineups = tuple(Lineup([policies[s]], np.zeros(count, int), exploration[s]) for s in SEATS)
        self._tally.add(episodes := self._simulator.play(lineups, rng))
        return episodes

    def play_exactly(
        self, policies: PerSeat[Policy], exploration: PerSeat[float], steps: float, rng: Rng
    ) -> Episodes:
        """Just over `steps`, in ever smaller batches: the episodes' length is only a guess."""
        end, batches = self._tally.steps + steps, list[Episodes]()
        while self._tally.steps < end or not batches:
            batches.append(self.play(policies, exploration, (end - self._tally.steps) / 2, rng))
        return Episodes.joined(batches)
