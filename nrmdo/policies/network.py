"""Networks, and the frozen policies that they make."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from nrmdo.arrays import Floats, Rng
from nrmdo.errors import UsageError
from nrmdo.kernels import kernel
from nrmdo.networks.heads import CONTINUOUS, DISCRETE
from nrmdo.networks.torsos import Body, made_body
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Policy

_ACTIVATIONS = {"relu": Tensor.relu_, "tanh": Tensor.tanh_}


@kernel
def compressed(features: Floats) -> Floats:
    """Leaves 0 and 1 alone, and brings a stack of 20,000 chips down to 14."""
    is_binary = True
    for x in features.ravel():
        is_binary &= (x == 0) | (x == 1)
    if is_binary:
        return features
    return np.sign(features) * np.log1p(np.abs(features)) / np.float32(math.log(2))


@contextmanager
def seeded(rng: Rng) -> Iterator[None]:
    """torch's global generators follow `rng` inside, and are as they were afterwards."""
    seed = int(rng.integers(2**63))
    devices = [torch.cuda.current_device()] if torch.cuda.is_initialized() else []
    with torch.random.fork_rng(devices=devices):
        torch.default_generator.manual_seed(seed)
        if devices:
            torch.cuda.manual_seed(seed)
        yield


class Network(nn.Module):
    """A perceptron from features to one number per action.

    A user's `body` takes the place of the scaling and of the hidden layers.
    """

    def __init__(
        self,
        sizes: Sequence[int],
        rng: Rng,
        layer_norm: bool = True,
        body: Body | None = None,
        activation: str = "relu",
    ) -> None:
        super().__init__()
        self.activation, self._activate = activation, _ACTIVATIONS[activation]
        self.sizes, self.layer_norm, self._make_body = list(sizes), layer_norm, body
        self.body: nn.Module | None
        with seeded(rng):
            if body is None:
                self.body = None
            else:
                self.body, width = made_body(body, sizes[0])
                self.sizes, sizes = [sizes[0], sizes[-1]], [width, sizes[-1]]
            self.layers = nn.ModuleList(nn.Linear(*pair) for pair in itertools.pairwise(sizes))
        # On small batches, calling the layers as modules would cost as much as their arithmetic.
        parameters = list(self.layers.parameters())
        self._weights = list(zip(parameters[::2], parameters[1::2], strict=True))

    def forward(self, features: Floats) -> Tensor:
        if self.body is None:
            x = self.tensor(compressed(features))
        elif len(features):
            x = self.body(self.tensor(features).clone())  # it may work in place
        else:  # many modules fail on an empty batch
            x = self._weights[0][0][:0]
        *hidden, last = self._weights
        for weight, bias in hidden:
            x = nn.functional.linear(x, weight, bias)
            x = self._activate(torch.layer_norm(x, bias.shape) if self.layer_norm else x)
        return nn.functional.linear(x, *last)

    @cached_property
    def device(self) -> torch.device:
        return next(self.parameters()).device

    def tensor(self, values: np.ndarray) -> Tensor:
        return torch.from_numpy(values).to(self.device)

    def outputs(self, observations: Observations) -> Floats:
        with torch.inference_mode():
            return self.forward(observations.features).cpu().numpy()

    def copy_from(self, other: "Network") -> None:
        with torch.no_grad():
            for own, theirs in zip(self._weights, other._weights, strict=True):
                own[0].copy_(theirs[0])
                own[1].copy_(theirs[1])
        if self.body is not None and other.body is not None:
            self.body.load_state_dict(other.body.state_dict())

    def blend(self, weights: Mapping[str, Floats], share: float) -> None:
        """Move that share of the way to other weights."""
        parameters, state = dict(self.named_parameters()), self.state_dict()
        shapes = {name: array.size for name, array in weights.items()}
        if shapes != {name: own.numel() for name, own in state.items()}:
            raise UsageError("The saved weights do not fit the network: it must have changed.")
        for name, own in state.items():
            theirs = torch.tensor(weights[name]).to(own.device).view_as(own)
            if name in parameters:
                own.mul_(1 - share).add_(theirs, alpha=share)
            else:
                own.copy_(theirs)

    def orthogonalize(self, last_gain: float, rng: Rng) -> None:
        """New first weights, of the kind that PPO's tanh networks usually have."""
        with seeded(rng), torch.no_grad():
            for number, (weight, bias) in enumerate(self._weights, 1):
                nn.init.orthogonal_(weight, last_gain if number == len(self._weights) else 2**0.5)
                bias.zero_()

    def scale_outputs(self, factor: float) -> None:
        with torch.no_grad():
            for parameter in self._weights[-1]:
                parameter.mul_(factor)

    def shift_outputs(self, amounts: Floats) -> None:
        """Add these to the last outputs."""
        with torch.no_grad():
            self._weights[-1][1][-len(amounts) :] += self.tensor(amounts.astype(np.float32))

    def weights(self) -> dict[str, Floats]:
        state = self.state_dict().items()
        return {name: np.atleast_1d(value.cpu().numpy()).copy() for name, value in state}

    def frozen(self, head: str) -> "NetworkPolicy":
        shape = {"sizes": self.sizes, "layer_norm": self.layer_norm}
        shape |= {} if self.body is None else {"body": True}
        shape |= {} if self.activation == "relu" else {"activation": self.activation}
        policy = NetworkPolicy({"kind": "network", "head": head, **shape}, self.weights())
        return policy.with_body(self._make_body)


