"""Layouts are facts about games, so OpenSpiel's own states judge them."""

from dataclasses import replace

import numpy as np
import pyspiel
import pytest
from gymnasium import spaces
from open_spiel.python.observation import make_observation

import nrmdo
from nrmdo.games.catalog import load_game
from nrmdo.games.python.layouts import image_layout
from nrmdo.games.python.loading import code_game
from tests.own_code import ThreeInARow


def random_states(spiel, rng, most=40):
    state = spiel.new_initial_state()
    while not state.is_terminal() and most:
        if not state.is_chance_node():
            most -= 1
            yield state.clone()
        state.apply_action(rng.choice(state.legal_actions()))


def planes_of(layout, state, seat):
    return np.array(state.observation_tensor(seat))[layout.plane_features(seat)]


@pytest.mark.parametrize(
    ("name", "own_planes", "fills_the_cell"),
    [
        ("hex(board_size=5)", [0, 2, 4, 6], True),
        ("hex(board_size=4,plain_obs_tensor=True)", [0], True),
        ("othello", [1], True),
        ("gomoku(size=6,connect=4)", [0], True),
        ("mnk(m=5,n=4,k=3)", [0], True),
        ("go(board_size=7)", [0], True),
        ("y(board_size=5)", [0], True),
        ("havannah(board_size=3)", [0], True),
        ("breakthrough(rows=6,columns=5)", [0], False),
        ("clobber", [0], False),
    ],
)
def test_an_action_changes_the_movers_plane_at_its_cell(name, own_planes, fills_the_cell, rng):
    game = load_game(name)
    layout = game.layout
    assert layout.seats_alike
    for state in random_states(game.spiel, rng, 8):
        seat, action = state.current_player(), state.legal_actions()[0]
        cell = layout.action_places(seat, game.action_count)[0][action]
        held = [
            planes_of(layout, s, seat)[cell, own_planes].sum() for s in (state, state.child(action))
        ]
        assert held == ([0, 1] if fills_the_cell else [1, 0])


def test_both_seats_see_breakthrough_begin_alike():
    game = load_game("breakthrough(rows=6,columns=4)")
    layout, start = game.layout, game.spiel.new_initial_state()
    assert (planes_of(layout, start, 0) == planes_of(layout, start, 1)).all()
    moves = []
    for seat, state in enumerate([start, start.child(start.legal_actions()[0])]):
        cells, kinds = layout.action_places(seat, game.action_count)
        moves.append({(cells[action], kinds[action]) for action in state.legal_actions()})
    assert moves[0] == moves[1]


def test_seat_1_sees_hex_as_seat_0_sees_the_mirrored_board():
    game = load_game("hex(board_size=4)")
    first, second = game.spiel.new_initial_state(), game.spiel.new_initial_state()
    ours, theirs = [1, 5, 14], [7, 6, 8]

    def mirrored(cell):
        return 4 * (cell % 4) + cell // 4

    for own, other in zip(ours, theirs, strict=True):
        first.apply_action(own), first.apply_action(other)
        second.apply_action(mirrored(other)), second.apply_action(mirrored(own))
    assert (planes_of(game.layout, first, 0) == planes_of(game.layout, second, 1)).all()


def test_the_cards_of_gin_rummy(rng):
    game = load_game("gin_rummy")
    layout, observer = game.layout, make_observation(game.spiel)
    for state in random_states(game.spiel, rng):
        observer.set_from(state, seat := state.current_player())
        seen = observer.dict
        wanted = [seen["private_hand"][seat], seen["upcard"], seen["discard_pile"]]
        assert (wanted == planes_of(layout, state, seat).T).all()
        assert observer.tensor[layout.counted_features(seat)[1]].sum() == seen["stock_size"].sum()
    cards, kinds = layout.action_places(0, 241)
    names = [state.action_to_string(0, action).split("Action: ")[1] for action in range(241)]
    assert [names[action] for action in (0, 14, 51)] == ["As", "2c", "Kh"]
    assert cards.tolist() == [*range(52)] + [-1] * 189
    melds = {
        (kind, len(name) // 2, name[0] == name[2])
        for kind, name in zip(kinds[56:], names[56:], strict=True)
    }
    assert melds == {(0, 3, True), (1, 4, True), (2, 3, False), (3, 4, False), (4, 5, False)}


def test_a_board_that_is_not_stated_is_read_off_its_shape():
    assert load_game("checkers").layout == nrmdo.Grid(planes=5, rows=8, columns=8)
    assert load_game("amazons(board_size=6)").layout.actions == "places"
    for name in ("tic_tac_toe", "kuhn_poker", "dots_and_boxes", "mancala"):
        assert load_game(name).layout is None
    assert pyspiel.load_game("dots_and_boxes").observation_tensor_shape() == [3, 9, 3]


@pytest.mark.parametrize(
    ("shape", "axes"),
    [((6, 7, 2), (0, 1, 2)), ((8, 8, 111), (0, 1, 2)), ((4, 84, 84), (1, 2, 0)), ((30, 20), None)],
)
def test_an_image_is_a_grid(shape, axes):
    image = np.arange(np.prod(shape)).reshape(shape) + 3
    space = spaces.Dict({"a": spaces.Box(0, 1, (3,)), "b": spaces.Box(0, 255, shape)})
    wanted = image.transpose(axes) if axes else image[..., None]
    layout = image_layout(space, 5)
    assert (layout.plane_features(0).reshape(layout.rows, layout.columns, -1) == wanted).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"planes": 3}, "reach from feature 0 to 47, where its features go from 0 to 31"),
        ({"planes": [0, 8]}, "feature 8 belongs to two"),
        ({"planes": 1}, "first two planes are not the two seats' pieces"),
        ({"rows": 0}, "rows=0"),
        ({"rows": 40}, "larger than its 32 features"),
        ({"rows": "four"}, "rows='four', which it cannot be"),
        ({"mirror": "columns"}, "It can be 'rows' or 'diagonal'"),
        ({"actions": [0] * 17}, "for 17 actions, though it has only 16"),
        ({"actions": [(16, 0)]}, "places go from 0 to 15"),
        ({"in_a_row": 5}, "longer than the board"),
        ({"gravity": "last_row", "actions": None}, "do not rest on that row"),
    ],
)
def test_the_checker_names_what_is_wrong_with_a_layout(change, message):
    game = ThreeInARow()
    game.layout = replace(game.layout, **change)
    with pytest.raises(nrmdo.UsageError, match=f"states a layout .*{message}"):
        code_game("ThreeInARow", game, moves=20)
