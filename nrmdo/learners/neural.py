"""What the learners with a network share."""

from nrmdo.learners.descent import Descent
from nrmdo.learners.learner import Learner
from nrmdo.policies.network import Actor, Network, NetworkPolicy


class NeuralLearner(Actor, Learner):
    def __init__(
        self, network: Network, head: str, section: str, critic: Network | None = None
    ) -> None:
        super().__init__(network, head)
        self._descent = Descent(network, section, critic=critic)

    def frozen(self) -> NetworkPolicy:
        return self.as_it_plays()

    def statistics(self) -> dict[str, float]:
        return self._descent.statistics()
