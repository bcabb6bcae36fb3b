"""A whole game as flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from nrmdo.arrays import Bools, Floats, Ints, PerSeat


class Histories(NamedTuple):
    """Node 0 is the root. A node's children are consecutive, in the order of their actions."""

    mover: Ints  # [nodes] a seat, CHANCE or TERMINAL
    infoset: Ints  # [nodes] among the mover's infosets; -1 where no seat moves
    first_child: Ints  # [nodes]
    width: Ints  # [nodes] number of children
    action: Ints  # [nodes] the action that leads here
    chance: Floats  # [nodes] the probability of that action, if chance takes it; else 1
    returns: Floats  # [nodes] seat 0's return so far


class Infosets(NamedTuple):
    """One seat's decisions, each after those that lead to it.

    A sequence is an infoset with one of its legal actions; sequence 0 is the empty one.
    """

    first: Ints  # [infosets + 1] infoset i owns the sequences first[i] to first[i + 1]
    parent: Ints  # [infosets] the seat's last sequence before it
    action: Ints  # [sequences]


class Views(NamedTuple):
    """What one seat sees at each of its infosets."""

    features: Floats  # [infosets, F]
    legal: Bools  # [infosets, A]


class Payoffs(NamedTuple):
    """One seat's payoffs as a CSR matrix, own sequences by the other's, with chance folded in."""

    first: Ints  # [sequences + 1]
    column: Ints  # [entries]
    value: Floats  # [entries]


@dataclass(frozen=True, eq=False)
class Tree:
    histories: Histories
    infosets: PerSeat[Infosets]
    views: PerSeat[Views]
    payoffs: PerSeat[Payoffs]
    depth: int  # the most decisions in one episode

    def node_after(self, actions: Sequence[int]) -> int:
        histories, node = self.histories, 0
        for action in actions:
            first = int(histories.first_child[node])
            node = first + histories.action[first : first + histories.width[node]].tolist().index(
                action
            )
        return node
