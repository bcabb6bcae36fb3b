"""Networks, and the frozen policies that they make."""

import itertools
import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import numba
import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member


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

    def frozen(self, head: Literal["greedy", "softmax"]) -> "NetworkPolicy":
        weights = {name: value.cpu().numpy().copy() for name, value in self.state_dict().items()}
        shape = {"sizes": self.sizes, "layer_norm": self.layer_norm}
        return NetworkPolicy({"kind": "network", "head": head, **shape}, weights)


@numba.njit(cache=True)
def best_actions(values: Floats, legal: Bools) -> Ints:
    """[N, A] -> [N]. Always legal, even among negative or NaN values; ties go to the lowest."""
    best = np.empty(len(values), np.int64)
    for row in range(len(values)):
        choice, top = -1, 0.0
        for action in range(values.shape[1]):
            value = values[row, action]
            is_better = legal[row, action] & ((choice < 0) | (value > top))  # without a branch
            choice, top = (action, value) if is_better else (choice, top)
        best[row] = choice
    return best


def greedy(values: Floats, legal: Bools) -> Floats:
    result = np.zeros(values.shape, np.float32)
    result[np.arange(len(values)), best_actions(values, legal)] = 1
    return result


def softmax(logits: Floats, legal: Bools) -> Floats:
    logits = np.where(legal, logits, -np.inf)
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


class NetworkPolicy(Member):
    """A copy of a network's weights, played greedily or through a softmax, on the CPU."""

    @cached_property
    def _network(self) -> Network:
        shape = self.description
        network = Network(shape["sizes"], np.random.default_rng(0), shape["layer_norm"])
        network.blend(self.arrays, 1.0)
        return network

    def probabilities(self, observations: Observations) -> Floats:
        head = {"greedy": greedy, "softmax": softmax}[self.description["head"]]
        return head(self._network.outputs(observations), observations.legal)
