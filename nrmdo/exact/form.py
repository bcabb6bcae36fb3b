"""Defines sequence form, which is all that best responses, NashConv and CFR need of a game."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, PerSeat

Masks = PerSeat[Bools | None]  # [sequences] for each seat; None allows everything


class Infosets(NamedTuple):
    """Lists one seat's infosets, each after those that lead to it.

    A sequence is an infoset with one of its legal actions; sequence 0 is the empty one. A move is
    what a sequence does to the game. The two are the same, except that clones share a move, which
    keeps the tree as small as the game without them.
    """

    first: Ints  # [infosets + 1] infoset i owns the sequences first[i] to first[i + 1]
    action: Ints  # [sequences]
    move: Ints  # [sequences]
    first_move: Ints  # [infosets + 1] likewise for its moves
    parent: Ints  # [infosets] the seat's last move before it

    @staticmethod
    def without_clones(first: Ints, action: Ints, parent: Ints) -> "Infosets":
        """Returns infosets in which each sequence is a move, in the dtypes that kernels expect."""
        moves = np.arange(len(action), dtype=np.int32)
        return Infosets(first, action.astype(np.int32, copy=False), moves, first, parent)

    @property
    def is_plain(self) -> bool:
        """Whether each sequence is known to be the move of the same number."""
        return self.first is self.first_move

    def owners(self) -> Ints:
        """Returns [sequences - 1] the infoset of each sequence but the empty one."""
        return np.arange(len(self.parent), dtype=np.int32).repeat(np.diff(self.first))


class SequenceForm(ABC):
    """Describes a game by each seat's infosets, and by a product with the payoff matrix."""

    infosets: PerSeat[Infosets]
    offset = 0.0  # subtracted from seat 0's payoffs in the product, to keep their precision

    @abstractmethod
    def utilities(self, seat: int, other_plan: Floats) -> Floats:
        """Returns [moves] the seat's expected payoff from episodes that end after each move."""

    @property
    def scale(self) -> float:
        """The largest payoff in absolute value, less the offset; or 1 if nothing is ever paid."""
        return 1.0

    @property
    def tie_scale(self) -> float:
        """The unit in which ties are judged: `scale`, capped so that real differences count."""
        return self.scale

    @property
    def sequence_count(self) -> int:
        return sum(len(infosets.move) for infosets in self.infosets)

    @property
    def nodes(self) -> int:
        """The nodes that one pass visits: a tree's histories, or without a tree the sequences."""
        return self.sequence_count

    def nodes_within(self, masks: Masks) -> int:
        """Returns the nodes visited by a pass that needs only the sequences in `masks`."""
        return self.nodes

    def edges_walked(self, reaches: PerSeat[Floats]) -> int:
        """Returns the edges of a pass that stops where both seats' `reaches` [moves] are 0."""
        return self.nodes
