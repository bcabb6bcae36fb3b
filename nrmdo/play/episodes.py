"""What goes into a simulator, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, PerSeat, Rng
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Policy


@dataclass(frozen=True, eq=False)
class Lineup:
    """Who plays one seat in each episode of a batch.

    A pick holds for the whole episode: redrawing at each step plays a different strategy.
    """

    policies: Sequence[Policy]
    picks: Ints  # [episodes] positions in `policies`
    exploration: Floats | float = 0.0  # [episodes] the chance of a uniform action at each step

    def explorations(self) -> Floats:
        return np.zeros(len(self.picks)) + self.exploration


@dataclass(frozen=True, eq=False)
class Decisions:
    """One seat's decisions, episode after episode, each in the order of play."""

    episodes: Ints  # [N]
    observations: Observations
    intended: Ints  # [N] the policy's own action
    actions: Ints  # [N] the action played, after exploration
    rewards: Floats  # [N] all that the seat gained until its next decision, or the end
    last: Bools  # [N] whether the seat has no further decision in this episode

    @staticmethod
    def from_returns(
        episodes: Ints,
        observations: Observations,
        intended: Ints,
        actions: Ints,
        so_far: Floats,  # [N] the seat's return before each decision
        final: Floats,  # [episodes] the seat's return
    ) -> "Decisions":
        last = np.diff(episodes, append=-1) != 0
        rewards = np.where(last, final[episodes], np.roll(so_far, -1)) - so_far
        return Decisions(episodes, observations, intended, actions, rewards, last)


@dataclass(frozen=True, eq=False)
class Episodes:
    returns: Floats  # [episodes] seat 0's
    decisions: PerSeat[Decisions]

    @property
    def steps(self) -> int:
        return sum(len(decisions.actions) for decisions in self.decisions)


class Simulator(Protocol):
    def play(self, lineups: PerSeat[Lineup], rng: Rng) -> Episodes: ...

    def returns(self, lineups: PerSeat[Lineup], rng: Rng) -> Floats:
        """Seat 0's return in each episode, with no record of the decisions."""
