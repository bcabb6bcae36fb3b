"""PPO (Schulman, Wolski, Dhariwal, Radford and Klimov, 2017) with GAE.

With a weight on the KL divergence it is magnetic mirror descent, with uniform play as the magnet:
"A Unified Approach to Reinforcement Learning, Quantal Response Equilibria, and Two-Player Zero-Sum
Games" (Sokota et al., 2023).
"""

import math
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Array, Bools, Floats, Rng, filed_under, under
from nrmdo.config.learning import PpoSettings
from nrmdo.errors import UsageError
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.kernels import kernel
from nrmdo.learners.losses import Likelihood
from nrmdo.learners.optimizers.optimizer import Descent
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.policies.network import Network, NetworkPolicy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories


@kernel
def advantages(
    rewards: Floats, values: Floats, last: Bools, trace: float, discount: float = 1.0
) -> Floats:
    """[N] generalised advantage estimates, for whole episodes one after another."""
    result, ahead, running = np.empty(len(rewards), np.float32), 0.0, 0.0
    for t in range(len(rewards) - 1, -1, -1):
        if last[t]:
            ahead = running = 0.0
        running = rewards[t] + discount * ahead - values[t] + discount * trace * running
        result[t], ahead = running, values[t]
    return result


def clipped_gain(ratio: Tensor, advantage: Tensor, clip: float) -> Tensor:
    return torch.minimum(ratio * advantage, ratio.clamp(1 - clip, 1 + clip) * advantage)


class Ppo(NeuralLearner):
    """The network gives the value first, unless a `critic` does; then the logits or a Gaussian."""

    on_policy = True

    @staticmethod
    def output_count(space: Space) -> int:
        return 1 + width(space) * (1 + is_continuous(space))

    def __init__(
        self, network: Network, space: Space, settings: PpoSettings, critic: Network | None = None
    ) -> None:
        self._is_continuous, self._settings = is_continuous(space), settings
        if settings.kl and self._is_continuous:
            raise UsageError("ppo.kl needs discrete actions. Leave the setting out.")
        head = "gaussians" if self._is_continuous else "softmax"
        super().__init__(Descent(network, "ppo", critic=critic), head)
        self._critic = critic
        self._waiting: list[Trajectories] = []

    def exploration(self, progress: Progress) -> float:
        return 0.0

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        self._waiting.append(decisions)
        count = sum(len(waiting.last) for waiting in self._waiting)
        if count >= self._settings.batch_size or (count > 1 and progress.fraction >= 1):
            batch, self._waiting = Trajectories.joined(self._waiting), []
            self._improve(batch, progress, rng)

    def _improve(self, batch: Trajectories, progress: Progress, rng: Rng) -> None:
        settings, tensor = self._settings, self.network.tensor
        with torch.no_grad():  # the network has not changed since it played these
            before = Likelihood(self.network, batch.observations, self._critic)
            played, values = before.of(batch.actions), before.value().cpu().numpy()
            log_chances = before.log_chances() if settings.kl else None
        gains = advantages(
            batch.rewards / progress.scale,
            values,
            batch.last,
            settings.gae_lambda,
            settings.discount,
        )
        targets, old_values = tensor(gains + values), tensor(values)
        standardized = tensor((gains - gains.mean()) / (gains.std() + 1e-8))
        learning_rate = settings.learning_rate * (1 - settings.decay * progress.fraction)
        heat = math.sqrt(max(settings.cooling_steps / max(progress.steps, 1), 1))
        pieces = max(1, len(values) // settings.minibatch_size)
        for _ in range(settings.epochs):
            for rows in np.array_split(rng.permutation(len(values)), pieces):
                now = Likelihood(self.network, batch.observations[rows], self._critic)
                index = tensor(rows)
                ratio = (now.of(batch.actions[rows]) - played[index]).clamp(max=10).exp()
                gain = clipped_gain(ratio, standardized[index], settings.clip)
                gain = gain + heat * settings.entropy * now.entropy(self._is_continuous)
                if log_chances is not None:
                    gain = gain - heat * settings.kl * now.divergence(log_chances[index])
                error = self._value_error(now.value(), old_values[index], targets[index])
                self._descent.step((error - gain).mean(), learning_rate, settings.max_gradient_norm)

    def _value_error(self, value: Tensor, old: Tensor, target: Tensor) -> Tensor:
        settings, error = self._settings, (value - target).square()
        if settings.clip_value:
            near = value.clamp(old - settings.clip, old + settings.clip)
            error = torch.maximum(error, (near - target).square())
        return settings.value_weight * error

    def snapshot(self) -> dict[str, Array]:
        """With the optimizer's state."""
        critic = filed_under("critic", self._critic.weights()) if self._critic else {}
        return self.network.weights() | critic | self._descent.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self.load(snapshot)
        self._descent.restore(snapshot)
        if self._critic:
            self._critic.blend(under("critic", snapshot), 1.0)

    def frozen(self) -> NetworkPolicy:
        """By default without its noise: a best response needs none."""
        if self._is_continuous and self._settings.keep_noise:
            return super().frozen()
        return self.network.frozen("mean" if self._is_continuous else "greedy")
