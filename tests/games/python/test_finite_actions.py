"""Environments whose actions have several parts."""

from functools import partial

import numpy as np
import pytest
from gymnasium.spaces import Box, Dict, Discrete, MultiBinary, MultiDiscrete, Tuple, flatten
from pettingzoo import ParallelEnv

import nrmdo
from nrmdo import UsageError
from nrmdo.games.python.finite_actions import FiniteActions
from nrmdo.games.python.loading import code_game
from tests.builders import LEARNING, quick_train

NESTED = Dict(aim=Discrete(3, start=-1), keys=Tuple([MultiBinary(1), Discrete(2)]))


class Pad(ParallelEnv):
    """Seat 0 earns the sum of its action's parts, and seat 1 likewise."""

    possible_agents = ("a", "b")

    def __init__(self, first, second=None, mask=None):
        self.played, self.mask = {"a": first, "b": second or Discrete(1)}, mask

    def action_space(self, agent):
        return self.played[agent]

    def observation_space(self, agent):
        return Discrete(1)

    def reset(self, seed=None, options=None):
        self.agents = list(self.possible_agents)
        return dict.fromkeys(self.agents, 0), {"a": {"action_mask": self.mask}}

    def step(self, actions):
        assert all(self.played[agent].contains(action) for agent, action in actions.items())
        self.agents, won = [], float(np.sum(actions["a"]) - np.sum(actions["b"]))
        return {}, {"a": won, "b": -won}, {}, {}, {}


@pytest.mark.parametrize(
    ("space", "count"),
    [
        (MultiBinary([2, 2]), 16),
        (MultiDiscrete([[2, 3], [1, 4]], start=[[5, 0], [0, -2]]), 24),
        (Box(-1, 1, (2,), np.int8), 9),
        (NESTED, 12),
    ],
)
def test_each_element_has_one_number(space, count):
    finite = FiniteActions(space)
    elements = [finite.action(number) for number in range(finite.count)]
    assert all(map(space.contains, elements))
    assert len({flatten(space, element).tobytes() for element in elements}) == finite.count == count


@pytest.mark.parametrize(
    ("space", "mask", "allowed"),
    [
        (MultiDiscrete([2, 3]), ([0, 1], [1, 0, 1]), [3, 5]),
        (MultiDiscrete([2, 3]), np.array([0, 1, 1, 0, 1]), [3, 5]),
        (MultiDiscrete([2, 3]), [1, 0, 0, 0, 1, 0], [0, 4]),
        (MultiDiscrete([2, 2]), ([0, 1], [1, 1]), [2, 3]),
        (MultiBinary(3), np.array([1, 2, 0], np.int8), [4, 6]),
        (NESTED, {"aim": [0, 0, 1], "keys": ([1], None)}, [10, 11]),
    ],
)
def test_a_mask_allows_the_right_combinations(space, mask, allowed, rng):
    assert np.flatnonzero(FiniteActions(space).legal(mask)).tolist() == allowed


@pytest.mark.parametrize(
    ("space", "mask", "message"),
    [
        (MultiBinary(40), None, "more than 16,384 combinations"),
        (Tuple([Discrete(2), Box(0, 1)]), None, "one bounded Box, or finite"),
        (MultiDiscrete([2, 2]), [1, 0, 0, 1], "sample takes"),  # by parts, or by combinations?
        (MultiDiscrete([2, 3]), ([0, 0], [1, 1, 1]), "no legal action"),
    ],
)
def test_what_cannot_be_numbered_is_refused(space, mask, message):
    with pytest.raises(UsageError, match=message):
        nrmdo.check_game(partial(Pad, space, mask=mask))


def test_spaces_of_one_size_make_different_games():
    games = (code_game("pad", Pad(MultiDiscrete(sizes)), 2) for sizes in ([2, 3], [3, 2]))
    assert len({game.identity for game in games}) == 2


def test_seats_with_unequal_spaces_learn_and_are_played_through_gymnasium(tmp_path):
    game = Pad(MultiDiscrete([2, 3]), Box(0, 1, (7,)), mask=([1, 1], [1, 1, 0]))
    settings = LEARNING | {"ppo.learning_rate": 0.02}
    run = quick_train(tmp_path, "self_play", game, settings, iterations=2)
    first, second = run.to_gymnasium(seat=0), run.to_gymnasium(seat=1)
    first.reset(seed=0)
    assert first.action_names() == {0: "[0 0]", 1: "[0 1]", 3: "[1 0]", 4: "[1 1]"}
    lowest = first.step(0)[1]
    first.reset(seed=0)
    assert first.step(4)[1] == pytest.approx(lowest + 2)
    returns = []
    for seed in range(20):
        second.reset(seed=seed)
        returns.append(second.step(np.ones(7))[1])
    assert set(returns) <= {5, 6, 7} and np.mean(returns) < 5.5  # at random 6, and at best 5
