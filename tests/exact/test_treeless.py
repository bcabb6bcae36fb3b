"""The judges that need no tree, against OpenSpiel and the trees that are walked from it."""

from collections import defaultdict

import numpy as np
import pytest

from nrmdo.arrays import SEATS
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.exact.lazy_form import LazySequenceForm
from nrmdo.exact.phantom import open_game
from nrmdo.exact.sequence_form import plans_of, response_value, to_plan
from nrmdo.games.catalog import load_game
from nrmdo.policies.openspiel import ReplayedPolicy
from nrmdo.policies.policy import UNIFORM, Mixture
from nrmdo.policies.table import TreelessTable
from nrmdo.restricted.action_mask import restrict
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.live import LiveSimulator
from nrmdo.solvers.best_response import best_response, first_choice
from tests.builders import (
    assignments_for,
    context_for,
    make_config,
    openspiel_nash_conv,
    random_member,
    random_profile,
    treeless,
)

DICE = [
    "liars_dice(dice_sides=3)",
    "liars_dice(numdice=2,dice_sides=2)",
    "liars_dice(dice_sides=4,bidding_rule=reset-quantity)",
]


@pytest.mark.parametrize(
    ("game", "histories", "infosets"),
    [
        ("phantom_ttt", 19_934_533_171, (3_683_314, 2_307_355)),
        ("phantom_ttt(gameversion=abrupt)", 27_115_470_835, (14_482_810, 8_827_459)),
        ("dark_hex", 19_119_486_979, (3_720_850, 2_352_067)),
        ("dark_hex(gameversion=adh)", 29_311_526_419, (16_497_034, 10_828_243)),
        ("liars_dice", 294_883, (12_288, 12_288)),
    ],
)
def test_sizes_are_the_known_ones(game, histories, infosets):
    size = LazySequenceForm.of(load_game(game)).size
    assert (size.histories, size.infosets) == (histories, infosets)


@pytest.mark.parametrize(
    ("game", "infosets", "exploitability"),
    [
        ("phantom_ttt", 5_990_669, 0.788732),
        ("dark_hex", 6_072_917, 0.916402),
        ("liars_dice(numdice=2,dice_sides=5)", 15_728_640, 0.890598),
    ],
)
def test_uniform_play_has_the_known_exploitability(game, infosets, exploitability):
    context = GameContext(make_config(game))
    assert sum(len(own.parent) for own in context.form.infosets) == infosets
    assert exact_results(context, UNIFORM)["exploitability"] == pytest.approx(exploitability, 1e-6)


@pytest.mark.parametrize("game", [*DICE, "dark_hex(board_size=2,gameversion=adh)"])
def test_nash_conv_is_openspiels(game, rng):
    context = treeless(game)
    profile = random_profile(context.game, rng)
    theirs = openspiel_nash_conv(context.game.spiel, ReplayedPolicy(context.game, profile))
    assert exact_results(context, profile)["nash_conv"] == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize(
    "game",
    [
        *DICE,
        "dark_hex(board_size=2)",
        "dark_hex(num_rows=3,num_cols=2,gameversion=adh)",
    ],
)
def test_each_sequence_earns_what_it_does_in_openspiels_tree(game, rng):
    """Where the tree's strings tell apart more than the tensors do, their utilities add up."""
    compiled, context = context_for(game), treeless(game)
    tree, form, profile = compiled.tree, context.form, random_profile(context.game, rng)
    assert context.lazy_form.size.histories == tree.nodes
    ours, theirs = context.plans(profile), compiled.plans(profile)
    for seat in SEATS:
        features, legal, _ = tree.views[seat]
        numbers = form.numbers(seat, features)
        assert set(numbers) == set(range(len(form.infosets[seat].parent)))
        assert all(map(np.array_equal, form.seen(seat, numbers), (features, legal)))
        sequences = np.r_[
            0, (form.infosets[seat].first[numbers, None] + legal.cumsum(1) - 1)[legal]
        ]
        assert ours[seat][sequences] == pytest.approx(theirs[seat], abs=1e-6)
        summed = np.bincount(sequences, tree.utilities(seat, theirs[1 - seat]))
        assert form.utilities(seat, ours[1 - seat]) == pytest.approx(summed, abs=1e-6)


