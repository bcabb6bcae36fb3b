"""What a default budget becomes on a live game whose steps or episodes are costly."""

from functools import cached_property

import numpy as np

from nrmdo.games.game import Game
from nrmdo.games.spaces import width
from nrmdo.policies.policy import Uniform
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.rollouts.trajectories import PolicyAssignment

_USUAL_WIDTH = 1000  # features and actions; past that, a step's cost grows with their number
_USUAL_LENGTH = 100  # steps of an episode
_PROBES = 4
_LEAST = 10


class DefaultBudgets:
    """On a game that has a tree, every budget stays as it is."""

    def __init__(self, game: Game, has_tree: bool) -> None:
        self._game, self._has_tree = game, has_tree

    def steps(self, usual: int) -> int:
        return _cut(usual, self._step_share)

    def episodes(self, usual: int) -> int:
        return _cut(usual, self._step_share * self._length_share)

    @property
    def _step_share(self) -> float:
        own = self._game.feature_count + max(map(width, self._game.spaces))
        return 1 if self._has_tree else min(1, _USUAL_WIDTH / own)

    @cached_property
    def _length_share(self) -> float:
        """From a few episodes of uniform play, which nothing learns from."""
        if self._has_tree:
            return 1
        simulator, assignments = (
            LiveSimulator(self._game),
            (PolicyAssignment([Uniform()], np.zeros(1, int)),) * 2,
        )
        rng = np.random.default_rng(0)
        length = sum(simulator.play(assignments, rng).steps for _ in range(_PROBES)) / _PROBES
        return _USUAL_LENGTH / max(length, _USUAL_LENGTH)


def _cut(usual: int, share: float) -> int:
    return usual if share == 1 else max(_LEAST, int(float(f"{usual * share:.2g}")))
