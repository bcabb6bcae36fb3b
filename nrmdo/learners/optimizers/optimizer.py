"""Fits a network to a series of minibatches, by Adam or SGD."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.optim.adam import adam

from nrmdo.arrays import Array, Floats
from nrmdo.errors import TrainingError
from nrmdo.networks.torsos import UserTorso

Gradients = dict[str, Tensor]  # By the name of the parameter.


def on_device(
    minibatches: Iterable[Sequence[Array]], device: torch.device
) -> Iterator[list[Tensor]]:
    """Yields each minibatch as tensors. For a GPU, all of them are copied over beforehand."""
    if device.type == "cpu":
        return (list(map(torch.from_numpy, arrays)) for arrays in minibatches)
    fields = [
        torch.from_numpy(np.concatenate(arrays)).to(device).split([len(part) for part in arrays])
        for arrays in zip(*minibatches, strict=True)
    ]
    return map(list, zip(*fields, strict=True))


class Optimizer:
    """The base of the optimizers. A subclass says how gradients change the parameters."""

    def __init__(self, module: nn.Module, group: str, max_norm: float | None = None) -> None:
        """`group` names the settings that an error message points to."""
        self._parameters = {
            name: parameter
            for name, parameter in module.named_parameters()
            if parameter.requires_grad
        }
        self._device = next(module.parameters()).device
        self._group, self._max_norm = group, max_norm
        self.rate_setting = f"{group}.learning_rate"
        self.updates, self._summed_loss = 0, 0.0

    def fit(
        self,
        loss_function: Callable[..., Tensor],
        minibatches: Iterable[Sequence[Array]],
        learning_rates: Iterable[float],
    ) -> None:
        """Takes one gradient step on `loss_function(*minibatch)` for each minibatch.

        Nothing is read back from the device between the steps, so a GPU is kept busy.
        """
        losses = []
        for minibatch, rate in zip(on_device(minibatches, self._device), learning_rates):  # noqa: B905
            loss = loss_function(*minibatch)
            gradients = self._gradients(loss)
            with torch.no_grad():
                self._step(self._clipped(gradients), rate)
            self.updates += 1
            losses.append(loss.detach())
        total = torch.stack(losses).sum().item() if losses else 0.0
        if not math.isfinite(total):
            raise TrainingError(
                f"The {self._group} loss became {total}. Lower {self.rate_setting}, "
                "and check that the game's observations and rewards are finite."
            )
        self._summed_loss += total
        self._after_fit()

    def prepare(
        self, loss_function: Callable[..., Tensor], draw: Callable[[], Sequence[Array]]
    ) -> None:
        """Lets an optimizer that has taken no step look at one minibatch, if that helps it."""

    def _gradients(self, loss: Tensor) -> Gradients:
        """As torch's optimizers do, this passes over a parameter that took no part."""
        found = torch.autograd.grad(loss, list(self._parameters.values()), allow_unused=True)
        return {n: g for n, g in zip(self._parameters, found, strict=True) if g is not None}

    def _clipped(self, gradients: Gradients) -> Gradients:
        if self._max_norm is None:
            return gradients
        factor = (self._max_norm / nn.utils.get_total_norm(gradients.values())).clamp(max=1)
        return {name: gradient * factor for name, gradient in gradients.items()}

    def _step(self, gradients: Gradients, learning_rate: float) -> None:
        raise NotImplementedError

    def _after_fit(self) -> None:
        """Does the work that has to wait for the device."""

    def _state(self) -> dict[str, Tensor]:
        return {}

    def snapshot(self) -> dict[str, Floats]:
        return {name: tensor.cpu().numpy().copy() for name, tensor in self._state().items()}

    def restore(self, snapshot: Mapping[str, Floats]) -> None:
        """Takes up a snapshot. Whatever it lacks starts anew."""
        for name, tensor in self._state().items():
            if name in snapshot:
                tensor.copy_(torch.tensor(snapshot[name]).view_as(tensor))

    def statistics(self) -> dict[str, float]:
        return {"loss": self._summed_loss / max(self.updates, 1), "updates": self.updates}


class Sgd(Optimizer):
    def _step(self, gradients: Gradients, learning_rate: float) -> None:
        for name, gradient in gradients.items():
            self._parameters[name].sub_(gradient, alpha=learning_rate)


class Adam(Optimizer):
    """Calls torch's functional Adam, since its class imports a compiler, which takes seconds."""

    def __init__(self, module: nn.Module, group: str, max_norm: float | None = None) -> None:
        super().__init__(module, group, max_norm)
        # The fused kernel needs all tensors laid out alike, which a user's module may not be. It
        # counts its steps on the device, and the plain one counts them on the CPU.
        self._is_fused = not any(isinstance(part, UserTorso) for part in module.modules())
        counted_on = self._device if self._is_fused else "cpu"
        parameters = self._parameters.items()
        self._means = {name: torch.zeros_like(parameter) for name, parameter in parameters}
        self._squares = {name: torch.zeros_like(parameter) for name, parameter in parameters}
        self._steps = {
            name: torch.zeros((), dtype=torch.float32, device=counted_on) for name, _ in parameters
        }

    def _step(self, gradients: Gradients, learning_rate: float) -> None:
        states = self._parameters, self._means, self._squares, self._steps
        parameters, means, squares, steps = ([state[n] for n in gradients] for state in states)
        dense = [gradient.to_dense().contiguous() for gradient in gradients.values()]
        adam(
            parameters, dense, means, squares, [], steps, fused=self._is_fused,
            lr=learning_rate, beta1=0.9, beta2=0.999, eps=1e-8,
            weight_decay=0.0, amsgrad=False, maximize=False,
        )  # fmt: skip

    def _state(self) -> dict[str, Tensor]:
        state = {f"steps_{number}": steps for number, steps in enumerate(self._steps.values())}
        state |= {f"means.{name}": means for name, means in self._means.items()}
        return state | {f"squares.{name}": squares for name, squares in self._squares.items()}
