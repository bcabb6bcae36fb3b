"""Lowers default budgets on a live game whose steps or episodes are costly."""

from collections.abc import Callable

from nrmdo.games.game import Game
from nrmdo.games.spaces import width

_USUAL_WIDTH = 1000  # Past this many features and actions, a step's cost grows with their number.
_USUAL_LENGTH = 100  # The steps of an episode.
_LEAST = 10


class DefaultBudgets:
    """Turns a usual budget into this game's. On a game that has a tree, it stays as it is."""

    def __init__(self, game: Game, has_tree: bool, episode_length: Callable[[], float]) -> None:
        size = game.feature_count + max(map(width, game.spaces))
        self._step_share = 1 if has_tree else min(1, _USUAL_WIDTH / size)
        self._has_tree, self._episode_length = has_tree, episode_length

    def steps(self, usual: int) -> int:
        return _cut(usual, self._step_share)

    def episodes(self, usual: int) -> int:
        length = 1 if self._has_tree else self._episode_length()
        return _cut(usual, self._step_share * min(1, _USUAL_LENGTH / length))


def _cut(usual: int, share: float) -> int:
    return usual if share == 1 else max(_LEAST, int(float(f"{usual * share:.2g}")))
