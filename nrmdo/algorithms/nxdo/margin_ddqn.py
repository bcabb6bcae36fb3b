"""A DDQN oracle that settles near ties in favour of the actions which are already in use.

XDO's exact oracle breaks ties the same way each time, and that keeps an action's clones out of the
restricted game. Learned values never tie, so a plain DDQN picks whichever clone its noise favours.
"""

import copy

import numpy as np

from nrmdo.arrays import Floats, Rng
from nrmdo.config.learning import DdqnSettings
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.networks.heads import greedy
from nrmdo.policies.network import Network, NetworkPolicy
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Mixture
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories

_FAMILIAR = 0.1  # an action that is played this often, where it is legal, has no handicap
_EXPLORATION = 0.2  # among the familiar actions, on top of the usual epsilon
_RATE = 0.1  # at which its own use of the actions follows each round


class MarginDdqn(Ddqn):
    """An action that neither it nor the `solution` plays must be better by `margin` to be chosen.

    The handicap falls as an action is used, so the first clone to get ahead keeps the others out.
    """

    def __init__(
        self, network: Network, settings: DdqnSettings, solution: Mixture, margin: float
    ) -> None:
        super().__init__(network, settings)
        self._solution, self._margin = solution, margin
        self._uses: Floats | None = None  # [the solution's, its own; A], from the first round on

    @property
    def _familiarity(self) -> Floats:
        """[A] from 0 to 1."""
        if self._uses is None:
            return np.ones(self.network.sizes[-1] - self._settings.dueling)
        return np.minimum(self._uses.max(axis=0) / _FAMILIAR, 1)

    @property
    def _handicaps(self) -> Floats:
        return (self._margin * (1 - self._familiarity) ** 2).astype(np.float32)

    def _preferences(self, values: Floats) -> Floats:
        return values - self._handicaps

    def _greedy(self, observations: Observations) -> Floats:
        values = self._values(self.network.outputs(observations))
        return greedy(self._preferences(values), observations.legal)

    def probabilities(self, observations: Observations) -> Floats:
        return _exploring(self._greedy(observations), observations, self._familiarity)

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        super().learn(decisions, progress, rng)
        if not len(decisions.last):
            return
        seen, rows = decisions.observations.distinct()
        visits = np.bincount(rows)
        occasions = np.maximum(visits @ seen.legal, 1)
        if self._uses is None:
            pairs = zip(self._solution.weights, self._solution.members, strict=True)
            played = sum(weight * member.probabilities(seen) for weight, member in pairs if weight)
            self._uses = np.tile(visits @ played / occasions, (2, 1))
        self._uses[1] += _RATE * (visits @ self._greedy(seen) / occasions - self._uses[1])

    def as_it_plays(self) -> Member:
        return _Exploring({}, {"familiarity": self._familiarity}, (self.frozen(),))

    def frozen(self) -> NetworkPolicy:
        """The handicaps go into the biases, so the member is a plain network."""
        network = copy.deepcopy(self.network)
        network.shift_outputs(-self._handicaps)
        return network.frozen(self.head)


class _Exploring(Member):
    """How the learner plays, for a worker. It is never saved."""

    def probabilities(self, observations: Observations) -> Floats:
        best = self.parts[0].probabilities(observations)
        return _exploring(best, observations, self.arrays["familiarity"])


def _exploring(best: Floats, observations: Observations, familiarity: Floats) -> Floats:
    """Uniform exploration would spread too thinly over the clones to compare the familiar ones."""
    weights = observations.legal * (familiarity + 1e-5)
    return (1 - _EXPLORATION) * best + _EXPLORATION * weights / weights.sum(axis=1, keepdims=True)
