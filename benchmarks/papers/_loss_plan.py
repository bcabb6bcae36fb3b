"""A second lower bound on exploitability in the Loss Game of more than two dimensions.

The height there depends mostly on the sum of the coordinates. Independent noise in each coordinate
hardly moves that sum, so a learned best response stays near the strategy that it found first. This
response knows the rules: it moves all coordinates together, and plans by dynamic programming over
their sum. It is scored in the real game, so errors in the plan can only lower the bound.
"""

from pathlib import Path

import numpy as np

from nrmdo.arrays import SEATS, Floats, Ints, Rng, sign
from nrmdo.evaluation.approximate import unbinned
from nrmdo.games.builtin.loss_game import STEPS, LossGame, displacement, height, observed
from nrmdo.networks.devices import torch_settings
from nrmdo.policies.delegates import delegated
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Mixture
from nrmdo.runs.storage.saved import SavedRun

_MOVES = np.arange(-16, 17)  # in cells, of which the longest move crosses 16
_ORIGIN = 2 * STEPS * _MOVES[-1]  # the middle cell
_SAMPLES, _EPISODES = 100, 10_000


def planned_exploitability(path: Path) -> float:
    run, rng = SavedRun(path), np.random.default_rng(0)
    game, profile = unbinned(run.game, run.profile)
    assert isinstance(game, LossGame) and game.dims > 2
    with torch_settings():
        returns = [_Response(game, seat, profile[1 - seat], rng).score() for seat in SEATS]
    return max(float(np.mean(returns)), 0.0)


class _Response:
    def __init__(self, game: LossGame, seat: int, opponent: Mixture, rng: Rng) -> None:
        self._game, self._seat, self._opponent, self._rng = game, seat, opponent, rng
        self._actions = np.outer(_MOVES / _MOVES[-1], np.ones(game.dims))
        self._cell = displacement(self._actions)[-1, 0] / _MOVES[-1]  # its width in a coordinate

    def score(self) -> float:
        batch, picks = self._game.start(_EPISODES, self._rng), self._draw(_EPISODES)
        for moves in self._plan():
            features = batch.turn().features
            own = self._actions[moves[_ORIGIN + self._in_cells(features[:, :-1])]]
            for seat in SEATS:
                batch.step(own if seat == self._seat else self._answers(features, picks))
        return sign(self._seat) * float(batch.returns.mean())

    def _plan(self) -> list[Ints]:
        """For each step, the index of the best move in each cell."""
        cells = np.arange(2 * _ORIGIN + 1)
        positions = np.outer((cells - _ORIGIN) * self._cell, np.ones(self._game.dims))
        features = observed(positions).repeat(_SAMPLES, axis=0)
        answers = displacement(self._answers(features, self._draw(len(features))))
        pushed = cells[:, None] + self._in_cells(answers).reshape(-1, _SAMPLES)
        ahead = (pushed[:, None] + _MOVES[:, None]).clip(0, cells[-1])  # [cell, move, sample]
        values, plan = np.zeros(len(cells)), list[Ints]()
        for _ in range(STEPS):
            gains = (sign(self._seat) * height(positions) + values)[ahead].mean(axis=2)
            values, plan = gains.max(axis=1), [gains.argmax(axis=1), *plan]
        return plan

    def _draw(self, count: int) -> Ints:
        return self._opponent.draw(count, self._rng)

    def _answers(self, features: Floats, picks: Ints) -> Floats:
        seen = RawObservations(features, np.ones((len(features), self._game.dims), bool))
        return delegated(self._opponent.members, picks, seen, self._rng).clip(-1, 1)

    def _in_cells(self, vectors: Floats) -> Ints:
        cells: Ints = np.rint(vectors.mean(axis=1) / self._cell).astype(int)
        return cells
