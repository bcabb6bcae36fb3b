"""Gradient steps on a network."""

import math
from collections.abc import Mapping, Sequence

import torch
from torch import Tensor
from torch.optim.adam import adam

from nrmdo.arrays import Floats
from nrmdo.errors import TrainingError
from nrmdo.policies.network import Network


class Descent:
    """Adam or SGD, with a counts of the losses and a stop at the first that is not finite.

    Adam in its functional form: the class imports torch's compiler, which takes two seconds.
    """

    def __init__(
        self, network: Network, section: str, optimizer: str = "adam", critic: Network | None = None
    ) -> None:
        """A `critic` learns from the same loss."""
        self.network = network
        every = [
            *network.named_parameters(),
            *(critic.named_parameters("critic") if critic else ()),
        ]
        named = {name: own for name, own in every if own.requires_grad}
        self._names, self._parameters = list(named), list[Tensor](named.values())
        self._means = [torch.zeros_like(parameter) for parameter in self._parameters]
        self._squares = [torch.zeros_like(parameter) for parameter in self._parameters]
        counted_on = network.device if network.body is None else "cpu"  # as each kind wants it
        self._steps = [torch.zeros((), device=counted_on) for _ in self._parameters]
        self._section, self._update = section, {"adam": self._adam, "sgd": self._sgd}[optimizer]
        self.updates, self._total = 0, 0.0

    def step(self, loss: Tensor, learning_rate: float, max_norm: float | None = None) -> None:
        found = torch.autograd.grad(loss, self._parameters, allow_unused=True)
        if max_norm is not None:
            norm = float(torch.nn.utils.get_total_norm([own for own in found if own is not None]))
            if norm > max_norm:
                found = tuple(own if own is None else own * (max_norm / norm) for own in found)
        self.step_along(found, loss.item(), learning_rate)

    def step_along(
        self, found: Sequence[Tensor | None], value: float, learning_rate: float
    ) -> None:
        """For a loss of that `value`, with those gradients of the parameters that learn."""
        if not math.isfinite(value):
            raise TrainingError(
                f"The {self._section} loss became {value}. Lower {self._section}.learning_rate, "
                "and check that the game's observations and rewards are finite."
            )
        # As torch's optimizers do, it passes over a parameter that took no part.
        gradients = {n: own for n, own in enumerate(found) if own is not None}
        with torch.no_grad():
            self._update(gradients, learning_rate)
        self.updates += 1
        self._total += value

    def _adam(self, gradients: dict[int, Tensor], learning_rate: float) -> None:
        states = self._parameters, self._means, self._squares, self._steps
        parameters, means, squares, steps = ([own[n] for n in gradients] for own in states)
        # The fused kernel walks through memory, so it needs every tensor laid out alike.
        dense = [own.to_dense().contiguous() for own in gradients.values()]
        adam(
            parameters, dense, means, squares, [], steps, fused=self.network.body is None,
            lr=learning_rate, beta1=0.9, beta2=0.999, eps=1e-8,
            weight_decay=0.0, amsgrad=False, maximize=False,
        )  # fmt: skip

    def _sgd(self, gradients: dict[int, Tensor], learning_rate: float) -> None:
        for number, gradient in gradients.items():
            self._parameters[number].sub_(gradient, alpha=learning_rate)

    def snapshot(self) -> dict[str, Floats]:
        return {name: tensor.cpu().numpy().copy() for name, tensor in self._state().items()}

    def restore(self, snapshot: Mapping[str, Floats]) -> None:
        """What the snapshot lacks starts anew."""
        for name, tensor in self._state().items():
            if name in snapshot:
                tensor.copy_(torch.tensor(snapshot[name]).view_as(tensor))

    def _state(self) -> dict[str, Tensor]:
        state = {f"steps_{number}": steps for number, steps in enumerate(self._steps)}
        for number, name in enumerate(self._names):
            state |= {
                f"means.{name}": self._means[number],
                f"squares.{name}": self._squares[number],
            }
        return state

    def statistics(self) -> dict[str, float]:
        return {"loss": self._total / max(self.updates, 1), "updates": self.updates}