def tensor_game_response(states, seat, plays):
    """A best response's value over weighted OpenSpiel states that look alike to it."""
    total, alike = 0.0, defaultdict(list)
    while states:
        state, weight = states.pop()
        if state.is_terminal():
            total += weight * state.returns()[seat]
        elif state.current_player() == seat:
            alike[tuple(state.information_state_tensor())].append((state, weight))
        else:
            states += [(state.child(a), weight * p) for a, p in plays(state).items() if p]
    for group in alike.values():
        options = ([(s.child(a), w) for s, w in group] for a in group[0][0].legal_actions())
        total += max(tensor_game_response(option, seat, plays) for option in options)
    return total


def test_classical_dark_hex_is_the_game_of_openspiels_tensors(rng):
    """Its strings lack perfect recall on this board, so it has no tree to compare with."""
    context = context_for("dark_hex(num_rows=2,num_cols=3)")
    profile = tuple(Mixture.of(random_member(context.game, rng)) for _ in SEATS)
    policy, known = ReplayedPolicy(context.game, profile), {}

    def plays(state):
        key = state.current_player(), tuple(state.information_state_tensor())
        return known.get(key) or known.setdefault(key, policy.action_probabilities(state))

    theirs = sum(tensor_game_response([(context.game.new_state(), 1)], s, plays) for s in SEATS)
    assert exact_results(context, profile)["nash_conv"] == pytest.approx(theirs, abs=1e-6)


@pytest.mark.parametrize("seat", SEATS)
def test_a_best_response_earns_its_value_in_openspiels_own_playouts(seat, rng):
    context = context_for("phantom_ttt")
    opponent = Mixture.of(random_member(context.game, rng))
    plan = context.mixed_plan(1 - seat, opponent)
    response = TreelessTable.of(seat, best_response(context.form, seat, plan))
    response.form = lambda: context.form
    profile = [Mixture.of(response), opponent][:: 1 - 2 * seat]
    returns = LiveSimulator(context.game.on_states()).returns(
        assignments_for(profile, 5000, rng), rng
    )
    exact = response_value(context.form, seat, plan)
    assert (1 - 2 * seat) * returns.mean() == pytest.approx(
        exact, abs=4 * returns.std() / 70 + 1e-3
    )


@pytest.mark.parametrize("few", [0, 1], ids=["through the whole game", "by factors"])
def test_a_restricted_game_has_the_whole_games_payoffs(few, rng, monkeypatch):
    monkeypatch.setattr(open_game, "_MAX_FACTORED_SHARE", few)
    form = treeless("dark_hex(num_rows=2,num_cols=3,gameversion=adh)").form
    masks = tuple(first_choice(own, rng) | first_choice(own, rng) for own in form.infosets)
    game = restrict(form, masks)
    assert game.form.sequence_count < form.sequence_count / 4
    tables = [rng.random(len(own.move)) for own in game.form.infosets]
    whole = plans_of(form, map(game.to_full_game, SEATS, tables))
    for seat in SEATS:
        ours = game.form.utilities(seat, to_plan(game.form.infosets[1 - seat], tables[1 - seat]))
        assert ours.any()
        assert ours == pytest.approx(form.utilities(seat, whole[1 - seat])[game.sequences[seat]])


def test_it_is_built_once_and_again_if_damaged(tmp_path, monkeypatch, caplog):
    def figures():
        return exact_results(
            GameContext(make_config("dark_hex(board_size=2)", max_histories=0)), UNIFORM
        )

    monkeypatch.setenv("NRMDO_CACHE", str(tmp_path))
    first = figures()
    (path,) = tmp_path.glob("*treeless*")
    path.write_bytes(path.read_bytes()[:-9] + b"?" * 9)
    assert figures() == first and "is damaged" in caplog.text
    monkeypatch.setattr(open_game.OpenGame, "build", None)
    assert figures() == first


def test_boards_whose_rows_follow_their_size_are_different_games():
    square, wide = "dark_hex(board_size=2)", "dark_hex(board_size=2,num_cols=3)"
    assert load_game(square).identity != load_game(wide).identity
