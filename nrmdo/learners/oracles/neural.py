"""The base of the learners that have a network."""

from collections.abc import Mapping

from nrmdo.arrays import Array, Floats
from nrmdo.learners.oracles.learner import Learner
from nrmdo.policies.network import Actor, NetworkPolicy


class NeuralLearner(Actor, Learner):
    def frozen(self) -> NetworkPolicy:
        return NetworkPolicy.of(self.network, self.head)

    def first_weights(self) -> dict[str, Floats]:
        return self.network.weights()

    def begin_with(self, weights: dict[str, Floats]) -> None:
        self.restore(weights)

    def snapshot(self) -> dict[str, Array]:
        """Returns all that it takes to go on learning in a later iteration."""
        return self.network.weights()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Goes on from a snapshot, or from weights alone, which may have had fewer outputs."""
        self.network.restore(snapshot)
