"""Poker games in the format of the Annual Computer Poker Competition."""

import pyspiel
import pytest

import nrmdo
from nrmdo import UsageError
from nrmdo.config.user_parts import GameFile
from nrmdo.games.files.loading import file_game, file_of

KUHN = """# Kuhn poker, with three chips for each of Kuhn's
gamedef
limit
numplayers 2
numRounds = 1
blind = 3 3
raiseSize = 3
maxRaises = 1
numSuits = 1
numRanks = 3
numHoleCards = 1
numBoardCards = 0
end gamedef
"""
NO_LIMIT = KUHN.replace("limit", "nolimit\nstack = 8 8").replace("maxRaises = 1\n", "")


def read(text, name="g.game"):
    return file_game(name, GameFile(text.encode()))


def test_kuhn_poker_has_its_known_value_and_the_run_keeps_the_file(tmp_path):
    (file := tmp_path / "kuhn.game").write_bytes(KUHN.replace("\n", " \r\n").encode("utf-8-sig"))
    run = nrmdo.train("lp", file, out=tmp_path / "run")
    file.unlink()
    assert nrmdo.evaluate(nrmdo.load(run.path))["value"] == pytest.approx(-3 / 18)


def test_the_rules_are_those_of_openspiels_own_loader():
    text = (
        "GAMEDEF\nlimit\nnumPlayers = 2\nnumRounds = 2\nblind = 2 1\nraiseSize = 2 4\n"
        "firstPlayer = 2 1\nmaxRaises = 2 3\nnumSuits = 2\nnumRanks = 3\nnumHoleCards = 1\n"
        "numBoardCards = 0 1\nEND GAMEDEF\n"
    )
    theirs = pyspiel.universal_poker.load_universal_poker_from_acpc_gamedef(text)
    assert read(text, "g.txt").spiel.get_parameters() == theirs.get_parameters()


@pytest.mark.parametrize(("name", "raises"), [("g.game", [6, 7, 8]), ("g.game(bets=fc)", [])])
def test_a_no_limit_game_has_every_bet_unless_the_user_says_otherwise(name, raises):
    state = read(NO_LIMIT, name).new_state().child(0).child(1)
    assert state.legal_actions() == [1, *raises]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("numplayers 2", "numplayers 3", "line 4: numPlayers must be 2"),
        ("numRounds = 1", "numRounds = 2", "needs 2 numbers"),
        ("numRanks = 3", "numRanks = 1", "deals 2 cards"),
        ("numRanks = 3", "numRank = 3", "line 10.*numRanks"),
        ("raiseSize = 3\n", "", "a line for raiseSize"),
        ("blind = 3 3", "blind = 0 0", "at least one chip"),
        ("blind = 3 3", "blind = 3 3\nstack = 4 4", "no all-in"),
        ("maxRaises = 1", "maxRaises = 21", "room for 20"),
        ("limit", "nolimit\nstack = 3 3", "exceed the big blind"),
        ("end gamedef", "", "cut short"),
    ],
)
def test_a_faulty_definition_is_refused_with_the_cause(old, new, problem):
    with pytest.raises(UsageError, match=problem):
        read(KUHN.replace(old, new))


def test_the_longest_hand_fits_openspiels_tensor():
    text = KUHN.replace("maxRaises = 1", "maxRaises = 17").replace("3 3", "100 100")
    state = read(text).new_state().child(0).child(1).child(1)
    while 2 in state.legal_actions():
        state.apply_action(2)
    assert len(state.history()) == 20 and any(state.information_state_tensor())


def test_code_that_is_called_game_is_no_file():
    assert file_of("my_games:catalog.game") is None
