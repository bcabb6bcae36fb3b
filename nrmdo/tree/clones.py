"""The tree of a game with cloned actions, from the tree of its base."""

from dataclasses import replace

import numpy as np

from nrmdo.tree.compile import MAX_VIEW_BYTES, NotCompilable
from nrmdo.tree.tree import Infosets, Tree, Views


def with_clones(tree: Tree, clones: int) -> Tree:
    """Histories and payoffs stay as they are; each move gets `clones` sequences."""
    if 8 * clones * max(views.legal.size for views in tree.views) > MAX_VIEW_BYTES:
        raise NotCompilable("has more actions than fit in memory")
    infosets, views = [], []
    for base, seen in zip(tree.infosets, tree.views, strict=True):
        legal = np.tile(seen.legal, clones)
        moves = np.zeros(seen.legal.shape, np.int32)
        moves[seen.legal] = base.move[1:]
        first = (base.first - 1) * clones + 1
        action = np.r_[-1, legal.nonzero()[1]].astype(np.int32)
        move = np.r_[0, np.tile(moves, clones)[legal]].astype(np.int32)
        infosets.append(Infosets(first, action, move, base.first_move, base.parent))
        views.append(Views(seen.features, legal, first))
    return replace(tree, infosets=tuple(infosets), views=tuple(views))