class Actor(Policy):
    """A network that may still be learning, and the head that it plays through."""

    def __init__(self, network: Network, head: str) -> None:
        self.network, self.head = network, head

    def probabilities(self, observations: Observations) -> Floats:
        return DISCRETE[self.head](self.network.outputs(observations), observations.legal)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        dims = observations.legal.shape[1]
        return CONTINUOUS[self.head](self.network.outputs(observations), dims, rng)

    def load(self, weights: Mapping[str, Floats]) -> None:
        """Take on weights. Outputs that those lack stay as they are."""
        for name, own in self.network.state_dict().items():
            torch.atleast_1d(own)[: len(weights[name])] = torch.tensor(weights[name])

    def as_it_plays(self) -> Member:
        return self.network.frozen(self.head)


class NetworkPolicy(Member):
    """A copy of a network's weights, on the CPU."""

    body: Body | None = None

    def with_body(self, body: Body | None) -> "NetworkPolicy":
        """Weights are saved, but the user's code that they belong to is not."""
        if self.description.get("body"):
            self.body = body
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        kind, contents, state = super().__reduce__()
        return kind, contents, state | {"body": self.body}

    @cached_property
    def actor(self) -> Actor:
        shape = self.description
        sizes, held = shape["sizes"], sum(array.size for array in self.arrays.values())
        # Checked before any memory is taken on the description's word.
        needed = sizes[-1] if self.body else sum(map(math.prod, itertools.pairwise(sizes)))
        if needed > held:
            raise UsageError("A saved network is smaller than its description says.")
        rng, activation = np.random.default_rng(0), shape.get("activation", "relu")
        network = Network(sizes, rng, shape["layer_norm"], self.body, activation)
        network.blend(self.arrays, 1.0)
        return Actor(network, shape["head"])

    def favourite(self, actions: int) -> int | None:
        if self._leader is None:
            return None
        action = self._leader - self.description["sizes"][-1] + actions  # heads read the last
        return action if action >= 0 else None

    @cached_property
    def _leader(self) -> int | None:
        """An output whose lead no input can undo: a normalised layer is no longer than √width."""
        shape = self.description
        hidden = shape["sizes"][1:-1]
        if shape["head"] != "greedy" or not (shape["layer_norm"] and hidden):
            return None
        weights, biases = (self.arrays[f"layers.{len(hidden)}.{n}"] for n in ("weight", "bias"))
        best = int(biases.argmax())
        sway = np.linalg.norm(weights - weights[best], axis=1) * math.sqrt(hidden[-1])
        return best if np.delete(biases[best] - biases > 1.01 * sway + 1, best).all() else None

    def probabilities(self, observations: Observations) -> Floats:
        return self.actor.probabilities(observations)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        return self.actor.sample(observations, rng)
