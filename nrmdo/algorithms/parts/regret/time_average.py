"""Keeps the average of a regret minimiser's policies, as a mixture of boundedly many networks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.learners.regret.minimizer import outputs_per_action
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Member, Mixture
from nrmdo.restricted.by_members import RestrictedGame

_FEWEST = 32  # An average may hold this many networks from the start.


def realigned(
    arrays: Mapping[str, Array], heads: int, options: Sequence[int] | None
) -> dict[str, Array]:
    """Reorders a regret network's outputs to those old options. An option of -1 is a new one."""
    if options is None:
        return dict(arrays)
    result = {name: array for name, array in arrays.items() if not name.startswith("soap.output.")}
    for name, array in result.items():
        if name.removeprefix("means.").removeprefix("squares.").startswith("output."):
            groups = array.reshape(-1, heads, *array.shape[1:])
            padded = np.concatenate([groups, np.zeros_like(groups[:1])])
            result[name] = padded[list(options)].reshape(-1, *array.shape[1:])
    return result


class _Span(NamedTuple):
    """Consecutive updates, and the one network that stands for them."""

    network: Member
    members: tuple[Member, ...]  # The population at the last of them.
    mass: int


class TimeAverage:
    """When there are too many networks, the two lightest neighbours become their weighted mean."""

    def __init__(self, kind: type[RestrictedGame], settings: NeuralRegretSettings) -> None:
        self._kind, self._settings = kind, settings
        self._spans: list[_Span] = []

    def restore(self, mixture: Mixture, updates: int) -> None:
        mass = sum(map(self._mass, range(1, updates + 1)))
        for policy, weight in zip(mixture.members, mixture.weights, strict=True):
            network, *members = policy.parts or (policy,)
            self._spans.append(_Span(network, tuple(members), round(weight * mass)))

    def _mass(self, update: int) -> int:
        return round(update**self._settings.recency)

    def add(self, network: Member, members: tuple[Member, ...], update: int) -> None:
        spans, settings = self._spans, self._settings
        spans.append(_Span(network, members, self._mass(update)))
        # The mean of networks that lie far apart plays unlike their mixture, so the room grows.
        if len(spans) > min(settings.snapshots, max(_FEWEST, update // settings.snapshot_period)):
            first = min(range(len(spans) - 1), key=lambda i: spans[i].mass + spans[i + 1].mass)
            spans[first : first + 2] = [self._merged(spans[first], spans[first + 1])]

    def _merged(self, earlier: _Span, later: _Span) -> _Span:
        description, mass = later.network.description, earlier.mass + later.mass
        options = self._kind.options_among(earlier.members, later.members)
        old = realigned(earlier.network.arrays, outputs_per_action(self._settings), options)
        share = np.float32(earlier.mass / mass)
        arrays = {
            name: new + share * (old[name] - new) if new.dtype.kind == "f" else new
            for name, new in later.network.arrays.items()
        }
        assert isinstance(later.network, NetworkPolicy)
        network = NetworkPolicy(description, arrays).with_code(later.network.user_network)
        return _Span(network, later.members, mass)

    def mixture(self) -> Mixture:
        policies = tuple(
            self._kind.full_game_policy(span.network, span.members) for span in self._spans
        )
        masses = np.array([span.mass for span in self._spans], float)
        return Mixture(policies, masses / masses.sum())
