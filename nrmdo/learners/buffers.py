"""The replay buffer, which holds the latest decisions, and the reservoir, which samples all."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, Rng
from nrmdo.policies.observations import Observations
from nrmdo.rollouts.trajectories import Trajectories


class _Buffer:
    """Slots that each hold an observation and one entry of some named arrays.

    The memory is allocated when the first decisions come, since those show what kind there are.
    """

    def __init__(self, capacity: int) -> None:
        self._capacity, self.added = capacity, 0  # `added` counts those that are gone as well.
        self._observations: Observations
        self._arrays: dict[str, Array] = {}
        self._saved: dict[str, Array] = {}

    def __len__(self) -> int:
        return min(self.added, self._capacity)

    def _store(self, slots: Ints, observations: Observations, **arrays: Array) -> None:
        if not self._arrays:
            self._allocate(observations, arrays)
        self._observations[slots] = observations
        for name, array in arrays.items():
            self._arrays[name][slots] = array

    def _allocate(self, like: Observations, arrays: Mapping[str, Array]) -> None:
        self._observations = like.blank(self._capacity)
        for name, array in arrays.items():
            self._arrays[name] = np.zeros((self._capacity, *array.shape[1:]), array.dtype)
        if saved := self._saved:
            rows, self._saved = np.arange(len(self)), {}
            source = rows % len(saved["actions"])  # The capacity may have been lower.
            held = {name: saved[name][source] for name in arrays}
            self._store(rows, like.restored(saved)[source], **held)

    def snapshot(self) -> dict[str, Array]:
        if not self._arrays:
            return self._saved
        rows = np.arange(len(self))
        arrays = {name: array[rows] for name, array in self._arrays.items()}
        return self._observations[rows].arrays() | arrays | {"added": np.array([self.added])}

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Takes up a snapshot. It can be sampled after the next call of `add`."""
        if "added" in snapshot:
            self._saved, self.added = dict(snapshot), int(snapshot["added"][0])


class Transitions(NamedTuple):
    observations: Observations  # [N]
    actions: Ints  # [N]
    rewards: Floats  # [N]
    continues: Bools  # [N] says whether the seat has another decision in the episode.
    next_observations: Observations  # [continues.sum()]


class ReplayBuffer(_Buffer):
    """A ring in the order of play, so that a decision's successor is in the next slot."""

    def add(self, decisions: Trajectories) -> None:
        rows = np.arange(len(decisions.actions))[-self._capacity :]
        self._store(
            (self.added + np.arange(len(rows))) % self._capacity,
            decisions.observations[rows],
            actions=decisions.actions[rows].astype(np.int32),
            rewards=decisions.rewards[rows].astype(np.float32),
            continues=~decisions.last[rows],
        )
        self.added += len(rows)

    def sample(self, count: int, rng: Rng, window: int | None = None) -> Transitions:
        """Draws uniformly from all transitions, or from the latest `window` of them."""
        ages = rng.integers(min(window or len(self), len(self)), size=count)
        slots = (self.added - 1 - ages) % self._capacity
        actions, rewards, continues = (array[slots] for array in self._arrays.values())
        following = self._observations[(slots[continues] + 1) % self._capacity]
        return Transitions(self._observations[slots], actions, rewards, continues, following)


class Reservoir(_Buffer):
    """Vitter's reservoir, in which every decision so far is equally likely to be held.

    Later decisions can be favoured in two ways. With `keeping` p, a full reservoir holds the n-th
    decision with a probability that grows as n to the p. With `drawing` p it is drawn that much
    more often instead, which takes effect before the reservoir is full.
    """

    def __init__(self, capacity: int, keeping: float = 0.0, drawing: float = 0.0) -> None:
        super().__init__(capacity)
        self._keeping, self._drawing = keeping, drawing

    def add(self, observations: Observations, actions: Array, rng: Rng) -> None:
        # Continuous actions are kept as the game saw them, which is clipped to the box.
        is_continuous = actions.ndim == 2
        actions = actions.clip(-1, 1).astype(np.float32) if is_continuous else actions.astype("i4")
        numbers = self.added + 1 + np.arange(len(actions))
        spread = np.maximum(numbers / (1 + self._keeping), np.minimum(numbers, self._capacity))
        slots = np.where(numbers <= self._capacity, numbers - 1, rng.integers(spread.astype(int)))
        kept = np.flatnonzero(slots < self._capacity)
        more = {"numbers": numbers[kept].astype(np.float32)} if self._drawing else {}
        self._store(slots[kept], observations[kept], actions=actions[kept], **more)
        self.added += len(actions)

    def sample(self, count: int, rng: Rng) -> tuple[Observations, Array]:
        slots = np.zeros(0, int) if self._drawing else rng.integers(len(self), size=count)
        while len(slots) < count:  # This is rejection sampling.
            tried = rng.integers(len(self), size=round((1.2 + self._drawing) * count))
            acceptance = (self._arrays["numbers"][tried] / np.float32(self.added)) ** self._drawing
            slots = np.r_[slots, tried[rng.random(len(tried), np.float32) < acceptance]][:count]
        return self._observations[slots], self._arrays["actions"][slots]
