"""Learns a best response by DDQN, and corrects it by counts wherever an observation repeats.

A network blurs similar observations, but a best response to a strong policy depends on their small
differences. So each observation also gets a row in a table, under its hash. An action's value there
is its mean return, given best play from then on. The network's estimate is a prior, which counts as
the number of samples that has lately predicted best. Where no observation repeats, this is plain
DDQN.
"""

from typing import Any, NamedTuple

import numpy as np
import torch

from nrmdo.arrays import Bools, Floats, Ints, Rng, select_prefix, with_prefix
from nrmdo.evaluation.observation_cache import ObservationIndex
from nrmdo.kernels import kernel
from nrmdo.learners.oracles.ddqn import Ddqn
from nrmdo.learners.oracles.learner import Learner
from nrmdo.networks.heads import greedy
from nrmdo.policies.network import Actor, NetworkPolicy
from nrmdo.policies.observations import MAX_BYTES, Observations, hashes
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.trajectories import Trajectories

_PRIOR_WEIGHTS = 4.0 * 2 ** np.arange(11)  # The network's estimate may count as this many samples.
_ERROR_DECAY = 0.9  # The errors by which one of those is chosen decay by this, at each round.
_NO_PARENT = -1
_SENT_BYTES = 2_000_000


class _Table(NamedTuple):
    counts: Floats  # [rows, A]
    sums: Floats  # [rows, A] of the rewards, and of the values of the observations that followed
    parent: Ints  # [rows] is the cell of `sums` that first led to this observation.
    arrivals: Floats  # [rows] counts how often that cell led here.
    credit: Floats  # [rows] is what that cell's sum holds for those arrivals.

    @staticmethod
    def empty(rows: int, actions: int) -> "_Table":
        counts, sums = np.zeros((2, rows, actions))
        return _Table(counts, sums, np.full(rows, _NO_PARENT), np.zeros(rows), np.zeros(rows))

    def values(self, rows: Ints, prior: Floats, weight: float) -> tuple[Floats, Floats]:
        """Returns values [N, A], and their standard errors in units of one return's."""
        is_known = (rows >= 0)[:, None]
        samples = weight + is_known * self.counts[rows]
        values = (weight * prior + is_known * self.sums[rows]) / samples
        return values, is_known / np.sqrt(samples)


@kernel
def _back_up(
    table: _Table,
    seen: Ints,  # [N] each decision's observation below, whole episodes one after another
    actions: Ints,  # [N]
    rewards: Floats,  # [N]
    last: Bools,  # [N]
    rows: Ints,  # [observations] in the table
    prior: Floats,  # [observations, A]
    legal: Bools,  # [observations, A]
    weight: float,
) -> Floats:
    """Adds the decisions to the table, and updates the samples that led to each observation.

    Returns the squared error with which each of the weights would have predicted these decisions.
    """
    value, following, errors = 0.0, -1, np.zeros(len(_PRIOR_WEIGHTS))
    for t in range(len(seen) - 1, -1, -1):
        row, action = rows[seen[t]], actions[t]
        if row >= 0:
            cell, gain = row * legal.shape[1] + action, 0.0 if last[t] else value
            for n, candidate in enumerate(_PRIOR_WEIGHTS):
                guess = candidate * prior[seen[t], action] + table.sums[row, action]
                guess /= candidate + table.counts[row, action]
                errors[n] += (guess - rewards[t] - gain) ** 2
            if not last[t] and following >= 0:
                if table.parent[following] == _NO_PARENT:
                    table.parent[following] = cell
                if table.parent[following] == cell:
                    table.arrivals[following] += 1
                    gain = table.arrivals[following] * value - table.credit[following]
                    table.credit[following] += gain
            table.counts[row, action] += 1
            table.sums[row, action] += rewards[t] + gain
        value, following = -np.inf, row
        for option in range(legal.shape[1]):
            if legal[seen[t], option]:
                estimate = prior[seen[t], option]
                if row >= 0:
                    estimate = weight * estimate + table.sums[row, option]
                    estimate /= weight + table.counts[row, option]
                value = max(value, estimate)
    return errors


