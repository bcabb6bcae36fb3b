"""Batches of observations, as each simulator keeps them.

Neural learners read `features` and `legal` and nothing else. To them an infoset number is only a
cache key: it stands in for its features in buffers, and lets a network see each observation once.
"""

from dataclasses import dataclass
from typing import Protocol, Self

import numba
import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints
from nrmdo.tree.tree import Views


class Observations(Protocol):
    @property
    def features(self) -> Floats: ...  # [N, F]

    @property
    def legal(self) -> Bools: ...  # [N, A]

    @property
    def row_bytes(self) -> int: ...

    def __getitem__(self, rows: Array) -> Self: ...

    def __setitem__(self, rows: Array, other: Self) -> None: ...

    def blank(self, capacity: int) -> Self:
        """Room for `capacity` observations like these."""

    def distinct(self) -> tuple[Self, Ints]:
        """A batch without the known repeats, and each observation's row in it."""


@dataclass(frozen=True, eq=False)
class RawObservations:
    features: Floats
    legal: Bools

    @property
    def row_bytes(self) -> int:
        return self.features.shape[1] * self.features.itemsize + self.legal.shape[1]

    def __getitem__(self, rows: Array) -> "RawObservations":
        return RawObservations(self.features[rows], self.legal[rows])

    def __setitem__(self, rows: Array, other: "RawObservations") -> None:
        self.features[rows], self.legal[rows] = other.features, other.legal

    def blank(self, capacity: int) -> "RawObservations":
        return RawObservations(
            np.zeros((capacity, self.features.shape[1]), np.float32),
            np.zeros((capacity, self.legal.shape[1]), bool),
        )

    def distinct(self) -> tuple["RawObservations", Ints]:
        return self, np.arange(len(self.legal))


@dataclass(frozen=True, eq=False)
class KeyedObservations:
    views: Views
    infosets: Ints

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
        """[sequences] -> [N, A]. For tabular policies, which do know their infosets."""
        legal = self.legal
        sequences = self.views.first[self.infosets, None] + legal.cumsum(axis=1) - 1
        return np.where(legal, table[sequences], 0.0)

    def blank(self, capacity: int) -> "KeyedObservations":
        return KeyedObservations(self.views, np.zeros(capacity, np.int32))

    def distinct(self) -> tuple["KeyedObservations", Ints]:
        infosets, rows = _distinct(self.infosets, len(self.views.legal))
        return KeyedObservations(self.views, infosets), rows


@numba.njit(cache=True)
def _distinct(keys: Ints, bound: int) -> tuple[Ints, Ints]:
    """`np.unique` with its inverse, without the sort."""
    position = np.zeros(bound, np.int32)
    found, rows, count = np.empty_like(keys), np.empty(len(keys), np.int64), 0
    for i, key in enumerate(keys):
        if position[key] == 0:
            found[count] = key
            count += 1
            position[key] = count
        rows[i] = position[key] - 1
    return found[:count], rows
