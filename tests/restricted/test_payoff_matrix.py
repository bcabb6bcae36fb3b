import numpy as np

from nrmdo.config.parts import PayoffSettings
from nrmdo.play.workers import Workers
from nrmdo.restricted.payoff_matrix import extend_payoffs
from tests.builders import Prefers, arena_for

POPULATIONS = (Prefers(0), Prefers(1), Prefers(2)), (Prefers(0), Prefers(1))


def extended(known, rng, **settings):
    workers = Workers(arena_for("repeated_rps"))
    return extend_payoffs(known, POPULATIONS, PayoffSettings(**settings), workers, rng)


def test_only_new_entries_are_played(rng):
    matrix, episodes = extended(np.array([[99.0]]), rng, episodes=10)
    assert matrix.tolist() == [[99, -4], [4, 0], [-4, 4]]
    assert episodes == 5 * 10


def test_new_entries_share_the_budget(rng):
    assert extended(np.zeros((0, 0)), rng, episodes=1000, budget=64)[1] == 60
