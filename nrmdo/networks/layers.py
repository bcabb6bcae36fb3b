"""Layers like torch's, whose initial weights come from our own generator."""

import torch
from torch import Tensor, nn

from nrmdo.arrays import Rng

_ACTIVATIONS = {"relu": torch.relu_, "tanh": torch.tanh_}


def uniform_parameter(bound: float, rng: Rng, *shape: int) -> nn.Parameter:
    return nn.Parameter(torch.from_numpy(rng.uniform(-bound, bound, shape)).float())


class Linear(nn.Module):
    def __init__(self, inputs: int, outputs: int, rng: Rng) -> None:
        super().__init__()
        self.weight = uniform_parameter(inputs**-0.5, rng, outputs, inputs)
        self.bias = uniform_parameter(inputs**-0.5, rng, outputs)

    def forward(self, x: Tensor) -> Tensor:
        return nn.functional.linear(x, self.weight, self.bias)


class Convolution(nn.Module):
    """Maps [N, rows, columns, inputs] to [N, rows / stride, columns / stride, outputs].

    Each window reaches one cell beyond its stride on every side. The sides are rounded up.
    """

    def __init__(self, inputs: int, outputs: int, rng: Rng, stride: int = 1) -> None:
        super().__init__()
        self._stride, side = stride, stride + 2
        self.weight = uniform_parameter(2 / side / inputs**0.5, rng, outputs, inputs, side, side)
        self.bias = uniform_parameter(0.0, rng, outputs)

    def forward(self, x: Tensor) -> Tensor:
        if self._stride > 1:
            extra = [-side % self._stride for side in x.shape[1:3]]
            x = nn.functional.pad(x, (0, 0, 0, extra[1], 0, extra[0]))
        x = nn.functional.conv2d(x.permute(0, 3, 1, 2), self.weight, self.bias, self._stride, 1)
        return x.permute(0, 2, 3, 1)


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
