"""When nrmdo keeps to its members' actions, and when it stops."""

import pytest

from nrmdo.algorithms.nrmdo.restriction import Trial, is_too_narrow
from nrmdo.rollouts.compiled import CompiledSimulator
from nrmdo.rollouts.context import GameContext
from tests.builders import QUICK, exploitabilities, iterations, make_config

BASE = QUICK | {"neural_regret.steps": 20_000, "nrmdo.first_members": 16, "nrmdo.members": 32}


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
