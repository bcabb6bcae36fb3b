import numpy as np
import pytest

from nrmdo.evaluation import count_corrected_ddqn as counted
from nrmdo.evaluation.approximate import approximate_results
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.parallel.workers import Workers
from tests.builders import context_for, iterations


def test_a_later_discovery_revalues_every_episode_that_led_there():
    """Two decisions. The second's action 0 loses twice, and then its action 1 wins."""
    table, seen, last = counted._Table.empty(10, 2), np.array([0, 1]), np.array([False, True])
    known = np.arange(2), np.zeros((2, 2)), np.ones((2, 2), bool), 8.0
    for action, reward in ((0, -9.0), (0, -9.0), (1, 9.0)):
        counted._back_up(table, seen, np.array([0, action]), np.array([0, reward]), last, *known)
    values = table.values(np.arange(2), np.zeros((2, 2)), 8.0)[0]
    assert values == pytest.approx(np.array([[3 / 11, 0], [-18 / 10, 9 / 9]]))


@pytest.mark.parametrize("room", [10**8, 5000], ids=["all fit", "the table fills"])
def test_it_finds_the_small_leaks_of_a_good_policy(room, rng, monkeypatch):
    monkeypatch.setattr(counted, "MAX_BYTES", room)
    context = context_for("liars_dice(dice_sides=3)")
    profile = iterations(6, "cfr_plus", context.game.name, {})[-1].profile
    exact = exact_results(context, profile)["exploitability"]
    figures = approximate_results(Workers(context), profile, 300_000, rng)
    assert 0.8 * exact < figures["approx_exploitability"] < exact + 0.01
