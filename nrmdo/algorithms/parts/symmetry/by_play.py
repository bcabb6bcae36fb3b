"""Tests a live game for symmetry, by playing random episodes again with the seats swapped.

Both plays draw the same chance events. So a game whose chance deals to each seat apart fails.
"""

from typing import NamedTuple

import numpy as np

from nrmdo.algorithms.parts.symmetry.in_tree import NotSymmetric
from nrmdo.arrays import SEATS, Array, Bools, Floats, PerSeat
from nrmdo.games.game import Game
from nrmdo.games.spaces import blank_actions, in_space, is_continuous, put_actions
from nrmdo.policies.policy import draw_actions


class _Decision(NamedTuple):
    features: Floats
    legal: Bools
    action: Array


_Record = dict[tuple[int, int, int], _Decision]  # by seat, episode and the seat's earlier decisions


class Sample(NamedTuple):
    features: PerSeat[Floats]  # [N, F] what each seat saw in matching decisions
    value: float
    spent: dict[str, int]


def mirrored_sample(game: Game, episodes: int) -> Sample:
    if game.spaces[0] != game.spaces[1]:
        raise NotSymmetric(f"its seats have the actions {game.spaces[0]} and {game.spaces[1]}")
    record, returns = _play(game, episodes, None)
    swapped, swapped_returns = _play(game, episodes, record)
    if len(swapped) != len(record):
        raise NotSymmetric("an episode ends sooner when the seats swap their actions")
    totals = returns + swapped_returns
    if np.ptp(totals) > 1e-5 * abs(returns).max():
        raise NotSymmetric("swapping the seats' actions does not swap their payoffs")
    pairs = [
        (decision, swapped[1 - seat, episode, number])[:: 1 - 2 * seat]
        for (seat, episode, number), decision in record.items()
    ]
    features = tuple(np.array([pair[seat].features for pair in pairs]) for seat in SEATS)
    return Sample(
        features, float(totals.mean()) / 2, {"episodes": 2 * episodes, "steps": 2 * len(pairs)}
    )


def _play(game: Game, episodes: int, other: _Record | None) -> tuple[_Record, Floats]:
    """Plays at random, or plays in each seat what the other seat did in `other`."""
    batch, rng = game.start(episodes, np.random.default_rng(0)), np.random.default_rng(1)
    space, counts, record = game.spaces[0], np.zeros((2, episodes), int), _Record()
    while len((turn := batch.turn()).seats):
        keys = list(zip(turn.seats, turn.episodes, counts[turn.seats, turn.episodes], strict=True))
        if other is not None:
            earlier = [other.get((1 - seat, *rest)) for seat, *rest in keys]
            known = [decision for decision in earlier if decision]
            if not np.array_equal([decision.legal for decision in known], turn.legal):
                raise NotSymmetric("a seat cannot always play what the other did in its place")
            actions = np.array([decision.action for decision in known])
        elif is_continuous(space):
            actions = in_space(space, rng.uniform(-1, 1, turn.legal.shape))
        else:
            actions = draw_actions(turn.legal, rng)
        decisions = map(_Decision, turn.features.copy(), turn.legal.copy(), actions)
        record |= dict(zip(keys, decisions, strict=True))
        counts[turn.seats, turn.episodes] += 1
        put_actions(played := blank_actions(game.spaces, len(keys)), np.arange(len(keys)), actions)
        batch.step(played)
    return record, batch.returns.copy()
