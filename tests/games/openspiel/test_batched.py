"""Our batched simulators against OpenSpiel, step for step."""

import numpy as np
import pytest

from nrmdo.games.catalog import load_game
from nrmdo.games.openspiel.dice import Dice
from nrmdo.games.states import StateBatch

COVERED = [
    "phantom_ttt",
    "phantom_ttt(gameversion=abrupt)",
    "dark_hex",
    "dark_hex(gameversion=adh)",
    "dark_hex(board_size=2)",
    "dark_hex(num_rows=2,num_cols=3)",
    "dark_hex(num_rows=3,num_cols=2,gameversion=adh)",
    "dark_hex(board_size=5,num_rows=3,num_cols=2)",
    "liars_dice",
    "liars_dice(numdice=2,dice_sides=5)",
    "liars_dice(numdice=3,dice_sides=2,bidding_rule=reset-quantity)",
    "liars_dice(numdice=5,dice_sides=11)",
]


def states_for(game, batch):
    """OpenSpiel's, dealt the batch's dice."""
    states = [game.spiel.new_initial_state() for _ in batch.returns]
    if isinstance(game.batched_rules, Dice):
        for state, hands in zip(states, batch._hands, strict=True):
            for face in hands[:, ::-1].ravel():
                state.apply_action(int(face))
    return states


@pytest.mark.parametrize("name", COVERED)
def test_random_playouts_are_openspiels(name, rng):
    game = load_game(name)
    batch = game.start(1500, rng)
    assert not isinstance(batch, StateBatch)
    states = states_for(game, batch)
    while len((turn := batch.turn()).episodes):
        going = [number for number, state in enumerate(states) if not state.is_terminal()]
        assert turn.episodes.tolist() == going
        assert turn.seats.tolist() == [states[n].current_player() for n in going]
        assert np.array_equal(turn.features, [states[n].information_state_tensor() for n in going])
        assert np.array_equal(turn.legal, [states[n].legal_actions_mask() for n in going])
        # Low actions are likelier, so that some rounds of bidding are long.
        scores = rng.random(turn.legal.shape) * 0.9 ** np.arange(game.action_count)
        actions = np.where(turn.legal, scores, -1).argmax(axis=1)
        batch.step(actions)
        for number, action in zip(going, actions.tolist(), strict=True):
            states[number].apply_action(action)
    assert all(state.is_terminal() for state in states)
    assert batch.returns.tolist() == [state.returns()[0] for state in states]
    assert {-1, 1} <= set(batch.returns.tolist())


def test_dice_are_fair(rng):
    turn = load_game("liars_dice(numdice=2,dice_sides=2)").start(40_000, rng).turn()
    _, counts = np.unique(turn.features, axis=0, return_counts=True)
    assert sorted(counts / 40_000) == pytest.approx([0.25, 0.25, 0.5], abs=0.01)


@pytest.mark.parametrize(
    "name",
    [
        "phantom_ttt(obstype=reveal-numturns)",
        "phantom_ttt_ir",
        "dark_hex(board_size=4)",
        "dark_hex(num_rows=1,num_cols=3)",
        "dark_hex(obstype=reveal-numturns)",
        "dark_hex_ir",
        "liars_dice_ir",
        "misere(game=phantom_ttt())",
    ],
)
def test_other_parameters_fall_back_to_openspiel(name, rng):
    game = load_game(name)
    assert game.batched_rules is None and isinstance(game.start(2, rng), StateBatch)
