"""A second lower bound on exploitability in the Loss Game, from a response that knows the rules.

It plans by dynamic programming over a lattice of positions. It is scored in the real game, so
errors in the plan can only lower the bound.
"""

from dataclasses import dataclass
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

_EPISODES = 10_000


def planned_exploitability(path: Path) -> float:
    run, rng = SavedRun(path), np.random.default_rng(0)
    game, profile = unbinned(run.game, run.profile)
    assert isinstance(game, LossGame)
    with torch_settings():
        returns = [PlannedResponse(game, seat, profile[1 - seat], rng).score() for seat in SEATS]
    return max(float(np.mean(returns)), 0.0)


@dataclass(frozen=True)
class _Lattice:
    """The positions at which a response plans, and the actions that lead from one to another."""

    axes: Floats  # [axes, dims]: orthogonal steps from a cell to its neighbours
    radius: int  # in cells
    actions: Floats  # [actions, dims]
    samples: int  # of the opponent's action in each cell

    def positions(self) -> Floats:
        """Returns [cells, dims], with the origin in the middle."""
        indices = np.indices([2 * self.radius + 1] * len(self.axes)).reshape(len(self.axes), -1)
        return (indices.T - self.radius) @ self.axes

    def shifts(self, vectors: Floats) -> Ints:
        """Returns by how much each vector changes the number of a cell."""
        steps = np.rint(vectors @ self.axes.T / (self.axes**2).sum(axis=1)).astype(int)
        shifts: Ints = steps @ (2 * self.radius + 1) ** np.arange(len(self.axes))[::-1]
        return shifts


def _plane() -> _Lattice:
    """Covers the plane of the two-dimensional game, as far as play usually goes."""
    longest, reach = displacement(np.ones((1, 2)))[0, 0], 6
    steps = (np.indices([2 * reach + 1] * 2).reshape(2, -1).T - reach) @ [1, 1j]
    steps = steps[abs(steps) <= reach]
    actions = np.column_stack([np.angle(-steps) / np.pi, 2 * abs(steps) / reach - 1])
    return _Lattice(np.eye(2) * longest / reach, 8 * reach, actions, samples=32)


def _diagonal(dims: int) -> _Lattice:
    """Moves all coordinates together, since the height depends mostly on their sum.

    Independent noise in each coordinate hardly moves that sum, so a learned best response stays
    near the strategy that it found first.
    """
    reach = 16
    actions = np.outer(np.linspace(-1, 1, 2 * reach + 1), np.ones(dims))
    return _Lattice(displacement(actions[-1:]) / reach, 2 * STEPS * reach, actions, samples=100)


class PlannedResponse:
    def __init__(self, game: LossGame, seat: int, opponent: Mixture, rng: Rng) -> None:
        self._game, self._seat, self._opponent, self._rng = game, seat, opponent, rng
        self._lattice = _plane() if game.dims == 2 else _diagonal(game.dims)

    def score(self) -> float:
        batch, picks = self._game.start(_EPISODES, self._rng), self._draw(_EPISODES)
        for best in self._plan():
            features = batch.turn().features
            cells = len(best) // 2 + self._lattice.shifts(features[:, :-1])
            own = self._lattice.actions[best.take(cells, mode="clip")]
            for seat in SEATS:
                batch.step(own if seat == self._seat else self._answers(features, picks))
        return sign(self._seat) * float(batch.returns.mean())

    def _plan(self) -> list[Ints]:
        """Returns, for each step, the index of the best action in each cell."""
        lattice, positions = self._lattice, self._lattice.positions()
        features = observed(positions).repeat(lattice.samples, axis=0)
        answers = displacement(self._answers(features, self._draw(len(features))))
        pushes = lattice.shifts(answers).reshape(-1, lattice.samples)
        pushed = np.arange(len(positions))[:, None] + pushes  # [cell, sample]
        moves = lattice.shifts(displacement(lattice.actions))
        values, plan = np.zeros(len(positions)), list[Ints]()
        for _ in range(STEPS):
            ahead = sign(self._seat) * height(positions) + values
            gains = np.array([ahead.take(pushed + m, mode="clip").mean(axis=1) for m in moves])
            values, plan = gains.max(axis=0), [gains.argmax(axis=0), *plan]
        return plan

    def _draw(self, count: int) -> Ints:
        return self._opponent.draw(count, self._rng)

    def _answers(self, features: Floats, picks: Ints) -> Floats:
        seen = RawObservations(features, np.ones((len(features), self._game.dims), bool))
        return delegated(self._opponent.members, picks, seen, self._rng).clip(-1, 1)
