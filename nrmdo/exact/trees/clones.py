"""Builds the tree of a game with cloned actions from the tree of its base game."""

import numpy as np

from nrmdo.arrays import SEATS
from nrmdo.exact.trees.compile import MAX_VIEW_BYTES, NotCompilable
from nrmdo.exact.trees.relabel import relabelled
from nrmdo.exact.trees.tree import Tree


def with_clones(tree: Tree, clones: int) -> Tree:
    """Gives each move `clones` sequences. Histories and payoffs stay as they are."""
    if 8 * clones * max(views.legal.size for views in tree.views) > MAX_VIEW_BYTES:
        raise NotCompilable("has more actions than fit in memory")
    for seat in SEATS:
        base = tree.views[seat].legal
        legal = np.tile(base, clones)
        meanings = np.broadcast_to(np.arange(legal.shape[1]) % base.shape[1], legal.shape)
        tree = relabelled(tree, seat, legal, meanings)
    return tree
