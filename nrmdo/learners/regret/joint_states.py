"""Arranges a batch for the central critic, with both seats' decisions in the order of play.

A joint state is the mover's observation, with the other seat's latest observation and action.
All of that is in the sampled episodes.
"""

import numpy as np

from nrmdo.arrays import SEATS, Array, Floats, Ints, PerSeat
from nrmdo.kernels import kernel
from nrmdo.learners.regret.minimizer import Visits
from nrmdo.learners.regret.order_of_play import OrderOfPlay
from nrmdo.policies.observations import first_of_each

_CODE_WIDTH, _CODE_BITS = 64, 8


def action_codes(count: int) -> Floats:
    """Returns each action as the critic's input: one-hot, or among many a few fixed bits."""
    if count <= _CODE_WIDTH:
        return np.eye(count, dtype=np.float32)
    draws = np.random.RandomState(0).rand(count, _CODE_WIDTH)  # It is the same in every NumPy.
    return (draws.argsort(axis=1) < _CODE_BITS).astype(np.float32)


class JointStates:
    """Holds N decisions at S distinct joint states."""

    def __init__(self, visits: PerSeat[Visits], columns: PerSeat[Ints], codes: Floats) -> None:
        self.play = play = OrderOfPlay(visits)
        actions = play.merged([columns[s][visits[s].decisions.actions] for s in SEATS])
        latest = _others_latest(play.movers, play.seen, actions, play.last)
        parts = np.stack([play.movers, play.seen, *latest])
        firsts, self.rows = _distinct(parts)
        self._parts = np.ascontiguousarray(parts[:, firsts].T)  # [S, 4] seat 0's states first
        self.movers, self.observations = self._parts[:, 0], self._parts[:, 1]
        self._seen = tuple(
            np.ascontiguousarray(part.scaled_features, np.float32) for part in visits
        )
        self._codes = codes

        shape = len(firsts), max(part.listed.shape[1] for part in visits)
        self.listed, self.policy = np.full(shape, -1, np.int32), np.zeros(shape, np.float32)
        for seat, part in enumerate(visits):
            states, width = self.movers == seat, part.listed.shape[1]
            listed = np.r_[columns[seat], -1][part.listed]
            self.listed[states, :width] = listed[self.observations[states]]
            self.policy[states, :width] = part.policy[self.observations[states]]

    @staticmethod
    def width(feature_count: int, codes: Floats) -> int:
        return 2 * (feature_count + codes.shape[1]) + 1

    def features(self, states: Ints) -> Floats:
        return _features(self._parts[states], self._seen, self._codes)


def _distinct(parts: Ints) -> tuple[Ints, Ints]:
    """Returns where each distinct column first stands, sorted, and each column's place there."""
    keys = np.ravel_multi_index(tuple(parts + 1), parts.max(axis=1) + 2)
    firsts, rows = first_of_each(keys.view(np.uint64) * np.uint64(0x9E3779B97F4A7C15))
    order = keys[firsts].argsort()
    return firsts[order], order.argsort()[rows]


@kernel
def _others_latest(movers: Ints, seen: Ints, actions: Ints, last: Array) -> Ints:
    """Returns the other seat's latest observation and action, [2, N]; -1 before its first."""
    result, latest = np.empty((2, len(movers)), np.int64), np.full((2, 2), -1)
    for t, mover in enumerate(movers):
        result[0, t], result[1, t] = latest[1 - mover, 0], latest[1 - mover, 1]
        latest[mover, 0], latest[mover, 1] = seen[t], actions[t]
        if last[t]:
            latest[:] = -1
    return result


@kernel
def _features(parts: Ints, seen: PerSeat[Floats], codes: Floats) -> Floats:
    """Lays out each seat's observation and action, and then the mover."""
    count, half = seen[0].shape[1], seen[0].shape[1] + codes.shape[1]
    features = np.zeros((len(parts), 2 * half + 1), np.float32)
    for state in range(len(parts)):
        mover, current, other, action = parts[state]
        _copy(seen[mover][current], features[state, mover * half :])
        if other >= 0:
            _copy(seen[1 - mover][other], features[state, (1 - mover) * half :])
            _copy(codes[action], features[state, (1 - mover) * half + count :])
        features[state, -1] = mover
    return features


@kernel(inline="always")
def _copy(values: Floats, into: Floats) -> None:
    """This loop is several times as quick as assigning to a slice."""
    for i in range(len(values)):
        into[i] = values[i]
