"""Fitting one stochastic network to a reservoir of decisions."""

import torch

from nrmdo.arrays import Rng
from nrmdo.config.learning import DistillSettings
from nrmdo.oracles.buffers import Reservoir
from nrmdo.oracles.descent import Descent
from nrmdo.policies.network import Network, NetworkPolicy


def distill(
    reservoir: Reservoir, network: Network, settings: DistillSettings, rng: Rng
) -> tuple[NetworkPolicy, dict[str, float]]:
    """The policy that minimises cross-entropy on the reservoir's actions, and how that went."""
    descent = Descent(network, "distill", settings.optimizer)
    for update in range(settings.updates if len(reservoir) else 0):
        sampled, actions = reservoir.sample(settings.batch_size, rng)
        observations, rows = sampled.distinct()
        logits = network(observations.features)
        log_chances = logits.masked_fill(
            network.tensor(~observations.legal), -torch.inf
        ).log_softmax(1)
        taken = log_chances.view(-1).index_select(
            0, network.tensor(rows * logits.shape[1] + actions)
        )
        remaining = 1 - settings.decay * update / settings.updates
        descent.step(-taken.mean(), settings.learning_rate * remaining)
    return network.frozen("softmax"), descent.statistics()
