"""Both seats learning from the same episodes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

import numpy as np

from nrmdo.arrays import SEATS, Array, Ints, PerSeat, Rng
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Progress, RolloutCollector
from nrmdo.rollouts.trajectories import PolicyAssignment, Trajectories

if TYPE_CHECKING:  # the exact methods start without torch
    from nrmdo.learners.oracles.neural import NeuralLearner


class SelfPlayLearner(Protocol):
    """One seat of a solver that learns by self-play."""

    def assignment(self, episodes: int, progress: Progress, rng: Rng) -> PolicyAssignment: ...

    def learn(self, decisions: Trajectories, picks: Ints, progress: Progress, rng: Rng) -> None: ...

    def output(self) -> Member: ...

    def snapshot(self) -> dict[str, Array]: ...

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Go on from a snapshot, which may be of a game with fewer actions."""

    def statistics(self) -> dict[str, float]: ...


def self_play(sides: PerSeat[SelfPlayLearner], collector: RolloutCollector, rng: Rng) -> None:
    for count in collector:
        assignments = tuple(side.assignment(count, collector.progress, rng) for side in sides)
        episodes = collector.play(assignments, rng)
        for seat in SEATS:
            sides[seat].learn(
                episodes.decisions[seat], assignments[seat].picks, collector.progress, rng
            )


class Latest:
    """Plain self-play: a learner alone, whose last policy is the output."""

    def __init__(self, learner: "NeuralLearner") -> None:
        self._learner = learner

    def assignment(self, episodes: int, progress: Progress, rng: Rng) -> PolicyAssignment:
        return PolicyAssignment(
            [self._learner], np.zeros(episodes, int), self._learner.exploration(progress)
        )

    def learn(self, decisions: Trajectories, picks: Ints, progress: Progress, rng: Rng) -> None:
        self._learner.learn(decisions, progress, rng)

    def output(self) -> Member:
        return self._learner.as_it_plays()

    def snapshot(self) -> dict[str, Array]:
        return self._learner.network.weights()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._learner.load(snapshot)

    def statistics(self) -> dict[str, float]:
        return {f"learner_{name}": value for name, value in self._learner.statistics().items()}
