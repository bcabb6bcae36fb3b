"""SOAP is Adam in the eigenbases of each layer's gradients.

From "SOAP: Improving and Stabilizing Shampoo using Adam" (Vyas et al., 2024). A regret network must
follow new targets closely within a few dozen steps, and plain Adam needs several times as many.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Array, Floats
from nrmdo.config.learning import SOAP_WIDEST
from nrmdo.learners.optimizers.optimizer import Adam, Gradients, on_device
from nrmdo.networks.layers import Linear

_BETA_1 = 0.7  # It is low because the targets change every few dozen steps.
_BETA_2, _EPSILON, _COVARIANCE_DECAY = 0.999, 5e-8, 0.98
_COVARIANCE_PERIOD, _BASIS_PERIOD = 8, 160  # In steps. Both are shorter in the first 160.


class _Eigenbasis:
    """The eigenbasis of a layer's inputs, or of its outputs. A side that is too wide has none."""

    def __init__(self, size: int, like: Tensor) -> None:
        self.is_used = 1 < size <= SOAP_WIDEST
        size = size if self.is_used else 1
        self.covariance, self.basis = like.new_zeros(size, size), like.new_zeros(size, size)
        self.basis.diagonal().fill_(1)
        self.transposed = self.basis.T

    def observe(self, gradient: Tensor) -> None:
        """Takes in a gradient whose columns lie along this side."""
        if self.is_used:
            self.covariance.addmm_(gradient.T, gradient, beta=_COVARIANCE_DECAY)

    def renew(self, squares: Tensor) -> Tensor:
        """Takes the covariance's eigenvectors, and returns the columns of `squares` along those."""
        if not (self.is_used and (scale := self.covariance.trace()) > 0):
            return squares
        try:  # A covariance with many equal eigenvalues can defeat single precision.
            basis = torch.linalg.eigh((self.covariance / scale).double())[1].float()
        except torch.linalg.LinAlgError:  # This is rare, and the old basis is still a valid one.
            return squares
        overlap = (self.basis.T @ basis).square_()
        self.basis.copy_(basis)
        return squares @ overlap


def _product(left: Tensor, matrix: Tensor, right: Tensor, out: Tensor) -> None:
    """Multiplies the three, where a basis of size 1 stands for the identity."""
    matrix = matrix if left.numel() == 1 else left.mm(matrix)
    if right.numel() == 1:
        out.copy_(matrix)
    else:
        torch.mm(matrix, right, out=out)


class _Layer:
    """SOAP's state for one linear layer, whose bias counts as one more column."""

    def __init__(self, layer: Linear, storage: Tensor) -> None:
        """`storage` [4, size] is this layer's share of the arrays that Adam works on."""
        rows, columns = len(layer.weight), layer.weight.shape[1] + 1
        self._outputs, self._inputs = (_Eigenbasis(n, storage) for n in (rows, columns))
        self._gradient, self._means, self._squares, self._direction = storage.unflatten(
            1, (rows, -1)
        )
        self._change = torch.empty_like(self._gradient)
        self._parts = [(layer.weight.detach(), self._change[:, :-1])]
        self._parts.append((layer.bias.detach(), self._change[:, -1]))
        self.steps, self._is_renewal_due = 0, False

    def find_first_bases(self, weight_gradient: Tensor, bias_gradient: Tensor) -> None:
        gradient = torch.column_stack([weight_gradient, bias_gradient])
        self._inputs.observe(gradient)
        self._outputs.observe(gradient.T)
        self._is_renewal_due = True
        self.renew_bases_if_due()

    def take_gradient(self, weight_gradient: Tensor, bias_gradient: Tensor) -> None:
        gradient = torch.column_stack([weight_gradient, bias_gradient])
        is_early = self.steps < _BASIS_PERIOD
        if is_early or self.steps % _COVARIANCE_PERIOD == 0:
            self._inputs.observe(gradient)
            self._outputs.observe(gradient.T)
        self.steps += 1
        if self.steps % _BASIS_PERIOD == 0 or (is_early and self.steps.bit_count() == 1):
            self._is_renewal_due = True
        self._rotate(gradient, self._gradient)

    def apply_direction(self, learning_rate: float) -> None:
        size = learning_rate * math.sqrt(1 - _BETA_2**self.steps) / (1 - _BETA_1**self.steps)
        self._rotate_back(self._direction, self._change)
        for parameter, change in self._parts:
            parameter.sub_(change, alpha=size)

    def renew_bases_if_due(self) -> None:
        if self._is_renewal_due:
            self._is_renewal_due = False
            self._rotate_back(self._means, self._change)
            self._squares.copy_(self._inputs.renew(self._outputs.renew(self._squares.T).T))
            self._rotate(self._change, self._means)

    def _rotate(self, matrix: Tensor, out: Tensor) -> None:
        _product(self._outputs.transposed, matrix, self._inputs.basis, out)

    def _rotate_back(self, matrix: Tensor, out: Tensor) -> None:
        _product(self._outputs.basis, matrix, self._inputs.transposed, out)

    def state(self) -> dict[str, Tensor]:
        state = {"means": self._means, "squares": self._squares}
        for name, side in (("inputs", self._inputs), ("outputs", self._outputs)):
            state |= {f"{name}.covariance": side.covariance, f"{name}.basis": side.basis}
        return state


