"""Arranges both seats' decisions in the order of play, for the critics that follow both."""

from collections.abc import Sequence

import numpy as np

from nrmdo.arrays import SEATS, Array, Bools, Floats, Ints, PerSeat, sign
from nrmdo.kernels import kernel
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

    def others_ratios(self, kept: float) -> Floats:
        """Returns how likely the other seat's play up to each decision is without exploration.

        That is relative to its likelihood with it. So as a weight it undoes that exploration,
        all but the share `kept`.
        """
        return _others_ratios(self.movers, self.ratios + kept * (1 - self.ratios), self.last)

    def merged(self, arrays: Sequence[Array]) -> Array:
        """Merges an array of each seat's decisions."""
        return np.concatenate(arrays)[self._order]


@kernel
def _others_ratios(movers: Ints, ratios: Floats, last: Bools) -> Floats:
    result, products = np.empty(len(movers)), np.ones(2)
    for t, mover in enumerate(movers):
        result[t] = products[1 - mover]
        products[mover] *= ratios[t]
        if last[t]:
            products[:] = 1
    return result
