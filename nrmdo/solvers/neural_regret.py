"""Regret matching+ with a network in place of the table, from sampled episodes alone.

For each action the network gives a value and a cumulative regret, side by side.
"""

import math

import numba
import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.oracles.learner import Clock
from nrmdo.oracles.neural import NeuralLearner
from nrmdo.play.episodes import Decisions
from nrmdo.policies.heads import regret_matching
from nrmdo.policies.network import Network
from nrmdo.policies.observations import RawObservations

_UNSEEN_WEIGHT = 0.1  # in the loss, of a value that the batch says nothing about
_SLOWING = 50  # updates; the step size falls with the square root of their number over this


@numba.njit(cache=True)
def traced_returns(
    seen: Ints,  # [N] each decision's row below, whole episodes one after another
    actions: Ints,  # [N]
    rewards: Floats,  # [N]
    last: Bools,  # [N]
    q: Floats,  # [observations, A]
    policy: Floats,  # [observations, A]
    behaviour: Floats,  # [observations, A] the policy with its exploration
    trace: float,
) -> tuple[Floats, Floats]:
    """[observations, A] the sum of the off-policy λ-returns of each action, and their number."""
    totals, counts = np.zeros(q.shape, np.float32), np.zeros(q.shape, np.float32)
    values, ahead = (policy * q).sum(axis=1), 0.0
    for t in range(len(seen) - 1, -1, -1):
        row, action = seen[t], actions[t]
        target = rewards[t] + (0.0 if last[t] else ahead)
        totals[row, action] += target
        counts[row, action] += 1
        ratio = policy[row, action] / max(behaviour[row, action], 1e-9)
        ahead = values[row] + trace * ratio * (target - q[row, action])
    return totals, counts


@numba.njit(cache=True, fastmath={"reassoc"})
def _squared_error(
    outputs: Floats, rows: Ints, shares: Floats, targets: Floats, weights: Floats
) -> tuple[float, Floats]:
    """The loss on those rows and its gradient, in one pass: a wide game has many outputs."""
    loss, slopes = np.float32(0), np.empty_like(outputs)
    for i, row in enumerate(rows):
        share = np.float32(shares[row])
        for column in range(outputs.shape[1]):
            error = outputs[i, column] - targets[row, column]
            weighted = share * weights[row, column] * error
            slopes[i, column] = weighted + weighted
            loss += weighted * error
    return float(loss), slopes


class RegretMinimizer(NeuralLearner):
    on_policy = True

    def __init__(self, network: Network, settings: NeuralRegretSettings) -> None:
        super().__init__(network, "regret", "neural_regret")
        self._settings = settings
        self.updates = 0

    def exploration(self, clock: Clock) -> float:
        return self._settings.exploration

    def learn(self, decisions: Decisions, clock: Clock, rng: Rng) -> None:
        """One update: adds the advantages that these decisions show to the regrets."""
        self.updates += 1
        if not len(decisions.last):
            return
        settings = self._settings
        distinct, rows = decisions.observations.distinct()
        seen = RawObservations(distinct.features, distinct.legal)
        outputs, legal = self.network.outputs(seen), seen.legal
        q, regret, policy = outputs[:, ::2], outputs[:, 1::2], regret_matching(outputs, legal)
        uniform = legal / legal.sum(axis=1, keepdims=True, dtype=np.float32)
        behaviour = policy + settings.exploration * (uniform - policy)
        steps = rows, decisions.actions, decisions.rewards / clock.scale, decisions.last
        totals, counts = traced_returns(*steps, q, policy, behaviour, settings.trace)
        q = (q + totals) / (1 + counts)  # the network's own estimate counts as one more sample
        advantage = q - (policy * q).sum(axis=1, keepdims=True)
        targets, weights = np.empty_like(outputs), np.empty_like(outputs)
        targets[:, ::2], weights[:, ::2] = q, legal * (_UNSEEN_WEIGHT + (counts > 0))
        targets[:, 1::2] = legal * (np.maximum(regret, 0) + advantage)
        weights[:, 1::2] = np.maximum(legal, np.float32(settings.idle_weight))
        self._fit(seen.features, targets, weights, np.sqrt(counts.sum(axis=1)), rng)

    def _fit(
        self, features: Floats, targets: Floats, weights: Floats, emphasis: Floats, rng: Rng
    ) -> None:
        settings = self._settings
        first_rate = settings.learning_rate / math.sqrt(1 + self.updates / _SLOWING)
        edges = emphasis.cumsum(dtype=float) * (settings.batch_size / emphasis.sum(dtype=float))
        for step in range(settings.gradient_steps):
            # Evenly spaced draws: each observation comes as often as it is due, give or take one.
            repeats = np.diff(np.floor(edges + rng.random()), prepend=0)
            rows, shares = np.flatnonzero(repeats), repeats / settings.batch_size
            outputs = self.network(features[rows])
            values = outputs.detach().cpu().numpy()
            loss, slopes = _squared_error(values, rows, shares, targets, weights)
            # The step size falls to nothing: what jitter is left stays in the regrets for good.
            rate = first_rate * (1 - step / settings.gradient_steps)
            self._descent.step_along(outputs, self.network.tensor(slopes), loss, rate)

    def snapshot(self) -> dict[str, Floats]:
        return self.network.weights() | self._descent.snapshot()

    def restore(self, snapshot: dict[str, Floats], updates: int) -> None:
        self.load({name: snapshot[name] for name in self.network.state_dict()})
        self._descent.restore(snapshot)
        self.updates = updates
