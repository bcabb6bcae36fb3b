"""Warnings about games that are valid, but that a network could fail to learn."""

from functools import partial

import numpy as np
import pytest
from gymnasium.spaces import Box, Discrete
from pettingzoo import ParallelEnv

import nrmdo
from nrmdo.config.encoding import Encoding
from nrmdo.games import notes
from nrmdo.games.catalog import load_game
from nrmdo.games.encoded import encoded
from nrmdo.games.python.loading import code_game
from tests.builders import quick_train
from tests.own_code import Pennies


class Password(Pennies):
    """Seat 1 is told one of six words, and must say it after four idle moves."""

    actions = 6

    def __init__(self, remembers=False):
        self.remembers = remembers

    def player(self, state):
        return (1, 0, 1, 0, 1, None)[len(state) - 1] if state else "chance"

    def chances(self, state):
        return dict.fromkeys(range(6), 1 / 6)

    def legal_actions(self, state):
        return range(6) if len(state) == 5 else [0]

    def observe(self, state):
        is_shown = self.player(state) == 1 and (self.remembers or len(state) == 1)
        return [len(state), state[0] if is_shown else -1]

    def returns(self, state):
        return (-1, 1) if state[5] == state[0] else (1, -1)


class Race(Pennies):
    """The seats add 1 or 2, and a coin adds 0 or 1, up to 9. The total is the whole state."""

    def player(self, state):
        if len(state) % 2:
            return "chance"
        return None if self.observe(state)[0] >= 9 else len(state) // 2 % 2

    def chances(self, state):
        return {0: 0.5, 1: 0.5}

    def observe(self, state):
        return [sum(state) + len(state) // 2]

    def returns(self, state):
        return (1, -1) if len(state) // 2 % 2 else (-1, 1)


class Echo(ParallelEnv):
    """A bit is shown in the first round, and seat 0 wins `stake` by naming it in the second."""

    possible_agents = ("a", "b")

    def __init__(self, stake=1, shown=(0, 1), played=None):
        self.stake, self.shown, self.played = stake, shown, played or Discrete(2)

    def action_space(self, agent):
        return self.played

    def observation_space(self, agent):
        return Box(-np.inf, np.inf, (1,), np.float64)

    def reset(self, seed=None, options=None):
        self.agents, self.bit, self.round = list(self.possible_agents), seed % 2, 0
        return dict.fromkeys(self.agents, np.array([self.shown[self.bit]])), {}

    def step(self, actions):
        self.round += 1
        won = self.stake * (self.round == 2) * (round(np.sum(actions["a"])) == self.bit)
        self.agents = self.agents * (self.round < 2)
        return dict.fromkeys(self.agents, -np.ones(1)), {"a": won, "b": -won}, {}, {}, {}


@pytest.fixture(autouse=True)
def brief_check(monkeypatch):
    monkeypatch.setattr("nrmdo.games.sources.THOROUGH_MOVES", 100)
    sample = notes._sample
    monkeypatch.setattr(notes, "_sample", lambda game, moves, _: sample(game, min(moves, 3000), 60))


@pytest.mark.parametrize("make", [Password, Echo, partial(Echo, played=Box(0, 1, (1,)))])
def test_an_observation_that_forgets_is_found(make):
    (note,) = nrmdo.check_game(make)
    assert "forgets" in note and "set history=K" in note


@pytest.mark.parametrize("make", [partial(Password, remembers=True), Race, Pennies])
def test_an_observation_that_holds_all_that_matters_passes(make):
    assert nrmdo.check_game(make) == []


@pytest.mark.parametrize(
    ("game", "history", "remedy"),
    [
        (Password, 1, "raise history"),
        (Password, 2, None),
        ("liars_dice(dice_sides=3)", 0, "set history=K"),
        ("liars_dice(dice_sides=3)", 3, None),
    ],
)
def test_the_note_on_forgetting_follows_the_history_and_the_view(game, history, remedy):
    game = load_game(game) if isinstance(game, str) else code_game("password", game)
    found = notes.observation_notes(encoded(game, Encoding("observation", history)), moves=1000)
    assert [remedy in note for note in found] == [True] * bool(remedy)


def test_a_board_may_forget_the_order_of_moves():
    assert notes.observation_notes(load_game("classic/tictactoe-v3"), moves=500) == []


@pytest.mark.parametrize(("algo", "is_said"), [("neural_regret", True), ("cfr", False)])
def test_training_says_so_if_it_uses_networks(algo, is_said, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr("nrmdo.runs.driver.training.observation_notes", notes.observation_notes)
    quick_train(tmp_path, algo, Password(), iterations=1)
    assert ("forgets" in caplog.text) == is_said


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("quoridor", "hides part of the state"),
        ("nine_mens_morris", "hides part of the state"),
        ("repeated_leduc_poker", "forgets"),
        ("oshi_zumo_small", "forgets"),
        ("dark_hex_ir", "recalls more than its infoset"),
        ("connect_four", None),
        ("pig", None),
        ("leduc_poker(action_mapping=True)", None),
    ],
)
def test_what_an_openspiel_tensor_leaves_out_or_adds(name, found):
    said = notes.observation_notes(load_game(name))
    assert [found in note for note in said] == [True] * bool(found)


@pytest.mark.parametrize(
    ("make", "paid"),
    [(partial(Echo, stake=0), 0), (type("Flat", (Pennies,), {"returns": lambda *_: (3, -3)}), 3)],
)
def test_a_game_that_always_pays_the_same_is_found(make, paid, caplog):
    assert f"paid seat 0 the same, {paid}," in nrmdo.check_game(make)[-1]
    assert "nothing to learn" in caplog.text


@pytest.mark.parametrize(
    ("shown", "merges"),
    [((50, 50 + 1e-7), True), ((50, 50 + 1e-4), False), ((0.3, 0.1 + 0.2), False)],
)
def test_observations_that_float32_merges_are_found(shown, merges):
    said = notes.thorough_notes(code_game("echo", partial(Echo, shown=shown), 10))
    assert any("float32" in note for note in said) == merges
