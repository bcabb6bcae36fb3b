"""The average of a regret minimiser's policies, as a root mixture of boundedly many networks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Array
from nrmdo.config.regret import NeuralRegretSettings
from nrmdo.learners.regret.minimizer import outputs_per_action
from nrmdo.networks.torsos import Body
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Member, Mixture
from nrmdo.restricted.by_members import RestrictedGame

_FEWEST = 32  # networks that an average may hold from the start


def realigned(
    arrays: Mapping[str, Array], layers: int, heads: int, options: Sequence[int] | None
) -> dict[str, Array]:
    """The arrays of a regret network, with the outputs of those old options; -1 is a new one."""
    if options is None:
        return dict(arrays)
    last = f"layers.{layers - 1}."
    result = {name: own for name, own in arrays.items() if not name.startswith(f"soap.{last}")}
    for name, array in result.items():
        if name.removeprefix("means.").removeprefix("squares.").startswith(last):
            groups = array.reshape(-1, heads, *array.shape[1:])
            padded = np.concatenate([groups, np.zeros_like(groups[:1])])
            result[name] = padded[list(options)].reshape(-1, *array.shape[1:])
    return result


class _Span(NamedTuple):
    """Consecutive updates, and the one network that stands for them."""

    network: Member
    members: tuple[Member, ...]  # the population, at the last of them
    mass: int


class TimeAverage:
    """When there are too many networks, the two lightest neighbours become their weighted mean."""

    def __init__(
        self, kind: type[RestrictedGame], settings: NeuralRegretSettings, body: Body | None = None
    ) -> None:
        self._kind, self._settings, self._body = kind, settings, body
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
        layers, heads = len(description["sizes"]) - 1, outputs_per_action(self._settings)
        old = realigned(earlier.network.arrays, layers, heads, options)
        share = np.float32(earlier.mass / mass)
        arrays = {
            name: new + share * (old[name] - new) if new.dtype.kind == "f" else new
            for name, new in later.network.arrays.items()
        }
        return _Span(NetworkPolicy(description, arrays).with_body(self._body), later.members, mass)

    def mixture(self) -> Mixture:
        policies = tuple(
            self._kind.full_game_policy(span.network, span.members) for span in self._spans
        )
        masses = np.array([span.mass for span in self._spans], float)
        return Mixture(policies, masses / masses.sum())
