import numpy as np
import pyspiel
import pytest
from gymnasium.spaces import Box

from nrmdo.games.catalog import load_game
from nrmdo.games.spaces import in_space


def play(game, first, second, rng):
    """Both seats repeat one action. Returns seat 0's return and what each turn showed."""
    batch, shown = load_game(game).start(1, rng), []
    while len((turn := batch.turn()).seats):
        shown.append(turn.features[0].copy())
        batch.step(np.array([second if turn.seats[0] else first]))
    return batch.returns[0], np.array(shown)


def test_in_the_plane_an_action_is_an_angle_and_a_length(rng):
    total, shown = play("loss_game", [-1.0, 1.0], [-0.5, 0.0], rng)  # 2.7 east, 1.35 north
    steps = np.arange(1, 11)
    assert total == pytest.approx((np.sin(2.7 * steps) + np.sin(1.35 * steps)).sum(), abs=1e-4)
    assert shown[2] == pytest.approx([2.7, 1.35, np.sin(2.7) + np.sin(1.35)], abs=1e-5)


def test_in_sixteen_dimensions_actions_add_up(rng):
    total, _ = play("loss_game(dims=16)", [1.0] * 16, [-0.5] * 16, rng)
    x = 0.05 * np.arange(1, 11)
    assert total == pytest.approx((np.sin(16 * x) + np.sin(x)).sum(), abs=1e-4)


def test_the_second_seat_does_not_see_the_first_ones_move(rng):
    _, shown = play("loss_game", [0.3, 1.0], [0.7, 0.2], rng)
    assert len(shown) == 20 and np.array_equal(shown[::2], shown[1::2])


@pytest.mark.parametrize("dims", [2, 16])
def test_the_binned_game_is_the_same_in_batches_and_in_openspiel(dims, rng):
    name = f"loss_game(dims={dims},bins=5)"
    game = load_game(name)
    total, shown = play(name, 7, 23, rng)
    continuous, _ = play(f"loss_game(dims={dims})", game.grid[7], game.grid[23], rng)
    state = game.spiel.new_initial_state()
    for features, action in zip(shown, [7, 23] * 10, strict=True):
        assert state.information_state_tensor() == pytest.approx(features, abs=1e-4)
        state.apply_action(action)
    assert state.returns()[0] == pytest.approx(total, abs=1e-3) and total == continuous
    assert len(np.unique(game.grid, axis=0)) == 25
    pyspiel.random_sim_test(game.spiel, num_sims=2, serialize=False, verbose=False)


def test_actions_are_clipped_and_stretched_to_the_box():
    box = Box(np.float32([0, -10]), np.float32([4, 10]))
    assert in_space(box, np.array([[0.0, 3.0], [-2.0, -0.5]])).tolist() == [[2, 10], [0, -5]]
