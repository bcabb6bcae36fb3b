"""Heads read a network's outputs as a policy.

A head reads the last columns. Any before them belong to the learner, as PPO's value does. So
`legal` and `noise` must be exactly as wide as the seat's own action space.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

_LOG_STD = (-3.0, 0.5)  # The range of a Gaussian's log standard deviation, in a box from -1 to 1.


def legal_scores(outputs: Tensor, legal: Tensor) -> Tensor:
    """Returns each action's output, or minus infinity where it is illegal. The shape is [N, A]."""
    return torch.where(legal, outputs[:, -legal.shape[1] :], -math.inf)


def one_hot(indices: Tensor, count: int) -> Tensor:
    zeros = indices.new_zeros((*indices.shape, count), dtype=torch.float32)
    return zeros.scatter(-1, indices[..., None], 1.0)


def greedy(outputs: Tensor, legal: Tensor) -> Tensor:
    """Plays the legal action with the highest output. Ties go to the lowest action."""
    return one_hot(legal_scores(outputs, legal).argmax(1), legal.shape[1])


def softmax(outputs: Tensor, legal: Tensor) -> Tensor:
    return legal_scores(outputs, legal).softmax(1)


def regret_matching(outputs: Tensor, legal: Tensor) -> Tensor:
    """Plays in proportion to the positive regrets, or the highest regret if none is positive."""
    regrets = legal_scores(outputs, legal)
    highest = regrets.amax(1, keepdim=True)
    is_highest = (regrets - highest).sign() + 1
    weights = regrets.relu() + (highest <= 0).float() * is_highest
    return weights / weights.sum(1, keepdim=True)


def paired_regret_matching(outputs: Tensor, legal: Tensor) -> Tensor:
    """Regret matching where each action has two outputs: its value, and then its regret."""
    return regret_matching(outputs[:, 1::2], legal)


class GaussianMixture(NamedTuple):
    """A mixture of K Gaussians over D dimensions, for each of N rows."""

    logits: Tensor  # [N, K]
    log_std: Tensor  # [N, K, D]
    means: Tensor  # [N, K, D]

    @staticmethod
    def of(outputs: Tensor, dims: int) -> "GaussianMixture":
        parts, (lowest, highest) = outputs.unflatten(1, (-1, 1 + 2 * dims)), _LOG_STD
        log_std = lowest + (highest - lowest) * (parts[..., 1:-dims] + 1).sigmoid()
        return GaussianMixture(parts[..., 0], log_std, parts[..., -dims:])

    def log_density(self, actions: Tensor) -> Tensor:
        """Maps actions [N, D] to [N]."""
        errors = (actions[:, None] - self.means) / self.log_std.exp()
        densities = -(errors.square() / 2 + self.log_std + math.log(2 * math.pi) / 2).sum(2)
        return (self.logits.log_softmax(1) + densities).logsumexp(1)


def choose(probabilities: Tensor, options: Tensor, uniform: Tensor) -> Tensor:
    """Picks one of each row's options [N, K, D], by a uniform number [N] from 0 to 1."""
    edges = probabilities.cumsum(1)
    picks = (edges[:, :-1] <= uniform[:, None] * edges[:, -1:]).sum(1)
    return (one_hot(picks, options.shape[1])[..., None] * options).sum(1)


def mean(outputs: Tensor, uniform: Tensor, noise: Tensor) -> Tensor:
    """Plays a single Gaussian's mean."""
    return outputs[:, -noise.shape[1] :]


def gaussians(outputs: Tensor, uniform: Tensor, noise: Tensor) -> Tensor:
    """Draws from a mixture, given uniform numbers [N] and standard normal noise [N, D]."""
    logits, log_std, means = GaussianMixture.of(outputs, noise.shape[1])
    return choose(logits.softmax(1), means + log_std.exp() * noise[:, None], uniform)


# A saved policy names its head by one of these keys. A discrete head returns probabilities [N, A],
# and a continuous one returns points [N, D] in a box from -1 to 1.
DISCRETE: dict[str, Callable[[Tensor, Tensor], Tensor]] = {
    "greedy": greedy,
    "softmax": softmax,
    "regret_matching": regret_matching,
    "regret": paired_regret_matching,
}
CONTINUOUS: dict[str, Callable[[Tensor, Tensor, Tensor], Tensor]] = {
    "mean": mean,
    "gaussians": gaussians,
}
