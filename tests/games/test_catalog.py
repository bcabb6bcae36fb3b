import numpy as np
import pyspiel
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nrmdo import UsageError
from nrmdo.games import strings
from nrmdo.games.builtin.papers import GAMES
from nrmdo.games.catalog import ALIASES, load_game
from nrmdo.games.openspiel.features import hashed
from nrmdo.games.states import first_decision


def test_catalog_names_shadow_nothing_in_openspiel():
    assert not {*ALIASES, *GAMES} & set(pyspiel.registered_names())


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("liars_dice", " liars_dice( numdice = 1 ) "),
        ("goofspiel_5", "goofspiel(imp_info=1, num_cards=5, points_order=descending)"),
        ("repeated_rps", "repeated_game(stage_game=matrix_rps,num_repetitions=4,recall=4,)"),
        (
            "goofspiel_5(num_cards=3)",
            "goofspiel(imp_info=true,num_cards=3,points_order=descending)",
        ),
        ("clone_leduc", "clone_leduc(clones=20)"),
        ("tiny_battleship", "tiny_battleship(loss_multiplier=1)"),
    ],
)
def test_spellings_of_one_game_agree(one, other):
    assert load_game(one).identity == load_game(other).identity


def test_parameters_make_another_game():
    assert load_game("liars_dice").identity != load_game("liars_dice(dice_sides=4)").identity


@pytest.mark.parametrize(
    ("game", "message"),
    [
        ("liar_dice", "Did you mean 'liars_dice'"),
        ("smal_battleship", "Did you mean 'small_battleship'"),
        ("liars_dice(num_dice=2)", "Did you mean 'numdice'"),
        ("liars_dice(numdice=two)", "numdice must be a whole number"),
        ("liars_dice(numdice=1,numdice=2)", "twice"),
        ("liars_dice(2)", "key=value"),
        ("liars_dice(numdice=1", "Cannot read"),
        ("tic_tac_toe(size=4)", "takes no parameters"),
        ("goofspiel(imp_info=maybe)", "True or False"),
        ("goofspiel(points_order=sideways)", "OpenSpiel cannot load"),
        ("repeated_game", "OpenSpiel cannot load"),
        ("kuhn_poker(players=3)", "3-player"),
        ("catch", "1-player"),
        ("sheriff", "not zero-sum"),
        ("tiny_battleship(loss_multiplier=2)", "not zero-sum"),
        ("", "Cannot read"),
        ("clone_leduk", "Did you mean 'clone_leduc'"),
        ("clone_leduc(clone=2)", "Did you mean 'clones'"),
        ("clone_leduc(clones=0)", "clones must be from 1"),
        ("random_matrix(size=1000000)", "size must be from 1 to 4000"),
        ("gmp(k=4000,n=4000)", "k must be from"),
        ("do_bad_case(payoffs=eddo)", "Did you mean 'edo'"),
        ("misere(game=big_rps)", "not OpenSpiel's"),
    ],
)
def test_a_bad_game_is_named_and_openspiel_prints_nothing(game, message, capfd):
    with pytest.raises(UsageError, match=message):
        load_game(game)
    assert capfd.readouterr().err == ""


@given(st.text("ab1(),=[]; ", max_size=20))
def test_the_parser_gives_a_result_that_round_trips_or_our_own_error(text):
    try:
        name, parameters = strings.parse(text)
    except UsageError:
        return
    again = f"{name}({','.join(f'{key}={value}' for key, value in parameters.items())})"
    assert strings.parse(again) == (name, parameters)


@pytest.mark.parametrize(
    ("name", "reader"),
    [
        ("leduc_poker", "information_state_tensor"),
        ("python_kuhn_poker", "information_state_tensor"),
        ("goofspiel_5", "information_state_tensor"),
        ("connect_four", "observation_tensor"),
    ],
)
def test_features_are_openspiels_richest_tensor(name, reader):
    game = load_game(name)
    state = first_decision(game.new_state())
    state.apply_action(state.legal_actions()[-1])
    expected = getattr(state, reader)(state.current_player())
    assert game.read_features(state, state.current_player()).tolist() == expected


def test_hashed_strings_tell_order_and_content_apart():
    texts = ["", "ab", "ba", "abb", "1 2-3", "2 1-3"]
    assert len(np.unique([hashed(text) for text in texts], axis=0)) == len(texts)
