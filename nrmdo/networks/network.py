"""A network scales its features, passes them through a torso, and ends in one linear layer.

A head from `heads.py` then reads the outputs as a policy.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Array, Bools, Floats, Rng
from nrmdo.errors import UsageError
from nrmdo.networks.layers import Linear
from nrmdo.networks.readout import ActionReadout
from nrmdo.networks.torsos import UserNetwork, build_torso
from nrmdo.networks.torsos.poker.torso import PokerTorso

_CHUNK = 2048  # This many rows stay in the processor's cache.


class Architecture(NamedTuple):
    """All that it takes to build a network again. It is saved as JSON beside the weights."""

    inputs: int
    outputs: int
    torso: dict[str, Any]  # The description that `build_torso` reads.
    scaled: bool = False  # Whether the features pass through a `Scaling`.
    readout: dict[str, int] | None = None  # The "actions" and "heads" of an `ActionReadout`.


class Scaling(nn.Module):
    """Removes each feature's offset and unit, and compresses what is still large.

    The compression leaves 0 and 1 alone, and brings 20,000 down to 14.
    """

    offset: Tensor
    unit: Tensor

    def __init__(self, features: int) -> None:
        super().__init__()
        self.register_buffer("offset", torch.zeros(features, dtype=torch.float32))
        self.register_buffer("unit", torch.ones(features, dtype=torch.float32))

    def forward(self, features: Tensor) -> Tensor:
        x = (features - self.offset) / self.unit
        return x.sign() * (1 + x.abs()).log() / math.log(2)


class Network(nn.Module):
    """Maps features [N, inputs] to outputs [N, outputs].

    A torso that has a `legal_width` needs the legal actions [N, A] as well.
    """

    def __init__(
        self, architecture: Architecture, rng: Rng, user_network: UserNetwork | None = None
    ) -> None:
        super().__init__()
        self.architecture, self.user_network = architecture, user_network
        if architecture.scaled:
            self.scaling = Scaling(architecture.inputs)
        self.torso = build_torso(architecture.torso, architecture.inputs, rng, user_network)
        outputs = architecture.outputs
        if architecture.readout:
            self.readout = ActionReadout(self.torso, outputs, **architecture.readout)
            outputs = sum(self.readout.sizes)
        self.output = Linear(self.torso.width, outputs, rng)

    def forward(self, features: Tensor, legal: Tensor | None = None) -> Tensor:
        return self.from_codes(self.codes(features, legal))

    def codes(self, features: Tensor, legal: Tensor | None = None) -> Tensor:
        """Returns the features as the first weights get them."""
        x = self.scaling(features) if self.architecture.scaled else features
        return self.torso.codes(x, legal)

    def from_codes(self, x: Tensor) -> Tensor:
        if not self.architecture.readout:
            return self.output.forward(self.torso.forward(x))
        embedding, place_scores = self.torso.encode(x)
        return self.readout.forward(self.output.forward(embedding), place_scores)

    def on_grid(self, card_codes: Tensor, nodes: Tensor) -> Tensor:
        """Returns a poker network's outputs [N, C, outputs] for C hands at each of N nodes."""
        assert isinstance(self.torso, PokerTorso)
        return self.torso.on_grid(card_codes, nodes, self.output)

    def share_weights(self, other: "Network") -> None:
        """Takes the other seat's parameters as its own, so that both seats' updates change them."""
        for name, parameter in other.named_parameters():
            owner, _, attribute = name.rpartition(".")
            setattr(self.get_submodule(owner), attribute, parameter)

    @property
    def device(self) -> torch.device:
        return self.output.bias.device

    def tensor(self, values: Array) -> Tensor:
        """Returns the array as a tensor on this network's device."""
        return torch.from_numpy(values).to(self.device)

    def predict(self, features: Floats, legal: Bools | None = None) -> Tensor:
        """Returns the outputs on the CPU, without gradients."""
        with torch.inference_mode():
            if self.torso.has_codes and len(features) > _CHUNK:
                return torch.cat([self(*part) for part in self._chunks(features, legal)]).cpu()
            return self(*self._inputs(features, legal)).cpu()

    def coded(self, features: Floats, legal: Bools | None = None) -> Floats:
        """Returns the codes of any number of rows."""
        if not (self.architecture.scaled or self.torso.has_codes):
            return features
        return (
            torch.cat([self.codes(*part) for part in self._chunks(features, legal)]).cpu().numpy()
        )

    def _inputs(self, features: Floats, legal: Bools | None) -> list[Tensor]:
        if legal is None or not self.torso.legal_width:
            return [self.tensor(features)]
        return [self.tensor(features), self.tensor(legal)]

    def _chunks(self, features: Floats, legal: Bools | None) -> Iterator[tuple[Tensor, ...]]:
        return zip(*(tensor.split(_CHUNK) for tensor in self._inputs(features, legal)), strict=True)

    def weights(self) -> dict[str, Floats]:
        """Returns a copy of every parameter and buffer."""
        state = self.state_dict().items()
        return {name: np.atleast_1d(value.cpu().numpy()).copy() for name, value in state}

    def blend(self, weights: Mapping[str, Floats], share: float = 1.0) -> None:
        """Moves the parameters that share of the way to other weights, and copies the buffers."""
        parameters, state = dict(self.named_parameters()), self.state_dict()
        sizes = {name: array.size for name, array in weights.items()}
        if sizes != {name: tensor.numel() for name, tensor in state.items()}:
            raise UsageError("The saved weights do not fit the network: it must have changed.")
        for name, tensor in state.items():
            other = self.tensor(weights[name].copy()).view_as(tensor)
            tensor.copy_(tensor.lerp(other, share) if name in parameters else other)

    def restore(self, snapshot: Mapping[str, Array]) -> None:
        """Takes its weights from a learner's snapshot, which may have had fewer outputs."""
        for name, tensor in self.state_dict().items():
            if name in snapshot:
                torch.atleast_1d(tensor)[: len(snapshot[name])] = self.tensor(snapshot[name].copy())

    @torch.no_grad()
    def orthogonalize(self, output_gain: float, rng: Rng) -> None:
        """Draws orthogonal initial weights, as is usual for PPO with tanh."""
        generator = torch.Generator().manual_seed(int(rng.integers(2**63)))
        for layer in self.modules():
            if isinstance(layer, Linear):
                gain = output_gain if layer is self.output else math.sqrt(2)
                weight = torch.empty(layer.weight.shape, dtype=torch.float32)
                layer.weight.copy_(nn.init.orthogonal_(weight, gain, generator))
                layer.bias.zero_()

    @torch.no_grad()
    def scale_outputs(self, factor: float) -> None:
        for parameter in self.output.parameters():
            parameter.mul_(factor)

    @torch.no_grad()
    def shift_outputs(self, amounts: Floats) -> None:
        """Adds these amounts to the last outputs."""
        biases = self.readout.offsets if self.architecture.readout else self.output.bias
        biases[-len(amounts) :] += self.tensor(amounts.astype(np.float32))
