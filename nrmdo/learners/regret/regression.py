"""Fitting a network's outputs to targets that exist for the legal actions alone.

Of many actions few may be legal, so arrays here are [rows, K], with each row's actions listed.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, Rng
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.kernels import kernel
from nrmdo.learners.optimizers.factory import make_descent, make_passes
from nrmdo.policies.network import Network

UNSEEN_WEIGHT = 0.1  # in the loss, of a value that the batch says nothing about
_CHUNK = 1024  # rows computed at once, which stay in the cache
_SLOWING = 50  # updates; the step size falls with the square root of their number over this

Features = Callable[[Ints], Floats]  # of those rows


@kernel
def listed_actions(legal: Bools) -> Ints:
    """[N, A] -> [N, K] each row's legal actions, padded with -1."""
    counts = legal.sum(axis=1)
    listed = np.full((len(legal), counts.max() if len(legal) else 1), -1, np.int32)
    for row in range(len(legal)):
        count = 0
        for action in range(legal.shape[1]):
            if legal[row, action]:
                listed[row, count] = action
                count += 1
    return listed


@kernel
def positions(listed: Ints, rows: Ints, actions: Ints) -> Ints:
    """Where each action stands in its row."""
    found = np.zeros_like(actions)
    for t, row in enumerate(rows):
        while listed[row, found[t]] != actions[t]:
            found[t] += 1
    return found


class Targets(NamedTuple):
    """A network has H outputs for each action, side by side."""

    listed: Ints  # [N, K]
    values: Floats  # [N, K, H]
    weights: Floats  # [N, K, H]
    idle_weight: float  # of the other actions' last outputs, which are held at zero


@kernel(fastmath={"reassoc"})
def squared_error(
    outputs: Floats, rows: Ints, shares: Floats, targets: Targets
) -> tuple[float, Floats]:
    """The loss on those rows and its gradient, in one pass: a wide game has many outputs."""
    loss, slopes, heads = np.float32(0), np.empty_like(outputs), targets.values.shape[2]
    idle = np.zeros(outputs.shape[1], np.float32)
    idle[heads - 1 :: heads] = targets.idle_weight
    for i, row in enumerate(rows):
        share = np.float32(2 * shares[i])
        for column in range(outputs.shape[1]):
            slopes[i, column] = share * idle[column] * outputs[i, column]
            loss += slopes[i, column] * outputs[i, column]
        for k in range(targets.listed.shape[1]):
            if targets.listed[row, k] < 0:
                break
            for head in range(heads):
                column = heads * targets.listed[row, k] + head
                loss -= slopes[i, column] * outputs[i, column]
                error = outputs[i, column] - targets.values[row, k, head]
                slopes[i, column] = share * targets.weights[row, k, head] * error
                loss += slopes[i, column] * error
    return float(loss) / 2, slopes


@kernel
def _gather(outputs: Floats, listed: Ints, into: Floats) -> None:
    heads = into.shape[2]
    for row in range(len(listed)):
        for k in range(listed.shape[1]):
            if listed[row, k] < 0:
                break
            for head in range(heads):
                into[row, k, head] = outputs[row, heads * listed[row, k] + head]


class Regression:
    """A network that is fitted to new targets again and again, starting from its last fit."""

    def __init__(self, network: Network, heads: int, settings: NeuralRegretSettings) -> None:
        self.network, self._heads, self._settings = network, heads, settings
        self._descent = make_descent(network, "neural_regret", settings.optimizer)
        self._passes = make_passes(self._descent)

    @property
    def loss(self) -> float:
        """The mean over its gradient steps."""
        return self._descent.statistics()["loss"]

    def outputs(self, features: Features, listed: Ints) -> Floats:
        """[N, K, H] those of the listed actions."""
        result = np.zeros((*listed.shape, self._heads), np.float32)
        for start in range(0, len(listed), _CHUNK):
            end = min(start + _CHUNK, len(listed))
            outputs = self._passes.outputs(features(np.arange(start, end)))
            _gather(outputs, listed[start:end], result[start:end])
        return result

    def fit(
        self,
        features: Features,
        targets: Targets,
        emphasis: Floats,  # [N] each row's weight in the loss
        steps: int,
        update: int,
        rng: Rng,
    ) -> None:
        size = self._settings.batch_size
        first_rate = self._settings.learning_rate / math.sqrt(1 + update / _SLOWING)
        edges = emphasis.cumsum(dtype=float) * (size / emphasis.sum(dtype=float))
        for step in range(steps):
            rows, shares = _drawn(edges, rng.random(), size)
            outputs = self._passes.forward(features(rows))
            loss, slopes = squared_error(outputs, rows, shares, targets)
            # The step size falls to nothing: what jitter is left stays in the regrets for good.
            rate = first_rate * (1 - step / steps)
            self._descent.step_along(self._passes.backward(slopes), loss, rate)

    def snapshot(self) -> dict[str, Array]:
        return self.network.weights() | self._descent.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self.network.blend({name: snapshot[name] for name in self.network.state_dict()}, 1.0)
        self._descent.restore(snapshot)


@kernel
def _drawn(edges: Floats, offset: float, size: int) -> tuple[Ints, Floats]:
    """Evenly spaced draws: each row comes as often as it is due, give or take one.

    Returns the distinct rows, and each one's share of the draws.
    """
    rows, shares = np.empty(size + 1, np.int64), np.empty(size + 1, np.float64)
    count, before = 0, 0
    for row in range(len(edges)):
        reached = int(edges[row] + offset)
        if reached > before:
            rows[count], shares[count] = row, (reached - before) / size
            count += 1
            before = reached
    return rows[:count], shares[:count]
