"""What a user might write: a game, and parts."""

import itertools
import os
import time

import numpy as np
import torch
from gymnasium.spaces import Discrete

import nrmdo


class Pennies:
    """Lopsided: its value is 0.2, and both seats play heads with chance 0.4."""

    actions = ("heads", "=tails")

    def start(self):
        return ()

    def player(self, state):
        return len(state) if len(state) < 2 else None

    def legal_actions(self, state):
        return [0, 1]

    def step(self, state, move):
        return (*state, move)

    def observe(self, state):
        return [len(state), 1]

    def returns(self, state):
        won = [[2, -1], [-1, 1]][state[0]][state[1]]
        return won, -won


class Stalling(Pennies):
    """Waits, and says so, while its folder holds a file named `stall`."""

    def __init__(self, folder):
        self.folder = folder

    def step(self, state, move):
        while self.folder and (self.folder / "stall").exists():
            (self.folder / f"stalled{os.getpid()}").touch()
            time.sleep(0.05)
        return super().step(state, move)


class Marathon:
    """A batched game in which the seats take turns for `length` moves, and action 1 wins 1."""

    feature_count, spaces = 1, (Discrete(2), Discrete(2))

    def __init__(self, length):
        self.length = length

    def start(self, episodes, rng):
        batch = type(self)(self.length)
        batch.moves, batch.returns, batch.rng = 0, np.zeros(episodes), rng
        return batch

    def turn(self):
        count = len(self.returns) * (self.moves < self.length)
        seats = np.full(count, self.moves % 2)
        return np.arange(count), seats, np.ones((count, 1)), np.ones((count, 2), bool)

    def step(self, actions):
        self.returns += (-1) ** self.moves * actions
        self.moves += 1


class Awkward(torch.nn.Module):
    """Buffers of several types, frozen and unused parameters, and names like nrmdo's own."""

    def __init__(self, features):
        super().__init__()
        self.layers = torch.nn.Sequential(
            torch.nn.Linear(features, 12), torch.nn.BatchNorm1d(12), torch.nn.Dropout()
        )
        self.frozen = torch.nn.Parameter(torch.randn(12), requires_grad=False)
        self.unused = torch.nn.Parameter(torch.zeros(()))
        self.register_buffer("kept", torch.rand(12) < 0.9)

    def forward(self, features):
        return (self.layers(features) + self.frozen).tanh() * self.kept


class MonteCarlo:
    exploration = 0.3

    def __init__(self, network):
        self.network = network

    def learn(self, experience):
        rows = torch.randperm(len(experience.actions))[:200]
        values = self.network(experience.features[rows])
        loss = (values[range(len(rows)), experience.actions[rows]] - experience.returns[rows]) ** 2
        self.network.zero_grad()
        loss.mean().backward()
        for weights in self.network.parameters():
            if weights.grad is not None:
                weights.data -= 0.05 * weights.grad


class ThreeInARow:
    """On a 4 by 4 board, where seat 0 can force a win. A state is the cells played so far."""

    actions = 16
    layout = nrmdo.Grid(rows=4, columns=4, planes=2, actions="places", in_a_row=3, seats_alike=True)
    LINES = tuple(
        {4 * (row + n * down) + column + n * right for n in range(3)}
        for row, column in itertools.product(range(4), repeat=2)
        for down, right in ((0, 1), (1, 0), (1, 1), (1, -1))
        if row + 2 * down < 4 and 0 <= column + 2 * right < 4
    )

    def start(self):
        return ()

    def player(self, state):
        return None if len(state) == 16 or any(self.returns(state)) else len(state) % 2

    def legal_actions(self, state):
        return [cell for cell in range(16) if cell not in state]

    def step(self, state, move):
        return (*state, move)

    def observe(self, state):
        """The mover's pieces come first."""
        return [[cell in state[(len(state) + n) % 2 :: 2] for cell in range(16)] for n in (0, 1)]

    def returns(self, state):
        last = set(state[::-2])
        won = any(line <= last for line in self.LINES) * (1 if len(state) % 2 else -1)
        return won, -won
