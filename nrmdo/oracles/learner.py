"""What the algorithms need of an oracle that learns from episodes, and its budget."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Rng
from nrmdo.play.episodes import Decisions, Episodes
from nrmdo.policies.policy import Member, Policy

MIN_ROUND_EPISODES = 32  # fewer would leave the live simulator nothing to batch


class Clock(NamedTuple):
    """Where an oracle's training stands."""

    steps: int  # of both seats, so far
    budget: int
    scale: float  # the typical size of a return, so that chips and ±1 learn alike

    @property
    def progress(self) -> float:
        return min(self.steps / self.budget, 1.0)


class Rounds:
    """Spends a budget of steps in batches: yields how many episodes to play, and then `record`."""

    def __init__(self, steps: int, round_steps: int) -> None:
        self.clock, self._round_steps = Clock(0, steps, 1.0), round_steps
        self._episodes, self._squares = 0, 0.0

    def __iter__(self) -> Iterator[int]:
        while self.clock.steps < self.clock.budget:
            fitting = round(self._round_steps * self._episodes / max(self.clock.steps, 1))
            yield max(MIN_ROUND_EPISODES, fitting)

    def record(self, episodes: Episodes) -> Clock:
        self._episodes += len(episodes.returns)
        self._squares += float(np.square(episodes.returns).sum())
        scale = math.sqrt(self._squares / self._episodes) or 1.0
        self.clock = Clock(self.clock.steps + max(episodes.steps, 1), self.clock.budget, scale)
        return self.clock

    def spent(self) -> dict[str, int]:
        return {"episodes": self._episodes, "steps": self.clock.steps}


class Learner(Policy, ABC):
    """Plays its current policy; the simulator adds the exploration."""

    on_policy = False  # whether it can learn only from episodes that it played itself

    @abstractmethod
    def exploration(self, clock: Clock) -> float: ...

    @abstractmethod
    def learn(self, decisions: Decisions, clock: Clock, rng: Rng) -> None: ...

    @abstractmethod
    def frozen(self) -> Member: ...

    @abstractmethod
    def statistics(self) -> dict[str, float]: ...
