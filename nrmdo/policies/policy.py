"""What a policy is, and root mixtures of policies."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from nrmdo.arrays import Array, Floats, Ints, Rng
from nrmdo.policies.observations import Observations


class Policy(Protocol):
    def probabilities(self, observations: Observations) -> Floats:
        """[N, A], zero on illegal actions."""


class Member:
    """A policy that never changes, so that it can be saved, sent to a worker and tabulated.

    A subclass is rebuilt by calling it with its `description` and `arrays`.
    """

    def __init__(self, description: dict[str, Any], arrays: dict[str, Array]) -> None:
        self.description = description  # JSON, with the subclass's name under "kind"
        self.arrays = arrays

    def probabilities(self, observations: Observations) -> Floats:
        raise NotImplementedError

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(json.dumps(self.description, sort_keys=True).encode())
        for name in sorted(self.arrays):
            digest.update(name.encode() + self.arrays[name].tobytes())
        return digest.hexdigest()[:24]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.description, self.arrays), {"fingerprint": self.fingerprint}


class Uniform(Member):
    def __init__(self, *_: object) -> None:
        super().__init__({"kind": "uniform"}, {})

    def probabilities(self, observations: Observations) -> Floats:
        legal = observations.legal
        return legal / legal.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Mixture:
    """Draws one member before the episode, and follows it throughout."""

    members: tuple[Member, ...]
    weights: Floats

    @staticmethod
    def of(member: Member) -> "Mixture":
        return Mixture((member,), np.ones(1))

    def draw(self, episodes: int, rng: Rng) -> Ints:
        return rng.choice(len(self.members), episodes, p=self.weights)
