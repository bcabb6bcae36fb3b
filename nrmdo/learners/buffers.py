"""Memories of decisions: the latest ones, or a uniform sample of all."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, Rng
from nrmdo.policies.observations import MAX_BYTES, Observations
from nrmdo.rollouts.trajectories import Trajectories


def _room(like: Observations, capacity: int) -> tuple[Observations, int]:
    capacity = max(1, min(capacity, MAX_BYTES // like.row_bytes))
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

    def add(self, decisions: Trajectories) -> None:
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

    def sample(self, count: int, rng: Rng, latest: int | None = None) -> Transitions:
        if latest is None or latest >= len(self):
            slots = rng.integers(len(self), size=count)
        else:
            slots = (self._added - 1 - rng.integers(latest, size=count)) % self._capacity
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
    """Vitter's reservoir: every (observation, action) so far is equally likely to be held.

    With `recency` p, once it is full, the n-th is held with a chance that grows as n to the p.
    """

    def __init__(self, capacity: int, recency: float = 0.0) -> None:
        self._capacity, self._recency, self._added = capacity, recency, 0
        self._saved: dict[str, Array] = {}

    def __len__(self) -> int:
        return min(self._added, self._capacity)

    @property
    def seen(self) -> int:
        """All the decisions so far, held or not."""
        return int(self._saved["added"][0]) if self._saved else self._added

    def add(self, observations: Observations, actions: Array, rng: Rng) -> None:
        if not self._added:
            self._open(observations, actions)
        if actions.ndim == 2:
            actions = actions.clip(-1, 1)  # as the game saw them
        numbers = self._added + np.arange(len(actions))
        spread = np.maximum(
            (numbers + 1) / (1 + self._recency), np.minimum(numbers + 1, self._capacity)
        )
        slots = np.where(numbers < self._capacity, numbers, rng.integers(spread.astype(np.int64)))
        kept = np.flatnonzero(slots < self._capacity)
        self._store(slots[kept], observations[kept], actions[kept], numbers[kept])
        self._added += len(actions)

    def _store(
        self, slots: Ints, observations: Observations, actions: Array, numbers: Ints
    ) -> None:
        self._observations[slots], self._actions[slots] = observations, actions

    def _open(self, observations: Observations, actions: Array) -> None:
        """The first decisions show what kind there are, and so how to read a snapshot."""
        self._observations, self._capacity = _room(observations, self._capacity)
        kind = np.float32 if actions.ndim == 2 else np.int32
        self._actions: Array = np.zeros((self._capacity, *actions.shape[1:]), kind)
        if saved := self._saved:
            rows = np.arange(min(len(saved["actions"]), self._capacity))
            self._observations[rows] = observations.restored(saved)[rows]
            self._actions[rows] = saved["actions"][rows]
            self._added, self._saved = int(saved["added"][0]), {}

    def sample(self, count: int, rng: Rng) -> tuple[Observations, Array]:
        slots = self._drawn(count, rng)
        return self._observations[slots], self._actions[slots]

    def _drawn(self, count: int, rng: Rng) -> Ints:
        return rng.integers(len(self), size=count)

    def snapshot(self) -> dict[str, Array]:
        if not self._added:
            return self._saved
        rows = np.arange(len(self))
        own = {"actions": self._actions[rows], "added": np.array([self._added])}
        return self._observations[rows].arrays() | own

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        self._saved = dict(snapshot)


class WeightedReservoir(Reservoir):
    """Holds a uniform sample, and draws the n-th decision with a chance that grows as n to the p.

    So late decisions count more from the start, and not only once it is full.
    """

    def __init__(self, capacity: int, recency: float) -> None:
        super().__init__(capacity)
        self._power, self._numbers = recency, np.zeros(capacity, np.float32)

    def _store(
        self, slots: Ints, observations: Observations, actions: Array, numbers: Ints
    ) -> None:
        super()._store(slots, observations, actions, numbers)
        self._numbers[slots] = numbers + 1

    def _drawn(self, count: int, rng: Rng) -> Ints:
        slots = np.zeros(0, np.int64)
        while len(slots) < count:
            tried = rng.integers(len(self), size=round((1.2 + self._power) * count))
            chances = (self._numbers[tried] / np.float32(self._added)) ** self._power
            slots = np.r_[slots, tried[rng.random(len(tried), np.float32) < chances]]
        return slots[:count]

    def snapshot(self) -> dict[str, Array]:
        own = {"numbers": self._numbers[: len(self)].copy()} if self._added else {}
        return super().snapshot() | own

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        super().restore(snapshot)
        numbers = snapshot.get("numbers", ())
        self._numbers[: len(numbers)] = numbers
