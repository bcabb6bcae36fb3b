"""Builds the tree of a game that is restricted by members, for the exact solvers."""

import numpy as np

from nrmdo.arrays import SEATS, Floats
from nrmdo.exact.trees.relabel import relabelled
from nrmdo.exact.trees.tree import Tree
from nrmdo.policies.delegates import allowed
from nrmdo.policies.observations import KeyedObservations
from nrmdo.restricted.action_mask import restrict_tree
from nrmdo.restricted.by_members import RestrictedGame


class MemberTree:
    """Leaves out what no member reaches, since an exact solver takes every move for allowed."""

    def __init__(self, game: RestrictedGame, whole: Tree) -> None:
        seen = [KeyedObservations.everywhere(views) for views in whole.views]
        masks = tuple(
            np.r_[True, allowed(members, observations)[observations.legal]] if members else None
            for members, observations in zip(game.populations, seen, strict=True)
        )
        self._masked = restrict_tree(whole, masks)
        self.tree = self._masked.form
        self._sequences = []  # Maps each sequence to the masked tree's one with the same effect.
        for seat in SEATS:
            views, kept = self.tree.views[seat], self._masked.sequences[seat]
            self._sequences.append(np.arange(len(kept)))
            if game.populations[seat]:
                met = seen[seat][np.unique(whole.infosets[seat].owners()[kept[1:] - 1])]
                legal, full_actions = game.legal(seat, met), game.full_actions(seat, met)
                numbers = views.legal.cumsum().reshape(views.legal.shape)
                same_effect = np.take_along_axis(numbers, full_actions, 1)
                self._sequences[seat] = np.r_[0, same_effect[legal]]
                self.tree = relabelled(self.tree, seat, legal, full_actions)

    def to_full_game(self, seat: int, table: Floats) -> Floats:
        """Returns the table for the whole game, which is uniform where no member leads."""
        masked_table = np.bincount(self._sequences[seat], table).astype(float)
        return self._masked.to_full_game(seat, masked_table)
