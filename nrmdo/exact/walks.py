"""The part of a tree that some of the seats' actions can reach."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numba
import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, PerSeat
from nrmdo.exact.sequence_form import by_move
from nrmdo.exact.tree import Histories, Tree

Masks = PerSeat[Bools | None]  # [sequences] for each seat; None allows everything

_COUNTS: WeakKeyDictionary[Tree, int] = WeakKeyDictionary()


class Walk(NamedTuple):
    nodes: Ints  # breadth first, so that a node's children are consecutive
    widths: Ints  # how many of each node's children are among them
    histories: int  # more than the nodes, where clones lead to the same one

    def infosets(self, tree: Tree, seat: int) -> Bools:
        """[infosets] which of the seat's are met."""
        met = np.zeros(len(tree.infosets[seat].parent), bool)
        met[tree.histories.infoset[self.nodes[tree.histories.mover[self.nodes] == seat]]] = True
        return met


def walk(tree: Tree, masks: Masks = (None, None)) -> Walk:
    ways = tuple(
        by_move(own, np.ones(len(own.move), bool) if mask is None else mask)
        for own, mask in zip(tree.infosets, masks, strict=True)
    )
    first_moves = tuple(own.first_move for own in tree.infosets)
    nodes, widths, histories = _walk(tree.histories, first_moves, ways)
    return Walk(nodes, widths, int(histories))


def history_count(tree: Tree) -> int:
    if tree not in _COUNTS:
        _COUNTS[tree] = walk(tree).histories
    return _COUNTS[tree]


@numba.njit(cache=True)
def _walk(
    histories: Histories,
    first_moves: PerSeat[Ints],
    ways: PerSeat[Floats],  # [moves] how many allowed sequences make each
) -> tuple[Ints, Ints, float]:
    size = len(histories.mover)
    nodes, widths, paths = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size)
    nodes[0], paths[0], count, position = 0, 1.0, 1, 0
    while position < count:
        node, before = nodes[position], count
        seat = histories.mover[node]
        for offset in range(histories.width[node]):
            factor = 1.0
            if seat >= 0:
                factor = ways[seat][first_moves[seat][histories.infoset[node]] + offset]
            if factor > 0:
                nodes[count] = histories.first_child[node] + offset
                paths[count] = paths[position] * factor
                count += 1
        widths[position] = count - before
        position += 1
    return nodes[:count], widths[:count], paths[:count].sum()
