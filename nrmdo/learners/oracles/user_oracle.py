"""Adapts a user's oracle, which is a class that trains the network that it is handed."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Rng
from nrmdo.errors import TrainingError, UsageError
from nrmdo.learners.oracles.neural import NeuralLearner
from nrmdo.learners.oracles.user_context import Context, takes_context
from nrmdo.networks.devices import seeded
from nrmdo.networks.network import Network
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories, returns_to_go

_EXPLORATION = 0.1


class Experience(NamedTuple):
    """One seat's decisions, episode after episode. The fields are public: see docs/own_game.md."""

    features: Tensor  # [N, F]
    legal: Tensor  # [N, A]
    actions: Tensor  # [N]
    rewards: Tensor  # [N] until the seat's next decision, in units of a typical return
    returns: Tensor  # [N] the sum of those to the end of the episode
    last: Tensor  # [N] whether it is the seat's last decision in its episode
    progress: float  # from 0 to 1


def experience_of(
    decisions: Trajectories, progress: Progress, device: torch.device | str = "cpu"
) -> Experience:
    """Returns copies of the decisions' arrays, since a user's code may work in place."""
    observations, rewards = decisions.observations, decisions.rewards / progress.scale
    actions = decisions.actions.astype(np.int64 if decisions.actions.ndim == 1 else np.float32)
    arrays = (
        *(observations.features, observations.legal, actions),
        *np.array([rewards, returns_to_go(rewards, decisions.last)], np.float32),
        decisions.last,
    )
    fields: list[Any] = [torch.from_numpy(array.copy()).to(device) for array in arrays]
    return Experience._make([*fields, progress.fraction])


class UserOracle(NeuralLearner):
    """Plays the legal action that the network scores highest."""

    def __init__(
        self, network: Network, make: Callable[..., Any], rng: Rng, context: Context | None = None
    ) -> None:
        super().__init__(network, "greedy")
        if takes_context(make) and context is None:  # This is a first member, which never learns.
            return
        with seeded(rng):
            self._oracle = make(network, context=context) if takes_context(make) else make(network)
        if not hasattr(self._oracle, "learn"):
            raise UsageError("The oracle needs a method learn(experience).")
        self.on_policy = getattr(self._oracle, "on_policy", False)
        self._losses: list[float] = []

    def exploration(self, progress: Progress) -> float:
        return getattr(self._oracle, "exploration", _EXPLORATION)

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        if not len(decisions.last):
            return
        with seeded(rng):
            loss = self._oracle.learn(experience_of(decisions, progress, self.network.device))
        if not all(torch.isfinite(weights).all() for weights in self.network.parameters()):
            raise TrainingError("Your oracle made its network's weights nan or infinite.")
        if loss is not None:
            self._losses.append(torch.as_tensor(loss).item())

    def statistics(self) -> dict[str, float]:
        return {"loss": float(np.mean(self._losses))} if self._losses else {}
