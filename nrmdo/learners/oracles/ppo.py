"""PPO (Schulman, Wolski, Dhariwal, Radford and Klimov, 2017) with GAE.

With a weight on the KL divergence it is magnetic mirror descent, with uniform play as the magnet:
"A Unified Approach to Reinforcement Learning, Quantal Response Equilibria, and Two-Player Zero-Sum
Games" (Sokota et al., 2023).
"""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Array, Bools, Floats, Ints, Rng, select_prefix, with_prefix
from nrmdo.config.learning import PpoSettings
from nrmdo.errors import UsageError
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.kernels import kernel
from nrmdo.learners import losses
from nrmdo.learners.optimizers import OPTIMIZERS
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.networks.heads import GaussianMixture
from nrmdo.networks.network import Network
from nrmdo.policies.network import NetworkPolicy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories

Schedule = Callable[[Progress], Progress]


@kernel
def advantages(
    rewards: Floats, values: Floats, last: Bools, gae_lambda: float, discount: float = 1.0
) -> Floats:
    """Returns generalised advantage estimates [N], for whole episodes one after another."""
    result, next_value, running = np.empty(len(rewards), np.float32), 0.0, 0.0
    for t in range(len(rewards) - 1, -1, -1):
        if last[t]:
            next_value = running = 0.0
        running = rewards[t] + discount * next_value - values[t] + discount * gae_lambda * running
        result[t], next_value = running, values[t]
    return result


class Ppo(NeuralLearner):
    """The network's outputs are a value and then the logits, or a Gaussian.

    A separate `critic` may give the value instead. For training that outlasts one iteration,
    `schedule` maps the progress within the iteration to that within the whole run.
    """

    on_policy = True
    rate_setting = "ppo.learning_rate"

    @staticmethod
    def output_count(space: Space) -> int:
        return 1 + width(space) * (1 + is_continuous(space))

    def __init__(
        self,
        network: Network,
        space: Space,
        settings: PpoSettings,
        critic: Network | None = None,
        schedule: Schedule = lambda progress: progress,
    ) -> None:
        self._is_continuous, self._settings = is_continuous(space), settings
        if settings.kl and self._is_continuous:
            raise UsageError("ppo.kl needs discrete actions. Leave the setting out.")
        super().__init__(network, "gaussians" if self._is_continuous else "softmax")
        self._critic, self._schedule = critic, schedule
        trained = nn.ModuleDict({"actor": network} | ({"critic": critic} if critic else {}))
        self._optimizer = OPTIMIZERS[settings.optimizer](trained, "ppo", settings.max_gradient_norm)
        self._waiting: list[Trajectories] = []
        self._batch_began = 0  # The step at which the first of the waiting decisions was played.

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        self._waiting.append(decisions)
        count = sum(len(waiting.last) for waiting in self._waiting)
        if count >= self._settings.batch_size or (count > 1 and progress.fraction >= 1):
            batch, self._waiting = Trajectories.joined(self._waiting), []
            # The schedules are read at the batch's start, so that even a lone batch is learned.
            self._update(batch, self._schedule(progress._replace(steps=self._batch_began)), rng)
            self._batch_began = progress.steps

    def _update(self, batch: Trajectories, progress: Progress, rng: Rng) -> None:
        settings, count = self._settings, len(batch.last)

        def inputs(chosen: Ints) -> tuple[Array, ...]:
            observations, rows = batch.observations[chosen].distinct()
            return observations.features, observations.legal, rows, batch.actions[chosen]

        with (
            torch.no_grad()
        ):  # Only the other seat's update of shared weights may have come between.
            before = self._evaluate(*map(self.network.tensor, inputs(np.arange(count))))
            likelihoods, values, _, log_p = (tensor.cpu().numpy() for tensor in before)
        gains, returns = self._estimates(batch.rewards / progress.scale, values, batch.last)
        standardized = (gains - gains.mean()) / (gains.std() + np.float32(1e-8))
        recorded = likelihoods, values, log_p, standardized, returns

        pieces = max(1, count // settings.minibatch_size)
        minibatches = (
            (*inputs(chosen), *(array[chosen] for array in recorded))
            for _ in range(settings.epochs)
            for chosen in np.array_split(rng.permutation(count), pieces)
        )
        rate = settings.learning_rate * (1 - settings.decay * progress.fraction)
        temperature = math.sqrt(max(settings.cooling_steps / (progress.steps + count), 1))
        self._optimizer.fit(partial(self._loss, temperature), minibatches, itertools.repeat(rate))

    def _estimates(self, rewards: Floats, values: Floats, last: Bools) -> tuple[Floats, Floats]:
        """Returns each decision's advantage, and the return that its value should learn.

        A low λ keeps later luck out of the advantages, but leaves the values biased. So each may
        have its own.
        """
        settings = self._settings
        discount = settings.discount * settings.episode_discount ** float(last.mean())
        gains = errors = advantages(rewards, values, last, settings.gae_lambda, discount)
        if settings.value_lambda is not None:
            errors = advantages(rewards, values, last, settings.value_lambda, discount)
        return gains, errors + values

    def _evaluate(
        self, features: Tensor, legal: Tensor, rows: Tensor, actions: Tensor
    ) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Returns each decision's log-likelihood, value, entropy and scores.

        The scores are the actions' log-probabilities, or the Gaussian's mean.
        """
        outputs = self.network(features, legal)
        values = (self._critic(features, legal) if self._critic else outputs)[:, 0]
        values, outputs = values.index_select(0, rows), outputs.index_select(0, rows)
        if self._is_continuous:
            gaussian = GaussianMixture.of(outputs, actions.shape[1])
            entropy = gaussian.log_std[:, 0].sum(1)  # This is right up to a constant.
            return gaussian.log_density(actions), values, entropy, gaussian.means[:, 0]
        log_p = losses.log_probabilities(outputs, legal.index_select(0, rows))
        return log_p.gather(1, actions[:, None])[:, 0], values, losses.entropy(log_p), log_p

    def _loss(self, temperature: float, *minibatch: Tensor) -> Tensor:
        settings = self._settings
        *inputs, old_likelihoods, old_values, old_log_p, advantage, returns = minibatch
        likelihoods, values, entropy, log_p = self._evaluate(*inputs)
        ratio = (likelihoods - old_likelihoods).clamp(max=10).exp()
        objective = losses.clipped_surrogate(ratio, advantage, settings.clip)
        objective = objective + temperature * settings.entropy * entropy
        if settings.kl:
            objective = objective - temperature * settings.kl * losses.kl_divergence(
                log_p, old_log_p
            )
        clip = settings.clip if settings.clip_value else None
        error = losses.value_error(values, returns, old_values, clip)
        loss = (settings.value_weight * error - objective).mean()
        if self.loss_bonus:
            features, legal, rows, _ = inputs
            return loss - self.loss_bonus(log_p, features[rows], legal[rows])
        return loss

    def snapshot(self) -> dict[str, Array]:
        critic = with_prefix("critic", self._critic.weights()) if self._critic else {}
        return super().snapshot() | critic | self._optimizer.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        super().restore(snapshot)
        self._optimizer.restore(snapshot)
        if self._critic:
            self._critic.restore(select_prefix("critic", snapshot))

    def frozen(self) -> NetworkPolicy:
        """By default the member plays without noise, since a best response needs none."""
        if self._is_continuous and self._settings.keep_noise:
            return super().frozen()
        return NetworkPolicy.of(self.network, "mean" if self._is_continuous else "greedy")

    def statistics(self) -> dict[str, float]:
        return self._optimizer.statistics()
