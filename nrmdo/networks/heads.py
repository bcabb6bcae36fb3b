"""From a network's outputs to what it plays.

A head reads the last columns. Any before them belong to the learner, as PPO's value does.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.errors import TrainingError
from nrmdo.kernels import kernel
from nrmdo.policies.policy import draw_actions

LOG_STD = (-3.0, 0.5)  # the range of a Gaussian's, in a box from -1 to 1


@kernel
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
    result = np.zeros(legal.shape, np.float32)
    result[np.arange(len(legal)), best_actions(values[:, -legal.shape[1] :], legal)] = 1
    return result


def softmax(logits: Floats, legal: Bools) -> Floats:
    logits = np.where(legal, finite(logits[:, -legal.shape[1] :]), -np.inf)
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def regret_matching(regrets: Floats, legal: Bools) -> Floats:
    """Where no regret is positive, it plays the highest."""
    return _matched(finite(regrets), legal)


def paired_regret_matching(outputs: Floats, legal: Bools) -> Floats:
    """Each action has two columns: its value, then its regret."""
    return _matched(finite(outputs)[:, 1::2], legal)


@kernel
def _matched(regret: Floats, legal: Bools) -> Floats:
    chances = np.zeros(legal.shape, np.float32)
    for row in range(len(legal)):
        top = -np.inf
        for action in range(legal.shape[1]):
            if legal[row, action]:
                top = max(top, regret[row, action])
        total = 0.0
        for action in range(legal.shape[1]):
            if legal[row, action]:
                own = regret[row, action]
                chances[row, action] = max(own, 0) if top > 0 else own == top
                total += chances[row, action]
        chances[row] /= total
    return chances


def finite(outputs: Floats) -> Floats:
    if not np.isfinite(outputs).all():
        raise TrainingError(
            "A network's output became nan or infinite. Lower the learning rates, and check that "
            "the game's observations and rewards are finite."
        )
    return outputs


def mean(outputs: Floats, dims: int, rng: Rng) -> Floats:
    return finite(outputs[:, -dims:])


def gaussians(outputs: Floats, dims: int, rng: Rng) -> Floats:
    """A draw from a mixture. Each Gaussian has a logit, `dims` spreads and `dims` means."""
    parts = finite(outputs).reshape(len(outputs), -1, 1 + 2 * dims)
    if parts.shape[1] == 1:
        chosen, _ = parts[:, 0], rng.random(len(parts))  # the generator moves as for a mixture
    else:
        picks = draw_actions(softmax(parts[:, :, 0], np.ones(parts.shape[:2], bool)), rng)
        chosen = parts[np.arange(len(parts)), picks]
    spreads, means = chosen[:, 1 : 1 + dims], chosen[:, 1 + dims :]
    log_std = LOG_STD[0] + (LOG_STD[1] - LOG_STD[0]) * expit(spreads + 1)
    return means + np.exp(log_std) * rng.standard_normal(means.shape, np.float32)


DISCRETE: dict[str, Callable[[Floats, Bools], Floats]] = {
    "greedy": greedy,
    "softmax": softmax,
    "regret_matching": regret_matching,
    "regret": paired_regret_matching,
}
CONTINUOUS: dict[str, Callable[[Floats, int, Rng], Floats]] = {"mean": mean, "gaussians": gaussians}
