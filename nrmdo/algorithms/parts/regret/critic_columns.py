"""Says which of the central critic's outputs stands for each action of a restricted game."""

import numpy as np

from nrmdo.arrays import SEATS, Ints, PerSeat
from nrmdo.games.spaces import width
from nrmdo.restricted.by_members import RestrictedGame
from nrmdo.restricted.payoff_matrix import Populations


def critic_columns(
    game: RestrictedGame, most_members: int, old_members: Populations, old_columns: PerSeat[Ints]
) -> tuple[int, PerSeat[Ints]]:
    """Returns the number of outputs, and each seat's columns among them.

    A meta-action keeps its column while its member stays, and a newcomer takes a free one.
    """
    columns = [np.arange(width(space)) for space in game.spaces]
    outputs = 0
    for seat in SEATS:
        options = game.options_among(old_members[seat], game.populations[seat])
        if options is None:
            outputs = max(outputs, len(columns[seat]))
            continue
        first = seat * most_members
        kept = np.array([old_columns[seat][n] if old_columns and n >= 0 else -1 for n in options])
        kept[kept < first] = -1  # The room for members has grown.
        free = np.setdiff1d(first + np.arange(most_members), kept)
        kept[kept < 0] = free[: (kept < 0).sum()]
        outputs, columns[seat] = max(outputs, 2 * most_members), kept
    return outputs, tuple(columns)
