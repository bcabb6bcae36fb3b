import numpy as np
import pytest
import torch

from nrmdo.learners.regret import _listed, _squared_error, _Targets, traced_returns
from nrmdo.policies.heads import regret_matching


@pytest.mark.parametrize(("trace", "first"), [(0.0, 1 + 3.5), (1.0, 1 + 3.5 + 1.5 * (10 - 4))])
def test_a_return_follows_the_policy_and_not_its_exploration(trace, first):
    """Two decisions. At the second the policy is worth 3.5, and plays its action 1.5 times as
    often as it was tried."""
    q = np.array([[0, 0], [2, 4]], np.float32)
    policy = np.array([[0.5, 0.5], [0.25, 0.75]], np.float32)
    steps = np.array([0, 1]), np.array([0, 1]), np.array([1.0, 10.0]), np.array([False, True])
    totals, counts = traced_returns(*steps, q, policy, np.full((2, 2), 0.5, np.float32), trace)
    assert totals == pytest.approx(np.array([[first, 0], [0, 10]]))
    assert counts.tolist() == [[1, 0], [0, 1]]


def test_regret_matching_plays_legal_actions_by_their_positive_regret():
    outputs = np.zeros((2, 8), np.float32)
    outputs[:, 1::2] = [[9, 1, 3, -1], [9, -2, -1, -3]]
    legal = np.array([[False, True, True, True]] * 2)
    assert regret_matching(outputs, legal).tolist() == [[0, 0.25, 0.75, 0], [0, 0, 1, 0]]


def test_the_loss_and_its_slopes_are_those_of_torch(rng):
    legal = np.array([[True, False, True], [False, True, False]])
    listed = _listed(legal)
    assert listed.tolist() == [[0, 2], [1, -1]]
    q, q_weight, regret = rng.random((3, 2, 2), np.float32)
    outputs = torch.tensor(rng.random((2, 6), np.float32), requires_grad=True)
    shares, held = np.array([0.25, 0.75]), listed >= 0
    wanted, weights = np.zeros((2, 2, 3, 2))
    wanted[legal] = np.column_stack([q[held], regret[held]])
    weights[..., 1] = 0.1
    weights[legal] = np.column_stack([q_weight[held], np.ones(3)])
    errors = (outputs.view(2, 3, 2) - torch.tensor(wanted)).square()
    expected = (errors * torch.tensor(weights * shares[:, None, None])).sum()
    expected.backward()
    targets = _Targets(listed, q, q_weight, regret, 0.1)
    loss, slopes = _squared_error(outputs.detach().numpy(), np.arange(2), shares, targets)
    assert loss == pytest.approx(expected.item(), rel=1e-5)
    assert slopes == pytest.approx(outputs.grad.numpy(), abs=1e-6)
