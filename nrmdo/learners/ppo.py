"""PPO (Schulman, Wolski, Dhariwal, Radford and Klimov, 2017) with GAE, undiscounted."""

import numba
import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Bools, Floats, Rng
from nrmdo.config.learning import PpoSettings
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.learners.likelihood import Likelihood
from nrmdo.learners.neural import NeuralLearner
from nrmdo.play.episodes import Decisions
from nrmdo.play.rounds import Clock
from nrmdo.policies.network import Network, NetworkPolicy


@numba.njit(cache=True)
def advantages(rewards: Floats, values: Floats, last: Bools, trace: float) -> Floats:
    """[N] generalised advantage estimates, for whole episodes one after another."""
    result, ahead, running = np.empty(len(rewards), np.float32), 0.0, 0.0
    for t in range(len(rewards) - 1, -1, -1):
        if last[t]:
            ahead = running = 0.0
        running = rewards[t] + ahead - values[t] + trace * running
        result[t], ahead = running, values[t]
    return result


def clipped_gain(ratio: Tensor, advantage: Tensor, clip: float) -> Tensor:
    return torch.minimum(ratio * advantage, ratio.clamp(1 - clip, 1 + clip) * advantage)


class Ppo(NeuralLearner):
    """One network gives the value first, then the logits or a Gaussian."""

    on_policy = True

    @staticmethod
    def output_count(space: Space) -> int:
        return 1 + width(space) * (1 + is_continuous(space))

    def __init__(self, network: Network, space: Space, settings: PpoSettings) -> None:
        self._is_continuous, self._settings = is_continuous(space), settings
        super().__init__(network, "gaussians" if self._is_continuous else "softmax", "ppo")
        self._waiting: list[Decisions] = []

    def exploration(self, clock: Clock) -> float:
        return 0.0

    def learn(self, decisions: Decisions, clock: Clock, rng: Rng) -> None:
        self._waiting.append(decisions)
        count = sum(len(waiting.last) for waiting in self._waiting)
        if count >= self._settings.batch_size or (count > 1 and clock.progress >= 1):
            batch, self._waiting = Decisions.joined(self._waiting), []
            self._improve(batch, clock, rng)

    def _improve(self, batch: Decisions, clock: Clock, rng: Rng) -> None:
        settings, tensor = self._settings, self.network.tensor
        with torch.no_grad():  # the network has not changed since it played these
            before = Likelihood(self.network, batch.observations)
            played, values = before.of(batch.actions), before.first_output().cpu().numpy()
        gains = advantages(batch.rewards / clock.scale, values, batch.last, settings.gae_lambda)
        targets = tensor(gains + values)
        standardized = tensor((gains - gains.mean()) / (gains.std() + 1e-8))
        learning_rate = settings.learning_rate * (1 - settings.decay * clock.progress)
        pieces = max(1, len(values) // settings.minibatch_size)
        for _ in range(settings.epochs):
            for rows in np.array_split(rng.permutation(len(values)), pieces):
                now, index = Likelihood(self.network, batch.observations[rows]), tensor(rows)
                ratio = (now.of(batch.actions[rows]) - played[index]).clamp(max=10).exp()
                gain = clipped_gain(ratio, standardized[index], settings.clip)
                gain = gain + settings.entropy * now.entropy(self._is_continuous)
                error = (now.first_output() - targets[index]).square()
                self._descent.step((error - gain).mean(), learning_rate)

    def frozen(self) -> NetworkPolicy:
        """Without its noise: a best response needs none."""
        return self.network.frozen("mean" if self._is_continuous else "greedy")
