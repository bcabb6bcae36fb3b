"""A user's own module as a torso."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from nrmdo.arrays import Rng
from nrmdo.errors import UsageError
from nrmdo.networks.devices import seeded
from nrmdo.networks.torsos.perceptron import Torso

UserNetwork = Callable[[int], nn.Module]  # The `network=` argument, given the number of features.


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
