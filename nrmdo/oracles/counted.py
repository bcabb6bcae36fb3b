"""DDQN against a fixed opponent, corrected by counting wherever an observation comes again.

A network blurs similar observations, and the small differences between them are what a best
response to a strong policy lives on. So each observation also gets a row in a table, under its
hash. An action's value there is the mean of what followed it, with best play from then on, and the
network's estimate counts as a few more samples. Where nothing comes twice, this is plain DDQN.
"""

from typing import NamedTuple

import numba
import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.oracles.ddqn import Ddqn
from nrmdo.oracles.learner import Clock, Learner
from nrmdo.play.episodes import Decisions
from nrmdo.policies.heads import greedy
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.observations import MAX_BYTES, Observations, hashes
from nrmdo.policies.policy import Member

_NETWORK_SAMPLES = 8.0
_NO_PARENT = -1


class _Table(NamedTuple):
    slots: Ints  # [at least twice the rows] open addressing: a row, or -1
    keys: Ints  # [rows]
    used: Ints  # [1]
    counts: Floats  # [rows, A]
    sums: Floats  # [rows, A] of the rewards, and of the values of the observations that followed
    parent: Ints  # [rows] the cell of `sums` that first led here
    arrivals: Floats  # [rows] from there
    credit: Floats  # [rows] what that cell holds for them

    @staticmethod
    def empty(actions: int, most: int) -> "_Table":
        rows = max(min(most, MAX_BYTES // (16 * actions + 40)), 1)
        return _Table(
            slots=np.full(2 * rows + 1, -1, np.int32),
            keys=np.zeros(rows, np.uint64),
            used=np.zeros(1, np.int64),
            counts=np.zeros((rows, actions)),
            sums=np.zeros((rows, actions)),
            parent=np.full(rows, _NO_PARENT),
            arrivals=np.zeros(rows),
            credit=np.zeros(rows),
        )

    def rows(self, seen: Observations, adding: bool = False) -> Ints:
        """[N] -1 where it has none."""
        return _find(self.slots, self.keys, self.used, hashes(seen), adding)

    def values(self, rows: Ints, prior: Floats) -> tuple[Floats, Floats]:
        """[N, A] each, and their standard errors in units of one return's; 0 without a row."""
        is_known = (rows >= 0)[:, None]
        samples = _NETWORK_SAMPLES + is_known * self.counts[rows]
        values = (_NETWORK_SAMPLES * prior + is_known * self.sums[rows]) / samples
        return values, is_known / np.sqrt(samples)


@numba.njit(cache=True)
def _find(slots: Ints, keys: Ints, used: Ints, wanted: Ints, adding: bool) -> Ints:
    rows = np.empty(len(wanted), np.int64)
    for n, key in enumerate(wanted):
        slot = np.int64(key % np.uint64(len(slots)))
        while slots[slot] >= 0 and keys[slots[slot]] != key:
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0 and adding and used[0] < len(keys):
            slots[slot], keys[used[0]] = used[0], key
            used[0] += 1
        rows[n] = slots[slot]
    return rows


@numba.njit(cache=True)
def _back_up(
    table: _Table,
    seen: Ints,  # [N] each decision's observation below, whole episodes one after another
    actions: Ints,  # [N]
    rewards: Floats,  # [N]
    last: Bools,  # [N]
    rows: Ints,  # [observations] in the table
    prior: Floats,  # [observations, A]
    legal: Bools,  # [observations, A]
) -> None:
    """An observation's new value replaces its old one in all the samples that led to it."""
    value, following = 0.0, -1
    for t in range(len(seen) - 1, -1, -1):
        row, action = rows[seen[t]], actions[t]
        if row >= 0:
            cell, gain = row * legal.shape[1] + action, 0.0 if last[t] else value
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
                own = prior[seen[t], option]
                if row >= 0:
                    own = _NETWORK_SAMPLES * own + table.sums[row, option]
                    own /= _NETWORK_SAMPLES + table.counts[row, option]
                value = max(value, own)


class CountedDdqn(Learner):
    def __init__(self, ddqn: Ddqn, steps: int, rng: Rng) -> None:
        self._ddqn, network = ddqn, ddqn.network
        self._table, self._scale, self._rng = _Table.empty(network.sizes[-1], steps), 1.0, rng

    def probabilities(self, observations: Observations) -> Floats:
        """Each value gets noise as large as its uncertainty, so that doubtful actions are tried."""
        prior = self._scale * self._ddqn.network.outputs(observations)
        values, errors = self._table.values(self._table.rows(observations), prior)
        noise = self._scale * errors * self._rng.standard_normal(values.shape)
        return greedy(values + noise, observations.legal)

    def learn(self, decisions: Decisions, clock: Clock, rng: Rng) -> None:
        self._ddqn.learn(decisions, clock, rng)
        self._scale, (distinct, seen) = clock.scale, decisions.observations.distinct()
        rows, prior = self._table.rows(distinct, adding=True), self._ddqn.network.outputs(distinct)
        steps = seen, decisions.actions, decisions.rewards, decisions.last
        _back_up(self._table, *steps, rows, self._scale * prior, distinct.legal)

    def exploration(self, clock: Clock) -> float:
        return self._ddqn.exploration(clock)

    def frozen(self) -> Member:
        return _CountedPolicy({"scale": self._scale}, self._table._asdict(), (self._ddqn.frozen(),))

    def statistics(self) -> dict[str, float]:
        return self._ddqn.statistics()


class _CountedPolicy(Member):
    """Never saved."""

    def probabilities(self, observations: Observations) -> Floats:
        (network,) = self.parts
        assert isinstance(network, NetworkPolicy)
        prior = self.description["scale"] * network.actor.network.outputs(observations)
        table = _Table(**self.arrays)
        return greedy(table.values(table.rows(observations), prior)[0], observations.legal)
