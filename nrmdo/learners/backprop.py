"""A network's outputs and gradients as arrays, for a loss that is computed outside torch."""

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Floats
from nrmdo.kernels import kernel
from nrmdo.policies.network import Network, compressed


class Autograd:
    """For any network, on any device."""

    def __init__(self, network: Network) -> None:
        self._network = network

    def outputs(self, features: Floats) -> Floats:
        with torch.inference_mode():
            return self._network(features).cpu().numpy()

    def forward(self, features: Floats) -> Floats:
        self._outputs = self._network(features)
        return self._outputs.detach().cpu().numpy()

    def backward(self, slopes: Floats) -> tuple[Tensor | None, ...]:
        """Of each parameter that learns, from the slopes at the latest `forward`."""
        parameters = [own for own in self._network.parameters() if own.requires_grad]
        slope = self._network.tensor(slopes)
        return torch.autograd.grad(self._outputs, parameters, slope, allow_unused=True)


class ByHand(Autograd):
    """For the built-in network on the CPU, where autograd costs as much as the arithmetic."""

    def __init__(self, network: Network) -> None:
        parameters = [own.detach() for own in network.parameters()]
        self._layers = list(zip(parameters[::2], map(Tensor.numpy, parameters[1::2]), strict=True))
        self._inputs: list[Tensor] = []
        self._normalised: list[tuple[Floats, Floats]] = []

    def outputs(self, features: Floats) -> Floats:
        return self.forward(features)

    def forward(self, features: Floats) -> Floats:
        self._inputs, self._normalised = [torch.from_numpy(compressed(features))], []
        *hidden, (last_weight, last_bias) = self._layers
        for weight, bias in hidden:
            sums = torch.mm(self._inputs[-1], weight.T).numpy()
            active, scales = _normalise(sums, bias)
            self._normalised.append((sums, scales))
            self._inputs.append(torch.from_numpy(active))
        return torch.addmm(torch.from_numpy(last_bias), self._inputs[-1], last_weight.T).numpy()

    def backward(self, slopes: Floats) -> tuple[Tensor | None, ...]:
        gradients, slope = list[Tensor](), torch.from_numpy(slopes)
        for number in reversed(range(len(self._layers))):
            gradients += slope.sum(0), torch.mm(slope.T, self._inputs[number])
            if number:
                slope = torch.mm(slope, self._layers[number][0])
                _before_normalising(slope.numpy(), *self._normalised[number - 1])
        return tuple(reversed(gradients))


@kernel(fastmath={"reassoc", "contract"}, error_model="numpy")
def _normalise(sums: Floats, bias: Floats) -> tuple[Floats, Floats]:
    """Layer normalisation in place. Returns the ReLU of that, and each row's factor."""
    active, scales = np.empty_like(sums), np.empty(len(sums), np.float32)
    zero, share = np.float32(0), np.float32(1 / len(bias))
    for row in range(len(sums)):
        x, y, mean, squares = sums[row], active[row], zero, zero
        for i in range(len(x)):
            x[i] += bias[i]
            mean += x[i]
        mean *= share
        for i in range(len(x)):
            squares += (x[i] - mean) * (x[i] - mean)
        scale = scales[row] = np.float32(1) / np.sqrt(squares * share + np.float32(1e-5))
        for i in range(len(x)):
            own = x[i] = (x[i] - mean) * scale
            y[i] = zero if own < zero else own
    return active, scales


@kernel(fastmath={"reassoc", "contract"}, error_model="numpy")
def _before_normalising(slopes: Floats, normalised: Floats, scales: Floats) -> None:
    """Takes the slopes back through `_normalise`, in place."""
    zero, share = np.float32(0), np.float32(1 / slopes.shape[1])
    for row in range(len(slopes)):
        slope, x, mean, along = slopes[row], normalised[row], zero, zero
        for i in range(len(x)):
            own = slope[i] = slope[i] * np.float32(x[i] > zero)
            mean += own
            along += own * x[i]
        mean, along, scale = mean * share, along * share, scales[row]
        for i in range(len(x)):
            slope[i] = scale * (slope[i] - mean - along * x[i])
