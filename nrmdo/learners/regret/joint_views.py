"""The two views that the central critic has of a decision: one for any game, and one for poker."""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Array, Floats, Ints, PerSeat
from nrmdo.games.holdem.rules import Holdem
from nrmdo.kernels import kernel
from nrmdo.learners.regret.minimizer import Visits
from nrmdo.learners.regret.order_of_play import OrderOfPlay
from nrmdo.learners.regret.regression import Features
from nrmdo.networks.network import Network
from nrmdo.networks.torsos.poker.hands import Hands
from nrmdo.policies.observations import RawObservations, first_of_each, hashes

_CODE_WIDTH, _CODE_BITS = 64, 8
_SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)


def action_codes(count: int) -> Floats:
    """Returns each action as the critic's input: one-hot, or among many a few fixed bits."""
    if count <= _CODE_WIDTH:
        return np.eye(count, dtype=np.float32)
    draws = np.random.RandomState(0).rand(count, _CODE_WIDTH)  # It is the same in every NumPy.
    return (draws.argsort(axis=1) < _CODE_BITS).astype(np.float32)


class LatestObservations(NamedTuple):
    """The critic sees the mover's observation, and the other seat's latest one with its action."""

    action_codes: Floats

    def width(self, feature_count: int) -> int:
        return 2 * (feature_count + self.action_codes.shape[1]) + 1

    def states(
        self, visits: PerSeat[Visits], play: OrderOfPlay, actions: Ints, critic: Network
    ) -> tuple[Ints, Ints, Features]:
        latest = _others_latest(play.movers, play.seen, actions, play.last)
        parts = np.stack([play.movers, play.seen, *latest])
        firsts, rows = _distinct(parts)
        distinct = np.ascontiguousarray(parts[:, firsts].T)  # [S, 4] seat 0's states first
        seen = tuple(np.ascontiguousarray(part.codes, np.float32) for part in visits)
        return firsts, rows, lambda states: _features(distinct[states], seen, self.action_codes)


class BothHands(NamedTuple):
    """The critic sees the mover's observation, and the other seat's cards once that seat has moved.

    It thus reads both hands on the same board, and knows which of them is ahead. A seat's cards are
    in an episode only if it moves, so at an earlier decision they would give away that it will.
    """

    rules: Holdem

    def width(self, feature_count: int) -> int:
        return feature_count

    def states(
        self, visits: PerSeat[Visits], play: OrderOfPlay, actions: Ints, critic: Network
    ) -> tuple[Ints, Ints, Features]:
        played, rules = [part.decisions.observations for part in visits], self.rules
        mine = play.merged([part.codes[part.rows] for part in visits])
        latest = _others_latest(play.movers, np.arange(len(mine)), actions, play.last)[0]
        theirs = mine[latest, 1:] * (latest >= 0)[:, None]
        # Where the board has grown since the other seat moved, its cards are read again.
        stale = np.flatnonzero((latest >= 0) & (theirs[:, Hands.BOARD] != mine[:, 1 + Hands.BOARD]))
        own = play.merged([np.arange(len(part.rows)) for part in visits])
        for seat in SEATS:
            rows = stale[play.movers[stale] == seat]
            features = played[seat][own[rows]].features
            others = played[1 - seat][own[latest[rows]]].features
            features[:, rules.hole_columns] = others[:, rules.hole_columns]
            if len(rows):
                theirs[rows] = critic.coded(features)[:, 1:]
        codes = np.hstack([mine, theirs])
        keys = hashes(RawObservations(codes, np.zeros((len(codes), 0), bool)))
        # Equal codes can still have other options, if the members read more than the codes.
        firsts, rows = first_of_each(keys + play.seen.astype(np.uint64) * _SCRAMBLE)
        return firsts, rows, codes[firsts].__getitem__


def _distinct(parts: Ints) -> tuple[Ints, Ints]:
    """Returns where each distinct column first stands, sorted, and each column's place there."""
    keys = np.ravel_multi_index(tuple(parts + 1), parts.max(axis=1) + 2)
    firsts, rows = first_of_each(keys.view(np.uint64) * _SCRAMBLE)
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
