"""What goes into a simulator, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Protocol

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, PerSeat, Rng
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Policy


@dataclass(frozen=True, eq=False)
class PolicyAssignment:
    """Who plays one seat in each episode of a batch.

    A pick holds for the whole episode: redrawing at each step plays a different strategy.
    """

    policies: Sequence[Policy]
    picks: Ints  # [episodes] positions in `policies`
    exploration: Floats | float = 0.0  # [episodes] the chance of a uniform action at each step

    def explorations(self) -> Floats:
        return np.zeros(len(self.picks)) + self.exploration

    def of(self, episodes: Ints) -> "PolicyAssignment":
        """With only the policies that play in those."""
        playing, picks = np.unique(self.picks[episodes], return_inverse=True)
        return PolicyAssignment(
            [self.policies[n] for n in playing], picks, self.explorations()[episodes]
        )


@dataclass(frozen=True, eq=False)
class Trajectories:
    """One seat's decisions, episode after episode, each in the order of play."""

    episodes: Ints  # [N]
    observations: Observations
    intended: Array  # [N] or [N, D] the policy's own action
    actions: Array  # likewise the action played, after exploration
    rewards: Floats  # [N] all that the seat gained until its next decision, or the end
    last: Bools  # [N] whether the seat has no further decision in this episode
    turns: Ints  # [N] of two decisions in an episode, of either seat, the later has the higher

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

    def of(self, episodes: Bools) -> "Trajectories":
        """Those in the marked episodes."""
        return self.at(np.flatnonzero(episodes[self.episodes]))

    def at(self, rows: Ints) -> "Trajectories":
        return Trajectories(*(getattr(self, field.name)[rows] for field in fields(self)))

    @staticmethod
    def joined(batches: Sequence["Trajectories"]) -> "Trajectories":
        """Their episodes keep the numbers that they had."""
        ends = np.cumsum([len(batch.last) for batch in batches])
        observations = batches[0].observations.blank(ends[-1])
        for batch, end in zip(batches, ends, strict=True):
            observations[np.arange(end - len(batch.last), end)] = batch.observations
        arrays = {
            field.name: np.concatenate([getattr(batch, field.name) for batch in batches])
            for field in fields(Trajectories)
            if field.name != "observations"
        }
        return Trajectories(observations=observations, **arrays)


@dataclass(frozen=True, eq=False)
class Episodes:
    returns: Floats  # [episodes] seat 0's
    decisions: PerSeat[Trajectories]

    @property
    def steps(self) -> int:
        return sum(len(decisions.actions) for decisions in self.decisions)

    @staticmethod
    def joined(batches: Sequence["Episodes"]) -> "Episodes":
        starts, decisions = np.cumsum([0, *(len(batch.returns) for batch in batches)]), []
        for own in zip(*(batch.decisions for batch in batches), strict=True):
            shifted = [
                replace(d, episodes=d.episodes + n) for d, n in zip(own, starts, strict=False)
            ]
            decisions.append(Trajectories.joined(shifted))
        return Episodes(np.concatenate([batch.returns for batch in batches]), tuple(decisions))

    def renumbered(self, numbers: Ints) -> "Episodes":
        """In the order of their new `numbers` [episodes]."""
        if (np.diff(numbers) > 0).all():
            return self
        renamed = (replace(own, episodes=numbers[own.episodes]) for own in self.decisions)
        decisions = tuple(own.at(own.episodes.argsort(kind="stable")) for own in renamed)
        return Episodes(self.returns[numbers.argsort()], decisions)


class Simulator(Protocol):
    most_steps: float  # that `play` should be asked to record at once

    def play(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Episodes: ...

    def returns(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Floats:
        """Seat 0's return in each episode, with no record of the decisions."""