class CountCorrectedDdqn(Learner):
    def __init__(self, ddqn: Ddqn, steps: int, rng: Rng) -> None:
        actions = ddqn.network.architecture.outputs
        rows = max(min(steps, MAX_BYTES // (16 * actions + 40)), 1)
        self._index, self._table = ObservationIndex.empty(rows), _Table.empty(rows, actions)
        self._ddqn, self._rng = ddqn, rng
        self._scale, self._errors = 1.0, np.zeros(len(_PRIOR_WEIGHTS))

    def probabilities(self, observations: Observations) -> Floats:
        description = self._description
        return _greedy(self._ddqn, self._index, self._table, description, observations, self._rng)

    def as_it_plays(self) -> Member:
        """Keeps only the most visited rows, since the table is too large to send at each round."""
        visits = self._table.counts[: self._index.used[0]].sum(axis=1)
        most = max(_SENT_BYTES // (16 * self._table.counts.shape[1] + 40), 1)
        rows = np.flatnonzero(visits > 1)
        rows = rows[np.argsort(-visits[rows], kind="stable")[:most]]
        rows = rows if len(rows) else np.zeros(1, int)
        index = ObservationIndex.of(self._index.keys[rows])
        description = self._description | {"seed": int(self._rng.integers(2**63))}
        return self._member(description, index, _Table._make(array[rows] for array in self._table))

    def learn(self, decisions: Trajectories, progress: Progress, rng: Rng) -> None:
        self._ddqn.learn(decisions, progress, rng)
        self._scale, (distinct, seen) = progress.scale, decisions.observations.distinct()
        rows = self._index.numbers(distinct, adding=True)
        prior = self._scale * self._ddqn.outputs(distinct).numpy()
        steps = seen, decisions.actions, decisions.rewards, decisions.last
        errors = _back_up(self._table, *steps, rows, prior, distinct.legal, self._weight)
        self._errors = _ERROR_DECAY * self._errors + errors

    @property
    def _weight(self) -> float:
        return float(_PRIOR_WEIGHTS[self._errors.argmin()])

    def exploration(self, progress: Progress) -> float:
        return self._ddqn.exploration(progress)

    def frozen(self) -> Member:
        return self._member(self._description, self._index, self._table)

    @property
    def _description(self) -> dict[str, Any]:
        return {"scale": self._scale, "weight": self._weight}

    def _member(self, about: dict[str, Any], index: ObservationIndex, table: _Table) -> Member:
        arrays = with_prefix("index", index._asdict()) | with_prefix("table", table._asdict())
        return _CountCorrectedPolicy(about, arrays, (self._ddqn.frozen(),))

    def statistics(self) -> dict[str, float]:
        return self._ddqn.statistics()


class _CountCorrectedPolicy(Member):
    """Plays the table together with its one part, the network. It is never saved."""

    def probabilities(self, observations: Observations) -> Floats:
        (network,) = self.parts
        assert isinstance(network, NetworkPolicy)
        index = ObservationIndex(**select_prefix("index", self.arrays))
        table, rng = _Table(**select_prefix("table", self.arrays)), None
        if "seed" in self.description:  # The batch seeds it too, so no other call changes it.
            rng = np.random.default_rng([self.description["seed"], int(hashes(observations).sum())])
        return _greedy(network.actor, index, table, self.description, observations, rng)


def _greedy(
    actor: Actor,
    index: ObservationIndex,
    table: _Table,
    description: dict[str, Any],
    seen: Observations,
    rng: Rng | None,
) -> Floats:
    """Plays the best corrected value. With `rng`, noise of each value's standard error is added."""
    prior = description["scale"] * actor.outputs(seen).numpy()
    values, errors = table.values(index.numbers(seen), prior, description["weight"])
    noise = description["scale"] * errors * rng.standard_normal(values.shape) if rng else 0.0
    return greedy(torch.from_numpy(values + noise), torch.from_numpy(seen.legal)).numpy()
