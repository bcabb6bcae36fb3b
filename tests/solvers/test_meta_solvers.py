"""The meta-solvers of `payoff.solver`, against OpenSpiel's and against known answers."""

import numpy as np
import pytest
from open_spiel.python.algorithms.projected_replicator_dynamics import projected_replicator_dynamics
from open_spiel.python.egt import alpharank as openspiel_alpharank

from nrmdo.solvers.alpharank import alpharank
from nrmdo.solvers.matrix import linear_program
from nrmdo.solvers.max_entropy import max_entropy_nash
from nrmdo.solvers.replicator import replicator_dynamics
from tests.builders import TINY, exploitabilities, iterations

RPS = np.array([[0.0, -1, 1], [1, 0, -1], [-1, 1, 0]])


def same(ours, theirs, tolerance):
    return np.concatenate(ours) == pytest.approx(np.concatenate(theirs), abs=tolerance)


def test_replicator_dynamics_agree_with_openspiel(rng):
    payoff = rng.normal(size=(5, 7))
    theirs = projected_replicator_dynamics(
        [payoff, -payoff], prd_iterations=1000, prd_dt=0.05, prd_gamma=0.01
    )
    assert same(replicator_dynamics(payoff, 1000, 0.05, 0.01), theirs, 1e-9)


@pytest.mark.parametrize("shape", [(4, 6), (1, 3), (5, 5)])
def test_alpharank_agrees_with_openspiel(shape, rng):
    payoff = rng.normal(size=shape).round()  # with ties
    joint = openspiel_alpharank.compute([payoff, -payoff], use_inf_alpha=True, inf_alpha_eps=0.01)[
        2
    ]
    joint = joint.reshape(shape)
    assert same(alpharank(payoff, 0.01), (joint.sum(axis=1), joint.sum(axis=0)), 1e-8)


def test_maximum_entropy_shares_a_weight_among_copies_and_gives_a_loser_none():
    payoff = np.r_[RPS[[0, 0, 0, 1, 2]], [[-1, -1, 0]]][:, [0, 1, 2, 2]]
    expected = np.array([1, 1, 1, 3, 3, 0]) / 9, np.array([2, 2, 1, 1]) / 6
    assert same(max_entropy_nash(1000 + 50 * payoff), expected, 1e-6)


def test_maximum_entropy_stops_at_the_edge_of_the_equilibria():
    """The first row must have at least 0.75, or the second column would gain."""
    assert max_entropy_nash(np.array([[0.0, 1], [0, -3]]))[0] == pytest.approx([0.75, 0.25])
    assert same(max_entropy_nash(np.zeros((1, 2))), ([1], [0.5, 0.5]), 1e-12)


@pytest.mark.parametrize("size", [3, 10, 40])
def test_maximum_entropy_finds_the_only_equilibrium(size, rng):
    for _ in range(4):
        payoff = rng.normal(size=(size, size + 1))
        rows, columns = found = max_entropy_nash(payoff)
        assert (payoff @ columns).max() - (rows @ payoff).min() < 1e-6
        assert same(found, linear_program(payoff), 1e-3)


def test_uniform_is_fictitious_play_and_last_is_self_play():
    def history(solver):
        settings = {"oracle": "exact", "exact.start": "first_action", "payoff.solver": solver}
        return iterations(30, "psro", "big_rps(size=5)", **settings)

    cycling, averaging = history("last"), history("uniform")
    assert exploitabilities("big_rps(size=5)", cycling) == [1] * 30
    assert cycling[-1].profile[0].weights[-1] == 1
    assert np.ptp(averaging[-1].profile[0].weights) == 0
    assert exploitabilities("big_rps(size=5)", averaging)[-1] < 0.2


@pytest.mark.parametrize("solver", ["uniform", "prd", "alpharank", "max_entropy"])
def test_each_solver_weighs_the_members_of_a_neural_run(solver):
    last = iterations(2, "psro", base=TINY, **{"payoff.solver": solver})[-1]
    assert [mixture.weights.sum() for mixture in last.profile] == pytest.approx([1, 1])
    assert last.spent["payoff_episodes"] == (0 if solver == "uniform" else 90)
