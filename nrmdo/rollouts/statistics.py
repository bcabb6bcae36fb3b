"""Measures a game's length, speed, offsets and units on a first sample of random episodes.

Learners remove those offsets and units, so that a game is learned alike however it is measured.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat
from nrmdo.policies.policy import Uniform
from nrmdo.rollouts import trajectories
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment, Simulator, Trajectories
from nrmdo.timing import Stopwatch

_LEAST_EPISODES, _STEPS = 4, 1000  # The sample's size.
_CLEAR = 2  # A mean counts as an offset if it is this many standard deviations from zero.


class FeatureScaling(NamedTuple):
    offset: Floats  # [F]
    unit: Floats  # [F]

    def alike_within(self, planes: Ints) -> "FeatureScaling":
        """Scales all the features of a plane alike, given their indices [planes, places]."""
        offset, unit = self.offset.copy(), self.unit.copy()
        offset[planes] = offset[planes].min(axis=1, keepdims=True)
        unit[planes] = unit[planes].max(axis=1, keepdims=True)
        return FeatureScaling(offset, unit)


@dataclass(frozen=True, eq=False)
class GameStatistics:
    episodes: int  # The sample's cost.
    steps: int
    distinct_share: float  # Of its observations.
    scalings: PerSeat[FeatureScaling | None]  # It is None if all that the seat sees is 0 or 1.
    return_offset: float = 0.0  # Of seat 0's return.
    # The offset in what a seat has yet to gain, at its first decision, its second, and so on.
    # The last entry holds for all later decisions.
    remaining_offsets: PerSeat[Floats] = ()
    # The times matter only under a deadline. They are 0 for a compiled game.
    seconds: float = 0.0
    batch_seconds: float = 0.0  # Of the first few episodes. No batch is much quicker than that.

    @staticmethod
    def sample(simulator: Simulator) -> "GameStatistics":
        """Plays the sample. It is the same for every seed, and in every worker."""
        rng, watch = np.random.default_rng(0), Stopwatch()

        def play(count: int) -> Episodes:
            return simulator.play((PolicyAssignment.of_one(Uniform(), count),) * 2, rng)

        sample, first = play(_LEAST_EPISODES), watch.lap()
        if (more := _LEAST_EPISODES * (_STEPS // max(sample.steps, _LEAST_EPISODES) - 1)) > 0:
            sample = Episodes.joined([sample, play(more)])
        times = (first + watch.lap(), first) if simulator.most_steps < math.inf else (0.0, 0.0)
        features = [decisions.observations.features for decisions in sample.decisions]
        # A seat that never moved in the sample is taken to see what the other does.
        scalings = tuple(_scaling(f if len(f) else np.concatenate(features)) for f in features)
        offset = _offset(sample.returns)
        remaining = tuple(map(_remaining_offsets, sample.decisions, (offset, -offset)))
        distinct = sum(len(part.observations.distinct()[0].legal) for part in sample.decisions)
        counts = len(sample.returns), sample.steps, distinct / max(sample.steps, 1)
        return GameStatistics(*counts, scalings, offset, remaining, *times)

    @property
    def episode_length(self) -> float:
        return max(self.steps / self.episodes, 1)

    def steps_in(self, seconds: float) -> float:
        """Returns how many steps can be played in that time, at the sample's speed."""
        return max(seconds, 0) * self.steps / self.seconds if self.seconds else math.inf

    def without_normalizing(self, features: int) -> "GameStatistics":
        """Returns statistics under which features are only compressed, and returns are kept."""
        scaling = FeatureScaling(np.zeros(features, np.float32), np.ones(features, np.float32))
        return replace(self, scalings=(scaling, scaling), return_offset=0.0, remaining_offsets=())

    def centered(self, episodes: Episodes) -> Episodes:
        """Removes the offsets. A seat's rewards lose the same total in every episode."""
        if not self.return_offset:
            return episodes
        centered = []
        for decisions, remaining in zip(episodes.decisions, self.remaining_offsets, strict=True):
            now, after = (remaining.take(decisions.positions() + n, mode="clip") for n in (0, 1))
            offsets = now - np.where(decisions.last, 0, after)
            centered.append(replace(decisions, rewards=decisions.rewards - offsets))
        return Episodes(episodes.returns - self.return_offset, tuple(centered))


def _scaling(features: Floats) -> FeatureScaling | None:
    """Takes medians over each feature's distinct values.

    So any two values become 0 and 1, and neither a common value nor an outlier sets the unit.
    """
    if ((features == 0) | (features == 1)).all():
        return None
    offset, unit = np.zeros((2, features.shape[1]), np.float32)
    for number, column in enumerate(features.T):
        values = np.unique(column)
        offset[number] = middle = values[(len(values) - 1) // 2]
        if len(values) > 1:
            unit[number] = np.median(abs(values[values != middle] - middle))
    # A feature that never varied gets the smallest unit, since too small a one does little harm.
    unit[unit == 0] = unit[unit > 0].min() if unit.any() else 1
    return FeatureScaling(offset, unit)


def _offset(values: Floats) -> float:
    return float(values.mean()) if abs(values.mean()) > _CLEAR * values.std() else 0.0


def _remaining_offsets(decisions: Trajectories, return_offset: float) -> Floats:
    """Finds an offset that is paid along the way, as far as the shortest episode shows it."""
    if not (return_offset and len(decisions.last)):  # Without evidence, it is paid at the end.
        return np.array([return_offset])
    positions, rewards = decisions.positions(), decisions.rewards
    total = _offset(trajectories.returns_to_go(rewards, decisions.last)[positions == 0])
    paid = [_offset(rewards[positions == n]) for n in range(positions[decisions.last].min())]
    return total - np.cumsum([0.0, *paid])
