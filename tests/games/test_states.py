"""Chance outcomes of probability 0."""

import pytest

import nrmdo
from nrmdo.exact.trees.compile import compile_game
from nrmdo.games.python.loading import code_game
from nrmdo.games.states import draw_outcome
from tests.builders import quick_train
from tests.own_code import Pennies


class Staked(Pennies):
    """Chance sets the stake to 2 or 4, so the value is 3 * 0.2. No other stake can be played."""

    def __init__(self, is_strict=True):
        self.is_strict = is_strict

    def player(self, state):
        return super().player(state[1:]) if state else "chance"

    def chances(self, state):
        return {1: 0.0, 2: 0.5, 3: 0.0, 4: 0.5 - 1e-9, 5: 0.0}

    def step(self, state, move):
        assert state or move in (2, 4) or not self.is_strict
        return (*state, move)

    def observe(self, state):
        return [state[0]]

    def returns(self, state):
        return [state[0] * won for won in super().returns(state[1:])]


@pytest.mark.parametrize(("uniform", "outcome"), [(0.0, 1), (0.6, 3), (1 - 1e-12, 3)])
def test_they_are_never_drawn(uniform, outcome):
    game = code_game("staked", Staked, 10)
    assert draw_outcome(game.new_state(), uniform) == outcome
    assert game.apply_first_chance(game.new_state(), lambda: uniform) == outcome


def test_a_game_that_cannot_play_them_is_solved_and_trained(tmp_path):
    exact = nrmdo.train("lp", Staked, out=tmp_path / "exact")
    assert exact.metrics[-1]["value"] == pytest.approx(0.6)
    live = quick_train(tmp_path / "live", "nfsp", Staked, {"simulator": "live"}, iterations=1)
    env = live.to_gymnasium(seat=1)
    assert {env.reset(seed=seed)[0][0] for seed in range(10)} == {2, 4}


@pytest.mark.parametrize(("is_strict", "infosets"), [(True, 2), (False, 5)])
def test_infosets_keep_the_numbers_that_saved_tables_rely_on(is_strict, infosets):
    tree = compile_game(code_game("staked", Staked(is_strict), 10), 1000)
    assert len(tree.infosets[0].parent) == infosets
