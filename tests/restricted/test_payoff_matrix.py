import numpy as np

from nrmdo.config.learning import PayoffSettings
from nrmdo.parallel.workers import Workers
from nrmdo.restricted.payoff_matrix import ExactEntries, SampledEntries, extend_payoffs
from tests.builders import Prefers, context_for

POPULATIONS = (Prefers(0), Prefers(1), Prefers(2)), (Prefers(0), Prefers(1))


def extended(known, rng, **settings):
    workers = Workers(context_for("repeated_rps"))
    entries = SampledEntries(PayoffSettings(**settings), workers)
    matrix, spent = extend_payoffs(known, POPULATIONS, entries, rng)
    return matrix, spent["payoff_episodes"]


def test_only_new_entries_are_played(rng):
    matrix, episodes = extended(np.array([[99.0]]), rng, episodes=10)
    assert matrix.tolist() == [[99, -4], [4, 0], [-4, 4]]
    assert episodes == 5 * 10


def test_new_entries_share_the_budget(rng):
    assert extended(np.zeros((0, 0)), rng, episodes=1000, budget=64)[1] == 60


def test_exact_entries_walk_one_episode_for_each_deterministic_pair(rng):
    entries = ExactEntries(context_for("repeated_rps"))
    matrix, spent = extend_payoffs(np.zeros((0, 0)), POPULATIONS, entries, rng)
    assert matrix.tolist() == [[0, -4], [4, 0], [-4, 4]]
    assert spent == {"nodes": 6 * 9}
