import numpy as np
import pyspiel
import pytest

from nrmdo.evaluation.exploitability import exact_results
from nrmdo.exact.sequence_form import value
from nrmdo.exact.trees import clones
from nrmdo.exact.trees import compile as compiler
from nrmdo.exact.trees.compile import NotCompilable, compile_game
from nrmdo.games.catalog import load_game
from nrmdo.policies.policy import UNIFORM
from nrmdo.rollouts.context import GameContext
from tests.builders import context_for, make_config

LIMIT = 3_000_000

# Matching pennies for 10 in all, lopsided. Both seats' infosets have the same name.
CONSTANT_SUM = """EFG 2 R "pennies" { "A" "B" } ""
p "" 1 1 "x" { "H" "T" } 0
p "" 2 1 "x" { "h" "t" } 0
t "" 1 "" { 9.0, 1.0 }
t "" 2 "" { 4.0, 6.0 }
p "" 2 1 "x" { "h" "t" } 0
t "" 3 "" { 4.0, 6.0 }
t "" 4 "" { 7.0, 3.0 }
"""


@pytest.mark.parametrize(
    ("game", "reason"),
    [
        ("liars_dice_ir", "perfect recall"),
        ("goofspiel(num_cards=4)", "perfect recall"),
        ("dark_hex_ir(board_size=2)", "perfect recall"),
        ("zerosum(game=negotiation())", "samples its chance"),
    ],
)
def test_a_game_whose_figures_would_be_wrong_has_no_tree(game, reason):
    with pytest.raises(NotCompilable, match=reason):
        compile_game(load_game(game), LIMIT)


@pytest.mark.parametrize("game", ["chess", "phantom_ttt", "connect_four", "big_rps(size=1800)"])
def test_a_huge_game_is_refused_without_a_walk(game, monkeypatch):
    monkeypatch.delattr(compiler._Walk, "visit_next")
    with pytest.raises(NotCompilable, match="more than 3,000,000 histories"):
        compile_game(load_game(game), LIMIT)


def test_the_walk_stops_exactly_at_the_limit():
    game = load_game("kuhn_poker")
    assert compile_game(game, 58).depth == 3
    with pytest.raises(NotCompilable, match="more than 57"):
        compile_game(game, 57)


def test_features_that_vary_within_an_infoset_are_refused():
    game = load_game("kuhn_poker")
    game.read_features = lambda state, seat: np.array([sum(state.history())], np.float32)
    with pytest.raises(NotCompilable, match="different things"):
        compile_game(game, LIMIT)


@pytest.mark.parametrize("game", ["oshi_zumo_small", "dark_hex(board_size=2)"])
def test_infosets_that_share_features_stay_apart(game):
    context = context_for(game)
    features = context.tree.views[0].features
    assert len(np.unique(features, axis=0)) < len(features)
    spiel = context.game.spiel
    expected = pyspiel.nash_conv(spiel, pyspiel.UniformRandomPolicy(spiel))
    assert exact_results(context, UNIFORM)["nash_conv"] == pytest.approx(expected, abs=1e-9)


def test_without_strings_an_infoset_is_all_that_the_seat_saw_and_did():
    game = load_game("repeated_rps(recall=1)")
    game.names_infosets = False
    tree = compile_game(game, LIMIT)
    assert [len(seat.parent) for seat in tree.infosets] == [820, 820]


def test_a_constant_sum_is_shifted_away_and_seats_do_not_share_infosets(tmp_path):
    (tmp_path / "pennies.efg").write_text(CONSTANT_SUM)
    context = context_for(f"efg_game(filename={tmp_path / 'pennies.efg'})")
    assert [len(seat.parent) for seat in context.tree.infosets] == [1, 1]
    assert value(context.tree, context.plans(UNIFORM)) == pytest.approx(6 - 5)
    assert exact_results(context, UNIFORM)["nash_conv"] == pytest.approx(6.5 + 4.5 - 10)


@pytest.mark.parametrize(
    ("game", "most"), [("leduc_poker", 5000), ("clone_leduc(clones=20)", 100_000)]
)
def test_a_game_whose_observations_do_not_fit_has_no_tree(game, most, tmp_path, monkeypatch):
    monkeypatch.setenv("NRMDO_CACHE", str(tmp_path))
    for module in (compiler, clones):
        monkeypatch.setattr(module, "MAX_VIEW_BYTES", most)
    assert "than fit in memory" in GameContext(make_config(game)).why_no_tree


@pytest.mark.parametrize("form", ["{}", "zerosum(game={})"])
def test_leduc_with_action_mapping_is_told_what_to_leave_out(form):
    game = load_game(form.format("leduc_poker(action_mapping=True,suit_isomorphism=True)"))
    with pytest.raises(NotCompilable, match="Leave out action_mapping=True"):
        compile_game(game, 100_000)
