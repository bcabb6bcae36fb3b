"""Adam in the eigenbases of each layer's gradients.

From "SOAP: Improving and Stabilizing Shampoo using Adam" (Vyas et al., 2024). A regret network must
follow new targets closely within a few dozen steps, and plain Adam needs several times as many.
"""

import torch
from torch import Tensor
from torch.optim.adam import adam

from nrmdo.learners.optimizers.optimizer import Descent
from nrmdo.policies.network import Network

_MOMENTUM = 0.7  # low, since the targets change every few dozen steps
_SQUARES_MEMORY, _COVARIANCE_MEMORY = 0.999, 0.98
_COVARIANCE_PERIOD, _BASIS_PERIOD = 8, 160  # steps
_WIDEST = 400  # a wider side of a layer keeps its own axes: turning it would cost too much


class _Axes:
    """The eigenbasis of one side of a matrix."""

    def __init__(self, size: int, device: torch.device) -> None:
        self.is_turned = size <= _WIDEST
        kept = size if self.is_turned else 1
        self.covariance = torch.zeros(kept, kept, device=device)
        self.basis = torch.eye(kept, device=device)

    def observe(self, gradient: Tensor) -> None:
        """Its columns lie along this side."""
        if self.is_turned:
            self.covariance.addmm_(gradient.T, gradient, beta=_COVARIANCE_MEMORY)

    def renew(self, squares: Tensor) -> Tensor:
        """Takes the covariance's eigenvectors, and returns the columns of `squares` along those."""
        if not (self.is_turned and (scale := self.covariance.trace()) > 0):
            return squares
        # In double precision: a covariance with many equal eigenvalues can defeat single.
        try:
            basis = torch.linalg.eigh((self.covariance / scale).double())[1].float()
        except torch.linalg.LinAlgError:  # rarely even so; the old basis is still a valid one
            return squares
        overlap = (self.basis.T @ basis).square_()
        self.basis.copy_(basis)
        return squares @ overlap


class _Layer:
    """A linear layer, with its bias as one more column."""

    def __init__(self, weight: Tensor, bias: Tensor) -> None:
        self._weight, self._bias = weight.detach(), bias.detach()
        rows, columns, device = len(weight), weight.shape[1] + 1, weight.device
        self._outputs, self._inputs = _Axes(rows, device), _Axes(columns, device)
        self.steps = torch.zeros((), device=device)
        # All three lie along the eigenvectors.
        self.means, self.squares, self.change = torch.zeros(3, rows, columns, device=device)

    def turned(self, weight_gradient: Tensor, bias_gradient: Tensor) -> Tensor:
        gradient = torch.cat([weight_gradient, bias_gradient.unsqueeze(1)], dim=1)
        steps = int(self.steps)
        if steps % _COVARIANCE_PERIOD == 0 or steps < _BASIS_PERIOD:
            self._inputs.observe(gradient)
            self._outputs.observe(gradient.T)
        if steps % _BASIS_PERIOD == 0 or (steps < _BASIS_PERIOD and steps.bit_count() == 1):
            means = self._back(self.means)
            self.squares.copy_(self._inputs.renew(self._outputs.renew(self.squares.T).T))
            self.means.copy_(self._into(means))
        return self._into(gradient)

    def apply_change(self) -> None:
        change = self._back(self.change)
        self._weight.add_(change[:, :-1])
        self._bias.add_(change[:, -1])
        self.change.zero_()

    def _into(self, matrix: Tensor) -> Tensor:
        matrix = self._outputs.basis.T.mm(matrix) if self._outputs.is_turned else matrix
        return matrix.mm(self._inputs.basis) if self._inputs.is_turned else matrix

    def _back(self, matrix: Tensor) -> Tensor:
        matrix = self._outputs.basis.mm(matrix) if self._outputs.is_turned else matrix
        return matrix.mm(self._inputs.basis.T) if self._inputs.is_turned else matrix

    def state(self) -> dict[str, Tensor]:
        state = {"steps": self.steps, "means": self.means, "squares": self.squares}
        for side, axes in (("inputs", self._inputs), ("outputs", self._outputs)):
            state |= {f"{side}.covariance": axes.covariance, f"{side}.basis": axes.basis}
        return state


class Soap(Descent):
    """The parameters of a user's own network take plain Adam."""

    def __init__(self, network: Network, section: str) -> None:
        super().__init__(network, section)
        self._update = self._soap
        # By the number of the layer's weight, which its bias follows.
        self._layers = {
            number: _Layer(*self._parameters[number : number + 2])
            for number, name in enumerate(self._names)
            if name.startswith("layers.") and name.endswith(".weight")
        }

    def _soap(self, gradients: dict[int, Tensor], learning_rate: float) -> None:
        layers = self._layers.values()
        turned = [
            own.turned(gradients.pop(n), gradients.pop(n + 1)) for n, own in self._layers.items()
        ]
        adam(
            [own.change for own in layers], turned, [own.means for own in layers],
            [own.squares for own in layers], [], [own.steps for own in layers], fused=True,
            lr=learning_rate, beta1=_MOMENTUM, beta2=_SQUARES_MEMORY, eps=1e-7,
            weight_decay=0.0, amsgrad=False, maximize=False,
        )  # fmt: skip
        for layer in layers:
            layer.apply_change()
        if gradients:
            self._adam(gradients, learning_rate)

    def _state(self) -> dict[str, Tensor]:
        unused = "means.layers.", "squares.layers."
        state = {name: own for name, own in super()._state().items() if not name.startswith(unused)}
        for number, layer in self._layers.items():
            prefix = self._names[number].removesuffix("weight")
            state |= {f"soap.{prefix}{name}": own for name, own in layer.state().items()}
        return state
