"""All that best responses, NashConv and the CFR family need of a game."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, PerSeat

Masks = PerSeat[Bools | None]  # [sequences] for each seat; None allows everything


class Infosets(NamedTuple):
    """One seat's decisions, each after those that lead to it.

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
        """All arrays get one type, so that each kernel is compiled only once."""
        moves = np.arange(len(action), dtype=np.int32)
        return Infosets(first, action.astype(np.int32, copy=False), moves, first, parent)

    @property
    def is_plain(self) -> bool:
        """Whether each sequence is known to be the move of the same number."""
        return self.first is self.first_move

    def owners(self) -> Ints:
        """[sequences - 1] the infoset of each sequence but the empty one."""
        return np.arange(len(self.parent), dtype=np.int32).repeat(np.diff(self.first))


class SequenceForm(ABC):
    """Each seat's infosets, and one product with the payoffs."""

    infosets: PerSeat[Infosets]
    offset = 0.0  # taken off each of seat 0's payoffs in the product, where it would swamp them

    @abstractmethod
    def utilities(self, seat: int, other_plan: Floats) -> Floats:
        """[moves] what `seat` collects in the episodes that end after each of its moves."""

    @property
    def scale(self) -> float:
        """The largest payoff in absolute value, less the offset; or 1 if nothing is ever paid."""
        return 1.0

    @property
    def tie_scale(self) -> float:
        """The same, but never so large that a share of it could pass for a real difference."""
        return self.scale

    @property
    def sequence_count(self) -> int:
        return sum(len(infosets.move) for infosets in self.infosets)

    @property
    def nodes(self) -> int:
        """The work of one pass: a tree's histories, or without a tree the sequences."""
        return self.sequence_count

    def nodes_within(self, masks: Masks) -> int:
        """The work of a pass that needs only those sequences."""
        return self.nodes

    def edges_walked(self, reaches: PerSeat[Floats]) -> int:
        """The work of a pass that turns back where neither seat's `reaches` [moves] lead."""
        return self.nodes
