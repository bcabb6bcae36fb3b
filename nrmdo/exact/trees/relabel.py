"""Gives a seat other actions that stand for the same moves of a tree."""

from dataclasses import replace

import numpy as np

from nrmdo.arrays import Bools, Ints
from nrmdo.exact.form import Infosets
from nrmdo.exact.trees.tree import Tree, Views


def relabelled(
    tree: Tree,
    seat: int,
    legal: Bools,  # [infosets, A'] the seat's new actions
    meanings: Ints,  # [infosets, A'] the old action that each stands for
) -> Tree:
    """Returns the tree with new actions. Histories, payoffs and infosets' numbers stay."""
    old, seen = tree.infosets[seat], tree.views[seat]
    moves = np.zeros(seen.legal.shape, np.int32)
    moves[seen.legal] = old.move[1:]
    first = np.r_[1, 1 + legal.sum(axis=1).cumsum()].astype(np.int32)
    action = np.r_[-1, legal.nonzero()[1]].astype(np.int32)
    move = np.r_[0, np.take_along_axis(moves, meanings, axis=1)[legal]].astype(np.int32)
    infosets, views = list(tree.infosets), list(tree.views)
    infosets[seat] = Infosets(first, action, move, old.first_move, old.parent)
    views[seat] = Views(seen.features, legal, first)
    return replace(tree, infosets=tuple(infosets), views=tuple(views))
