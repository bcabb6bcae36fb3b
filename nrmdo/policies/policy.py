"""Defines policies, the frozen members of a population, and mixtures of members."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from nrmdo.arrays import Arrays, Bools, Floats, Ints, PerSeat, Rng
from nrmdo.policies.holdings import Holdings
from nrmdo.policies.observations import Observations


def draw_actions(weights: Floats | Bools, rng: Rng) -> Ints:
    """Draws an action from each row of weights [N, A], and never one whose weight is zero."""
    cumulative = weights.cumsum(axis=1, dtype=np.float64)
    return (cumulative > rng.random((len(weights), 1)) * cumulative[:, -1:]).argmax(axis=1)


class Policy:
    """A policy defines `probabilities` if its actions are discrete, and otherwise `sample`."""

    def probabilities(self, observations: Observations) -> Floats:
        """Returns the probability of each action [N, A], which is zero for illegal ones."""
        raise NotImplementedError

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        """Returns continuous actions [N, D], in a box from -1 to 1."""
        raise NotImplementedError

    def as_it_plays(self) -> "Policy":
        """Returns a policy that can be sent to a worker, without any buffers or optimizer."""
        return self

    def for_batch(self, rng: Rng) -> "Policy":
        """Returns what plays one batch of live episodes. Only a bot, which remembers, differs."""
        return self

    def end_batch(self) -> None:
        """Is called on what `for_batch` returned, once all the episodes have ended."""


class StatePolicy(Policy):
    """A policy that reads the game's own states, which only the live simulator has."""

    def at_states(self, states: Sequence[Any], legal: Bools) -> Floats:
        raise NotImplementedError


class Member(Policy):
    """A policy that never changes, so that it can be saved, sent to a worker and tabulated.

    A subclass is rebuilt by calling it with its `description`, `arrays` and `parts`.
    """

    def __init__(
        self, description: dict[str, Any], arrays: Arrays, parts: tuple["Member", ...] = ()
    ) -> None:
        self.description = description  # JSON, with the subclass's name under "kind"
        self.arrays = arrays
        self.parts = parts  # the members that it is made of, whose fingerprints stand under "parts"

    def constant_action(self, actions: int) -> int | None:
        """Returns an action that it is known to play wherever that is legal, if there is one."""
        return None

    @property
    def is_suit_symmetric(self) -> bool:
        """Whether it is known to play hold'em alike after any renaming of the suits."""
        return False

    def holding_keys(self, holdings: Holdings) -> Ints | None:
        """Returns [H] numbers that are equal only for holdings that it plays alike, if it can."""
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
    is_suit_symmetric = True

    def __init__(self, *_: object) -> None:
        super().__init__({"kind": "uniform"}, {})

    def holding_keys(self, holdings: Holdings) -> Ints:
        return np.zeros(len(holdings.hands), np.int64)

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


Profile: TypeAlias = PerSeat[Mixture]  # a policy for each seat
UNIFORM: Profile = (Mixture.of(Uniform()),) * 2
