"""The log-probabilities of the heads in `policies/heads.py`, with gradients."""

import math

import torch
from torch import Tensor

from nrmdo.arrays import Array
from nrmdo.networks.heads import LOG_STD
from nrmdo.policies.network import Network
from nrmdo.policies.observations import Observations


class Likelihood:
    """What a network makes of some observations. It sees each distinct one once."""

    def __init__(
        self, network: Network, observations: Observations, critic: Network | None = None
    ) -> None:
        distinct, self._rows = observations.distinct()
        self._network, self._legal = network, distinct.legal
        self._outputs = network(features := distinct.features)
        self._values = critic(features) if critic else self._outputs

    def value(self) -> Tensor:
        """[N] the critic's output, or else the network's first."""
        return self._spread(self._values[:, 0])

    def of(self, actions: Array) -> Tensor:
        """[N] for discrete actions [N], or continuous ones [N, D]."""
        tensor = self._network.tensor
        if actions.ndim == 1:
            cells = tensor(self._rows * self._legal.shape[1] + actions)
            return self._log_chances().view(-1).index_select(0, cells)
        logits, log_std, means = map(self._spread, self._gaussians())
        errors = (tensor(actions)[:, None] - means) / log_std.exp()
        densities = -(errors.square() / 2 + log_std + math.log(2 * math.pi) / 2).sum(2)
        return (logits.log_softmax(1) + densities).logsumexp(1)

    def entropy(self, is_continuous: bool) -> Tensor:
        """[N]. For continuous actions that of the first Gaussian, up to a constant."""
        if is_continuous:
            return self._spread(self._gaussians()[1][:, 0].sum(1))
        log_chances = self._log_chances()
        return self._spread(-(log_chances.exp() * log_chances.clamp(min=-100)).sum(1))

    def divergence(self, other: Tensor) -> Tensor:
        """[N] the KL divergence from this policy to one with the log-chances `other` [N, A]."""
        own = self._spread(self._log_chances())
        return (own.exp() * (own.clamp(min=-100) - other)).sum(1)

    def log_chances(self) -> Tensor:
        """[N, A] for discrete actions; finite, even on illegal ones."""
        return self._spread(self._log_chances().clamp(min=-100))

    def _log_chances(self) -> Tensor:
        logits = self._outputs[:, -self._legal.shape[1] :]
        return logits.masked_fill(self._network.tensor(~self._legal), -torch.inf).log_softmax(1)

    def _gaussians(self) -> tuple[Tensor, Tensor, Tensor]:
        dims = self._legal.shape[1]
        parts = self._outputs.view(len(self._legal), -1, 1 + 2 * dims)
        log_std = LOG_STD[0] + (LOG_STD[1] - LOG_STD[0]) * (parts[..., 1:-dims] + 1).sigmoid()
        return parts[..., 0], log_std, parts[..., -dims:]

    def _spread(self, values: Tensor) -> Tensor:
        return values.index_select(0, self._network.tensor(self._rows))
