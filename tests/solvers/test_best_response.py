import numpy as np
import pytest

from nrmdo.exact.sequence_form import response_value, to_plan, uniform_plan, value
from nrmdo.learners.oracles.best_response import ResponseTask
from nrmdo.policies.policy import UNIFORM, Uniform
from nrmdo.solvers import best_response as exact
from nrmdo.solvers.no_regret import Fixed
from tests.builders import context_for, make_config, random_profile


@pytest.mark.parametrize("game", ["leduc_poker", "clone_leduc(clones=3)"])
def test_a_best_response_earns_the_best_value_and_never_needs_a_clone(game, rng):
    context = context_for(game)
    tree, other = context.tree, context.plans(random_profile(context.game, rng))[1]
    choice = exact.best_response(tree, 0, other)
    earned = value(tree, (to_plan(tree.infosets[0], choice), other))
    assert earned == pytest.approx(response_value(tree, 0, other))
    assert tree.infosets[0].action[choice].max() == 2


def test_a_novel_response_breaks_ties_towards_what_is_unused_but_stays_best():
    tree = context_for("big_rps(size=5)").tree
    used = np.array([1, 0, 1, 0, 0, 0], bool)  # the empty sequence, and action 1
    for column, expected in [([0.5, 0, 0, 0.5, 0], 1), ([0.4, 0.2, 0.4, 0, 0], 3)]:
        choice = exact.novel_response(tree, 0, np.r_[1, column], used)
        assert tree.infosets[0].action[choice].tolist() == [-1, expected]
    tied = np.r_[1, np.full(5, 0.2)]
    assert exact.best_response(tree, 0, tied)[1]
    assert exact.novel_response(tree, 0, tied, np.array([1, 1, 1, 0, 1, 0], bool))[3]


@pytest.mark.parametrize(("seat", "count"), [(0, 6), (1, 9)])
def test_every_tied_response_is_listed_once(seat, count):
    # The XDO paper's figure 1: against uniform play, all 6 and all 9 pure strategies tie.
    tree = context_for("rps_choice").tree
    responses = exact.all_responses(tree, seat, uniform_plan(tree.infosets[1 - seat]))
    forms = [exact.canonical(tree.infosets[seat], choice).tobytes() for choice in responses]
    assert len(forms) == len(set(forms)) == count


def test_a_best_response_visits_what_the_other_seat_does_not_rule_out():
    tree = context_for("kuhn_poker").tree
    assert exact.response_nodes(tree, 0, uniform_plan(tree.infosets[1])) == 58
    always_passes = to_plan(tree.infosets[1], exact.first_choice(tree.infosets[1]))
    assert exact.response_nodes(tree, 0, always_passes) == 4 + 6 * 5


def test_tabular_q_learning_nears_the_exact_best_response(rng):
    context, config = context_for("leduc_poker"), make_config(oracle="tabular_q")
    task = ResponseTask(1, ((Uniform(),),) * 2, Fixed(np.ones(1)), config, rng)
    uniform = context.plans(UNIFORM)[0]
    earned = -value(context.tree, (uniform, context.plan(1, task(context).member)))
    assert earned > 0.85 * response_value(context.tree, 1, uniform)
