"""Policies that play through a network and a head."""

import math
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor

from nrmdo.arrays import Floats, Ints, Rng
from nrmdo.errors import TrainingError, UsageError
from nrmdo.networks.devices import play_device
from nrmdo.networks.heads import CONTINUOUS, DISCRETE
from nrmdo.networks.network import Architecture, Network
from nrmdo.networks.torsos import UserNetwork
from nrmdo.policies import poker_networks
from nrmdo.policies.holdings import HandObservations, Holdings
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Policy

_LARGE = 250_000  # A frozen network with this many weights is worth a round trip to the GPU.


class Actor(Policy):
    """A network that may still be learning, and the head that it plays through."""

    rate_setting = "the learning rates"  # What a user should lower if the network diverges.

    def __init__(self, network: Network, head: str) -> None:
        self.network, self.head = network, head

    def outputs(self, observations: Observations) -> Tensor:
        if isinstance(observations, HandObservations) and poker_networks.takes_holdings(
            self.network.architecture, observations.holdings
        ):
            outputs = poker_networks.outputs(self.network, observations)
        else:
            outputs = self.network.predict(observations.features, observations.legal)
        if not np.isfinite(outputs.numpy()).all():
            raise TrainingError(
                f"A network's output became nan or infinite. Lower {self.rate_setting}, and check "
                "that the game's observations and rewards are finite."
            )
        return outputs

    def probabilities(self, observations: Observations) -> Floats:
        legal = torch.from_numpy(observations.legal)
        return DISCRETE[self.head](self.outputs(observations), legal).numpy()

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        shape = observations.legal.shape
        draws = rng.random(shape[0], np.float32), rng.standard_normal(shape, np.float32)
        head = CONTINUOUS[self.head]
        return head(self.outputs(observations), *map(torch.from_numpy, draws)).numpy()

    def as_it_plays(self) -> Member:
        return NetworkPolicy.of(self.network, self.head)


class NetworkPolicy(Member):
    """A frozen copy of a network's weights, with its architecture and its head."""

    user_network: UserNetwork | None = None

    @staticmethod
    def of(network: Network, head: str) -> "NetworkPolicy":
        description = {"kind": "network", "head": head, **network.architecture._asdict()}
        return NetworkPolicy(description, network.weights()).with_code(network.user_network)

    def with_code(self, user_network: UserNetwork | None) -> "NetworkPolicy":
        """Attaches the user's code, which is never saved with the weights."""
        if self.description["torso"]["kind"] == "user":
            self.user_network = user_network
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        kind, contents, state = super().__reduce__()
        return kind, contents, state | {"user_network": self.user_network}

    @cached_property
    def architecture(self) -> Architecture:
        return Architecture._make(map(self.description.get, Architecture._fields))

    def build(self) -> Network:
        """Returns a new network on the CPU with these weights."""
        inputs, outputs, torso, *_ = self.architecture
        # A damaged description could ask for any amount of memory, so it is checked first.
        sizes = [inputs, *torso["hidden"], outputs] if "hidden" in torso else [1, outputs]
        if "layout" in torso:
            embedded = 1 if torso["kind"] == "poker" else torso["channels"]
            sizes = [torso["channels"], embedded, *torso["perceptron"]["hidden"]]
        if sum(map(math.prod, pairwise(sizes))) > self._size:
            raise UsageError("A saved network is smaller than its description says.")
        network = Network(self.architecture, np.random.default_rng(0), self.user_network)
        network.blend(self.arrays)
        return network

    @property
    def _size(self) -> int:
        return sum(array.size for array in self.arrays.values())

    @cached_property
    def actor(self) -> Actor:
        device = play_device.get() if self._size >= _LARGE else "cpu"
        return Actor(self.build().to(device), self.description["head"])

    @property
    def is_suit_symmetric(self) -> bool:
        return poker_networks.is_suit_symmetric(self.architecture)

    def holding_keys(self, holdings: Holdings) -> Ints | None:
        if not poker_networks.takes_holdings(self.architecture, holdings):
            return None
        return poker_networks.code_hashes(self.actor.network, holdings)

    def constant_action(self, actions: int) -> int | None:
        if self._dominant_output is None:
            return None
        action = self._dominant_output - self.architecture.outputs + actions
        return action if action >= 0 else None

    @cached_property
    def _dominant_output(self) -> int | None:
        """Returns an output that is the highest for every input, if the biases prove that.

        The proof is that a layer-normalised vector is no longer than the root of its width.
        """
        torso = self.architecture.torso
        is_plain = torso.get("layer_norm") and torso["hidden"] and not self.architecture.readout
        if self.description["head"] != "greedy" or not is_plain:
            return None
        weights, biases = self.arrays["output.weight"], self.arrays["output.bias"]
        best = int(biases.argmax())
        bound = np.linalg.norm(weights - weights[best], axis=1) * math.sqrt(torso["hidden"][-1])
        return best if np.delete(biases[best] - biases > 1.01 * bound + 1, best).all() else None

    def probabilities(self, observations: Observations) -> Floats:
        return self.actor.probabilities(observations)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        return self.actor.sample(observations, rng)
