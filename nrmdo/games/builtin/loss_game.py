"""The XDO paper's Loss Game: both seats move one point on a surface. Seat 0 earns its height."""

import numpy as np
from gymnasium.spaces import Box

from nrmdo.arrays import Array, Floats, Rng
from nrmdo.games.game import Batch, Turn

STEPS = 10


def height(positions: Floats) -> Floats:
    """Returns [N] the surface's height at [N, D] positions."""
    if positions.shape[1] == 2:
        return np.sin(positions).sum(axis=1)
    return np.sin(positions.sum(axis=1)) + np.sin(positions).mean(axis=1)


def displacement(actions: Floats) -> Floats:
    """Returns [N, D] how far the actions move the point. In 2-D, each is an angle and a length."""
    if actions.shape[1] != 2:
        return 0.1 * actions
    angle, length = np.pi * (actions[:, :1] + 1), 2.7 * (actions[:, 1:] + 1) / 2
    return length * np.hstack([np.cos(angle), np.sin(angle)])


def observed(positions: Floats) -> Floats:
    return np.column_stack([positions, height(positions)]).astype(np.float32)


class LossGame:
    files: tuple[str, ...] = ()

    def __init__(self, name: str, dims: int) -> None:
        self.name, self.identity, self.dims = name, f"loss_game(dims={dims})", dims
        self.feature_count = dims + 1
        self.spaces = (Box(-1, 1, (dims,)),) * 2

    def start(self, episodes: int, rng: Rng) -> Batch:
        return _LossBatch(episodes, self.dims)


class _LossBatch:
    """Seat 0 moves first, and the point stays put until seat 1 has chosen too."""

    def __init__(self, episodes: int, dims: int) -> None:
        self.returns: Floats = np.zeros(episodes)
        self._positions: Floats = np.zeros((episodes, dims))
        self._pending: Floats = np.zeros((episodes, dims))
        self._features, self._decisions = observed(self._positions), 0

    def turn(self) -> Turn:
        count = len(self.returns) if self._decisions < 2 * STEPS else 0
        seats, legal = np.full(count, self._decisions % 2), np.ones(self._positions.shape, bool)
        return Turn(np.arange(count), seats, self._features[:count], legal[:count])

    def step(self, actions: Array) -> None:
        if self._decisions % 2 == 0:
            self._pending = displacement(actions)
        else:
            self._positions += self._pending + displacement(actions)
            self._features = observed(self._positions)
            self.returns += self._features[:, -1]
        self._decisions += 1
