"""Torsos turn a batch of features into a batch of embeddings, [N, inputs] -> [N, width].

Each has a description in plain JSON, from which `build_torso` makes it again.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import torch
from torch import Tensor, nn

from nrmdo.arrays import Rng
from nrmdo.errors import UsageError
from nrmdo.networks.devices import seeded

UserNetwork = Callable[[int], nn.Module]  # The `network=` argument, given the number of features.

_ACTIVATIONS = {"relu": torch.relu_, "tanh": torch.tanh_}


class Linear(nn.Module):
    """A linear layer like torch's, whose initial weights come from our own generator."""

    def __init__(self, inputs: int, outputs: int, rng: Rng) -> None:
        super().__init__()
        bound = inputs**-0.5
        self.weight, self.bias = (
            nn.Parameter(torch.from_numpy(rng.uniform(-bound, bound, shape)).float())
            for shape in ((outputs, inputs), outputs)
        )

    def forward(self, x: Tensor) -> Tensor:
        return nn.functional.linear(x, self.weight, self.bias)


class HiddenLayer(Linear):
    """A linear layer, then optional layer normalisation without parameters, then an activation."""

    ones: Tensor
    zeros: Tensor

    def __init__(self, inputs: int, outputs: int, rng: Rng, layer_norm: bool, activation: str):
        super().__init__(inputs, outputs, rng)
        self._layer_norm, self._activation = layer_norm, _ACTIVATIONS[activation]
        # On a CPU, torch normalises twice as fast if it is given a gain and a bias.
        self.register_buffer("ones", torch.ones_like(self.bias), persistent=False)
        self.register_buffer("zeros", torch.zeros_like(self.bias), persistent=False)

    def forward(self, x: Tensor) -> Tensor:
        x = nn.functional.linear(x, self.weight, self.bias)
        if self._layer_norm:
            x = torch.layer_norm(x, x.shape[-1:], self.ones, self.zeros)
        return self._activation(x)


class Torso(nn.Module):
    """The base of all torsos."""

    width: int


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


class UserTorso(Torso):
    """A user's own module, which stands in for the hidden layers."""

    def __init__(self, inputs: int, rng: Rng, make: UserNetwork) -> None:
        super().__init__()
        if isinstance(make, nn.Module):
            raise UsageError(
                "The network must be a class or a function that makes a module from the number of "
                "features, not a module: each member needs one of its own."
            )
        duty = f"network({inputs}) must make a torch.nn.Module from [batch, {inputs}] to "
        duty += "[batch, any width]"
        try:
            with seeded(rng), torch.no_grad():
                self.module = make(inputs).float()
                self.train(False)
                shape = list(self.module(torch.zeros(3, inputs, dtype=torch.float32)).shape)
        except UsageError:
            raise
        except Exception as error:
            raise UsageError(f"{duty}, but raised {type(error).__name__}: {error}") from error
        if len(shape) != 2 or shape[0] != 3:
            raise UsageError(f"{duty}, but 3 rows gave {shape}.")
        self.width = shape[1]

    def train(self, mode: bool = True) -> "UserTorso":
        """Stays in evaluation mode: with dropout or batch statistics, a member's action would
        depend on chance, or on the rest of its batch."""
        super().train(False)
        for part in self.modules():
            if isinstance(part, nn.RNNBase):  # cuDNN has a backward pass only in training mode.
                part.train().dropout = 0.0
        return self

    def forward(self, x: Tensor) -> Tensor:
        if not torch.compiler.is_compiling() and x.shape[0] == 0:  # Many modules fail on no rows.
            return x.new_zeros(0, self.width)
        return self.module(x.clone()).float()  # The module may work in place.


class JointTorso(Torso):
    """The central critic's torso when observations need a torso of their own.

    Its input is each seat's observation followed by an action's code, and then the mover. One
    torso embeds both observations, and a perceptron combines the embeddings with the rest.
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


def build_torso(
    description: Mapping[str, Any], inputs: int, rng: Rng, user_network: UserNetwork | None
) -> Torso:
    """Makes a torso with new random weights."""
    match dict(description):
        case {"kind": "mlp", **arguments}:
            return Perceptron(inputs, rng, **arguments)
        case {"kind": "user"} if user_network is not None:
            return UserTorso(inputs, rng, user_network)
        case {"kind": "joint", "observation": inner, "features": features, "hidden": hidden}:
            observation = build_torso(inner, features, rng, user_network)
            return JointTorso(inputs, rng, observation, features, hidden)
    raise UsageError(f"Cannot build the saved network, whose torso is {description!r:.200}.")
