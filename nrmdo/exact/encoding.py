"""Finds the features of infosets in a game that has another view, or a history.

The infosets stay the game's own, so a best response knows all that the rules let it know. With
perfect recall an infoset has one series of earlier decisions, and so one history.
"""

from collections.abc import Callable

import numpy as np

from nrmdo.arrays import Floats, Ints
from nrmdo.exact.form import Infosets
from nrmdo.games.encoded import EncodedGame


def infoset_features(
    game: EncodedGame,
    seat: int,
    infosets: Infosets,
    numbers: Ints,  # [N]
    observe: Callable[[Ints], Floats],  # gives those infosets' observations, in the game's view
) -> Floats:
    """Returns [N, F] the features of the seat's infosets that have those numbers."""
    rows = np.arange(len(numbers))
    features = np.zeros((len(rows), game.feature_count), np.float32)
    features[:, : game.viewed.feature_count] = observe(numbers)
    for start in range(game.viewed.feature_count, game.feature_count, game.entry_width):
        moves = infosets.parent[numbers]
        rows, moves = rows[moves > 0], moves[moves > 0]
        if not len(rows):
            break
        numbers = infosets.first_move.searchsorted(moves, "right") - 1
        # Where clones share a move, this is the first of them. They all leave the same entry.
        actions = infosets.action[infosets.first[numbers] + moves - infosets.first_move[numbers]]
        entries = game.entries(seat, observe(numbers), actions)
        features[rows, start : start + game.entry_width] = entries
    return features
