"""Fits a network's outputs to targets that exist for the legal actions alone.

Of many actions few may be legal, so the arrays here are [rows, K], with each row's actions listed.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Array, Bools, Floats, Ints, Rng
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.kernels import kernel
from nrmdo.learners.losses import idle_loss, regression_loss
from nrmdo.learners.optimizers import OPTIMIZERS
from nrmdo.networks.network import Network

UNTRIED_WEIGHT = 0.1  # The weight in the loss of an action that the batch never tried.
_CHUNK = 1024  # This many rows are computed at once, so that they stay in the processor's cache.
_DECAY_UPDATES = 50  # The learning rate falls with the square root of the updates over this.

Features = Callable[[Ints], Floats]  # Returns those rows' features, as the network's codes.


@kernel
def listed_actions(legal: Bools) -> Ints:
    """Maps a mask [N, A] to each row's legal actions [N, K], padded with -1."""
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
    """Returns where each action stands in its row of `listed`."""
    found = np.zeros_like(actions)
    for t, row in enumerate(rows):
        while listed[row, found[t]] != actions[t]:
            found[t] += 1
    return found


class Targets(NamedTuple):
    """The targets of a network that has H outputs for each action, side by side."""

    listed: Ints  # [N, K]
    values: Floats  # [N, K, H]
    weights: Floats  # [N, K, H]
    idle_weight: float  # The weight with which the unlisted actions' last outputs are held at zero.


class Regression:
    """A network that is fitted to new targets again and again, starting from its last fit."""

    def __init__(self, network: Network, heads: int, settings: NeuralRegretSettings) -> None:
        self.network, self._heads, self._settings = network, heads, settings
        self._optimizer = OPTIMIZERS[settings.optimizer](network, "neural_regret")

    @property
    def loss(self) -> float:
        """The mean loss of its gradient steps in this iteration."""
        return self._optimizer.statistics()["loss"]

    def outputs(self, features: Features, listed: Ints) -> Floats:
        """Returns the listed actions' outputs [N, K, H], with 0 for the padding."""
        result = np.zeros((*listed.shape, self._heads), np.float32)
        size = _CHUNK * (2 if self.network.torso.has_codes else 1)
        for start in range(0, len(listed), size):
            end = min(start + size, len(listed))
            codes = self.network.tensor(features(np.arange(start, end)))
            with torch.inference_mode():
                outputs = self.network.from_codes(codes).cpu().numpy()
            _gather(outputs, listed[start:end], result[start:end])
        return result

    def fit(
        self,
        features: Features,
        targets: Targets,
        emphasis: Floats,  # [N] is each row's weight in the loss.
        steps: int,
        update: int,
        rng: Rng,
    ) -> None:
        size, balance = self._settings.batch_size, self._settings.balance
        if balance and (code := self.network.torso.node_code) is not None:
            nodes = features(np.arange(len(emphasis)))[:, code].astype(int)
            emphasis = emphasis / (1 + np.bincount(nodes, emphasis))[nodes] ** balance
        edges = emphasis.cumsum(dtype=float) * (size / emphasis.sum(dtype=float))

        def minibatch() -> tuple[Array, ...]:
            rows, shares = _systematic_sample(edges, rng.random(), size)
            return features(rows), shares, *_targets_at(targets, rows, shares)

        # The learning rate falls to zero, since any noise that is left stays in the regrets.
        first_rate = self._settings.learning_rate / math.sqrt(1 + update / _DECAY_UPDATES)
        rates = [first_rate * (1 - step / steps) for step in range(steps)]
        loss = partial(self._loss, targets.idle_weight)
        self._optimizer.fit(loss, (minibatch() for _ in rates), rates)

    def _loss(
        self, idle_weight: float, features: Tensor, shares: Tensor, *targets: Tensor
    ) -> Tensor:
        outputs, heads = self.network.from_codes(features), self._heads
        loss = regression_loss(outputs, *targets)
        if not idle_weight:
            return loss
        if heads == 1:
            return loss + idle_weight * idle_loss(outputs, targets[0], shares)
        regrets, actions = outputs[:, heads - 1 :: heads], targets[0][:, ::heads] // heads
        return loss + idle_weight * idle_loss(regrets, actions, shares)

    def snapshot(self) -> dict[str, Array]:
        return self.network.weights() | self._optimizer.snapshot()

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self.network.restore(snapshot)
        self._optimizer.restore(snapshot)


@kernel
def _gather(outputs: Floats, listed: Ints, into: Floats) -> None:
    heads = into.shape[2]
    for row in range(len(listed)):
        for k in range(listed.shape[1]):
            if listed[row, k] < 0:
                break
            for head in range(heads):
                into[row, k, head] = outputs[row, heads * listed[row, k] + head]


@kernel
def _targets_at(targets: Targets, rows: Ints, shares: Floats) -> tuple[Ints, Floats, Floats]:
    """Returns those rows' columns, values and weights, [rows, K * H]. Padding has no weight."""
    _, width, heads = targets.values.shape
    shape = len(rows), width * heads
    columns = np.empty(shape, np.int64)
    values, weights = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    for i, row in enumerate(rows):
        for k in range(width):
            action = targets.listed[row, k]
            for head in range(heads):
                place = k * heads + head
                columns[i, place] = (
                    heads * (action if action >= 0 else targets.listed[row, 0]) + head
                )
                if action >= 0:
                    values[i, place] = targets.values[row, k, head]
                    weights[i, place] = shares[i] * targets.weights[row, k, head]
    return columns, values, weights


@kernel
def _systematic_sample(edges: Floats, offset: float, size: int) -> tuple[Ints, Floats]:
    """Draws at even spacing, so that each row comes as often as it is due, give or take one.

    Returns the distinct rows, and each one's share of the draws.
    """
    rows, shares = np.empty(size + 1, np.int64), np.empty(size + 1, np.float32)
    count, before = 0, 0
    for row in range(len(edges)):
        reached = int(edges[row] + offset)
        if reached > before:
            rows[count], shares[count] = row, (reached - before) / size
            count += 1
            before = reached
    return rows[:count], shares[:count]
