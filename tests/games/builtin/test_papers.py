import numpy as np
import pyspiel
import pytest
from open_spiel.python.algorithms import exploitability

from nrmdo.evaluation.exploitability import exact_results
from nrmdo.games.builtin.copies import ClonedGame
from nrmdo.games.catalog import load_game
from nrmdo.policies.openspiel import ReplayedPolicy, TabulatedPolicy
from nrmdo.policies.policy import UNIFORM
from nrmdo.rollouts.context import GameContext
from tests.builders import context_for, iterations, make_config, random_profile

SMALL = [
    "big_rps(size=5)",
    "do_bad_case(size=4)",
    "gmp(k=2,n=3,clones=2,perturbed=True)",
    "large_kuhn(pot=4)",
    "random_matrix(size=4)",
    "rps_choice(k=4)",
    "sequential_blotto(forces=4)",
]


def matrix_of(game):
    return context_for(game).tree.matrix(0).toarray()[1:, 1:]


@pytest.mark.parametrize("game", [*SMALL, "clone_leduc(clones=3)", "dummy_leduc"])
def test_openspiel_accepts_the_game(game):
    pyspiel.random_sim_test(load_game(game).spiel, num_sims=5, serialize=False, verbose=False)


@pytest.mark.parametrize("game", SMALL)
def test_nash_conv_is_openspiels(game, rng):
    context = context_for(game)
    profile = random_profile(context.game, rng)
    expected = exploitability.nash_conv(context.game.spiel, ReplayedPolicy(context.game, profile))
    assert exact_results(context, profile)["nash_conv"] == pytest.approx(expected, abs=1e-6)


def test_a_cloned_tree_gives_openspiels_figure_for_the_game_with_every_clone(rng):
    game = ClonedGame("clone_kuhn", "clone_kuhn", load_game("kuhn_poker"), 3)
    context = GameContext(make_config(), game)
    profile = random_profile(game, rng)
    ours = exact_results(context, profile)["nash_conv"]
    tabulated = TabulatedPolicy(game, context.tree, context.plans(profile))
    for policy in (tabulated, ReplayedPolicy(game, profile)):
        assert exploitability.nash_conv(game.spiel, policy) == pytest.approx(ours, abs=1e-6)


@pytest.mark.parametrize(
    ("game", "histories"),
    [("dummy_leduc", 468_517), ("clone_leduc(clones=2)", 468_517), ("sequential_blotto", 375_651)],
)
def test_sizes_are_the_published_ones(game, histories):
    assert context_for(game).tree.nodes == histories


@pytest.mark.parametrize("game", ["dummy_leduc", "clone_leduc", "clone_leduc(clones=200)"])
def test_copies_of_actions_leave_leduc_as_exploitable(game):
    assert exact_results(context_for(game), UNIFORM)["nash_conv"] == pytest.approx(4.747222222)


def test_only_dummy_leduc_remembers_the_copy_and_shows_it_in_its_features():
    dummy, clone = (
        context_for("dummy_leduc").tree.views[0],
        context_for("clone_leduc").tree.views[0],
    )
    assert len(clone.features) == 468 < len(dummy.features)
    assert len(np.unique(dummy.features, axis=0)) == len(dummy.features)


@pytest.mark.parametrize(
    ("game", "value"),
    [
        ("large_kuhn(pot=2)", -1 / 18),
        ("sequential_blotto(forces=6)", 0),
        ("clone_leduc", -0.0856064),
    ],
)
def test_values(game, value):
    (solved,) = iterations(1, "lp", game)
    assert exact_results(context_for(game), solved.profile)["value"] == pytest.approx(
        value, abs=1e-7
    )


def test_matrices_are_the_papers():
    assert matrix_of("do_bad_case").tolist() == [[0, -1, 0], [1, 0, -2], [0, 2, 0]]
    assert np.diag(matrix_of("do_bad_case(size=4,payoffs=edo)"), -1).tolist() == [1, 8, 30]
    assert np.diag(matrix_of("do_bad_case(size=4,payoffs=ado)"), -1).tolist() == [5, 13, 27]
    assert matrix_of("big_rps(size=6)")[:2].tolist() == [[0, -1, 0, 0, 0, 1], [1, 0, -1, 0, 0, 0]]
    assert matrix_of("gmp(k=1)").tolist() == [[2, -1, -1], [-1, 2, -1], [-1, -1, 2]]


def test_a_random_matrix_follows_its_own_seed():
    assert matrix_of("random_matrix(size=2)")[0] == pytest.approx([0.5488135, 0.71518937])
    assert (
        matrix_of("random_matrix(size=2,seed=1)")[0, 0] != matrix_of("random_matrix(size=2)")[0, 0]
    )
