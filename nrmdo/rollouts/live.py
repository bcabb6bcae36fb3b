"""Plays episodes on the game itself, with one call per policy and step for the whole batch."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Array, Bools, Floats, Ints, PerSeat, Rng, sign
from nrmdo.games.encoded import state_batch
from nrmdo.games.game import Batch, Game
from nrmdo.games.spaces import (
    blank_actions,
    in_space,
    is_continuous,
    own_actions,
    put_actions,
    width,
)
from nrmdo.policies.observations import MAX_BYTES, RawObservations
from nrmdo.policies.policy import Policy, StatePolicy, draw_actions
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment, Trajectories

_MAX_BATCH = 2048  # live states held at once, where nothing is recorded


class _Step(NamedTuple):
    episodes: Ints
    seats: Ints
    features: Floats
    legal: Bools
    intended: Array
    actions: Array
    so_far: Floats


class LiveSimulator:
    def __init__(self, game: Game) -> None:
        self._game, self._spaces = game, game.spaces
        self.most_steps = MAX_BYTES / (4 * game.feature_count + max(map(width, game.spaces)))

    def returns(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Floats:
        parts, count = [], len(assignments[0].picks)
        most = min(_MAX_BATCH, int(self.most_steps))
        for start in range(0, count, most):
            batch = self._game.start(min(most, count - start), rng)
            for _ in self._steps(batch, assignments, start, rng):
                pass
            parts.append(batch.returns)
        return np.concatenate(parts)

    def play(self, assignments: PerSeat[PolicyAssignment], rng: Rng) -> Episodes:
        batch = self._game.start(len(assignments[0].picks), rng)
        turns = list(self._steps(batch, assignments, 0, rng))
        narrow = (turn._replace(features=turn.features[:, :0]) for turn in turns)
        steps = _Step(*map(np.concatenate, zip(*narrow, strict=True)))
        order = np.lexsort([steps.episodes, steps.seats])
        features = _reordered([turn.features for turn in turns], order)
        decisions, ends = [], [np.count_nonzero(steps.seats == 0)]
        for seat, rows, seen_features in zip(
            SEATS, np.split(order, ends), np.split(features, ends), strict=True
        ):
            space = self._spaces[seat]
            seen = RawObservations(seen_features, steps.legal[rows, : width(space)])
            intended = own_actions(space, steps.intended[rows])
            episodes, actions = steps.episodes[rows], own_actions(space, steps.actions[rows])
            so_far, final = sign(seat) * steps.so_far[rows], sign(seat) * batch.returns
            part = Trajectories.from_returns(episodes, rows, seen, intended, actions, so_far, final)
            decisions.append(part)
        return Episodes(batch.returns, tuple(decisions))

    def _steps(
        self, batch: Batch, assignments: PerSeat[PolicyAssignment], start: int, rng: Rng
    ) -> Iterator[_Step]:
        """Play `batch` out, as the assigned episodes from `start` on. The last step is empty."""
        movers = [(seat, p.for_batch(rng)) for seat in SEATS for p in assignments[seat].policies]
        first, second = assignments
        picks = np.array([first.picks, second.picks + len(first.policies)])[:, start:]
        exploration = np.array([assignment.explorations() for assignment in assignments])[:, start:]
        opening = np.array([assignment.openings() for assignment in assignments])[:, start:]
        while True:
            turn = batch.turn()
            count, picked = len(turn.seats), picks[turn.seats, turn.episodes]
            intended, actions, played = (blank_actions(self._spaces, count) for _ in range(3))
            explores = rng.random(count) < exploration[turn.seats, turn.episodes]
            explores |= opening[turn.seats, turn.episodes] > 0
            opening[turn.seats, turn.episodes] -= 1
            for pick in np.unique(picked):
                (seat, policy), rows = movers[pick], np.flatnonzero(picked == pick)
                space = self._spaces[seat]
                seen = RawObservations(turn.features[rows], turn.legal[rows, : width(space)])
                if is_continuous(space):  # such a policy explores by its own noise
                    chosen: Array = policy.sample(seen, rng)
                    put_actions(intended, rows, chosen)
                else:
                    chosen = draw_actions(_probabilities(policy, seen, batch, rows), rng)
                    put_actions(intended, rows, chosen)
                    if (at_random := explores[rows]).any():
                        chosen[at_random] = draw_actions(seen.legal[at_random], rng)
                put_actions(actions, rows, chosen)
                put_actions(played, rows, in_space(space, chosen))
            yield _Step(*turn, intended, actions, batch.returns[turn.episodes])
            if not count:
                for _, policy in movers:
                    policy.end_batch()
                return
            batch.step(played)


def _reordered(parts: list[Floats], order: Ints) -> Floats:
    """Returns `np.concatenate(parts)[order]`, with one copy of the large array in place of two."""
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    result, start = np.empty((len(order), parts[0].shape[1]), parts[0].dtype), 0
    for part in parts:
        result[places[start : start + len(part)]] = part
        start += len(part)
    return result


def _probabilities(policy: Policy, seen: RawObservations, batch: Batch, rows: Ints) -> Floats:
    if isinstance(policy, StatePolicy) and (on_states := state_batch(batch)):
        return policy.at_states(on_states.states(rows), seen.legal)
    distinct, positions = seen.distinct()
    return policy.probabilities(distinct)[positions]
