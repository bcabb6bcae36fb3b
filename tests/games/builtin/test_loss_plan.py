"""The benchmarks' planned response in the Loss Game, against opponents whose worth is known."""

import numpy as np
import pytest

from benchmarks.papers._loss_plan import PlannedResponse
from nrmdo.games.catalog import load_game
from nrmdo.policies.policy import Member, Mixture


class Repeats(Member):
    def __init__(self, action):
        super().__init__({"kind": "repeats", "action": action}, {})

    def sample(self, observations, rng):
        return np.tile(self.description["action"], (len(observations.legal), 1))


@pytest.mark.parametrize("seat", [0, 1])
@pytest.mark.parametrize("action", [[0.0, -1.0], [-1.0, -1 / 3]], ids=["still", "pushing"])
def test_in_the_plane_it_stays_near_its_best_point(seat, action, rng):
    """That point is one step away, and is worth 2 at each of ten steps."""
    response = PlannedResponse(load_game("loss_game"), seat, Mixture.of(Repeats(action)), rng)
    assert 19 < response.score() <= 20


@pytest.mark.parametrize("seat", [0, 1])
def test_in_sixteen_dimensions_it_beats_one_step_and_a_stop(seat, rng):
    still = Mixture.of(Repeats([0.0] * 16))
    response = PlannedResponse(load_game("loss_game(dims=16)"), seat, still, rng)
    assert 10 * (np.sin(1.6) + np.sin(0.1)) - 1e-4 < response.score() < 20
