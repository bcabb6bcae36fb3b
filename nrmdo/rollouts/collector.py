"""Collects episodes for learners in batches, and counts what they cost."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import PerSeat, Rng
from nrmdo.rollouts.statistics import GameStatistics
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment, Simulator
from nrmdo.timing import seconds_left

_FEWEST_EPISODES = 32  # Fewer would leave the live simulator nothing to batch.
_EARLY = 0.85  # With more than this share of the time left, the speed so far says little.


class Progress(NamedTuple):
    """How far a learner's training has come."""

    steps: int  # Those of both seats, so far.
    budget: int
    scale: float  # The typical size of a return, so that chips and ±1 are learned alike.

    @property
    def fraction(self) -> float:
        return min(self.steps / self.budget, 1.0)

    def updates_due(self, done: int, steps_per_update: int) -> list[float]:
        """Returns, for each update that is due now, the fraction of the budget where it begins.

        The end of the budget completes one more, so that even a short budget gives an update.
        """
        planned = math.ceil(self.budget / steps_per_update)
        due = planned if self.fraction == 1 else self.steps // steps_per_update
        return [update / planned for update in range(done, due)]


@dataclass
class PlayCounts:
    """What has been played so far."""

    episodes: int = 0
    steps: int = 0
    squared_returns: float = 0.0

    @property
    def scale(self) -> float:
        """The root mean square of the returns, or 1 if they have all been 0."""
        return math.sqrt(self.squared_returns / max(self.episodes, 1)) or 1.0

    def spent(self) -> dict[str, int]:
        return {"episodes": self.episodes, "steps": self.steps}


class RolloutCollector:
    """Plays episodes on a simulator, counts them, and removes the offset of their returns."""

    def __init__(
        self, simulator: Simulator, statistics: GameStatistics, counts: PlayCounts | None = None
    ) -> None:
        self._simulator, self._statistics = simulator, statistics
        self.counts = counts or PlayCounts()
        self._planned = self._budget = 1  # In steps. The budget is less if time runs short.
        self._allowed = self._affordable = math.inf  # The seconds in all, and the steps left.

    def play(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Episodes:
        episodes = self._statistics.centered(self._simulator.play(assignments, rng))
        self.counts.episodes += len(episodes.returns)
        self.counts.steps += max(episodes.steps, 1)
        self.counts.squared_returns += float(np.square(episodes.returns).sum())
        if self._allowed < math.inf:
            self._keep_to_deadline()
        return episodes

    def batch_size(self, steps: float, most_steps: float) -> int:
        """Returns how many episodes make about `steps`. A small batch grows up to `most_steps`."""
        counts = self.counts
        length = counts.steps / counts.episodes if counts.episodes else None
        length = length or self._statistics.episode_length
        most = min(most_steps, self._simulator.most_steps) / length
        return max(1, int(min(max(_FEWEST_EPISODES, round(steps / length)), most)))

    def rounds(self, budget: int, round_steps: float) -> Iterator[int]:
        """Yields how many episodes to `play` next, until the budget of steps is spent.

        Where time runs short the budget shrinks, so that schedules still reach their end.
        """
        self._budget, self._planned, self._allowed = budget, budget, seconds_left()
        self._affordable = self._statistics.steps_in(self._allowed)
        while (left := self._budget - self.counts.steps) > 0:
            yield self.batch_size(round_steps, min(left, self._affordable))

    def _keep_to_deadline(self) -> None:
        """Shrinks the budget before the learners read it, so that they know their last round."""
        counts, left = self.counts, max(seconds_left(), 0)
        episodes = round(counts.episodes * left / max(self._allowed - left, 1e-9))
        affordable = episodes * counts.steps // counts.episodes
        if self._simulator.most_steps < math.inf:  # On a live game, one round can be long.
            self._affordable = affordable
        if left <= max(_EARLY * self._allowed, 0):
            self._budget = min(self._planned, counts.steps + affordable)

    @property
    def progress(self) -> Progress:
        return Progress(self.counts.steps, self._budget, self.counts.scale)
