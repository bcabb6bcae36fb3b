"""Games from a user's code, and the checker."""

import itertools
import math
import random
from functools import partial

import numpy as np
import pettingzoo
import pyspiel
import pytest
from gymnasium.spaces import Box, Discrete, MultiDiscrete
from pettingzoo import ParallelEnv

import nrmdo
from nrmdo import UsageError
from nrmdo.games.catalog import load_game
from nrmdo.games.notes import observation_notes
from nrmdo.games.python import validator as validator
from nrmdo.games.python.loading import code_game
from nrmdo.games.python.registered import registered_game
from nrmdo.games.sources import identify
from nrmdo.policies.policy import UNIFORM
from nrmdo.rollouts.live import LiveSimulator
from tests.builders import LEARNING, assignments_for, numbers, openspiel_nash_conv, quick_train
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
        ({"legal_actions": lambda *_: [1, 1]}, "looks like a mask"),
        ({"legal_actions": lambda *_: np.array([False, True])}, "looks like a mask"),
        ({"start": lambda _: (random.randrange(2),)}, r"randomness: start\(\)"),
        ({"observe": lambda _, state: [2**30 + sum(state)]}, "look alike"),
        ({"observe": lambda _, state: [math.nan if state else 0]}, "NaN"),
        ({"observe": lambda _, state: [0, *state]}, "changing shape"),
        ({"observe": lambda *_: [next(COUNTER)]}, "goes another way"),
        ({"player": lambda *_: 0, "step": lambda *_: (0,)}, "has no end"),
        ({"player": lambda *_: 2}, "the player 2"),
        ({"player": lambda *_: "chance", "chances": lambda *_: {0: 0.5}}, "sum 1"),
        ({"step": lambda *_: 1 / 0}, r"ZeroDivisionError.*test_loading.py, line"),
    ],
)
def test_the_checker_names_the_fault(changes, message, monkeypatch):
    monkeypatch.setattr(validator, "MAX_MOVES", 1000)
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
        # The first to move wins 58.5% of random games, and loses 28.8%.
        (partial(pettingzoo.make, "aec", "classic/tictactoe"), 0.297),
        (partial(pettingzoo.make, "parallel", "classic/rps"), 0.0),
        (Tug, 0.0),
    ],
)
def test_random_play_of_an_environment_has_the_known_mean(make, mean, rng):
    episodes = LiveSimulator(code_game("env", make, 100)).play(
        assignments_for(UNIFORM, 225, rng), rng
    )
    assert abs(episodes.returns.mean() - mean) < 3 * episodes.returns.std() / 15
    for seat, own in enumerate(episodes.decisions):
        totals = np.bincount(own.episodes, own.rewards)
        assert totals == pytest.approx((1 - 2 * seat) * episodes.returns, abs=1e-5)


@pytest.mark.parametrize(
    ("algo", "make"), [("nrmdo", "classic/leduc_holdem"), ("nxdo_va", "classic/tictactoe")]
)
def test_a_classic_trains_and_resumes(algo, make, tmp_path, monkeypatch):
    monkeypatch.setattr(registered_game, "__defaults__", (50,))  # moves of the check at each load
    monkeypatch.setattr(observation_notes, "__defaults__", (50, 0.5))
    tiny = {"response.steps": 100, "neural_regret.steps": 100}
    whole = quick_train(tmp_path / "whole", algo, make, tiny, iterations=2)
    quick_train(tmp_path / "parts", algo, make, tiny, iterations=1)
    parts = nrmdo.train(game=make, resume=tmp_path / "parts", iterations=2)
    assert numbers(parts.path) == numbers(whole.path)


def test_each_seat_learns_to_pull_its_way_in_its_own_box(tmp_path):
    run = quick_train(
        tmp_path, "self_play", Tug(), LEARNING | {"ppo.learning_rate": 0.02}, iterations=2
    )
    env, returns = run.to_gymnasium(seat=0), []
    for seed in range(20):
        env.reset(seed=seed)
        returns.append(env.step(np.zeros(1))[1])
    assert np.mean(returns) < -1.4  # at random -1, and at best -2


def test_a_deal_in_the_constructor_is_found():
    class Dealt(Pennies):
        def __init__(self):
            self.stake = random.choice([1, 2])

        def returns(self, state):
            return self.stake * np.array(super().returns(state))

    with pytest.raises(UsageError, match="another game each time"):
        nrmdo.check_game(Dealt)


