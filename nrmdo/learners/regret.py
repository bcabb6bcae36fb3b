"""Regret matching+ with a network in place of the table, from sampled episodes alone.

For each action the network gives a value and a cumulative regret, side by side.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.learners.neural import NeuralLearner
from nrmdo.play.episodes import Decisions
from nrmdo.play.rounds import Clock
from nrmdo.policies.heads import regret_matching
from nrmdo.policies.network import Network
from nrmdo.policies.observations import RawObservations

_UNSEEN_WEIGHT = 0.1  # in the loss, of a value that the batch says nothing about
_CHUNK_OUTPUTS = 2_000_000  # computed at once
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


@numba.njit(cache=True)
def _listed(legal: Bools) -> Ints:
    """[N, A] -> [N, K] each row's legal actions, padded with -1: of many, few may be legal."""
    listed = np.full((len(legal), legal.sum(axis=1).max()), -1, np.int32)
    for row in range(len(legal)):
        count = 0
        for action in range(legal.shape[1]):
            if legal[row, action]:
                listed[row, count] = action
                count += 1
    return listed


@numba.njit(cache=True)
def _positions(listed: Ints, rows: Ints, actions: Ints) -> Ints:
    """Where each action stands in its row."""
    positions = np.zeros_like(actions)
    for t, row in enumerate(rows):
        while listed[row, positions[t]] != actions[t]:
            positions[t] += 1
    return positions


class _Targets(NamedTuple):
    listed: Ints  # [N, K]
    q: Floats  # [N, K]
    q_weight: Floats  # [N, K]
    regret: Floats  # [N, K]
    idle_weight: float  # of the other actions' regrets, which are held at zero


@numba.njit(cache=True, fastmath={"reassoc"})
def _squared_error(
    outputs: Floats, rows: Ints, shares: Floats, targets: _Targets
) -> tuple[float, Floats]:
    """The loss on those rows and its gradient, in one pass: a wide game has many outputs."""
    loss, slopes = np.float32(0), np.empty_like(outputs)
    idle = np.zeros(outputs.shape[1], np.float32)
    idle[1::2] = targets.idle_weight
    for i, row in enumerate(rows):
        share = np.float32(2 * shares[row])
        for column in range(outputs.shape[1]):
            slopes[i, column] = share * idle[column] * outputs[i, column]
            loss += slopes[i, column] * outputs[i, column]
        for k in range(targets.listed.shape[1]):
            q = 2 * targets.listed[row, k]
            if q < 0:
                break
            loss -= slopes[i, q + 1] * outputs[i, q + 1]
            q_error = outputs[i, q] - targets.q[row, k]
            regret_error = outputs[i, q + 1] - targets.regret[row, k]
            slopes[i, q] = share * targets.q_weight[row, k] * q_error
            slopes[i, q + 1] = share * regret_error
            loss += slopes[i, q] * q_error + slopes[i, q + 1] * regret_error
    return float(loss) / 2, slopes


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
        features, listed = distinct.features, _listed(distinct.legal)
        outputs, legal = self._outputs(features, listed), listed >= 0
        q, regret, policy = outputs[:, ::2], outputs[:, 1::2], regret_matching(outputs, legal)
        uniform = legal / legal.sum(axis=1, keepdims=True, dtype=np.float32)
        behaviour = policy + settings.exploration * (uniform - policy)
        actions = _positions(listed, rows, decisions.actions)
        steps = rows, actions, decisions.rewards / clock.scale, decisions.last
        totals, counts = traced_returns(*steps, q, policy, behaviour, settings.trace)
        q = (q + totals) / (1 + counts)  # the network's own estimate counts as one more sample
        regret = np.maximum(regret, 0) + q - (policy * q).sum(axis=1, keepdims=True)
        q_weight = np.float32(_UNSEEN_WEIGHT) + (counts > 0)
        targets = _Targets(listed, q, q_weight, regret, settings.idle_weight)
        self._fit(features, targets, np.sqrt(counts.sum(axis=1)), rng)

    def _outputs(self, features: Floats, listed: Ints) -> Floats:
        """[N, 2K] those of the listed actions."""
        chunk, parts = max(_CHUNK_OUTPUTS // self.network.sizes[-1], 1), []
        for start in range(0, len(features), chunk):
            rows = slice(start, start + chunk)
            outputs = self.network.outputs(RawObservations(features[rows], listed[rows] >= 0))
            pairs = outputs.view(np.int64)  # a value and its regret, as one item
            parts.append(np.take_along_axis(pairs, listed[rows], axis=1).view(np.float32))
        return np.concatenate(parts)

    def _fit(self, features: Floats, targets: _Targets, emphasis: Floats, rng: Rng) -> None:
        settings = self._settings
        first_rate = settings.learning_rate / math.sqrt(1 + self.updates / _SLOWING)
        edges = emphasis.cumsum(dtype=float) * (settings.batch_size / emphasis.sum(dtype=float))
        for step in range(settings.gradient_steps):
            # Evenly spaced draws: each observation comes as often as it is due, give or take one.
            repeats = np.diff(np.floor(edges + rng.random()), prepend=0)
            rows, shares = np.flatnonzero(repeats), repeats / settings.batch_size
            outputs = self.network(features[rows])
            values = outputs.detach().cpu().numpy()
            loss, slopes = _squared_error(values, rows, shares, targets)
            # The step size falls to nothing: what jitter is left stays in the regrets for good.
            rate = first_rate * (1 - step / settings.gradient_steps)
            self._descent.step_along(outputs, self.network.tensor(slopes), loss, rate)

    def snapshot(self) -> dict[str, Floats]:
        return self.network.weights() | self._descent.snapshot()

    def restore(self, snapshot: dict[str, Floats], updates: int) -> None:
        self.load({name: snapshot[name] for name in self.network.state_dict()})
        self._descent.restore(snapshot)
        self.updates = updates
