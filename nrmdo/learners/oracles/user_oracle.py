"""A user's own oracle: a class that trains the network which it is handed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Bools, Floats, Rng
from nrmdo.errors import TrainingError, UsageError
from nrmdo.exports.program import TensorNetwork
from nrmdo.learners.optimizers.optimizer import Descent
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.policies.network import Network, seeded
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories

_EXPLORATION = 0.1


class Experience(NamedTuple):
    """One seat's decisions, episode after episode. Public: docs/own_game.md names the fields."""

    features: Tensor  # [N, F]
    legal: Tensor  # [N, A]
    actions: Tensor  # [N]
    rewards: Tensor  # [N] until the seat's next decision, in units of a typical return
    returns: Tensor  # [N] the sum of those to the end of the episode
    last: Tensor  # [N] whether it is the seat's last decision in its episode
    progress: float  # from 0 to 1


def returns_to_go(rewards: Floats, last: Bools) -> Floats:
    remaining = np.r_[rewards[::-1].cumsum(dtype=float)[::-1], 0.0]
    ends = np.flatnonzero(last)[np.r_[0, last[:-1].cumsum()]] + 1
    return (remaining[:-1] - remaining[ends]).astype(np.float32)


class UserOracle(NeuralLearner):
    """Plays the legal action that the network scores highest."""

    def __init__(self, network: Network, make: Callable[[TensorNetwork], Any], rng: Rng) -> None:
        super().__init__(Descent(network, "oracle"), "greedy")
        with seeded(rng):
            self._oracle = make(TensorNetwork(network))
        if not hasattr(self._oracle, "learn"):
            raise UsageError("The oracle needs a method learn(experience).")
        self.on_policy = getattr(self._oracle, "on_policy", False)
        self._losses: list[float] = []

    def exploration(self, progress: Progress) -> float:
        return getattr(self._oracle, "exploration", _EXPLORATION)

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        if not len(decisions.last):
            return
        seen, rewards = (
            decisions.observations,
            (decisions.rewards / progress.scale).astype(np.float32),
        )
        arrays = (
            *(seen.features, seen.legal, decisions.actions.astype(np.int64)),
            *(rewards, returns_to_go(rewards, decisions.last), decisions.last),
        )
        fields: list[Any] = [self.network.tensor(array.copy()) for array in arrays]
        with seeded(rng):
            loss = self._oracle.learn(Experience._make([*fields, progress.fraction]))
        if not all(torch.isfinite(weights).all() for weights in self.network.parameters()):
            raise TrainingError("Your oracle made its network's weights nan or infinite.")
        if loss is not None:
            self._losses.append(torch.as_tensor(loss).item())

    def statistics(self) -> dict[str, float]:
        return {"loss": float(np.mean(self._losses))} if self._losses else {}
