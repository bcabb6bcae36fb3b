"""Arranges both seats' decisions in the order of play, for the critics that follow both."""

from collections.abc import Sequence

import numpy as np

from nrmdo.arrays import SEATS, Array, PerSeat, sign
from nrmdo.learners.regret.minimizer import Visits
from nrmdo.rollouts.trajectories import returns_to_go


class OrderOfPlay:
    """Holds N decisions, one episode after another."""

    def __init__(self, visits: PerSeat[Visits]) -> None:
        played = [part.decisions for part in visits]
        episodes = np.concatenate([part.episodes for part in played]).astype(np.int64)
        turns = np.concatenate([part.turns for part in played])
        self._order = np.argsort(episodes * (int(turns.max()) + 1) + turns, kind="stable")
        self.movers = (self._order >= len(played[0].last)).astype(np.int64)
        self.seen = self.merged([part.rows for part in visits])  # The mover's observation.
        self.tried = self.merged([part.tried for part in visits])
        self.ratios = self.merged([part.ratios for part in visits])
        self.last = np.diff(episodes[self._order], append=-1) != 0
        to_go = self.merged(
            [sign(s) * returns_to_go(played[s].rewards, played[s].last) for s in SEATS]
        )
        self.rewards = to_go - np.where(self.last, 0, np.roll(to_go, -1))  # They are seat 0's.

    def merged(self, arrays: Sequence[Array]) -> Array:
        """Merges an array of each seat's decisions."""
        return np.concatenate(arrays)[self._order]
