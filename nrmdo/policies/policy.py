"""What a policy is, and root mixtures of policies."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, Rng
from nrmdo.policies.observations import Observations


def draw_actions(weights: Floats | Bools, rng: Rng) -> Ints:
    """[N, A] -> [N]. Never an action of weight zero, which OpenSpiel would play unchecked."""
    cumulative = weights.cumsum(axis=1, dtype=np.float64)
    return (cumulative > rng.random((len(weights), 1)) * cumulative[:, -1:]).argmax(axis=1)


class Policy:
    """It has the one method or the other, by its seat's actions."""

    def probabilities(self, observations: Observations) -> Floats:
        """[N, A] for discrete actions; zero on illegal ones."""
        raise NotImplementedError

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        """[N, D] for continuous actions, in a box from -1 to 1."""
        raise NotImplementedError

    def as_it_plays(self) -> "Policy":
        """One that can be sent to a worker. A learner leaves its buffers and optimizer behind."""
        return self

    def for_batch(self, rng: Rng) -> "Policy":
        """Returns what plays one batch of live episodes. Only a bot, which remembers, differs."""
        return self

    def end_batch(self) -> None:
        """Is called on what `for_batch` returned, once all the episodes have ended."""


class StatePolicy(Policy):
    """Needs the game's own states, which only the live simulator has."""

    def at_states(self, states: Sequence[Any], legal: Bools) -> Floats:
        raise NotImplementedError


class Member(Policy):
    """A policy that never changes, so that it can be saved, sent to a worker and tabulated.

    A subclass is rebuilt by calling it with its `description`, `arrays` and `parts`.
    """

    def __init__(
        self,
        description: dict[str, Any],
        arrays: dict[str, Array],
        parts: tuple["Member", ...] = (),
    ) -> None:
        self.description = description  # JSON, with the subclass's name under "kind"
        self.arrays = arrays
        self.parts = parts  # the members that it is made of, whose fingerprints stand under "parts"

    def constant_action(self, actions: int) -> int | None:
        """One of that many actions that it is known to play wherever that is legal."""
        return None

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(json.dumps(self.description, sort_keys=True).encode())
        for name in sorted(self.arrays):
            digest.update(name.encode())
            digest.update(np.ascontiguousarray(self.arrays[name]).data)
        return digest.hexdigest()[:24]

    def __reduce__(self) -> tuple[Any, ...]:
        contents = self.description, self.arrays, self.parts
        return type(self), contents, {"fingerprint": self.fingerprint}


class Uniform(Member):
    def __init__(self, *_: object) -> None:
        super().__init__({"kind": "uniform"}, {})

    def probabilities(self, observations: Observations) -> Floats:
        legal = observations.legal
        return legal / legal.sum(axis=1, keepdims=True)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        return rng.uniform(-1, 1, observations.legal.shape)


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


UNIFORM = (Mixture.of(Uniform()),) * 2  # as a profile
