"""A simulator takes an assignment of policies to episodes, and returns their trajectories."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Protocol

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, PerSeat, Rng
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Policy


@dataclass(frozen=True, eq=False)
class PolicyAssignment:
    """Says which policy plays one seat in each episode of a batch.

    A pick holds for the whole episode: redrawing at each step plays a different strategy.
    """

    policies: Sequence[Policy]
    picks: Ints  # [episodes] holds positions in `policies`.
    exploration: Floats | float = 0.0  # [episodes] holds the epsilon of epsilon-greedy.
    # [episodes] says how many of its first decisions are random. Only a live game plays those.
    opening: Ints | int = 0

    @staticmethod
    def of_one(policy: Policy, count: int, exploration: Floats | float = 0.0) -> "PolicyAssignment":
        return PolicyAssignment([policy], np.zeros(count, int), exploration)

    def explorations(self) -> Floats:
        return np.zeros(len(self.picks)) + self.exploration

    def openings(self) -> Ints:
        return np.full(len(self.picks), self.opening)

    def of(self, episodes: Ints) -> "PolicyAssignment":
        """Returns the assignment of those episodes, with only the policies that play in them."""
        playing, picks = np.unique(self.picks[episodes], return_inverse=True)
        exploring = self.explorations()[episodes], self.openings()[episodes]
        return PolicyAssignment([self.policies[n] for n in playing], picks, *exploring)


@dataclass(frozen=True, eq=False)
class Trajectories:
    """One seat's decisions, episode after episode, each in the order of play."""

    episodes: Ints  # [N]
    observations: Observations
    intended: Array  # [N] or [N, D] is the action that the policy chose.
    actions: Array  # The action that was played, after exploration.
    rewards: Floats  # [N] is all that the seat gained until its next decision, or the end.
    last: Bools  # [N] says that the seat has no further decision in this episode.
    turns: Ints  # [N] orders the decisions of both seats within an episode.

    @staticmethod
    def from_returns(
        episodes: Ints,
        turns: Ints,
        observations: Observations,
        intended: Array,
        actions: Array,
        so_far: Floats,  # [N] the seat's return before each decision
        final: Floats,  # [episodes] the seat's return
    ) -> "Trajectories":
        last = np.diff(episodes, append=-1) != 0
        rewards = np.where(last, final[episodes], np.roll(so_far, -1)) - so_far
        return Trajectories(episodes, observations, intended, actions, rewards, last, turns)

    def positions(self) -> Ints:
        """Returns how many decisions the seat had made before each one, in the same episode."""
        return np.arange(len(self.last)) - self.episodes.searchsorted(self.episodes)

    def of(self, episodes: Bools) -> "Trajectories":
        """Returns the decisions in the marked episodes."""
        return self.at(np.flatnonzero(episodes[self.episodes]))

    def at(self, rows: Ints) -> "Trajectories":
        return Trajectories(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def joined(batches: Sequence["Trajectories"]) -> "Trajectories":
        """Concatenates the batches. Their episodes keep the numbers that they had."""
        ends = np.cumsum([len(batch.last) for batch in batches])
        observations = batches[0].observations.blank(ends[-1])
        for batch, end in zip(batches, ends, strict=True):
            observations[np.arange(end - len(batch.last), end)] = batch.observations
        names = [field.name for field in fields(Trajectories) if field.name != "observations"]
        arrays = {name: np.concatenate([getattr(b, name) for b in batches]) for name in names}
        return Trajectories(observations=observations, **arrays)


def returns_to_go(rewards: Floats, last: Bools) -> Floats:
    """Returns the sum of the rewards from each decision to the end of its episode."""
    remaining = np.r_[rewards[::-1].cumsum(dtype=float)[::-1], 0.0]
    ends = np.flatnonzero(last)[last.cumsum() - last] + 1
    return remaining[:-1] - remaining[ends]


@dataclass(frozen=True, eq=False)
class Episodes:
    """A batch of finished episodes."""

    returns: Floats  # [episodes] holds seat 0's.
    decisions: PerSeat[Trajectories]

    @property
    def steps(self) -> int:
        return sum(len(decisions.actions) for decisions in self.decisions)

    @staticmethod
    def joined(batches: Sequence["Episodes"]) -> "Episodes":
        starts, decisions = np.cumsum([0, *(len(batch.returns) for batch in batches)]), []
        for parts in zip(*(batch.decisions for batch in batches), strict=True):
            shifted = [replace(d, episodes=d.episodes + starts[n]) for n, d in enumerate(parts)]
            decisions.append(Trajectories.joined(shifted))
        return Episodes(np.concatenate([batch.returns for batch in batches]), tuple(decisions))

    def renumbered(self, numbers: Ints) -> "Episodes":
        """Gives the episodes new `numbers`, and sorts them by those."""
        if (np.diff(numbers) > 0).all():
            return self
        renamed = (replace(part, episodes=numbers[part.episodes]) for part in self.decisions)
        decisions = tuple(part.at(part.episodes.argsort(kind="stable")) for part in renamed)
        return Episodes(self.returns[numbers.argsort()], decisions)


class Simulator(Protocol):
    most_steps: float  # The most that `play` should be asked to record at once.

    def play(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Episodes: ...

    def returns(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Floats:
        """Returns seat 0's return in each episode, with no record of the decisions."""
