"""The base of all torsos, and those that are made of fully connected layers."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Ints, Rng
from nrmdo.networks.layers import HiddenLayer

# Maps queries [N, K, place_width] to each place's products with them, [N, places, K].
PlaceScores = Callable[[Tensor], Tensor]


class Torso(nn.Module):
    """The base of all torsos. One that follows a layout also embeds each cell or card."""

    width: int
    places = place_width = 0
    has_codes = False
    code_width = 0  # It is stated by a torso with codes that a `JointTorso` can hold.
    node_code: int | None = None  # Which code numbers the public moves so far, if one does.
    legal_width = 0  # The number of actions, if the torso is told which of them are legal.

    def codes(self, x: Tensor, legal: Tensor | None = None) -> Tensor:
        """Does the part of its work that has no weights, which a learner then need not repeat.

        The other methods take these codes.
        """
        return x

    def encode(self, x: Tensor) -> tuple[Tensor, PlaceScores | None]:
        """Returns the embedding, and a function that scores the places if there are any."""
        return self.forward(x), None

    def action_places(self, action_count: int) -> tuple[Ints, Ints]:
        """Returns each action's place, or -1, and its kind."""
        return np.full(action_count, -1), np.arange(action_count)


class Perceptron(Torso):
    """Fully connected hidden layers."""

    def __init__(
        self,
        inputs: int,
        rng: Rng,
        hidden: Sequence[int],
        layer_norm: bool = True,
        activation: str = "relu",
    ) -> None:
        super().__init__()
        sizes = [inputs, *hidden]
        layers = (HiddenLayer(*pair, rng, layer_norm, activation) for pair in pairwise(sizes))
        self.layers, self.width = nn.ModuleList(layers), sizes[-1]

    def forward(self, x: Tensor) -> Tensor:
        for layer in self.layers:
            x = layer.forward(x)  # A call of the module would cost as much as a small layer does.
        return x


class JointTorso(Torso):
    """The central critic's torso when observations need a torso of their own.

    Its input is the codes of each seat's observation, each followed by an action's code, and then
    the mover. One torso embeds both observations, and a perceptron combines that with the rest.
    """

    def __init__(
        self, inputs: int, rng: Rng, observation: Torso, features: int, hidden: Sequence[int]
    ) -> None:
        super().__init__()
        self.observation, codes = observation, inputs // 2 - features
        self.joint = Perceptron(inputs + 2 * (observation.width - features), rng, hidden)
        self.width, self._parts = self.joint.width, [features, codes, features, codes + 1]

    def forward(self, x: Tensor) -> Tensor:
        first, first_code, second, rest = x.split(self._parts, dim=1)
        embeddings = self.observation(torch.cat([first, second])).chunk(2)
        return self.joint(torch.cat([*embeddings, first_code, rest], dim=1))
