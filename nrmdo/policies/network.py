"""Networks, and the frozen policies that they make."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cached_property

import numba
import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Floats, Rng
from nrmdo.policies.heads import CONTINUOUS, DISCRETE
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Policy


@numba.njit(cache=True)
def compressed(features: Floats) -> Floats:
    """Leaves 0 and 1 alone, and brings a stack of 20,000 chips down to 14."""
    is_binary = True
    for x in features.ravel():
        is_binary &= (x == 0) | (x == 1)
    if is_binary:
        return features
    return np.sign(features) * np.log1p(np.abs(features)) / np.float32(math.log(2))


class Network(nn.Module):
    """A ReLU perceptron from features to one number per action."""

    def __init__(self, sizes: Sequence[int], rng: Rng, layer_norm: bool = True) -> None:
        super().__init__()
        self.sizes, self.layer_norm = list(sizes), layer_norm
        with torch.random.fork_rng(devices=[]):
            torch.default_generator.manual_seed(int(rng.integers(2**63)))
            self.layers = nn.ModuleList(nn.Linear(*pair) for pair in itertools.pairwise(sizes))
        # On small batches, calling the layers as modules would cost as much as their arithmetic.
        parameters = list(self.parameters())
        self._weights = list(zip(parameters[::2], parameters[1::2], strict=True))

    def forward(self, features: Floats) -> Tensor:
        x = self.tensor(compressed(features))
        *hidden, last = self._weights
        for weight, bias in hidden:
            x = nn.functional.linear(x, weight, bias)
            x = (torch.layer_norm(x, bias.shape) if self.layer_norm else x).relu_()
        return nn.functional.linear(x, *last)

    @cached_property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    def tensor(self, values: np.ndarray) -> Tensor:
        return torch.from_numpy(values).to(self.device)

    def outputs(self, observations: Observations) -> Floats:
        with torch.inference_mode():
            return self.forward(observations.features).cpu().numpy()

    def copy_from(self, other: "Network") -> None:
        with torch.no_grad():
            for own, theirs in zip(self._weights, other._weights, strict=True):
                own[0].copy_(theirs[0])
                own[1].copy_(theirs[1])

    def blend(self, weights: Mapping[str, Floats], share: float) -> None:
        """Move that share of the way to other weights."""
        for name, own in self.state_dict().items():
            own.mul_(1 - share).add_(torch.tensor(weights[name]), alpha=share)

    def scale_outputs(self, factor: float) -> None:
        with torch.no_grad():
            for parameter in self._weights[-1]:
                parameter.mul_(factor)

    def weights(self) -> dict[str, Floats]:
        return {name: value.cpu().numpy().copy() for name, value in self.state_dict().items()}

    def frozen(self, head: str) -> "NetworkPolicy":
        shape = {"sizes": self.sizes, "layer_norm": self.layer_norm}
        return NetworkPolicy({"kind": "network", "head": head, **shape}, self.weights())


class Actor(Policy):
    """A network that may still be learning, and the head that it plays through."""

    def __init__(self, network: Network, head: str) -> None:
        self.network, self.head = network, head

    def probabilities(self, observations: Observations) -> Floats:
        return DISCRETE[self.head](self.network.outputs(observations), observations.legal)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        dims = observations.legal.shape[1]
        return CONTINUOUS[self.head](self.network.outputs(observations), dims, rng)

    def load(self, weights: Mapping[str, Floats]) -> None:
        """Take on weights. Outputs that those lack stay as they are."""
        for name, own in self.network.state_dict().items():
            own[: len(weights[name])] = torch.tensor(weights[name])

    def as_it_plays(self) -> "NetworkPolicy":
        return self.network.frozen(self.head)


class NetworkPolicy(Member):
    """A copy of a network's weights, on the CPU."""

    @cached_property
    def _actor(self) -> Actor:
        shape = self.description
        network = Network(shape["sizes"], np.random.default_rng(0), shape["layer_norm"])
        network.blend(self.arrays, 1.0)
        return Actor(network, shape["head"])

    def probabilities(self, observations: Observations) -> Floats:
        return self._actor.probabilities(observations)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        return self._actor.sample(observations, rng)
