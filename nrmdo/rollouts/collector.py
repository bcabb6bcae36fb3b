"""Spending a budget of steps on a simulator, a batch of episodes at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import PerSeat, Rng
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment, Simulator
from nrmdo.timing import seconds_left

_FEWEST_EPISODES = 32  # fewer would leave the live simulator nothing to batch
_FEARED_LENGTH = 1000  # steps of an episode, until some have been played
_UNHURRIED = 0.85  # of the time allowed; with more left, the pace so far says little


class Progress(NamedTuple):
    """Where an oracle's training stands."""

    steps: int  # of both seats, so far
    budget: int
    scale: float  # the typical size of a return, so that chips and ±1 learn alike

    @property
    def fraction(self) -> float:
        return min(self.steps / self.budget, 1.0)


@dataclass
class PlayCounts:
    """What has been played so far."""

    episodes: int = 0
    steps: int = 0
    squared_returns: float = 0.0

    def add(self, episodes: Episodes) -> None:
        self.episodes += len(episodes.returns)
        self.steps += max(episodes.steps, 1)
        self.squared_returns += float(np.square(episodes.returns).sum())

    def progress(self, budget: int) -> Progress:
        scale = math.sqrt(self.squared_returns / max(self.episodes, 1))
        return Progress(self.steps, budget, scale or 1.0)

    def batch(self, steps: float, most_steps: float) -> int:
        """How many episodes make about `steps`, or a fair batch; but `most_steps` comes first."""
        wanted = max(_FEWEST_EPISODES, round(steps * self.episodes / max(self.steps, 1)))
        length = self.steps / self.episodes if self.episodes else _FEARED_LENGTH
        return max(1, int(min(wanted, most_steps / length)))


class RolloutCollector:
    """Spends a budget of steps on a simulator: yields how many episodes to `play` next.

    Where time runs short, the budget shrinks.
    """

    def __init__(self, simulator: Simulator, steps: int, round_steps: int) -> None:
        self._simulator, self._budget, self._round_steps = simulator, steps, round_steps
        self._counts = PlayCounts()

    def __iter__(self) -> Iterator[int]:
        wanted, allowed, steps = self._budget, seconds_left(), float(self._round_steps)
        while self._counts.steps < self._budget:
            yield self._counts.batch(steps, min(self._simulator.most_steps, wanted))
            if allowed == math.inf:
                continue
            left = max(seconds_left(), 0)
            more = self._counts.steps * left / max(allowed - left, 1e-9)  # at the pace so far
            if self._simulator.most_steps < math.inf:  # on a live game, one round can be long
                steps = min(self._round_steps, more)
            if left <= max(_UNHURRIED * allowed, 0):  # so that schedules still run their course
                self._budget = min(wanted, self._counts.steps + round(more))

    def play(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Episodes:
        episodes = self._simulator.play(assignments, rng)
        self._counts.add(episodes)
        return episodes

    @property
    def progress(self) -> Progress:
        return self._counts.progress(self._budget)

    def spent(self) -> dict[str, int]:
        return {"episodes": self._counts.episodes, "steps": self._counts.steps}
