"""Regret matching+ with a network in place of the table, from sampled episodes alone."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import torch

from nrmdo.arrays import Array, Floats, Ints, Rng
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.learners.regret.regression import (
    UNTRIED_WEIGHT,
    Regression,
    Targets,
    listed_actions,
    positions,
)
from nrmdo.networks.heads import regret_matching
from nrmdo.networks.network import Network
from nrmdo.policies.network import Actor
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Policy
from nrmdo.rollouts.trajectories import Trajectories


class Visits(NamedTuple):
    """One seat's N decisions, at M distinct observations with at most K legal actions each."""

    decisions: Trajectories
    rows: Ints  # [N] says which observation each decision had.
    tried: Ints  # [N] says where its action stands among the listed ones.
    codes: Floats  # [M, F] holds the features as the network's first weights get them.
    listed: Ints  # [M, K] holds the legal actions, padded with -1.
    outputs: Floats  # [M, K, H] holds the network's outputs, of which the last is the regret.
    policy: Floats  # [M, K]
    ratios: Floats  # [N] is the action's probability without exploration, over that with it.


class ActionValues(NamedTuple):
    """Estimated action values, and how often each action was tried."""

    q: Floats  # [M, K]
    counts: Floats  # [M, K]


def outputs_per_action(settings: NeuralRegretSettings) -> int:
    """Each action has a cumulative regret, and before it a value if the seat is its own critic."""
    return 1 if settings.critic == "central" else 2


class RegretMinimizer(Actor):
    def __init__(self, network: Network, settings: NeuralRegretSettings) -> None:
        self._heads, self._settings = outputs_per_action(settings), settings
        super().__init__(network, "regret" if self._heads == 2 else "regret_matching")
        self.regression = Regression(network, self._heads, settings)
        self.updates = 0
        self.margin = 0.0  # When it explores, it plays as if each regret were higher by this.

    def exploring(self) -> Policy:
        if not self.margin:
            return self
        weights = self.network.weights()
        self.network.shift_outputs(np.full(self.network.architecture.outputs, self.margin))
        shifted = self.as_it_plays()
        self.network.restore(weights)
        return shifted

    def visits(
        self, decisions: Trajectories, exploration: Floats | float, margin: float = 0.0
    ) -> Visits:
        """Groups the decisions by observation, and adds what the network says about each."""
        distinct, rows = decisions.observations.distinct()
        legal = distinct.legal
        coded = RawObservations(self.network.coded(distinct.features, legal), legal)
        if self.network.torso.has_codes:  # Observations that differ may have the same codes.
            coded, merged = coded.distinct()
            rows = merged[rows]
        codes, listed = coded.features, listed_actions(coded.legal)
        outputs, legal = self.regression.outputs(codes.__getitem__, listed), listed >= 0
        policy = regret_matching(*map(torch.from_numpy, (outputs[..., -1], legal))).numpy()
        tried = positions(listed, rows, decisions.actions)
        intended, uniform = policy[rows, tried], 1 / legal.sum(axis=1, dtype=np.float32)[rows]
        played = intended
        if margin:  # A ratio stays near 1 where the action was played less often, as in Retrace.
            wider = regret_matching(*map(torch.from_numpy, (outputs[..., -1] + margin, legal)))
            played = np.maximum(intended, wider.numpy()[rows, tried])
        behaviour = played + exploration * (uniform - played)
        ratios = intended / np.maximum(behaviour, 1e-9, dtype=float)
        return Visits(decisions, rows, tried, codes, listed, outputs, policy, ratios)

    def learn(self, visits: Visits, values: ActionValues, rng: Rng) -> None:
        """Makes one update, which adds the actions' advantages to the clipped regrets."""
        self.updates += 1
        if not len(visits.rows):
            return
        settings, (q, counts) = self._settings, values
        trusted = q
        if self._heads == 2 and settings.prior != 1:  # The critics count the network as one sample.
            own = visits.outputs[..., 0]
            trusted = own + (q - own) * (1 + counts) / (np.float32(settings.prior) + counts)
        advantages = trusted - (visits.policy * trusted).sum(axis=1, keepdims=True)
        regrets = np.maximum(visits.outputs[..., -1], 0) + advantages
        wanted = np.stack([q, regrets][-self._heads :], axis=2)
        weights = [np.float32(UNTRIED_WEIGHT) + (counts > 0), np.ones_like(q)][-self._heads :]
        targets = Targets(visits.listed, wanted, np.stack(weights, axis=2), settings.idle_weight)
        emphasis = counts.sum(axis=1) ** settings.emphasis
        codes, steps = visits.codes.__getitem__, settings.gradient_steps
        self.regression.fit(codes, targets, emphasis, steps, self.updates, rng)
        if settings.near_ties:
            self.margin = _margin(visits, settings.near_ties)

    def restore(self, snapshot: Mapping[str, Array], updates: int) -> None:
        self.regression.restore(snapshot)
        self.updates = updates


def _margin(visits: Visits, share: float) -> float:
    """Returns what would make the second highest regret positive in that share of the choices."""
    regrets = np.where(visits.listed >= 0, visits.outputs[..., -1], -np.inf)
    seconds = np.sort(regrets, axis=1)[:, -2:-1]
    seconds = seconds[np.isfinite(seconds)]
    return max(float(np.quantile(-seconds, share)), 0.0) if len(seconds) else 0.0
