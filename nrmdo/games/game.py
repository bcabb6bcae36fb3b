"""What the simulators need of a game."""

from typing import NamedTuple, Protocol

from nrmdo.arrays import Bools, Floats, Ints, Rng


class Turn(NamedTuple):
    """The decisions that a batch waits for: one for each episode that is not over."""

    episodes: Ints  # [N] positions in the batch
    seats: Ints  # [N]
    features: Floats  # [N, F] what the seat to move sees
    legal: Bools  # [N, A]


class Batch(Protocol):
    """Episodes that advance together. Chance moves by itself."""

    returns: Floats  # [episodes] seat 0's return so far; seat 1's is its negative

    def turn(self) -> Turn: ...

    def step(self, actions: Ints) -> None:
        """Play one action for each row of the last turn."""


class Game(Protocol):
    """A turn-based two-player zero-sum game."""

    name: str  # as the user wrote it
    identity: str  # the same for every spelling of the same game
    feature_count: int
    action_count: int

    def start(self, episodes: int, rng: Rng) -> Batch: ...
