"""Games from a user's code, and the checker."""

import itertools
import math
from functools import partial

import numpy as np
import pytest
from gymnasium.spaces import Box
from pettingzoo import ParallelEnv
from pettingzoo.classic import connect_four_v3, leduc_holdem_v4, rps_v2, tictactoe_v3

import nrmdo
from nrmdo import UsageError
from nrmdo.games.own import referee
from nrmdo.games.own.code import code_game
from nrmdo.play.live import LiveSimulator
from tests.builders import UNIFORM, lineups_for, numbers, openspiel_nash_conv, quick_train
from tests.own_code import Pennies

COUNTER = itertools.count()


class Tug(ParallelEnv):
    """Each seat pulls once, in a box of its own size."""

    possible_agents = ("a", "b")

    def action_space(self, agent):
        return Box(0, 2, (1,)) if agent == "a" else Box(-1, 0, (2,))

    def observation_space(self, agent):
        return Box(0, 1, (1,))

    def reset(self, seed=None, options=None):
        self.agents = list(self.possible_agents)
        return dict.fromkeys(self.agents, np.ones(1)), {}

    def step(self, actions):
        self.agents, won = [], float(actions["a"].sum() + actions["b"].sum())
        return {}, {"a": won, "b": -won}, {}, {}, {}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"returns": lambda _, state: (state[0], 1)}, "not zero-sum"),
        ({"returns": lambda *_: (math.nan, 0)}, "pays NaN"),
        ({"legal_actions": lambda _, state: [] if state == (1,) else [0, 1]}, "seat 1 no legal"),
        ({"legal_actions": lambda *_: [0, 2]}, "from 0 to 1"),
        ({"observe": lambda _, state: [math.nan if state else 0]}, "NaN"),
        ({"observe": lambda _, state: [0, *state]}, "changing shape"),
        ({"observe": lambda *_: [next(COUNTER)]}, "goes another way"),
        ({"player": lambda *_: 0, "step": lambda *_: (0,)}, "has no end"),
        ({"player": lambda *_: 2}, "the player 2"),
        ({"player": lambda *_: "chance", "chances": lambda *_: {0: 0.5}}, "sum 1"),
        ({"step": lambda *_: 1 / 0}, r"ZeroDivisionError.*test_own_code.py, line"),
    ],
)
def test_the_checker_names_the_fault(changes, message, monkeypatch):
    monkeypatch.setattr(referee, "MAX_MOVES", 1000)
    with pytest.raises(UsageError, match=message):
        nrmdo.check_game(type("Broken", (Pennies,), changes))


def test_a_factory_must_make_a_new_environment_each_time():
    with pytest.raises(UsageError, match="the same environment"):
        nrmdo.check_game(partial(lambda env: env, Tug()))


def test_the_order_of_chances_makes_no_other_game():
    class Tossed(Pennies):
        def __init__(self, order):
            self.chances = lambda _: {move: (1 + move) / 3 for move in order}

        def player(self, state):
            return super().player(state) if state else "chance"

    assert (
        code_game("a", Tossed([0, 1]), 50).identity == code_game("b", Tossed([1, 0]), 50).identity
    )


def test_the_checker_says_what_a_class_lacks():
    with pytest.raises(UsageError, match="lacks actions, start"):
        nrmdo.check_game(object())


@pytest.mark.parametrize("algo", ["xdo", "sp_psro"])
def test_a_class_gets_the_exact_figures_of_openspiel(algo, tmp_path):
    run = quick_train(tmp_path, algo, Pennies(), iterations=3)
    last = run.metrics[-1]
    assert last["nash_conv"] == pytest.approx(openspiel_nash_conv(*run.to_openspiel()), abs=1e-6)
    assert abs(last["value"] - 0.2) <= last["nash_conv"] + 1e-6


@pytest.mark.parametrize(
    ("make", "mean"),
    [
        (tictactoe_v3.env, 0.297),  # the first to move wins 58.5% of random games, and loses 28.8%
        (rps_v2.parallel_env, 0.0),
        (Tug, 0.0),
    ],
)
def test_random_play_of_an_environment_has_the_known_mean(make, mean, rng):
    episodes = LiveSimulator(code_game("env", make, 100)).play(lineups_for(UNIFORM, 225, rng), rng)
    assert abs(episodes.returns.mean() - mean) < 3 * episodes.returns.std() / 15
    for seat, own in enumerate(episodes.decisions):
        totals = np.bincount(own.episodes, own.rewards)
        assert totals == pytest.approx((1 - 2 * seat) * episodes.returns, abs=1e-5)


@pytest.mark.parametrize(
    ("algo", "make"), [("nrmdo", leduc_holdem_v4.env), ("nxdo_va", connect_four_v3.env)]
)
def test_a_classic_trains_and_resumes(algo, make, tmp_path, monkeypatch):
    monkeypatch.setattr(code_game, "__defaults__", (50,))  # moves of the check at each load
    tiny = {"approx.period": 0, "response.steps": 100, "neural_regret.steps": 100}
    whole = quick_train(tmp_path / "whole", algo, make, tiny, iterations=2)
    quick_train(tmp_path / "parts", algo, make, tiny, iterations=1)
    parts = nrmdo.train(game=make, resume=tmp_path / "parts", iterations=2)
    assert numbers(parts.path) == numbers(whole.path)


def test_each_seat_learns_to_pull_its_way_in_its_own_box(tmp_path):
    run = quick_train(
        tmp_path, "self_play", Tug(), {"approx.period": 0, "ppo.learning_rate": 0.02}, iterations=2
    )
    env, returns = run.to_gymnasium(seat=0), []
    for seed in range(20):
        env.reset(seed=seed)
        returns.append(env.step(np.zeros(1))[1])
    assert np.mean(returns) < -1.4  # at random -1, and at best -2
