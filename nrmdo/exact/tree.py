"""A whole game as flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nrmdo.arrays import Bools, Floats, Ints, PerSeat
from nrmdo.games.states import CHANCE


class Histories(NamedTuple):
    """Node 0 is the root. A node's children are consecutive: one for each move or outcome."""

    mover: Ints  # [nodes] a seat, CHANCE or TERMINAL
    infoset: Ints  # [nodes] among the mover's infosets; -1 where no seat moves
    first_child: Ints  # [nodes]
    width: Ints  # [nodes] number of children
    action: Ints  # [nodes] the action that leads here
    chance: Floats  # [nodes] the probability of that action, if chance takes it; else 1
    returns: Floats  # [nodes] seat 0's return so far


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

    def owners(self) -> Ints:
        """[sequences - 1] the infoset of each sequence but the empty one."""
        return np.arange(len(self.parent)).repeat(np.diff(self.first))


class Views(NamedTuple):
    """What one seat sees at each of its infosets."""

    features: Floats  # [infosets, F]
    legal: Bools  # [infosets, A]
    first: Ints  # as in Infosets


class Payoffs(NamedTuple):
    """One seat's payoffs as a CSR matrix, own moves by the other's, with chance folded in."""

    first: Ints  # [moves + 1]
    column: Ints  # [entries]
    value: Floats  # [entries]


def payoffs_of(matrix: sparse.csr_array) -> PerSeat[Payoffs]:
    """From seat 0's matrix. Indices are unsigned, which spares the kernels a check on each."""
    matrix.eliminate_zeros()
    return tuple(
        Payoffs(own.indptr.astype(np.uint32), own.indices.astype(np.uint32), own.data)
        for own in (matrix, (-matrix.T).tocsr())
    )


@dataclass(frozen=True, eq=False)
class Tree:
    histories: Histories
    infosets: PerSeat[Infosets]
    views: PerSeat[Views]
    payoffs: PerSeat[Payoffs]
    depth: int  # no episode has more decisions

    @cached_property
    def scale(self) -> float:
        """The largest payoff in absolute value, or 1 if nothing is ever paid."""
        return float(np.abs(self.histories.returns).max()) or 1.0

    def matrix(self, seat: int) -> sparse.csr_array:
        first, column, value = self.payoffs[seat]
        shape = len(first) - 1, len(self.payoffs[1 - seat].first) - 1
        return sparse.csr_array((value, column.astype(np.int32), first.astype(np.int32)), shape)

    def node_after(self, actions: Sequence[int]) -> int:
        histories, node = self.histories, 0
        for action in actions:
            child, mover = int(histories.first_child[node]), histories.mover[node]
            if mover == CHANCE:
                outcomes = histories.action[child : child + histories.width[node]]
                node = child + outcomes.tolist().index(action)
            else:
                own, i = self.infosets[mover], histories.infoset[node]
                offset = own.action[own.first[i] : own.first[i + 1]].tolist().index(action)
                node = child + int(own.move[own.first[i] + offset] - own.first_move[i])
        return node
