import pytest

from nrmdo.algorithms.nxdo.clones import clones_per_action
from nrmdo.policies.policy import UNIFORM
from tests.builders import QUICK, assignments_for, context_for, iterations

CLONED = "clone_leduc(clones=35)"


@pytest.mark.parametrize(
    ("game", "clones"),
    [(CLONED, 35), ("leduc_poker", 1), ("big_rps", 1), ("goofspiel(imp_info=True,num_cards=3)", 1)],
)
def test_random_play_shows_how_many_clones_an_action_has(game, clones, rng):
    episodes = context_for(game).simulator.play(assignments_for(UNIFORM, 2500, rng), rng)
    assert clones_per_action(episodes) == pytest.approx(clones, rel=0.2)


@pytest.mark.parametrize(
    ("game", "margin", "warns"),
    [(CLONED, 0, True), (CLONED, 0.7, False), ("leduc_poker", 0, False)],
)
def test_a_run_names_the_margin_only_where_it_sees_clones_and_has_none(game, margin, warns, caplog):
    settings = {"response.steps": 40_000, "response.round_steps": 20_000, "nxdo.margin": margin}
    iterations(1, "nxdo", game, QUICK | {"ddqn.steps_per_update": 20_000}, **settings)
    assert ("clones" in caplog.text and "nxdo.margin" in caplog.text) == warns
