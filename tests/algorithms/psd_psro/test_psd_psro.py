import math

import numpy as np
import pytest
import torch

from nrmdo.algorithms.psd_psro.diversity import divergence, episode_means
from tests.builders import LEARNING, TINY, iterations, make_config, quick_train


def test_the_distance_is_a_mean_divergence_over_the_legal_actions():
    ours, theirs = torch.tensor([[0.5, 0.5, 0], [1, 0, 0], [0, 1, 0]]), torch.eye(3)[[0, 0, 0]]
    each = divergence(ours, theirs, torch.tensor([[True, True, False]] * 3), smoothing=0.2)
    expected = [math.log(0.5 / 0.3), -math.log(0.9), -math.log(0.1)]
    assert each.tolist() == pytest.approx(expected)
    means = episode_means(each, torch.tensor([True, False, True]))
    assert means.tolist() == pytest.approx([expected[0], np.mean(expected[1:])])


def test_without_its_bonus_it_is_psro():
    ours, plain = (
        iterations(2, algo, base=TINY, **{"psd_psro.diversity": 0})[-1].populations[0][-1]
        for algo in ("psd_psro", "psro")
    )
    assert ours.fingerprint == plain.fingerprint
    ours, plain = (make_config("kuhn_poker", algo).algorithm for algo in ("psd_psro", "psro"))
    assert ours.defaults == plain.defaults
    assert ours.without_repeats.items() <= plain.without_repeats.items()


@pytest.mark.parametrize("oracle", ["ddqn", "ppo"])
def test_a_response_takes_a_slightly_worse_action_that_its_population_lacks(oracle, tmp_path):
    def first_action(features, legal, seat):
        return np.eye(2)[[0] * len(legal)]

    def second_actions_share(diversity):
        rates = {"ddqn.learning_rate": 0.03, "ppo.learning_rate": 0.02}
        settings = LEARNING | rates | {"oracle": oracle, "psd_psro.diversity": diversity}
        game, out = np.array([[1.0, 1], [0, 0]]), tmp_path / str(diversity)
        run = quick_train(out, "psd_psro", game, settings, iterations=1, start=first_action)
        return run.members(0)[-1].strategy()[1]["probability"]

    assert [second_actions_share(diversity) for diversity in (0, 3)] == [0, 1]
