"""Networks and profiles in plain tensor operations, which torch can trace and run by itself."""

from collections.abc import Sequence
from functools import cache

import torch
from gymnasium.spaces import Box
from torch import Tensor, nn

from nrmdo.arrays import SEATS, PerSeat
from nrmdo.errors import UsageError
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.networks.heads import CONTINUOUS, DISCRETE, choose, one_hot
from nrmdo.policies.delegates import MaskedPolicy, MetaActionPolicy
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Member, Mixture, Uniform


def _drawn(chances: Tensor, options: Tensor) -> Tensor:
    return choose(chances, options, torch.rand_like(chances[:, 0]))


def _head(name: str, outputs: Tensor, legal: Tensor) -> Tensor:
    if name in DISCRETE:
        return DISCRETE[name](outputs, legal)
    noise = torch.randn_like(legal, dtype=torch.float32)
    return CONTINUOUS[name](outputs, torch.rand_like(noise[:, 0]), noise)


class PortableProfile(nn.Module):
    """Both seats' mixtures. docs/python.md describes the arguments."""

    def __init__(self, profile: PerSeat[Mixture], spaces: PerSeat[Space]) -> None:
        super().__init__()
        self._profile, self._spaces, self.networks = profile, spaces, nn.ModuleDict()
        for mixture in profile:
            for part in (p for member in mixture.members for p in member.parts or (member,)):
                if isinstance(part, NetworkPolicy):
                    self.networks[f"n{part.fingerprint}"] = part.build()
                elif not isinstance(part, Uniform):
                    raise UsageError(
                        "This run's policy is a table. Export it as .csv or .json if its game "
                        "compiles. Otherwise distill it first, or use to_openspiel() in Python."
                    )

    def forward(self, features: Tensor, legal: Tensor, seat: Tensor, draw: Tensor) -> Tensor:
        first, second = (self._of_seat(own, features, legal, draw) for own in SEATS)
        return torch.where(seat[:, None] == 0, first, second)

    def _of_seat(self, seat: int, features: Tensor, legal: Tensor, draw: Tensor) -> Tensor:
        space, mixture = self._spaces[seat], self._profile[seat]
        own, continuous = legal[:, : width(space)], is_continuous(space)

        def through(part: Member, options: Tensor) -> Tensor:
            if isinstance(part, Uniform):
                return options / options.sum(1, keepdim=True)
            outputs = self.networks[f"n{part.fingerprint}"](features)
            return _head(part.description["head"], outputs, options)

        @cache
        def plain(part: Member) -> Tensor:
            return through(part, own)

        def delegated(policy: Member, chooser: Member, members: Sequence[Member]) -> Tensor:
            theirs = torch.stack([plain(member) for member in members], dim=1)  # [N, members, A]
            if isinstance(policy, MaskedPolicy):
                return through(chooser, theirs.sum(1) > 0)
            if continuous:
                return _drawn(through(chooser, torch.ones_like(theirs[..., 0]).bool()), theirs)
            is_oldest = (theirs * (theirs.cumsum(1) == 1)).sum(2) > 0
            return (through(chooser, is_oldest)[..., None] * theirs).sum(1)

        support = [m for m, weight in zip(mixture.members, mixture.weights, strict=True) if weight]
        results = [
            delegated(m, m.parts[0], m.parts[1:])
            if isinstance(m, MaskedPolicy | MetaActionPolicy)
            else plain(m)
            for m in support
        ]
        # `evaluation/external/programs.py` finds the members by this comparison and this stack.
        edges = torch.tensor([*mixture.weights[mixture.weights > 0].cumsum()[:-1].tolist(), 2.0])
        picks = one_hot((draw[:, None] >= edges).sum(1), len(support))
        result = (picks[..., None] * torch.stack(results, dim=1)).sum(1)
        if isinstance(space, Box):
            low, high = (torch.tensor(bound.tolist()) for bound in (space.low, space.high))
            result = low + (result.clamp(-1, 1) + 1) / 2 * (high - low)
        return nn.functional.pad(result, (0, legal.shape[1] - width(space)))
