"""Layers like torch's, whose initial weights come from our own generator."""

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Array, Rng

_ACTIVATIONS = {"relu": torch.relu_, "tanh": torch.tanh_}


def uniform_parameter(bound: float, rng: Rng, *shape: int) -> nn.Parameter:
    return nn.Parameter(torch.from_numpy(rng.uniform(-bound, bound, shape)).float())


def constant(module: nn.Module, name: str, values: Array) -> None:
    """Gives the module an array that follows from its description, and so is not saved.

    An empty one becomes None, since torch cannot export it.
    """
    kind = np.int64 if values.dtype.kind == "i" else np.float32
    tensor = torch.from_numpy(np.ascontiguousarray(values, kind)) if values.size else None
    module.register_buffer(name, tensor, persistent=False)


class Linear(nn.Module):
    def __init__(self, inputs: int, outputs: int, rng: Rng) -> None:
        super().__init__()
        self.weight = uniform_parameter(inputs**-0.5, rng, outputs, inputs)
        self.bias = uniform_parameter(inputs**-0.5, rng, outputs)

    def forward(self, x: Tensor) -> Tensor:
        return nn.functional.linear(x, self.weight, self.bias)


class Convolution(Linear):
    """Maps [N, rows, columns, inputs] to [N, rows / stride, columns / stride, outputs], rounded up.

    Each window reaches `reach` cells beyond its stride on every side. The weights are those of a
    linear layer over one window, so that SOAP can treat them as it does any other's.
    """

    def __init__(self, inputs: int, outputs: int, rng: Rng, reach: int, stride: int = 1) -> None:
        self._reach, self._stride, self._side = reach, stride, stride + 2 * reach
        super().__init__(self._side**2 * inputs, outputs, rng)

    def forward(self, x: Tensor) -> Tensor:
        if self._stride > 1:
            extra = [-side % self._stride for side in x.shape[1:3]]
            x = nn.functional.pad(x, (0, 0, 0, extra[1], 0, extra[0]))
        kernel = self.weight.unflatten(1, (self._side, self._side, -1)).permute(0, 3, 1, 2)
        x = torch.conv2d(x.permute(0, 3, 1, 2), kernel, self.bias, self._stride, self._reach)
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
