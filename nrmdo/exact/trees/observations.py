"""Gives a compiled game's infosets other features than those that it was compiled with."""

from dataclasses import replace

import numpy as np

from nrmdo.arrays import SEATS, Floats, PerSeat
from nrmdo.exact.encoding import infoset_features
from nrmdo.exact.trees.compile import MAX_VIEW_BYTES, NotCompilable
from nrmdo.exact.trees.infoset_states import decision_states
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.encoded import EncodedGame
from nrmdo.games.states import StateGame


def require_room(tree: Tree, game: EncodedGame) -> None:
    if 4 * game.feature_count * max(len(seat.parent) for seat in tree.infosets) > MAX_VIEW_BYTES:
        view, history = game.encoding
        cause = f"history={history}" if history else f"view={view}"
        raise NotCompilable(f"has, with {cause}, more observations than fit in memory")


def read_observations(game: StateGame, tree: Tree) -> PerSeat[Floats]:
    """Returns each seat's [infosets, F] features in that view of the tree's game."""
    counts = [len(seat.parent) for seat in tree.infosets]
    features = tuple(np.zeros((count, game.feature_count), np.float32) for count in counts)
    met = set()
    for seat, infoset, state in decision_states(game.new_state(), tree):
        observation = game.read_features(state, seat).astype(np.float32, copy=False)
        if (seat, infoset) not in met:
            met.add((seat, infoset))
            features[seat][infoset] = observation
        elif observation.tobytes() != features[seat][infoset].tobytes():
            problem = "shows a seat different things within one information state"
            raise NotCompilable(f"{problem}, with view=observation")
    return features


def with_features(tree: Tree, game: EncodedGame, observations: PerSeat[Floats]) -> Tree:
    """Returns the tree with the game's features, given each seat's [infosets, F] in its view."""
    views = []
    for seat in SEATS:
        numbers, observe = np.arange(len(observations[seat])), observations[seat].__getitem__
        features = infoset_features(game, seat, tree.infosets[seat], numbers, observe)
        views.append(tree.views[seat]._replace(features=features))
    return replace(tree, views=tuple(views))
