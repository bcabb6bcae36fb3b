"""The learners' losses, as pure functions of tensors.

N is the number of decisions, A the number of discrete actions, and D that of continuous dimensions.
"""

import torch
from torch import Tensor

from nrmdo.networks.heads import GaussianMixture, legal_scores


def double_q_value(
    online_q: Tensor,  # [N, A] chooses the action.
    target_q: Tensor,  # [N, A] values it.
    legal: Tensor,  # [N, A]
) -> Tensor:
    """Returns Double DQN's value of each observation, [N]."""
    choice = legal_scores(online_q, legal).argmax(1, keepdim=True)
    return target_q.gather(1, choice).squeeze(1)


def td_loss(q: Tensor, rewards: Tensor, next_values: Tensor) -> Tensor:
    """Returns the mean squared temporal-difference error. Each argument is [N]."""
    return torch.nn.functional.mse_loss(q, rewards + next_values)


def log_probabilities(outputs: Tensor, legal: Tensor) -> Tensor:
    """Returns a softmax head's log-probabilities [N, A], which are finite even where illegal."""
    # The exponential of a much lower floor is a subnormal number, on which a CPU is slow.
    return legal_scores(outputs, legal).log_softmax(1).clamp(min=-50)


def log_likelihood(
    outputs: Tensor,  # [M, outputs] for each distinct observation.
    legal: Tensor,  # [M, A], or [M, D] for continuous actions.
    rows: Tensor,  # [N] says which observation each decision had.
    actions: Tensor,  # [N] or [N, D]
) -> Tensor:
    """Returns the log-probability, or the log-density, of each decision's action, [N]."""
    if actions.ndim == 2:
        return GaussianMixture.of(outputs.index_select(0, rows), actions.shape[1]).log_density(
            actions
        )
    return select(log_probabilities(outputs, legal), rows, actions)


def select(table: Tensor, rows: Tensor, columns: Tensor) -> Tensor:
    """Returns `table[rows, columns]`, by an operation whose gradient is quicker."""
    return table.view(-1).index_select(0, columns.add(rows, alpha=table.shape[1]))


def entropy(log_p: Tensor) -> Tensor:
    """Maps log-probabilities [N, A] to [N]."""
    return -(log_p.exp() * log_p).sum(1)


def kl_divergence(log_p: Tensor, log_q: Tensor) -> Tensor:
    """Maps two policies' log-probabilities [N, A] to KL(p, q), [N]."""
    return (log_p.exp() * (log_p - log_q)).sum(1)


def clipped_surrogate(ratio: Tensor, advantage: Tensor, clip: float) -> Tensor:
    """Returns PPO's objective, which is maximised. Each tensor is [N]."""
    return torch.minimum(ratio * advantage, ratio.clamp(1 - clip, 1 + clip) * advantage)


def value_error(value: Tensor, target: Tensor, old_value: Tensor, clip: float | None) -> Tensor:
    """Returns the squared error [N]. With `clip`, moving further than that gains nothing."""
    error = (value - target).square()
    if clip is None:
        return error
    return torch.maximum(error, (value.clamp(old_value - clip, old_value + clip) - target).square())


def regression_loss(outputs: Tensor, columns: Tensor, targets: Tensor, weights: Tensor) -> Tensor:
    """Returns the weighted squared error of some outputs. The last three arguments are [N, K]."""
    return (weights * (outputs.gather(1, columns) - targets).square()).sum()


def idle_loss(outputs: Tensor, columns: Tensor, weights: Tensor) -> Tensor:
    """Holds the outputs [N, A] other than `columns` [N, K] at zero, with the weights [N]."""
    return weights @ outputs.scatter(1, columns, 0.0).square().sum(1)
