"""Double DQN (van Hasselt, Guez and Silver, 2016), undiscounted, with legal-action masks."""

import copy
import math
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Array, Rng, select_prefix, with_prefix
from nrmdo.config.learning import DdqnSettings
from nrmdo.learners.buffers import ReplayBuffer
from nrmdo.learners.losses import double_q_value, select, td_loss
from nrmdo.learners.optimizers import OPTIMIZERS
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.networks.network import Network
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories

_FIRST_WINDOW = 1 / 8  # The share of the replay buffer that a slowing learner starts with.


class Ddqn(NeuralLearner):
    rate_setting = "ddqn.learning_rate"

    def __init__(self, network: Network, settings: DdqnSettings) -> None:
        super().__init__(network, "greedy")
        self._settings, self._replay = settings, ReplayBuffer(settings.replay_size)
        self._optimizer = OPTIMIZERS[settings.optimizer](network, "ddqn")
        self._target = copy.deepcopy(network)
        pairs = zip(self._target.parameters(), network.parameters(), strict=True)
        self._copies = [(target.detach(), online.detach()) for target, online in pairs]
        self._slowing = 1.0
        self._window: int | None = None

    def name_rate(self, setting: str) -> None:
        """Makes error messages point to the setting that its learning rate came from."""
        self.rate_setting = self._optimizer.rate_setting = setting

    def slow_down(self, factor: float) -> None:
        """Divides the learning rate by the factor, and replays that many times as much history."""
        self._slowing = factor
        self._window = math.ceil(self._settings.replay_size * factor * _FIRST_WINDOW)

    def exploration(self, progress: Progress) -> float:
        settings = self._settings
        share = min(progress.steps / (settings.exploration_steps or progress.budget), 1)
        return settings.exploration + share * (settings.final_exploration - settings.exploration)

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        settings = self._settings
        self._replay.add(decisions)
        if not len(self._replay):
            return
        due = progress.updates_due(self._optimizer.updates, settings.steps_per_update)
        rates = [settings.learning_rate * (1 - settings.decay * at) / self._slowing for at in due]
        self._optimizer.fit(self._loss, (self._minibatch(progress.scale, rng) for _ in due), rates)

    def _minibatch(self, scale: float, rng: Rng) -> tuple[Array, ...]:
        """Returns the arguments of `_loss`, in which each distinct observation stands once."""
        batch = self._replay.sample(self._settings.batch_size, rng, self._window)
        observations, rows = batch.observations.distinct()
        following, following_rows = batch.next_observations.distinct()
        next_rows = np.zeros(len(rows), np.int64)
        next_rows[batch.continues] = following_rows + 1
        decisions = observations.features, rows, batch.actions, batch.rewards / np.float32(scale)
        legal = (observations.legal,) if self.loss_bonus else ()
        return *decisions, following.features, following.legal, next_rows, *legal

    def _loss(
        self,
        features: Tensor,  # [M, F]
        rows: Tensor,  # [N] says which row of `features` each transition starts from.
        actions: Tensor,  # [N]
        rewards: Tensor,  # [N]
        next_features: Tensor,  # [M', F]
        next_legal: Tensor,  # [M', A]
        next_rows: Tensor,  # [N] counts those rows from 1, and is 0 where the episode is over.
        legal: Tensor | None = None,  # [M, A] is needed only for a bonus.
    ) -> Tensor:
        with torch.no_grad():
            online_q = target_q = self._q(self.network(next_features))
            if self._optimizer.updates % self._settings.target_period:
                target_q = self._q(self._target(next_features))
            else:
                for target, online in self._copies:
                    target.copy_(online)
            values = double_q_value(self._preferences(online_q), target_q, next_legal)
            next_values = torch.nn.functional.pad(values, (1, 0)).index_select(0, next_rows)
        q = self._q(self.network(features))
        loss = td_loss(select(q, rows, actions), rewards, next_values)
        if self.loss_bonus and legal is not None:
            return loss - self.loss_bonus(q[rows], features[rows], legal[rows])
        return loss

    def _q(self, outputs: Tensor) -> Tensor:
        """Returns the actions' values. A dueling network adds its first output to the others."""
        return outputs[:, 1:] + outputs[:, :1] if self._settings.dueling else outputs

    def _preferences(self, q: Tensor) -> Tensor:
        """Returns the scores [N, A] by which it chooses an action."""
        return q

    def snapshot(self) -> dict[str, Array]:
        """The target network is left out, since an iteration's first update renews it."""
        replay = with_prefix("replay", self._replay.snapshot())
        return super().snapshot() | self._optimizer.snapshot() | replay

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        super().restore(snapshot)
        self._target.restore(snapshot)
        self._optimizer.restore(snapshot)
        self._replay.restore(select_prefix("replay", snapshot))

    def statistics(self) -> dict[str, float]:
        return self._optimizer.statistics()
