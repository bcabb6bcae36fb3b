"""Fits a stochastic network to a reservoir of decisions, by maximum likelihood."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from nrmdo.arrays import Array, Rng
from nrmdo.config.learning import DistillSettings
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.losses import log_likelihood
from nrmdo.learners.optimizers import OPTIMIZERS
from nrmdo.policies.network import Actor
from nrmdo.policies.policy import Member

_FIT_STEPS = 16  # A long series of steps is cut into fits, whose minibatches a GPU holds at once.


class Imitation:
    """Minimises an actor's cross-entropy on a reservoir's actions."""

    def __init__(self, actor: Actor, group: str, optimizer: str, is_moving: bool = False) -> None:
        """`is_moving` says that the reservoir's first actions may be unlike its later ones."""
        self._network, self._is_moving = actor.network, is_moving
        self.optimizer = OPTIMIZERS[optimizer](actor.network, group)

    def fit(self, reservoir: Reservoir, batch_size: int, rates: Sequence[float], rng: Rng) -> None:
        """Takes one gradient step for each of the learning rates."""

        def minibatch() -> tuple[Array, ...]:
            observations, actions = reservoir.sample(batch_size, rng)
            distinct, rows = observations.distinct()
            return distinct.features, distinct.legal, rows, actions

        for start in range(0, len(rates) if len(reservoir) else 0, _FIT_STEPS):
            if self._is_moving:
                self.optimizer.prepare(self._loss, minibatch)
            part = rates[start : start + _FIT_STEPS]
            self.optimizer.fit(self._loss, (minibatch() for _ in part), part)

    def _loss(self, features: Tensor, legal: Tensor, rows: Tensor, actions: Tensor) -> Tensor:
        return -log_likelihood(self._network(features, legal), legal, rows, actions).mean()


def distill(
    reservoir: Reservoir, actor: Actor, settings: DistillSettings, rng: Rng
) -> tuple[Member, dict[str, float]]:
    """Trains the actor on the reservoir, and returns it with the optimizer's statistics."""
    imitation = Imitation(actor, "distill", settings.optimizer)
    remaining = 1 - settings.decay * np.arange(settings.updates) / settings.updates
    imitation.fit(
        reservoir, settings.batch_size, (settings.learning_rate * remaining).tolist(), rng
    )
    return actor.as_it_plays(), imitation.optimizer.statistics()
