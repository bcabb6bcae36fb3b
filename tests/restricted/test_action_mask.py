import numpy as np
import pytest

from nrmdo.arrays import SEATS
from nrmdo.exact.sequence_form import to_plan, to_table, value
from nrmdo.restricted.action_mask import restrict
from nrmdo.solvers.best_response import first_choice
from nrmdo.solvers.cfr import PLUS, Cfr
from tests.builders import context_for


def random_masks(tree, rng):
    return tuple(
        first_choice(own, rng) | (rng.random(len(own.move)) < 0.3) for own in tree.infosets
    )


def test_allowing_everything_gives_the_full_game():
    tree = context_for("leduc_poker").tree
    whole = restrict(tree, tuple(np.ones(len(own.move), bool) for own in tree.infosets)).form
    for part in ("infosets", "views", "payoffs"):
        np.testing.assert_equal(getattr(whole, part), getattr(tree, part))
    assert whole.nodes == 9457


@pytest.mark.parametrize("game", ["leduc_poker", "clone_leduc(clones=3)", "goofspiel_5"])
def test_a_restricted_policy_is_worth_the_same_in_the_full_game(game, rng):
    tree = context_for(game).tree
    masks = random_masks(tree, rng)
    restriction = restrict(tree, masks)
    small = restriction.form
    tables = [to_table(own, rng.random(len(own.move))) for own in small.infosets]
    lifted = [
        to_plan(tree.infosets[seat], restriction.to_full_game(seat, tables[seat])) for seat in SEATS
    ]
    expected = value(small, tuple(map(to_plan, small.infosets, tables)))
    assert value(tree, lifted) == pytest.approx(expected)
    assert small.nodes == tree.nodes_within(masks) < tree.nodes
    assert all(masks[seat][restriction.sequences[seat]].all() for seat in SEATS)


def test_a_restricted_games_size_and_work_ignore_the_clones_left_out():
    sizes = []
    for clones in (1, 200):
        tree = context_for(f"clone_leduc(clones={clones})").tree
        small = restrict(tree, tuple(own.action < 2 for own in tree.infosets)).form
        arrays = [*small.histories, *small.infosets[0], *small.payoffs[0]]
        sizes.append(([len(array) for array in arrays], Cfr(small, PLUS).update(1)))
    assert sizes[0] == sizes[1]
