"""Cuts a live game's episodes into shards that any worker can play.

Each shard has its own episodes and its own generator. So the numbers depend on how many shards
there are, and not on where they are played.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat, Rng
from nrmdo.games.game import Game
from nrmdo.policies.observations import RawObservations
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment

USUAL_SHARDS = 8

Restrict = Callable[[Game], Game]  # from the whole game to the one that is played


class WorkerPool(Protocol):
    """Workers that each have the whole game."""

    size: int

    def gather(self, jobs: Sequence[Callable[[Game], Any]]) -> list[Any]: ...


class _Shard(NamedTuple):
    assignments: PerSeat[PolicyAssignment]
    rng: Rng


def whole(game: Game) -> Game:
    return game


class ShardedSimulator(LiveSimulator):
    def __init__(
        self, game: Game, shards: int, pool: WorkerPool | None, restrict: Restrict = whole
    ) -> None:
        super().__init__(restrict(game))
        self._shards, self._pool, self._restrict = shards, pool, restrict

    def returns(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Floats:
        parts, order = self._each(LiveSimulator.returns, assignments, rng)
        return np.concatenate(parts)[order.argsort()]

    def play(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Episodes:
        parts, order = self._each(LiveSimulator.play, assignments, rng)
        return Episodes.joined(parts).renumbered(order)

    def _each(
        self, method: Callable[..., Any], assignments: PerSeat[PolicyAssignment], rng: Rng
    ) -> tuple[list[Any], Ints]:
        """Returns each shard's result, and the numbers of their episodes in `assignments`."""
        # Sorted, so that a shard meets few policies: each costs a call at every step.
        order = np.lexsort([assignment.picks for assignment in assignments])
        fixed = [replace(a, policies=[p.as_it_plays() for p in a.policies]) for a in assignments]
        pieces = np.array_split(order, min(self._shards, len(order)))
        shards = [
            _Shard(tuple(assignment.of(piece) for assignment in fixed), shard_rng)
            for piece, shard_rng in zip(pieces, rng.spawn(len(pieces)), strict=True)
        ]
        if self._pool is None:
            return _play(method, whole, shards, self._game), order
        # One job for each worker, so that the learners' weights go to it once.
        count = min(self._pool.size, len(shards))
        jobs = [
            partial(_play_to_send, method, self._restrict, shards[n::count]) for n in range(count)
        ]
        results = self._pool.gather(jobs)
        return [results[n % count][n // count] for n in range(len(shards))], order


def _play(method: Callable[..., Any], restrict: Restrict, shards: list[_Shard], game: Game) -> Any:
    simulator = LiveSimulator(restrict(game))
    return [method(simulator, *shard) for shard in shards]


def _play_to_send(*arguments: Any) -> list[Any]:
    """Returns features as bytes where they fit. Joining the shards makes floats of them again."""
    results = _play(*arguments)
    for number, result in enumerate(results):
        if isinstance(result, Episodes):
            small = (RawObservations(**part.observations.arrays()) for part in result.decisions)
            parts = zip(result.decisions, small, strict=True)
            results[number] = replace(
                result, decisions=tuple(replace(part, observations=seen) for part, seen in parts)
            )
    return results
