"""A DDQN oracle that settles near ties in favour of the actions which are already in use.

XDO's exact oracle breaks ties the same way each time, and that keeps an action's clones out of the
restricted game. Learned values never tie, so a plain DDQN picks whichever clone its noise favours.
"""

import copy

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Floats, Rng
from nrmdo.config.learning import DdqnSettings
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.networks.heads import greedy
from nrmdo.networks.network import Network
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Mixture
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories

_IN_USE = 0.1  # An action that is played this often, where it is legal, has no penalty.
_EXPLORATION = 0.2  # It explores among the actions in use, on top of the usual epsilon.
_RATE = 0.1  # Its record of the actions that it uses follows each round at this rate.


class MarginDdqn(Ddqn):
    """An action that neither it nor the `solution` plays must be better by `margin` to be chosen.

    The penalty falls as an action is used, so the first clone to get ahead keeps the others out.
    """

    def __init__(
        self, network: Network, settings: DdqnSettings, solution: Mixture, margin: float
    ) -> None:
        super().__init__(network, settings)
        self._solution, self._margin = solution, margin
        # Each action's share of play: the solution's in row 0, and this learner's in row 1.
        self._uses: Floats | None = None
        self._set_usage(np.ones(network.architecture.outputs - settings.dueling))

    def _set_usage(self, usage: Floats) -> None:
        """Sets the penalties. `usage` [A] runs from 0, for an action that nobody plays, to 1."""
        self._usage, self._penalties = usage, (self._margin * (1 - usage) ** 2).astype(np.float32)
        self._penalties_on_device = self.network.tensor(self._penalties)

    def _preferences(self, q: Tensor) -> Tensor:
        return q - self._penalties_on_device

    def _greedy(self, observations: Observations) -> Floats:
        scores = self._q(self.outputs(observations)) - torch.from_numpy(self._penalties)
        return greedy(scores, torch.from_numpy(observations.legal)).numpy()

    def probabilities(self, observations: Observations) -> Floats:
        return _exploring(self._greedy(observations), observations, self._usage)

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        super().learn(decisions, progress, rng)
        if not len(decisions.last):
            return
        distinct, rows = decisions.observations.distinct()
        visits = np.bincount(rows)
        occasions = np.maximum(visits @ distinct.legal, 1)
        if self._uses is None:
            pairs = zip(self._solution.weights, self._solution.members, strict=True)
            played = sum(w * member.probabilities(distinct) for w, member in pairs if w)
            self._uses = np.tile(visits @ played / occasions, (2, 1))
        self._uses[1] += _RATE * (visits @ self._greedy(distinct) / occasions - self._uses[1])
        self._set_usage(np.minimum(self._uses.max(axis=0) / _IN_USE, 1))

    def as_it_plays(self) -> Member:
        return _Exploring({}, {"usage": self._usage}, (self.frozen(),))

    def frozen(self) -> NetworkPolicy:
        """Returns a plain network, whose output biases hold the penalties."""
        network = copy.deepcopy(self.network)
        network.shift_outputs(-self._penalties)
        return NetworkPolicy.of(network, self.head)


class _Exploring(Member):
    """Plays as the learner does, in a worker. It is never saved."""

    def probabilities(self, observations: Observations) -> Floats:
        best = self.parts[0].probabilities(observations)
        return _exploring(best, observations, self.arrays["usage"])


def _exploring(best: Floats, observations: Observations, usage: Floats) -> Floats:
    """Uniform exploration would spread too thinly over the clones to compare those in use."""
    weights = observations.legal * (usage + 1e-5)
    return (1 - _EXPLORATION) * best + _EXPLORATION * weights / weights.sum(axis=1, keepdims=True)
