"""Caches a policy's probabilities for the observations of a live game, by their hashes."""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Floats, Ints
from nrmdo.kernels import kernel
from nrmdo.policies.observations import MAX_BYTES, Observations, hashes
from nrmdo.policies.policy import Member, Mixture


class ObservationIndex(NamedTuple):
    """A hash table that numbers observations in the order of their arrival, until it is full."""

    slots: Ints  # [more than twice the keys] open addressing: a number, or -1
    keys: Ints
    used: Ints  # [1]

    @staticmethod
    def empty(capacity: int) -> "ObservationIndex":
        slots = np.full(2 * capacity + 1, -1, np.int32)
        return ObservationIndex(slots, np.zeros(capacity, np.uint64), np.zeros(1, np.int64))

    @staticmethod
    def of(keys: Ints) -> "ObservationIndex":
        """Returns the table that numbers those distinct hashes in order."""
        index = ObservationIndex.empty(len(keys))
        _find(*index, keys, True)
        return index

    def numbers(self, seen: Observations, adding: bool = False) -> Ints:
        """Returns each observation's number [N], or -1 where it has none."""
        return _find(*self, hashes(seen), adding)


@kernel
def _find(slots: Ints, keys: Ints, used: Ints, wanted: Ints, adding: bool) -> Ints:
    numbers = np.empty(len(wanted), np.int64)
    for n, key in enumerate(wanted):
        slot = np.int64(key % np.uint64(len(slots)))
        while slots[slot] >= 0 and keys[slots[slot]] != key:
            slot = (slot + 1) % len(slots)
        if slots[slot] < 0 and adding and used[0] < len(keys):
            slots[slot], keys[used[0]] = used[0], key
            used[0] += 1
        numbers[n] = slots[slot]
    return numbers


class _CachedMember(Member):
    """Wraps a member, and asks it about each observation only once. It is never saved."""

    _index: ObservationIndex | None = None

    def probabilities(self, observations: Observations) -> Floats:
        if self._index is None:
            actions = observations.legal.shape[1]
            capacity = max(self.description["bytes"] // (4 * actions + 16), 1)
            self._index = ObservationIndex.empty(capacity)
            self._cache = np.zeros((capacity, actions), np.float32)
        known = self._index.used[0]
        rows = self._index.numbers(observations, adding=True)
        probabilities = self._cache[rows]
        if len(new := np.flatnonzero((rows < 0) | (rows >= known))):
            probabilities[new] = self.parts[0].probabilities(observations[new])
            self._cache[rows[rows >= known]] = probabilities[rows >= known]
        return probabilities


def with_cache(mixture: Mixture) -> Mixture:
    """Returns the same policy, quicker where observations repeat. Its actions must be discrete."""
    budget = MAX_BYTES // len(mixture.members)
    members = tuple(
        _CachedMember({"bytes": budget, "parts": [member.fingerprint]}, {}, (member,))
        for member in mixture.members
    )
    return Mixture(members, mixture.weights)
