import numpy as np
import pytest

from nrmdo.evaluation.head_to_head import head_to_head, match_of, pairings
from nrmdo.evaluation.sampling import sampled_returns
from nrmdo.policies.policy import UNIFORM, Mixture
from nrmdo.rollouts.context import GameContext
from tests.builders import Prefers, context_for, make_config, random_profile


def test_each_seat_plays_its_own_policy(rng):
    rock, paper, scissors = (Mixture.of(Prefers(action)) for action in range(3))
    match = head_to_head(context_for("repeated_rps"), (paper, rock), (paper, scissors), 2, rng)
    assert match[:3] == ((-4, 0), (-4, 0), (-4, 0))
    match = head_to_head(context_for("repeated_rps"), (paper, rock), (rock, rock), 2, rng)
    assert match[:3] == ((4, 0), (0, 0), (2, 0))


def test_sampled_intervals_cover_the_exact_value_95_times_in_100(rng):
    compiled, live = context_for("kuhn_poker"), GameContext(make_config(max_histories=0))
    player = random_profile(live.game, rng)
    exact = np.array(head_to_head(compiled, player, UNIFORM, 2, rng)[:3])[:, 0]

    def sampled_match():
        first, second = (sampled_returns(compiled, p, 100, rng) for p in pairings(player, UNIFORM))
        return match_of([first, -second])[:3]

    sampled = np.array([sampled_match() for _ in range(400)])
    coverage = (np.abs(sampled[..., 0] - exact) <= sampled[..., 1]).mean(axis=0)
    assert coverage == pytest.approx([0.95] * 3, abs=0.035)
    means, intervals = np.array(head_to_head(live, player, UNIFORM, 2000, rng)[:3]).T
    assert (abs(means - exact) < 2 * intervals).all() and intervals.max() < 0.1
