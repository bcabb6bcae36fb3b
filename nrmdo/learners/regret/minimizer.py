"""Regret matching+ with a network in place of the table, from sampled episodes alone."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array, Floats, Ints, Rng
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.learners.regret.regression import (
    UNSEEN_WEIGHT,
    Regression,
    Targets,
    listed_actions,
    positions,
)
from nrmdo.networks.heads import regret_matching
from nrmdo.policies.network import Actor, Network
from nrmdo.rollouts.trajectories import Trajectories


class Visits(NamedTuple):
    """One seat's N decisions, at M distinct observations with K legal actions at most."""

    decisions: Trajectories
    rows: Ints  # [N] each decision's observation
    tried: Ints  # [N] where its action stands among the listed ones
    features: Floats  # [M, F]
    listed: Ints  # [M, K] the legal actions, padded with -1
    outputs: Floats  # [M, K, H] the network's; the last is the regret
    policy: Floats  # [M, K]
    ratios: Floats  # [N] the policy's chance of the action, over its chance with exploration


class ActionValues(NamedTuple):
    """What a critic makes of a seat's visits."""

    q: Floats  # [M, K]
    counts: Floats  # [M, K] how often each was tried


def outputs_per_action(settings: NeuralRegretSettings) -> int:
    """A cumulative regret; before it a value, if the seat is its own critic."""
    return 2 if settings.critic == "own" else 1


class RegretMinimizer(Actor):
    def __init__(self, network: Network, settings: NeuralRegretSettings) -> None:
        self._heads, self._settings = outputs_per_action(settings), settings
        super().__init__(network, "regret" if self._heads == 2 else "regret_matching")
        self.regression = Regression(network, self._heads, settings)
        self.updates = 0

    def visits(self, decisions: Trajectories, exploration: float) -> Visits:
        distinct, rows = decisions.observations.distinct()
        features, listed = distinct.features, listed_actions(distinct.legal)
        outputs, legal = self.regression.outputs(features.__getitem__, listed), listed >= 0
        policy = regret_matching(outputs[..., -1], legal)
        tried = positions(listed, rows, decisions.actions)
        chances, uniform = policy[rows, tried], 1 / legal.sum(axis=1, dtype=np.float32)[rows]
        behaviour = chances + exploration * (uniform - chances)
        ratios = chances / np.maximum(behaviour, 1e-9, dtype=float)
        return Visits(decisions, rows, tried, features, listed, outputs, policy, ratios)

    def learn(self, visits: Visits, values: ActionValues, rng: Rng) -> None:
        """One update: adds the actions' advantages to the regrets."""
        self.updates += 1
        if not len(visits.rows):
            return
        settings, (q, counts) = self._settings, values
        regret = np.maximum(visits.outputs[..., -1], 0) + q
        regret -= (visits.policy * q).sum(axis=1, keepdims=True)
        wanted = [q, regret]
        weights = [np.float32(UNSEEN_WEIGHT) + (counts > 0), np.ones_like(q)]
        stacked = (np.stack(own[-self._heads :], axis=2) for own in (wanted, weights))
        targets = Targets(visits.listed, next(stacked), next(stacked), settings.idle_weight)
        emphasis = counts.sum(axis=1) ** settings.emphasis
        features, steps = visits.features.__getitem__, settings.gradient_steps
        self.regression.fit(features, targets, emphasis, steps, self.updates, rng)

    def restore(self, snapshot: Mapping[str, Array], updates: int) -> None:
        self.regression.restore(snapshot)
        self.updates = updates
