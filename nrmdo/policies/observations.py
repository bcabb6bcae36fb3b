"""Holds batches of observations, in the form that suits each simulator.

Neural learners read only `features` and `legal`. To them an infoset's number is just a cache key,
which stands in for its features in buffers and lets a network see each observation once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints
from nrmdo.exact.trees.tree import Tree, Views
from nrmdo.games.states import State, StateGame
from nrmdo.kernels import kernel

MAX_BYTES = 200_000_000  # of one batch or buffer, which a live game's wide observations shorten


class Observations(Protocol):
    @property
    def features(self) -> Floats: ...  # [N, F]

    @property
    def legal(self) -> Bools: ...  # [N, A]

    @property
    def row_bytes(self) -> int: ...

    def __getitem__(self, rows: Array) -> Self: ...

    def __setitem__(self, rows: Array, other: Self) -> None: ...

    def with_legal(self, legal: Bools) -> "Observations":
        """Returns the same observations, with other legal actions."""

    def blank(self, capacity: int) -> "Observations":
        """Returns an empty batch of this kind, with room for `capacity` observations."""

    def distinct(self) -> tuple[Self, Ints]:
        """Returns the batch without repeats, and each observation's row in that."""

    def arrays(self) -> dict[str, Array]: ...

    def restored(self, arrays: Mapping[str, Array]) -> "Observations":
        """Rebuilds a batch from `arrays()`. The game may have had fewer actions then."""


@dataclass(frozen=True, eq=False)
class RawObservations:
    """Holds each observation's features and legal actions as arrays."""

    features: Floats
    legal: Bools

    @staticmethod
    def of_state(game: StateGame, state: State, seat: int) -> "RawObservations":
        legal = np.isin(np.arange(game.action_count), state.legal_actions())
        return RawObservations(np.array([game.read_features(state, seat)], np.float32), legal[None])

    @property
    def row_bytes(self) -> int:
        return self.features.shape[1] * self.features.itemsize + self.legal.shape[1]

    def __getitem__(self, rows: Array) -> "RawObservations":
        return RawObservations(self.features[rows], self.legal[rows])

    def __setitem__(self, rows: Array, other: "RawObservations") -> None:
        self.features[rows], self.legal[rows] = other.features, other.legal

    def with_legal(self, legal: Bools) -> "RawObservations":
        return RawObservations(self.features, legal)

    def blank(self, capacity: int) -> "RawObservations":
        features = np.zeros((capacity, self.features.shape[1]), np.float32)
        return RawObservations(features, np.zeros((capacity, self.legal.shape[1]), bool))

    def distinct(self) -> tuple["RawObservations", Ints]:
        firsts, rows = first_of_each(hashes(self))
        return self if len(firsts) == len(rows) else self[firsts], rows

    def arrays(self) -> dict[str, Array]:
        with np.errstate(invalid="ignore"):
            small = self.features.astype(np.uint8)  # most games' features fit
        fits = np.array_equal(small, self.features)
        return {"features": small if fits else self.features, "legal": self.legal}

    def restored(self, arrays: Mapping[str, Array]) -> "RawObservations":
        missing = self.legal.shape[1] - arrays["legal"].shape[1]
        # Actions that came later count as passed over, as they do on a compiled game.
        legal = np.pad(arrays["legal"], ((0, 0), (0, missing)), constant_values=True)
        return RawObservations(arrays["features"], legal)


@dataclass(frozen=True, eq=False)
class SharedObservations(RawObservations):
    """Holds rows of a batch without repeats, and remembers each member's actions on that batch.

    That pays where many policies with members in common are asked about the same observations.
    """

    rows: Ints  # [N] in that batch
    size: int  # of that batch
    actions: dict[str, Ints]  # [size] by fingerprint; -1 where not yet known

    @staticmethod
    def of(features: Floats, legal: Bools) -> "SharedObservations":
        return SharedObservations(features, legal, np.arange(len(legal)), len(legal), {})

    def __getitem__(self, rows: Array) -> "SharedObservations":
        features, legal = self.features.take(rows, axis=0), self.legal.take(rows, axis=0)
        return SharedObservations(features, legal, self.rows[rows], self.size, self.actions)

    def distinct(self) -> tuple["SharedObservations", Ints]:
        return self, np.arange(len(self.rows))


