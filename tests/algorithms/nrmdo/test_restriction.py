"""When nrmdo keeps to its members' actions, and when it stops."""

import numpy as np
import pytest
from gymnasium.spaces import Discrete

from nrmdo.algorithms.nrmdo.probe import are_seen
from nrmdo.algorithms.nrmdo.restriction import Trial, is_too_narrow
from nrmdo.games.python.loading import code_game
from nrmdo.rollouts.compiled import CompiledSimulator
from nrmdo.rollouts.context import GameContext
from tests.builders import LEARNING, QUICK, exploitabilities, iterations, make_config
from tests.own_code import Marathon

BASE = LEARNING | {"neural_regret.steps": 20_000, "nrmdo.first_members": 16, "nrmdo.members": 32}


@pytest.mark.parametrize(
    ("game", "simulator", "lifted"),
    [
        ("leduc_poker", "auto", True),  # few actions are barred
        ("large_kuhn(pot=100)", "auto", True),  # the other seat sees the bet
        ("large_kuhn(pot=100)", "live", True),
        ("oshi_zumo(coins=60,horizon=3)", "live", True),  # a seat's own coins show its bid
        ("clone_leduc(clones=50)", "auto", False),
        ("clone_leduc(clones=50)", "live", False),
    ],
)
def test_only_actions_that_leave_no_trace_are_barred(game, simulator, lifted):
    settings = {"simulator": simulator}
    (first,) = iterations(1, "nrmdo", game, BASE, **settings)
    assert first.memory.is_unrestricted == lifted
    assert (first.diagnostics["restricted_share/seat_0"] == 1) == lifted


def test_every_episode_that_decides_it_is_counted(monkeypatch):
    played, run = [], CompiledSimulator._run

    def counting(simulator, assignments, *arguments):
        played.append(len(assignments[0].picks))
        return run(simulator, assignments, *arguments)

    monkeypatch.setattr(CompiledSimulator, "_run", counting)
    game = "clone_leduc(clones=50)"
    last = iterations(2, "nrmdo", game, BASE, GameContext(make_config(game)))[-1]
    assert "response_return/seat_0" in last.diagnostics and last.spent["episodes"] == sum(played)


def test_best_responses_lift_a_restriction_that_costs_much():
    game = "blotto(coins=8,fields=3)"
    settings = BASE | {"nrmdo.first_members": 2, "response.steps": 20_000}
    lifting, kept = (iterations(6, "nrmdo", game, settings | {"nrmdo.lift": x}) for x in (1, 0))
    assert not lifting[0].memory.is_unrestricted and lifting[3].memory.is_unrestricted
    assert (
        lifting[-1].memory.solver.seat[0].updates < kept[-1].memory.solver.seat[0].updates
    )  # it began anew
    assert exploitabilities(game, lifting)[-1] < exploitabilities(game, kept)[-1] * 2 / 3


@pytest.mark.parametrize(
    ("free", "restricted", "error", "expected"),
    [
        ((3.5, -2.5), (3.1, -3.0), 0.04, True),  # the game's value of 3 cancels
        ((3.5, -2.5), (3.1, -3.0), 0.5, False),  # noise
        ((3.5, -2.5), (3.45, -2.55), 0.01, False),  # mostly the restricted game's own error
        ((2.9, -3.1), (2.0, -4.0), 0.05, False),  # responses too weak to gain anything
    ],
)
def test_only_a_clear_gain_by_barred_actions_counts(free, restricted, error, expected):
    assert (
        is_too_narrow([Trial(*pair, error) for pair in zip(free, restricted, strict=True)])
        == expected
    )


@pytest.mark.parametrize(
    ("after_allowed", "after_masked", "expected"),
    [
        ([1, 2, 3] * 20, [1, 2, 3] * 10, False),
        ([1, 2, 3] * 20, [4, 5, 6] * 10, True),
        (range(60), range(60, 90), None),  # Nothing comes twice.
        ([1, 2, 3] * 20, [4, 5, 6], None),  # Too few masked actions were tried.
    ],
)
def test_the_probe_answers_only_on_evidence(after_allowed, after_masked, expected):
    following = np.array([*after_allowed, *after_masked])
    assert are_seen(following, np.arange(len(following)) < 60) is expected


@pytest.mark.parametrize("noise", [0, 1])
def test_where_no_observation_comes_twice_it_says_so_and_allows_every_action(noise, caplog):
    class Noisy(Marathon):
        spaces = (Discrete(30), Discrete(30))

        def turn(self):
            episodes, seats, _, _ = super().turn()
            features = self.moves + noise * self.rng.random((len(seats), 1))
            return episodes, seats, features, np.ones((len(seats), 30), bool)

    context = GameContext(make_config(), code_game("noisy", Noisy(4), moves=1))
    (first,) = iterations(1, "nrmdo", base=QUICK, context=context)
    assert first.memory.is_unrestricted == bool(noise)
    assert ("Too few observations come twice" in caplog.text) == bool(noise)
