"""The Loss Game with a grid of actions, for methods that need them numbered."""

import numpy as np

from nrmdo.arrays import Floats, Rng
from nrmdo.games.builtin.loss_game import STEPS, LossGame, displacement, height, observed
from nrmdo.games.game import Batch, MappedBatch, Turn
from nrmdo.games.rules import Rules, RulesGame
from nrmdo.games.states import TERMINAL


def action_grid(dims: int, bins: int) -> Floats:
    """Returns [bins², dims] actions. Each half of the coordinates shares a value, to save room."""
    centres = (2 * np.arange(bins) + 1) / bins - 1
    pairs = np.column_stack([centres.repeat(bins), np.tile(centres, bins)])
    return pairs[:, 2 * np.arange(dims) // dims].astype(np.float32)


class _Rules(Rules):
    """Plays the game one state at a time, for OpenSpiel. A position is the actions so far."""

    start: tuple[int, ...] = ()
    chance_count, max_length, max_payoff = 0, 2 * STEPS, 2.0 * STEPS

    def __init__(self, grid: Floats) -> None:
        self._moves = displacement(grid)
        self.action_count, self.feature_count = len(grid), grid.shape[1] + 1

    def mover(self, position: tuple[int, ...]) -> int:
        return TERMINAL if len(position) == self.max_length else len(position) % 2

    def actions(self, position: tuple[int, ...]) -> list[int]:
        return list(range(self.action_count))

    def payoff(self, position: tuple[int, ...]) -> float:
        return float(height(self._path(position)[1:]).sum())

    def infoset(self, position: tuple[int, ...], seat: int) -> str:
        return f"{seat} {position[seat::2]} {self._path(position).round(6).tolist()}"

    def features(self, position: tuple[int, ...], seat: int) -> Floats:
        return observed(self._path(position)[-1:])[0]

    def _path(self, position: tuple[int, ...]) -> Floats:
        """Returns [steps done + 1, dims] where the point has been."""
        moves = np.vstack([0 * self._moves[0], self._moves[list(position)]])
        return moves.cumsum(axis=0, dtype=float)[::2]


class BinnedGame(RulesGame):
    def __init__(self, name: str, dims: int, bins: int) -> None:
        self.continuous = LossGame(f"loss_game(dims={dims})", dims)
        # A seat remembers the point, so its policy can play the continuous game too.
        self.grid = self.action_codes = action_grid(dims, bins)
        super().__init__(name, f"loss_game(dims={dims},bins={bins})", _Rules(self.grid))

    def start(self, episodes: int, rng: Rng) -> Batch:
        def shown(turn: Turn) -> Turn:
            return turn._replace(legal=np.ones((len(turn.seats), len(self.grid)), bool))

        return MappedBatch(self.continuous.start(episodes, rng), shown, lambda a: self.grid[a])
