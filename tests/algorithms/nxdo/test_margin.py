"""nxdo.margin: best responses that keep to the actions in use."""

import numpy as np
import pytest

import nrmdo
from nrmdo.algorithms.loop import Iteration, make_recipe
from nrmdo.games.sources import identify
from nrmdo.parallel.workers import Workers
from nrmdo.policies.delegates import choices
from nrmdo.policies.observations import KeyedObservations
from nrmdo.policies.policy import Mixture
from nrmdo.rollouts.context import GameContext
from tests.builders import Prefers, make_config, numbers, quick_train
from tests.own_code import Pennies

SHORT = {"response.steps": 60_000, "ddqn.steps_per_update": 512, "ddqn.batch_size": 256}
SHORT |= {"ddqn.hidden": [32]}


def response_after_row(row, payoffs, margin, folder):
    """The row that seat 0's oracle chooses, when the last solution played `row`."""
    (file := folder / "game.json").write_text(str([[payoff, payoff] for payoff in payoffs]))
    name, parts = identify(str(file))
    config = make_config(name, "nxdo", **SHORT, **{"nxdo.margin": margin}).with_user_parts(parts)
    context, rng = GameContext(config), np.random.default_rng(row)
    recipe = make_recipe(config, Workers(context))
    firsts = [recipe.first_member(seat, rng) for seat in (0, 1)]
    played = tuple(Mixture.of(Prefers(action)) for action in (row, 0))
    last = Iteration(0, tuple((first,) for first in firsts), played, None, {}, {}, converged=False)
    newcomers = recipe.parts(last, 1)[0].expand(last, rng).newcomers
    return choices(newcomers[0], KeyedObservations.everywhere(context.compiled.views[0]))[0, 0]


def test_of_equal_actions_the_one_in_use_is_chosen(tmp_path):
    rows, payoffs = [2, 5, 9], [-1] * 12
    assert [response_after_row(row, payoffs, 0.7, tmp_path) for row in rows] == rows
    assert [response_after_row(row, payoffs, 0, tmp_path) for row in rows] != rows


def test_a_clearly_better_action_still_gets_in(tmp_path):
    assert response_after_row(2, [-1] * 7 + [1] + [-1] * 4, 0.7, tmp_path) == 7


def test_shards_and_a_resume_give_the_same_numbers(tmp_path):
    settings = {"nxdo.margin": 0.7, "simulator": "live", "shards": 3}
    whole = quick_train(tmp_path / "whole", "nxdo", Pennies, settings, iterations=3)
    quick_train(tmp_path / "parts", "nxdo", Pennies, settings, iterations=2)
    parts = nrmdo.train(game=Pennies, resume=tmp_path / "parts", iterations=3, workers=3)
    assert numbers(parts.path) == numbers(whole.path)


@pytest.mark.parametrize(("game", "oracle"), [("kuhn_poker", "ppo"), ("loss_game", "auto")])
def test_it_is_refused_without_a_ddqn(game, oracle, tmp_path):
    with pytest.raises(nrmdo.UsageError, match=r"nxdo\.margin"):
        quick_train(tmp_path / "run", "nxdo", game, {"nxdo.margin": 0.7, "oracle": oracle})
