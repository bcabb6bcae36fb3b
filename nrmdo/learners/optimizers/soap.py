"""SOAP is Adam in the eigenbases of each layer's gradients.

From "SOAP: Improving and Stabilizing Shampoo using Adam" (Vyas et al., 2024). A regret network must
follow new targets closely within a few dozen steps, and plain Adam needs several times as many.
"""

import math
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Floats
from nrmdo.config.learning import SOAP_WIDEST
from nrmdo.learners.optimizers.optimizer import Adam, Gradients
from nrmdo.networks.torsos import Linear

_BETA_1 = 0.7  # It is low because the targets change every few dozen steps.
_BETA_2, _EPSILON, _COVARIANCE_DECAY = 0.999, 1e-7, 0.98
_COVARIANCE_PERIOD, _BASIS_PERIOD = 8, 160  # In steps. Both are shorter in the first 160.


class _Eigenbasis:
    """The eigenbasis of a layer's inputs, or of its outputs. A side that is too wide has none."""

    def __init__(self, size: int, like: Tensor) -> None:
        self.is_used = size <= SOAP_WIDEST
        size = size if self.is_used else 1
        self.covariance, self.basis = like.new_zeros(size, size), like.new_zeros(size, size)
        self.basis.diagonal().fill_(1)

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


class _Layer:
    """SOAP's state for one linear layer, whose bias counts as one more column."""

    def __init__(self, layer: Linear) -> None:
        self._weight, self._bias = layer.weight.detach(), layer.bias.detach()
        rows, columns = len(layer.weight), layer.weight.shape[1] + 1
        self._outputs, self._inputs = (_Eigenbasis(n, self._bias) for n in (rows, columns))
        self._means, self._squares = self._bias.new_zeros(2, rows, columns)  # In the eigenbases.
        self.steps, self._is_renewal_due = 0, False

    def step(self, weight_gradient: Tensor, bias_gradient: Tensor, learning_rate: float) -> None:
        gradient = torch.cat([weight_gradient, bias_gradient[:, None]], dim=1)
        is_early = self.steps < _BASIS_PERIOD
        if is_early or self.steps % _COVARIANCE_PERIOD == 0:
            self._inputs.observe(gradient)
            self._outputs.observe(gradient.T)
        self.steps += 1
        if self.steps % _BASIS_PERIOD == 0 or (is_early and self.steps.bit_count() == 1):
            self._is_renewal_due = True

        gradient = self._rotated(gradient)
        self._means.lerp_(gradient, 1 - _BETA_1)
        self._squares.mul_(_BETA_2).addcmul_(gradient, gradient, value=1 - _BETA_2)
        correction = math.sqrt(1 - _BETA_2**self.steps)
        change = self._rotated_back(self._means / self._squares.sqrt().add_(_EPSILON * correction))
        size = learning_rate * correction / (1 - _BETA_1**self.steps)
        self._weight.sub_(change[:, :-1], alpha=size)
        self._bias.sub_(change[:, -1], alpha=size)

    def renew_bases_if_due(self) -> None:
        if self._is_renewal_due:
            means, self._is_renewal_due = self._rotated_back(self._means), False
            self._squares.copy_(self._inputs.renew(self._outputs.renew(self._squares.T).T))
            self._means.copy_(self._rotated(means))

    def _rotated(self, matrix: Tensor) -> Tensor:
        matrix = self._outputs.basis.T.mm(matrix) if self._outputs.is_used else matrix
        return matrix.mm(self._inputs.basis) if self._inputs.is_used else matrix

    def _rotated_back(self, matrix: Tensor) -> Tensor:
        matrix = self._outputs.basis.mm(matrix) if self._outputs.is_used else matrix
        return matrix.mm(self._inputs.basis.T) if self._inputs.is_used else matrix

    def state(self) -> dict[str, Tensor]:
        state = {"means": self._means, "squares": self._squares}
        for name, side in (("inputs", self._inputs), ("outputs", self._outputs)):
            state |= {f"{name}.covariance": side.covariance, f"{name}.basis": side.basis}
        return state


class Soap(Adam):
    """SOAP for our linear layers, and plain Adam for all other parameters.

    An eigendecomposition waits for the device, so the bases are renewed only between two fits.
    """

    def __init__(self, module: nn.Module, group: str) -> None:
        super().__init__(module, group)
        parts = module.named_modules()
        self._layers = {name: _Layer(part) for name, part in parts if isinstance(part, Linear)}
        for name in [f"{layer}.{kind}" for layer in self._layers for kind in ("weight", "bias")]:
            del self._means[name], self._squares[name]

    def _step(self, gradients: Gradients, learning_rate: float) -> None:
        for name, layer in self._layers.items():
            layer.step(
                gradients.pop(f"{name}.weight"), gradients.pop(f"{name}.bias"), learning_rate
            )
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
