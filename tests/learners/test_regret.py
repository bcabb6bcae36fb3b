import numpy as np
import pytest
import torch

from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.learners.regret.regression import Regression, Targets, listed_actions
from nrmdo.networks.heads import paired_regret_matching, regret_matching
from tests.builders import perceptron


def test_regret_matching_plays_legal_actions_by_their_positive_regret():
    regrets = np.array([[9, 1, 3, -1], [9, -2, -1, -3]], np.float32)
    regrets, legal = torch.tensor(regrets), torch.tensor([[False, True, True, True]] * 2)
    expected = [[0, 0.25, 0.75, 0], [0, 0, 1, 0]]
    assert regret_matching(regrets, legal).tolist() == expected
    paired = torch.stack([-regrets, regrets], dim=2).reshape(2, 8)
    assert paired_regret_matching(paired, legal).tolist() == expected


@pytest.mark.parametrize("heads", [1, 2])
def test_the_loss_weighs_the_listed_outputs_and_holds_the_other_regrets_at_zero(heads, rng):
    legal = np.array([[True, False, True], [False, True, False]])
    listed = listed_actions(legal)
    assert listed.tolist() == [[0, 2], [1, -1]]
    targets = Targets(listed, *rng.random((2, 2, 2, heads), np.float32), 0.1)
    network, features = perceptron([2, 3 * heads], rng), np.eye(2, dtype=np.float32)
    wanted, weights = np.zeros((2, 2, 3, heads))
    weights[..., -1] = 0.1
    wanted[legal], weights[legal] = targets.values[listed >= 0], targets.weights[listed >= 0]
    errors = np.square(network.predict(features).numpy().reshape(2, 3, heads) - wanted)

    regression = Regression(network, heads, NeuralRegretSettings())
    regression.fit(features.__getitem__, targets, np.array([1.0, 3.0]), 1, 1, rng)
    assert regression.loss == pytest.approx((errors * weights).sum((1, 2)) @ [0.25, 0.75], rel=1e-5)


def test_soap_fits_correlated_features_far_more_closely_than_adam(rng):
    features = (rng.random((100, 30)) < 0.8).astype(np.float32)
    wanted = rng.standard_normal((100, 2, 1), np.float32)
    targets = Targets(listed_actions(np.ones((100, 2), bool)), wanted, np.ones_like(wanted), 0.0)

    def error(optimizer):
        settings = NeuralRegretSettings(optimizer=optimizer, learning_rate=0.005)
        regression = Regression(perceptron([30, 64, 64, 2], np.random.default_rng(0)), 1, settings)
        for _ in range(6):
            regression.fit(features.__getitem__, targets, np.ones(100), 16, 1, rng)
        return np.square(regression.outputs(features.__getitem__, targets.listed) - wanted).mean()

    assert error("soap") < min(error("adam") / 3, 0.1)
