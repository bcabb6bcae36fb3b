"""Liar's Dice: hands are dealt once, and every bid is public.

Faces count from 0, and the highest is wild. The actions are the bids in rising order, then the
call of "liar".
"""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, Rng
from nrmdo.games.game import Batch, Turn


class Dice(NamedTuple):
    dice: int  # in one hand
    sides: int
    by_quantity: bool  # whether bids rise by quantity first and then by face, or the other way

    @property
    def bids(self) -> int:
        return 2 * self.dice * self.sides

    def start(self, episodes: int, rng: Rng) -> Batch:
        return _DiceBatch(self, np.sort(rng.integers(self.sides, size=(episodes, 2, self.dice))))

    def claims(self, bids: Ints) -> tuple[Ints, Ints]:
        """Returns the quantity and the face that each bid claims."""
        if self.by_quantity:
            return 1 + bids // self.sides, bids % self.sides
        return 1 + bids % (2 * self.dice), bids // (2 * self.dice)

    def matches(self, hands: Ints, faces: Ints) -> Ints:
        """Returns [...] how many dice of the [..., dice] hands count for the [...] faces."""
        return ((hands == faces[..., None]) | (hands == self.sides - 1)).sum(axis=-1)

    def seen(
        self,
        seats: Ints,  # [N]
        hands: Ints,  # [N, dice] sorted
        made: Bools,  # [N, bids] the bids so far
    ) -> tuple[Floats, Bools]:
        """Returns OpenSpiel's information-state tensors, and the legal actions."""
        rows, first_bid = np.arange(len(seats)), 2 + self.dice * self.sides
        features = np.zeros((len(seats), first_bid + self.bids + 1), np.float32)
        features[rows, seats] = 1
        features[rows[:, None], 2 + self.sides * np.arange(self.dice) + hands] = 1
        features[:, first_bid:-1] = made
        has_bid = made.any(axis=1)
        lowest = has_bid * (self.bids - made[:, ::-1].argmax(axis=1))
        legal = np.arange(self.bids + 1) >= lowest[:, None]
        legal[:, -1] = has_bid
        return features, legal

    def observation(self, features: Floats) -> Floats:
        """Returns OpenSpiel's observation tensors, which keep the last two of `seen`'s bids."""
        observation = features.copy()
        made = observation[:, 2 + self.dice * self.sides : -1]
        made *= made[:, ::-1].cumsum(axis=1)[:, ::-1] <= 2
        return observation

    def read(self, features: Floats) -> tuple[Ints, Bools]:
        """Returns the hands and the bids so far, from features that begin with `seen`'s."""
        first_bid = 2 + self.dice * self.sides
        faces, made = features[:, 2:first_bid], features[:, first_bid : first_bid + self.bids]
        return faces.reshape(-1, self.dice, self.sides).argmax(axis=2), made > 0

    def history(self, seat: int, features: Floats) -> list[int]:
        """Returns OpenSpiel's actions up to one state at which the seat has those features."""
        (hand,), (made,) = self.read(features[None])
        return [*hand.tolist(), *hand.tolist(), *np.flatnonzero(made).tolist()]


class _DiceBatch:
    """The seats take turns, so all the episodes that go on wait for the same one."""

    def __init__(self, rules: Dice, hands: Ints) -> None:
        self.returns: Floats = np.zeros(len(hands))
        self._rules, self._hands, self._seat = rules, hands, 0
        self._episodes: Ints = np.arange(len(hands))
        self._last: Ints = np.zeros(len(hands), np.int64)
        self._made = np.zeros((len(hands), rules.bids), bool)

    def turn(self) -> Turn:
        episodes, seats = self._episodes, np.full(len(self._episodes), self._seat)
        seen = self._rules.seen(seats, self._hands[episodes, self._seat], self._made[episodes])
        return Turn(episodes, seats, *seen)

    def step(self, actions: Ints) -> None:
        rules, calls = self._rules, actions == self._rules.bids
        ended, (quantities, faces) = self._episodes[calls], rules.claims(self._last[calls])
        is_true = rules.matches(self._hands[ended], faces[:, None]).sum(axis=1) >= quantities
        self.returns[ended] = np.where(is_true == (self._seat == 1), 1, -1)
        self._episodes, self._last = self._episodes[~calls], actions[~calls]
        self._made[self._episodes, self._last] = True
        self._seat = 1 - self._seat
