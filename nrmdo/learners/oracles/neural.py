"""What the learners with a network share."""

from nrmdo.learners.optimizers.optimizer import Descent
from nrmdo.learners.oracles.learner import Learner
from nrmdo.policies.network import Actor, NetworkPolicy


class NeuralLearner(Actor, Learner):
    def __init__(self, descent: Descent, head: str) -> None:
        super().__init__(descent.network, head)
        self._descent = descent

    def frozen(self) -> NetworkPolicy:
        return self.network.frozen(self.head)

    def statistics(self) -> dict[str, float]:
        return self._descent.statistics()
