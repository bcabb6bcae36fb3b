"""Tabular Q-learning, undiscounted, on a compiled game's sampled episodes."""

from typing import cast

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.config.exact import TabularQSettings
from nrmdo.exact.trees.tree import Views
from nrmdo.kernels import kernel
from nrmdo.learners.oracles.learner import Learner
from nrmdo.policies.observations import KeyedObservations, Observations
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


class TabularQ(Learner):
    def __init__(self, views: Views, settings: TabularQSettings) -> None:
        self._legal, self._settings = views.legal, settings
        self.q = np.where(views.legal, 0.0, -np.inf)
        self.summed_plans = np.zeros(1 + views.legal.sum())  # Its trainer adds to these.
        self._updates, self._squared_errors = 0, 0.0

    def probabilities(self, observations: Observations) -> Floats:
        return _greedy(self.q[cast(KeyedObservations, observations).infosets])

    def first_weights(self) -> dict[str, Floats]:
        return {"table": np.where(self._legal, self.q, 0.0)}

    def begin_with(self, weights: dict[str, Floats]) -> None:
        self.q = np.where(self._legal, weights["table"], -np.inf)

    def exploration(self, progress: Progress) -> float:
        return self._settings.exploration

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        if self._settings.update == "episode":  # It has learned within the `LearningSimulator`.
            return
        infosets = cast(KeyedObservations, decisions.observations).infosets
        transitions = infosets, decisions.actions, decisions.rewards, decisions.last
        self.record_updates(
            len(infosets), _learn(self.q, *transitions, self._settings.learning_rate)
        )

    def record_updates(self, updates: int, squared_errors: float) -> None:
        self._updates += updates
        self._squared_errors += squared_errors

    def table(self) -> Floats:
        return np.r_[1.0, _greedy(self.q)[self._legal]]

    def frozen(self) -> TablePolicy:
        return TablePolicy.of(self.table())

    def statistics(self) -> dict[str, float]:
        return {"loss": self._squared_errors / max(self._updates, 1), "updates": self._updates}


@kernel
def _greedy(q: Floats) -> Floats:
    """Ties share evenly, as in OpenSpiel's Q-learner: an infoset never met is played uniformly."""
    probabilities = np.zeros(q.shape)
    for row in range(len(q)):
        top, ties = q[row].max(), 0
        for action in range(q.shape[1]):
            ties += q[row, action] == top
        for action in range(q.shape[1]):
            probabilities[row, action] = (q[row, action] == top) / ties
    return probabilities


@kernel
def _learn(
    q: Floats, infosets: Ints, actions: Ints, rewards: Floats, last: Bools, rate: float
) -> float:
    squared_errors = 0.0
    for t in range(len(infosets)):
        target = rewards[t] + (0.0 if last[t] else q[infosets[t + 1]].max())
        error = target - q[infosets[t], actions[t]]
        q[infosets[t], actions[t]] += rate * error
        squared_errors += error * error
    return squared_errors
