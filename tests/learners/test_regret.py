import numpy as np
import pytest
import torch

from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.learners.backprop import Autograd, ByHand
from nrmdo.learners.regret.regression import Regression, Targets, listed_actions, squared_error
from nrmdo.networks.heads import paired_regret_matching, regret_matching
from nrmdo.policies.network import Network


def test_regret_matching_plays_legal_actions_by_their_positive_regret():
    regrets = np.array([[9, 1, 3, -1], [9, -2, -1, -3]], np.float32)
    legal = np.array([[False, True, True, True]] * 2)
    expected = [[0, 0.25, 0.75, 0], [0, 0, 1, 0]]
    assert regret_matching(regrets, legal).tolist() == expected
    paired = np.stack([-regrets, regrets], axis=2).reshape(2, 8)
    assert paired_regret_matching(paired, legal).tolist() == expected


@pytest.mark.parametrize("heads", [1, 2])
def test_the_loss_and_its_slopes_are_those_of_torch(heads, rng):
    legal = np.array([[True, False, True], [False, True, False]])
    listed = listed_actions(legal)
    assert listed.tolist() == [[0, 2], [1, -1]]
    targets = Targets(listed, *rng.random((2, 2, 2, heads), np.float32), 0.1)
    outputs = torch.tensor(rng.random((2, 3 * heads), np.float32), requires_grad=True)
    shares = np.array([0.25, 0.75])
    wanted, weights = np.zeros((2, 2, 3, heads))
    weights[..., -1] = 0.1
    wanted[legal], weights[legal] = targets.values[listed >= 0], targets.weights[listed >= 0]
    errors = (outputs.view(2, 3, heads) - torch.tensor(wanted)).square()
    expected = (errors * torch.tensor(weights * shares[:, None, None])).sum()
    expected.backward()
    loss, slopes = squared_error(outputs.detach().numpy(), np.arange(2), shares, targets)
    assert loss == pytest.approx(expected.item(), rel=1e-5)
    assert slopes == pytest.approx(outputs.grad.numpy(), abs=1e-6)


@pytest.mark.parametrize("sizes", [[5, 3], [5, 16, 9, 3]])
def test_backpropagation_by_hand_agrees_with_autograd(sizes, rng):
    network = Network(sizes, rng)
    features, slopes = 9 * rng.random((20, 5), np.float32), rng.random((20, 3), np.float32)
    ours, theirs = ByHand(network), Autograd(network)
    assert ours.forward(features) == pytest.approx(theirs.forward(features), abs=1e-5)
    for own, other in zip(ours.backward(slopes), theirs.backward(slopes), strict=True):
        assert own.numpy() == pytest.approx(other.numpy(), abs=1e-4)


def test_soap_fits_correlated_features_far_more_closely_than_adam(rng):
    features = (rng.random((100, 30)) < 0.8).astype(np.float32)
    wanted = rng.standard_normal((100, 2, 1), np.float32)
    targets = Targets(listed_actions(np.ones((100, 2), bool)), wanted, np.ones_like(wanted), 0.0)

    def error(optimizer):
        settings = NeuralRegretSettings(optimizer=optimizer, learning_rate=0.005)
        regression = Regression(Network([30, 64, 64, 2], np.random.default_rng(0)), 1, settings)
        regression.fit(features.__getitem__, targets, np.ones(100), 60, 1, rng)
        return np.square(regression.outputs(features.__getitem__, targets.listed) - wanted).mean()

    assert error("soap") < min(error("adam") / 3, 0.1)
