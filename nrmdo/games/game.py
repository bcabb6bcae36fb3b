"""The interface through which the simulators play any game."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, PerSeat, Rng
from nrmdo.games.spaces import Space


class Turn(NamedTuple):
    """Holds the pending decisions of a batch, one for each episode that is not over."""

    episodes: Ints  # [N] positions in the batch
    seats: Ints  # [N]
    features: Floats  # [N, F] what the seat to move sees
    legal: Bools  # [N, A] as wide as the wider space; for a box, True for each dimension


class Batch(Protocol):
    """A set of episodes that advance together. It makes the moves of chance itself."""

    returns: Floats  # [episodes] seat 0's return so far; seat 1's is its negative

    def turn(self) -> Turn: ...

    def step(self, actions: Array) -> None:
        """Play one action for each row of the last turn, laid out as in `blank_actions`."""


class MappedBatch:
    """Plays another batch, with its turns changed by `shown` and the actions by `played`."""

    def __init__(
        self, base: Batch, shown: Callable[[Turn], Turn], played: Callable[..., Array] = np.asarray
    ) -> None:
        self._base, self._shown, self._played = base, shown, played
        self.returns = base.returns  # the base fills it in place

    def turn(self) -> Turn:
        return self._shown(self._base.turn())

    def step(self, actions: Array) -> None:
        self._base.step(self._played(actions))


class Game(Protocol):
    """A turn-based two-player zero-sum game."""

    name: str  # as the user wrote it
    identity: str  # the same for every spelling of the same game
    files: tuple[str, ...]  # digests of the files or the code that it comes from
    feature_count: int

    @property
    def spaces(self) -> PerSeat[Space]: ...

    def start(self, episodes: int, rng: Rng) -> Batch: ...
