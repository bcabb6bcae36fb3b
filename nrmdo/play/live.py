"""Episodes on the game itself, with one call per policy and step for the whole batch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, Ints, PerSeat, Rng, sign
from nrmdo.games.game import Batch, Game
from nrmdo.play.episodes import Decisions, Episodes, Lineup
from nrmdo.policies.observations import RawObservations

_MAX_BATCH = 2048  # live states held at once, where nothing is recorded


class _Step(NamedTuple):
    episodes: Ints
    seats: Ints
    features: Floats
    legal: Bools
    intended: Ints
    actions: Ints
    so_far: Floats


def draw_actions(weights: Floats | Bools, rng: Rng) -> Ints:
    """[N, A] -> [N]. Never an action of weight zero, which OpenSpiel would play unchecked."""
    cumulative = weights.cumsum(axis=1, dtype=np.float64)
    return (cumulative > rng.random((len(weights), 1)) * cumulative[:, -1:]).argmax(axis=1)


class LiveSimulator:
    def __init__(self, game: Game) -> None:
        self._game = game

    def returns(self, lineups: PerSeat[Lineup], rng: Rng) -> Floats:
        parts, count = [], len(lineups[0].picks)
        for start in range(0, count, _MAX_BATCH):
            batch = self._game.start(min(_MAX_BATCH, count - start), rng)
            for _ in _steps(batch, lineups, start, rng):
                pass
            parts.append(batch.returns)
        return np.concatenate(parts)

    def play(self, lineups: PerSeat[Lineup], rng: Rng) -> Episodes:
        batch = self._game.start(len(lineups[0].picks), rng)
        steps = _Step(*map(np.concatenate, zip(*_steps(batch, lineups, 0, rng), strict=True)))
        order = np.argsort(steps.episodes, kind="stable")
        decisions = []
        for seat in SEATS:
            rows = order[steps.seats[order] == seat]
            decisions.append(
                Decisions.from_returns(
                    steps.episodes[rows],
                    RawObservations(steps.features[rows], steps.legal[rows]),
                    steps.intended[rows],
                    steps.actions[rows],
                    sign(seat) * steps.so_far[rows],
                    sign(seat) * batch.returns,
                )
            )
        return Episodes(batch.returns, tuple(decisions))


def _steps(batch: Batch, lineups: PerSeat[Lineup], start: int, rng: Rng) -> Iterator[_Step]:
    """Play `batch` out, as the lineups' episodes from `start` on. The last step is empty."""
    policies = [*lineups[0].policies, *lineups[1].policies]
    picks = np.array([lineups[0].picks, lineups[1].picks + len(lineups[0].policies)])[:, start:]
    exploration = np.array([lineup.explorations() for lineup in lineups])[:, start:]
    while True:
        turn = batch.turn()
        observations = RawObservations(turn.features, turn.legal)
        movers = picks[turn.seats, turn.episodes]
        chances = np.empty(turn.legal.shape, np.float32)
        for mover in np.unique(movers):
            rows = np.flatnonzero(movers == mover)
            chances[rows] = policies[mover].probabilities(observations[rows])
        intended = draw_actions(chances, rng)
        actions = intended.copy()
        explores = rng.random(len(movers)) < exploration[turn.seats, turn.episodes]
        actions[explores] = draw_actions(turn.legal[explores], rng)
        yield _Step(*turn, intended, actions, batch.returns[turn.episodes])
        if not len(actions):
            return
        batch.step(actions)
