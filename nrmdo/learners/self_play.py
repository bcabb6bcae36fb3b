"""Both seats learning from the same episodes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

import numpy as np

from nrmdo.arrays import SEATS, Array, Ints, PerSeat, Rng
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Clock, Rounds
from nrmdo.rollouts.trajectories import Decisions, Lineup

if TYPE_CHECKING:  # the exact methods start without torch
    from nrmdo.learners.oracles.neural import NeuralLearner


class Side(Protocol):
    """One seat of a solver that learns by self-play."""

    def lineup(self, episodes: int, clock: Clock, rng: Rng) -> Lineup: ...

    def learn(self, decisions: Decisions, picks: Ints, clock: Clock, rng: Rng) -> None: ...

    def output(self) -> Member: ...

    def snapshot(self) -> dict[str, Array]: ...

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Go on from a snapshot, which may be of a game with fewer actions."""

    def statistics(self) -> dict[str, float]: ...


def self_play(sides: PerSeat[Side], rounds: Rounds, rng: Rng) -> None:
    for count in rounds:
        lineups = tuple(side.lineup(count, rounds.clock, rng) for side in sides)
        episodes = rounds.play(lineups, rng)
        for seat in SEATS:
            sides[seat].learn(episodes.decisions[seat], lineups[seat].picks, rounds.clock, rng)


class Latest:
    """Plain self-play: a learner alone, whose last policy is the output."""

    def __init__(self, learner: "NeuralLearner") -> None:
        self._learner = learner

    def lineup(self, episodes: int, clock: Clock, rng: Rng) -> Lineup:
        return Lineup([self._learner], np.zeros(episodes, int), self._learner.exploration(clock))

    def learn(self, decisions: Decisions, picks: Ints, clock: Clock, rng: Rng) -> None:
        self._learner.learn(decisions, clock, rng)

    def output(self) -> Member:
        return self._learner.as_it_plays()

    def snapshot(self) -> dict[str, Array]:
        return self._learner.network.weights()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._learner.load(snapshot)

    def statistics(self) -> dict[str, float]:
        return {f"learner_{name}": value for name, value in self._learner.statistics().items()}