def test_a_hand_may_hold_an_action_twice():
    game = code_game("twice", type("Twice", (Pennies,), {"legal_actions": lambda *_: [1, 0, 1]}))
    assert game.new_state().legal_actions() == [0, 1]


class Coins(ParallelEnv):
    """Like those of PettingZoo's docs: spaces only after reset, and a mask that is not declared."""

    possible_agents = ("a", "b")

    def __init__(self, stake=1, mask=(0, 1, 1), ends=True):
        self.stake, self.mask, self.ends = stake, mask, ends

    def action_space(self, agent):
        return self.seeded

    def observation_space(self, agent):
        return MultiDiscrete([2, 3])

    def reset(self, seed=None, options=None):
        self.agents, self.seeded = list(self.possible_agents), Discrete(3, seed=seed)
        seen = {"observation": (1, 2), "action_mask": list(self.mask)}
        return dict.fromkeys(self.agents, seen), dict.fromkeys(self.agents)

    def step(self, actions):
        self.agents, won = [] if self.ends else self.agents, self.stake * actions["a"]
        return {}, {"a": won, "b": -won}, {"a": True, "b": True}, {}, {}


@pytest.mark.parametrize("ends", [True, False], ids=["empties its agents", "only terminates"])
def test_an_environment_as_the_docs_write_it_with_arguments(ends, rng):
    game = load_game(*identify(f"tests.games.python.test_loading:Coins(stake=3, ends={ends})"))
    returns = LiveSimulator(game).returns(assignments_for(UNIFORM, 50, rng), rng)
    assert set(returns) == {3, 6} and game.feature_count == 5


@pytest.mark.parametrize("mask", [(1, 1), (0, 1, 2)])
def test_a_mask_must_be_one(mask):
    with pytest.raises(UsageError, match="a 0 or a 1 for each of 3"):
        nrmdo.check_game(partial(Coins, mask=mask))


def test_a_registry_id_takes_arguments_and_needs_no_trust(tmp_path, rng):
    game = "classic/rps-v2(max_cycles=3)"
    assert LiveSimulator(load_game(game)).play(assignments_for(UNIFORM, 1, rng), rng).steps == 6
    assert load_game(game).identity != load_game(game.replace("3", "4")).identity
    tiny = {"nfsp.steps": 100}
    assert nrmdo.load(quick_train(tmp_path, "nfsp", game, tiny, iterations=1).path).to_gymnasium()


@pytest.mark.parametrize(
    ("game", "message"),
    [
        ("classic/tictactoe-v9", "Did you mean 'classic/tictactoe-v3'"),
        ("classic/rps-v2(rounds=3)", "rounds"),
        ("tests.own_code:Pennies(cards=open('x'))", "Cannot read the arguments"),
        ("mygame.py", "mygame.py:Class"),
        ("python_iterated_prisoners_dilemma", r"zerosum\(game=python_iterated_prisoners_dilemma\)"),
    ],
)
def test_a_game_that_is_named_wrongly(game, message):
    with pytest.raises(UsageError, match=message):
        nrmdo.check_game(game)


def test_a_stock_openspiel_object_is_saved_by_its_name(tmp_path):
    game = pyspiel.load_game("kuhn_poker")
    run = nrmdo.train("cfr", game, out=tmp_path, iterations=1)
    nrmdo.train(game=game, resume=run.path, iterations=2)
    assert run.config["game"] == "kuhn_poker" and nrmdo.load(run.path).to_openspiel()
    own = pyspiel.create_matrix_game(
        "matrix_mp", "", [*"HT"], [*"HT"], np.eye(2).tolist(), (-np.eye(2)).tolist()
    )
    assert identify(own)[0] == "<MatrixGame object>"


def test_a_run_that_knows_a_stock_game_as_an_object_still_takes_it(tmp_path, monkeypatch):
    with monkeypatch.context() as as_released:
        as_released.setattr("nrmdo.games.sources._stock_name", lambda _: None)
        nrmdo.train("cfr", pyspiel.load_game("kuhn_poker"), out=tmp_path, iterations=1)
    nrmdo.train(game=pyspiel.load_game("kuhn_poker"), resume=tmp_path, iterations=2)
    assert nrmdo.load(tmp_path, game=pyspiel.load_game("kuhn_poker")).to_openspiel()