class Soap(Adam):
    """SOAP for our linear layers, and plain Adam for all other parameters.

    An eigendecomposition waits for the device, so the bases are renewed only between two fits.
    """

    def __init__(self, module: nn.Module, group: str, max_norm: float | None = None) -> None:
        super().__init__(module, group, max_norm)
        layers = {name: part for name, part in module.named_modules() if isinstance(part, Linear)}
        sizes = [layer.weight.numel() + layer.bias.numel() for layer in layers.values()]
        # The gradient, Adam's two moments and the direction of the step, all in the eigenbases.
        # The layers stand side by side, so that one operation serves them all.
        storage = torch.zeros(4, sum(sizes), dtype=torch.float32, device=self._device)
        self._layers = dict(
            zip(layers, map(_Layer, layers.values(), storage.split(sizes, 1)), strict=True)
        )
        self._rotated = storage.unbind()
        for name in [f"{layer}.{kind}" for layer in self._layers for kind in ("weight", "bias")]:
            del self._means[name], self._squares[name]

    def prepare(
        self, loss_function: Callable[..., Tensor], draw: Callable[[], Sequence[Array]]
    ) -> None:
        """Finds the first bases. Without them the first fit takes plain Adam's steps.

        With few distinct observations those are far longer than the steps that could undo them.
        """
        if not any(layer.steps for layer in self._layers.values()):
            gradients = self._gradients(loss_function(*next(on_device([draw()], self._device))))
            for name, layer in self._layers.items():
                layer.find_first_bases(gradients[f"{name}.weight"], gradients[f"{name}.bias"])

    def _step(self, gradients: Gradients, learning_rate: float) -> None:
        for name, layer in self._layers.items():
            layer.take_gradient(gradients.pop(f"{name}.weight"), gradients.pop(f"{name}.bias"))
        gradient, means, squares, direction = self._rotated
        means.lerp_(gradient, 1 - _BETA_1)
        squares.lerp_(gradient.square_(), 1 - _BETA_2)
        torch.div(means, squares.sqrt().add_(_EPSILON), out=direction)
        for layer in self._layers.values():
            layer.apply_direction(learning_rate)
        if gradients:
            super()._step(gradients, learning_rate)

    def _after_fit(self) -> None:
        for layer in self._layers.values():
            layer.renew_bases_if_due()

    def _state(self) -> dict[str, Tensor]:
        state = super()._state()
        for name, layer in self._layers.items():
            state |= {f"soap.{name}.{key}": tensor for key, tensor in layer.state().items()}
        return state

    def snapshot(self) -> dict[str, Floats]:
        layers = self._layers.items()
        steps = {f"soap.{name}.steps": np.array([layer.steps], float) for name, layer in layers}
        return super().snapshot() | steps

    def restore(self, snapshot: Mapping[str, Floats]) -> None:
        super().restore(snapshot)
        for name, layer in self._layers.items():
            layer.steps = int(snapshot.get(f"soap.{name}.steps", np.zeros(1)).item())
