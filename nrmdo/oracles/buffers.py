"""Memories of decisions: the latest ones, or a uniform sample of all."""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.play.episodes import Decisions
from nrmdo.policies.observations import Observations

MAX_BUFFER_BYTES = 200_000_000  # a live game's wide observations shorten a buffer to this


def _room(like: Observations, capacity: int) -> tuple[Observations, int]:
    capacity = max(1, min(capacity, MAX_BUFFER_BYTES // like.row_bytes))
    return like.blank(capacity), capacity


class Transitions(NamedTuple):
    observations: Observations  # [B]
    actions: Ints  # [B]
    rewards: Floats  # [B]
    continues: Bools  # [B]
    following: Observations  # [continues.sum()] the same seat's next decisions


class Replay:
    """A ring, in the order of play: a decision's successor is in the next slot."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._added = capacity, 0

    def __len__(self) -> int:
        return min(self._added, self._capacity)

    def add(self, decisions: Decisions) -> None:
        if not self._added:
            self._observations, self._capacity = _room(decisions.observations, self._capacity)
            self._actions = np.zeros(self._capacity, np.int32)
            self._rewards = np.zeros(self._capacity, np.float32)
            self._continues = np.zeros(self._capacity, bool)
        rows = np.arange(len(decisions.actions))[-self._capacity :]
        slots = (self._added + np.arange(len(rows))) % self._capacity
        self._observations[slots] = decisions.observations[rows]
        self._actions[slots], self._rewards[slots] = (
            decisions.actions[rows],
            decisions.rewards[rows],
        )
        self._continues[slots] = ~decisions.last[rows]
        self._added += len(rows)

    def sample(self, count: int, rng: Rng) -> Transitions:
        slots = rng.integers(len(self), size=count)
        continues = self._continues[slots]
        following = self._observations[(slots[continues] + 1) % self._capacity]
        return Transitions(
            self._observations[slots],
            self._actions[slots],
            self._rewards[slots],
            continues,
            following,
        )


class Reservoir:
    """Vitter's reservoir: every (observation, action) so far is equally likely to be held."""

    def __init__(self, capacity: int) -> None:
        self._capacity, self._added = capacity, 0

    def __len__(self) -> int:
        return min(self._added, self._capacity)

    def add(self, observations: Observations, actions: Ints, rng: Rng) -> None:
        if not self._added:
            self._observations, self._capacity = _room(observations, self._capacity)
            self._actions = np.zeros(self._capacity, np.int64)
        numbers = self._added + np.arange(len(actions))
        slots = np.where(numbers < self._capacity, numbers, rng.integers(numbers + 1))
        kept = np.flatnonzero(slots < self._capacity)
        self._observations[slots[kept]] = observations[kept]
        self._actions[slots[kept]] = actions[kept]
        self._added += len(actions)

    def sample(self, count: int, rng: Rng) -> tuple[Observations, Ints]:
        slots = rng.integers(len(self), size=count)
        return self._observations[slots], self._actions[slots]