@dataclass(frozen=True, eq=False)
class KeyedObservations:
    """Holds observations of a compiled game as the numbers of their infosets."""

    views: Views
    infosets: Ints

    @staticmethod
    def after(tree: Tree, history: Sequence[int]) -> "KeyedObservations":
        """Returns the observation of the seat that is to move after that history."""
        node, histories = tree.node_after(history), tree.histories
        return KeyedObservations(tree.views[histories.mover[node]], histories.infoset[[node]])

    @staticmethod
    def everywhere(views: Views) -> "KeyedObservations":
        return KeyedObservations(views, np.arange(len(views.legal), dtype=np.int32))

    def chunks(self, size: int = 4096) -> list["KeyedObservations"]:
        """Splits the batch into parts that are small enough for one call of a network."""
        parts = np.split(self.infosets, range(size, len(self.infosets), size))
        return [KeyedObservations(self.views, part) for part in parts if len(part)]

    @property
    def features(self) -> Floats:
        return self.views.features.take(self.infosets, axis=0)

    @property
    def legal(self) -> Bools:
        return self.views.legal.take(self.infosets, axis=0)

    @property
    def row_bytes(self) -> int:
        return self.infosets.itemsize

    def __getitem__(self, rows: Array) -> "KeyedObservations":
        return KeyedObservations(self.views, self.infosets[rows])

    def __setitem__(self, rows: Array, other: "KeyedObservations") -> None:
        self.infosets[rows] = other.infosets

    def look_up(self, table: Floats) -> Floats:
        """Returns a tabular policy's probabilities [N, A], given its table over the sequences."""
        legal = self.legal
        sequences = self.views.first[self.infosets, None] + legal.cumsum(axis=1) - 1
        return np.where(legal, table[sequences], 0.0)

    def with_legal(self, legal: Bools) -> RawObservations:
        return RawObservations(self.features, legal)

    def blank(self, capacity: int) -> "KeyedObservations":
        return KeyedObservations(self.views, np.zeros(capacity, np.int32))

    def distinct(self) -> tuple["KeyedObservations", Ints]:
        infosets, rows = _distinct(self.infosets, len(self.views.legal))
        return KeyedObservations(self.views, infosets), rows

    def arrays(self) -> dict[str, Array]:
        return {"infosets": self.infosets}

    def restored(self, arrays: Mapping[str, Array]) -> "KeyedObservations":
        return KeyedObservations(self.views, arrays["infosets"])


def hashes(seen: Observations) -> Ints:
    """Returns a 64-bit hash of each observation."""
    return _hashes(np.ascontiguousarray(seen.features, np.float32).view(np.uint32), seen.legal)


@kernel
def first_of_each(keys: Ints) -> tuple[Ints, Ints]:
    """Returns where each distinct hash first stands, and each hash's number among those."""
    bits = 2
    while 1 << bits < 2 * len(keys):
        bits += 1
    slots, count = np.full(1 << bits, -1, np.int32), 0
    firsts, rows = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64)
    for i, key in enumerate(keys):
        slot = np.int64(key >> np.uint64(64 - bits))
        while slots[slot] >= 0 and keys[firsts[slots[slot]]] != key:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot], firsts[count] = count, i
            count += 1
        rows[i] = slots[slot]
    return firsts[:count], rows


@kernel
def _distinct(keys: Ints, bound: int) -> tuple[Ints, Ints]:
    """Returns what `np.unique` does with its inverse, but unsorted. All keys are below `bound`."""
    position = np.zeros(bound, np.int32)
    found, rows, count = np.empty_like(keys), np.empty(len(keys), np.int64), 0
    for i, key in enumerate(keys):
        if position[key] == 0:
            found[count] = key
            count += 1
            position[key] = count
        rows[i] = position[key] - 1
    return found[:count], rows


@kernel
def _hashes(features: Ints, legal: Bools) -> Ints:
    factors = np.empty(features.shape[1] + legal.shape[1], np.uint64)
    factor = np.uint64(1)
    for column in range(len(factors)):
        factor = (factor ^ factor >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(1)
        factors[column] = factor | np.uint64(1)
    keys = np.zeros(len(legal), np.uint64)
    for row in range(len(legal)):
        key = np.uint64(0)
        for column in range(features.shape[1]):
            bits = np.uint64(features[row, column])
            key += (bits ^ bits >> np.uint64(23)) * factors[column]
        for column in range(legal.shape[1]):
            key += np.uint64(legal[row, column]) * factors[features.shape[1] + column]
        keys[row] = key
    return keys
