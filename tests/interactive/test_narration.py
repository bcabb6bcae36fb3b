"""What a person sees in `nrmdo play`."""

import numpy as np
import pytest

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
    assert transcript("connect_four", 1, [])[0].startswith("The opponent plays: x")
