"""Finds what leads to each node of a tree: both seats' last moves, and chance's probability."""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Floats, Ints
from nrmdo.exact.trees.tree import Tree


class Paths(NamedTuple):
    moves: Ints  # [seat, nodes] is 0 before the seat's first move.
    chance: Floats  # [nodes]

    @staticmethod
    def of(tree: Tree) -> "Paths":
        histories, parents = tree.histories, np.zeros(1, int)
        moves, chance = (
            np.zeros((2, len(histories.mover)), np.int64),
            histories.chance.astype(float),
        )
        chance[0] = 1.0
        while len(parents := parents.repeat(widths := histories.width[parents])):
            offsets = np.arange(len(parents)) - (widths.cumsum() - widths).repeat(widths)
            nodes = histories.first_child[parents] + offsets
            chance[nodes] *= chance[parents]
            moves[:, nodes] = moves[:, parents]
            for seat in SEATS:
                moved = histories.mover[parents] == seat
                first_moves = tree.infosets[seat].first_move[histories.infoset[parents[moved]]]
                moves[seat, nodes[moved]] = first_moves + offsets[moved]
            parents = nodes
        return Paths(moves, chance)
