"""A user's network takes the steps that torch's own Adam would."""

import copy

import numpy as np
import pytest
import torch
from torch import nn

from nrmdo.learners.optimizers.optimizer import Adam
from nrmdo.networks.network import Architecture, Network
from tests.builders import perceptron


class ChannelsLast(nn.Module):
    def __init__(self, features):
        super().__init__()
        self.convolve = nn.Conv2d(3, 4, 2)

    def forward(self, x):
        return self.convolve(x.view(-1, 2, 2, 3).permute(0, 3, 1, 2)).flatten(1)


class Summed(nn.Module):
    def __init__(self, features):
        super().__init__()
        self.weights = nn.Parameter(torch.randn(5, 4, 3))

    def forward(self, x):
        return torch.einsum("nab,cba->nc", x.view(-1, 3, 4), self.weights)


class Gated(nn.Module):
    """Its second layer takes part only in some batches, and its dropout must stay off."""

    def __init__(self, features):
        super().__init__()
        self.embed, self.rare = nn.Embedding(2, 4), nn.Linear(4, 4)
        self.recur = nn.GRU(4, 4, 2, dropout=0.5, batch_first=True)

    def forward(self, x):
        hidden = self.recur(self.embed(x.long()))[0][:, -1]
        return self.rare(hidden) if len(x) % 2 else hidden


@pytest.mark.parametrize("body", [None, ChannelsLast, Summed, Gated])
def test_steps_are_adams(body, rng):
    ours = (
        Network(Architecture(12, 3, {"kind": "user"}), rng, body)
        if body
        else perceptron([12, 8, 3], rng)
    )
    theirs = copy.deepcopy(ours)
    optimizer, adam = Adam(ours, "ddqn"), torch.optim.Adam(theirs.parameters(), 0.01)
    for size in range(5, 11):
        features = rng.integers(2, size=(size, 12)).astype(np.float32)
        optimizer.fit(lambda x: (ours(x) - 1).square().mean(), [[features]], [0.01])
        adam.zero_grad()
        (theirs(torch.tensor(features)) - 1).square().mean().backward()
        adam.step()
    for name, weights in ours.weights().items():
        assert weights == pytest.approx(theirs.weights()[name], abs=1e-5), name
