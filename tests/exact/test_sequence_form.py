"""OpenSpiel is the judge of every exact result."""

import numpy as np
import pytest
from open_spiel.python.algorithms import expected_game_score, exploitability

from nrmdo.evaluation.exploitability import exact_results
from nrmdo.exact.sequence_form import to_plan, to_table, value
from nrmdo.policies.openspiel import TabulatedPolicy
from nrmdo.policies.policy import UNIFORM
from tests.builders import context_for, openspiel_nash_conv, quick_train, random_profile

# histories, infosets of each seat and NashConv of uniform play, as OpenSpiel 2.0.2 gives them
KNOWN = {
    "kuhn_poker": (58, [6, 6], 0.916666667),
    "leduc_poker": (9457, [468, 468], 4.747222222),
    "liars_dice": (294_883, [12_288, 12_288], 1.561488646),
    "repeated_rps": (9841, [820, 820], 0),
    "small_battleship": (80_501, [23_821, 10_405], 0.6875),
    "tiny_battleship": (1573, [53, 109], 0),
    "goofspiel_5": (26_931, [1062, 1062], 1.55),
    "oshi_zumo_small": (60_553, [10_434, 10_434], 1.400818261),
    "tic_tac_toe": (549_946, [180_361, 114_417], 1.919659),
}
# OpenSpiel's own NashConv is slow, so it judges smaller forms of the largest of those games.
JUDGED = [
    "kuhn_poker", "leduc_poker", "liars_dice(dice_sides=4)", "repeated_rps", "tiny_battleship",
    "small_battleship(num_shots=2)", "goofspiel_5", "oshi_zumo_small(coins=3,horizon=5)",
    "start_at(game=tic_tac_toe(),history=4;0)",
]  # fmt: skip


@pytest.mark.parametrize("game", KNOWN)
def test_size_and_uniform_play_are_as_known(game):
    histories, infosets, uniform = KNOWN[game]
    context = context_for(game)
    assert len(context.tree.histories.mover) == histories
    assert [len(seat.parent) for seat in context.tree.infosets] == infosets
    figures = exact_results(context, UNIFORM)
    assert figures["nash_conv"] == pytest.approx(uniform, abs=1e-6)
    assert figures["exploitability"] == pytest.approx(uniform / 2, abs=1e-6)


@pytest.mark.parametrize("game", JUDGED)
def test_nash_conv_of_a_random_mixture_is_openspiels(game, rng):
    context = context_for(game)
    profile = random_profile(context.game, rng)
    policy = TabulatedPolicy(context.game, context.tree, context.plans(profile))
    expected = openspiel_nash_conv(context.game.spiel, policy)
    assert exact_results(context, profile)["nash_conv"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("game", JUDGED)
def test_the_reported_nash_conv_of_a_trained_run_is_openspiels(game, tmp_path):
    run = quick_train(tmp_path / "run", game=game, iterations=2)
    expected = openspiel_nash_conv(*run.to_openspiel())
    assert run.metrics[-1]["nash_conv"] == pytest.approx(expected, abs=1e-6)


def test_exploitability_means_what_it_does_in_openspiel(kuhn_run):
    expected = exploitability.exploitability(*kuhn_run.to_openspiel())
    assert kuhn_run.metrics[-1]["exploitability"] == pytest.approx(expected, abs=1e-9)


def test_value_is_openspiels(rng):
    context = context_for("leduc_poker")
    plans = context.plans(random_profile(context.game, rng))
    policy = TabulatedPolicy(context.game, context.tree, plans)
    expected = expected_game_score.policy_value(
        context.game.spiel.new_initial_state(), [policy] * 2
    )
    assert value(context.tree, plans) == pytest.approx(expected[0], abs=1e-9)


def test_a_plan_survives_its_behavioural_form(rng):
    context = context_for("leduc_poker")
    plan, infosets = context.plans(random_profile(context.game, rng))[0], context.tree.infosets[0]
    np.testing.assert_allclose(to_plan(infosets, to_table(infosets, plan)), plan, atol=1e-12)
