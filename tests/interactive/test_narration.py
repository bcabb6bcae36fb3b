"""What a person sees in `nrmdo play`."""

import re

import numpy as np
import pyspiel
import pytest

import nrmdo
from nrmdo.interactive.environment import SeatEnv
from nrmdo.interactive.episode import InteractiveEpisode
from nrmdo.policies.policy import UNIFORM
from nrmdo.rollouts.context import GameContext
from tests.builders import make_config

FEATURED = [
    "kuhn_poker", "leduc_poker", "clone_leduc(clones=2)", "liars_dice(dice_sides=3)",
    "liars_dice(numdice=2,dice_sides=2)", "phantom_ttt", "phantom_ttt(gameversion=abrupt)",
    "dark_hex(board_size=2)", "dark_hex(board_size=2,gameversion=adh)", "goofspiel_5",
    "small_battleship", "repeated_rps", "oshi_zumo_small", "tic_tac_toe", "matrix_rps",
]  # fmt: skip


def live(game):
    return GameContext(make_config(game, max_histories=0, max_infosets=0))


@pytest.mark.parametrize("game", FEATURED)
@pytest.mark.parametrize("seat", [0, 1])
def test_all_that_is_shown_follows_from_the_seats_own_information(game, seat):
    context, rng, shown, repeats = live(game), np.random.default_rng(0), {}, 0
    for _ in range(150):
        episode, so_far, played = InteractiveEpisode(context, UNIFORM[0], seat, rng), (), ()
        while not episode.is_over:
            so_far += (*episode.events(), episode.shown(), episode.revealed())
            known = episode.features.tobytes(), played
            if game in ("oshi_zumo_small", "tic_tac_toe"):  # the tensor forgets the moves in sight
                known = tuple(
                    episode._episode.state.history()[: 2 * len(played) + seat * ("tic" in game)]
                )
            repeats += known in shown
            assert shown.setdefault(known, so_far) == so_far
            played += (rng.choice(episode.legal_actions[:2]),)
            episode.step(played[-1])
        assert any((episode.events(), episode.shown(), episode.revealed()))
    assert repeats > 50


def transcript(game, seat, actions, seed=0):
    env = SeatEnv(live(game), UNIFORM[0], seat)
    env.reset(seed=seed)
    pages = [env.narration()]
    for action in actions:
        *_, is_over, _, _ = env.step(action)
        pages.append(env.narration())
        if is_over:
            break
    return pages


def test_dice_are_drawn_bids_announced_and_the_hidden_die_shown_at_the_end():
    first, last = transcript("liars_dice", 1, [12])
    assert "The opponent bids" in first and "?" in first and "rolled" not in first
    pips = sum(line[13:].count("o") for line in last.splitlines() if line.startswith("|"))
    assert f"The opponent had rolled {pips}." in last


def test_a_phantom_board_is_shown_whole_only_at_the_end():
    first, *_, last = transcript("phantom_ttt", 1, range(9))
    assert "cannot see" in first and " 0 | 1 | 2" in first and "X" not in first
    assert "The whole board" in last and last.count("X") >= 3


def test_the_moves_of_an_open_game_are_announced():
    assert transcript("mancala", 1, [])[0].startswith("The opponent plays: ")


@pytest.mark.parametrize(
    ("game", "planes"),  # the planes of OpenSpiel's tensor with seat 0's pieces, and seat 1's
    [
        ("connect_four(rows=4,columns=11)", ([0], [1])),
        ("hex(num_rows=3,num_cols=4,string_rep=explicit)", ([5, 6, 7, 8], [0, 1, 2, 3])),
        ("othello", ([1], [2])),
        ("breakthrough(rows=6,columns=5)", ([0], [1])),
    ],
)
def test_a_board_is_drawn_as_openspiel_has_it_with_the_last_move_marked(game, planes, rng):
    episode, before = InteractiveEpisode(live(game), UNIFORM[1], 0, rng), None
    while True:
        text = "\n".join(episode.shown().splitlines()[1:-1])
        drawn = np.array([re.findall(r"[XO.*]", line) for line in text.splitlines()])
        tensor = np.reshape(episode._episode.state.observation_tensor(0), (-1, *drawn.shape))
        tensor = tensor[:, ::-1] if "connect_four" in game else tensor  # which counts rows upwards
        for mark, numbers in zip("XO", planes, strict=True):
            assert np.array_equal(drawn == mark, tensor[numbers].any(axis=0))
        if before is not None and episode._episode.moves[-1].name != "pass":
            (latest,) = np.flatnonzero(["[" in c for c in re.findall(r"\[?[XO.*]", text)])
            assert drawn.flat[latest] == "XO"[episode._episode.moves[-1].mover]
            assert before.flat[latest] in ".*" or "breakthrough" in game  # where pieces are taken
        if episode.is_over:
            break
        if game == "othello":
            assert np.flatnonzero(drawn == "*").tolist() == [
                a for a in episode.legal_actions if a < 64
            ]
        before = drawn
        episode.step(rng.choice(episode.legal_actions))


@pytest.mark.parametrize("seat", [0, 1])
def test_gin_rummy_shows_the_hand_and_no_card_that_the_seat_has_not_seen(seat):
    env, told = nrmdo.Bot("bot:simple").to_gymnasium("gin_rummy", seat), ""
    for seed in range(4):
        env.reset(seed=seed)
        state, seen = env._episode._episode.state, set()
        player = pyspiel.make_simple_gin_rummy_bot(state.get_game().get_parameters(), seat)
        while not state.is_terminal():
            facts, text = state.to_dict(), env.narration()
            seen |= set(cards_in(state.observation_string(seat)))
            taken = re.findall(r"takes the upcard (\w\w)", text)
            assert set(taken) <= set(seen) or state.move_number() < 25  # or it was turned up first
            seen |= set(taken)
            assert set(cards_in(text)) <= seen
            hand = "".join(re.findall(r"(?:spades|clubs|diamonds|hearts) .*", text))
            assert sorted(cards_in(hand)) == sorted(facts["hands"][seat])
            held = "".join(re.findall("picked up and holds.*", text))
            assert set(cards_in(held)) <= set(facts["hands"][1 - seat])
            if facts["phase"] == "Draw":
                assert f"Deadwood: {facts['deadwood'][seat]} " in text
                assert f"|{facts['upcard']:^5}|" in text
            told += text
            env.step(player.step(state))
        assert cards_in(env.narration().splitlines()[-1])[-1] in state.to_dict()["hands"][1 - seat]
    assert all(words in told for words in ("You draw", "takes the upcard", "Lay your melds"))


def cards_in(text):
    return re.findall(r"[A2-9TJQK][scdh](?![a-z])", text)
