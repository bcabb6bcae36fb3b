"""Networks and profiles in plain tensor operations, which torch can trace and run by itself.

The heads here mirror those of `heads.py`, and a test holds the two together.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import cache

import torch
from gymnasium.spaces import Box
from torch import Tensor, nn

from nrmdo.arrays import SEATS, PerSeat
from nrmdo.errors import UsageError
from nrmdo.games.game import Game
from nrmdo.games.spaces import Space, is_continuous, width
from nrmdo.networks.heads import LOG_STD
from nrmdo.policies.delegates import MaskedPolicy, MetaActionPolicy
from nrmdo.policies.network import Network, NetworkPolicy
from nrmdo.policies.policy import Member, Mixture, Uniform

GAME_FILE = "nrmdo_game"  # within an exported program


def game_digest(game: Game) -> str:
    return hashlib.sha256(game.identity.encode()).hexdigest()


class TensorNetwork(nn.Module):
    """A network's own weights, from [N, F] features to [N, outputs]."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.body, self.layers, self._layer_norm = network.body, network.layers, network.layer_norm
        self._is_tanh = network.activation == "tanh"

    def forward(self, features: Tensor) -> Tensor:
        if self.body is None:
            x = features.sign() * features.abs().log1p() / math.log(2)
        else:
            x = self.body(features.clone())
        *hidden, last = self.layers
        for layer in hidden:
            x = layer(x)
            x = torch.layer_norm(x, x.shape[1:]) if self._layer_norm else x
            x = x.tanh() if self._is_tanh else x.relu()
        return last(x)


def _scores(outputs: Tensor, legal: Tensor) -> Tensor:
    return outputs[:, -legal.shape[1] :].masked_fill(~legal, -math.inf)


def _one_hot(numbers: Tensor, count: int) -> Tensor:
    return (numbers[..., None] == torch.arange(count)).float()


def _regret_matching(outputs: Tensor, legal: Tensor) -> Tensor:
    regret = _scores(outputs, legal)
    top = regret.amax(1, keepdim=True)
    weights = torch.where(top > 0, regret.clamp(min=0), (regret == top).float())
    return weights / weights.sum(1, keepdim=True)


def _drawn(chances: Tensor, options: Tensor) -> Tensor:
    """[N, K], [N, K, D] -> [N, D]"""
    picks = (chances / -torch.rand_like(chances).log()).argmax(1)
    return (_one_hot(picks, chances.shape[1])[..., None] * options).sum(1)


def _gaussians(outputs: Tensor, legal: Tensor) -> Tensor:
    parts = outputs.unflatten(1, (-1, 1 + 2 * legal.shape[1]))
    spreads, means = _drawn(parts[..., 0].softmax(1), parts[..., 1:]).chunk(2, dim=1)
    log_std = LOG_STD[0] + (LOG_STD[1] - LOG_STD[0]) * (spreads + 1).sigmoid()
    return means + log_std.exp() * torch.randn_like(means)


_HEADS: dict[str, Callable[[Tensor, Tensor], Tensor]] = {
    "greedy": lambda outputs, legal: _one_hot(_scores(outputs, legal).argmax(1), legal.shape[1]),
    "softmax": lambda outputs, legal: _scores(outputs, legal).softmax(1),
    "regret_matching": _regret_matching,
    "regret": lambda outputs, legal: _regret_matching(outputs[:, 1::2], legal),
    "mean": lambda outputs, legal: outputs[:, -legal.shape[1] :],
    "gaussians": _gaussians,
}


class PortableProfile(nn.Module):
    """Both seats' mixtures. docs/python.md describes the arguments."""

    def __init__(self, profile: PerSeat[Mixture], spaces: PerSeat[Space]) -> None:
        super().__init__()
        self._profile, self._spaces, self.networks = profile, spaces, nn.ModuleDict()
        for mixture in profile:
            for part in (p for member in mixture.members for p in member.parts or (member,)):
                if isinstance(part, NetworkPolicy):
                    self.networks[f"n{part.fingerprint}"] = TensorNetwork(part.actor.network)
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
            return _HEADS[part.description["head"]](outputs, options)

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
        picks = _one_hot((draw[:, None] >= edges).sum(1), len(support))
        result = (picks[..., None] * torch.stack(results, dim=1)).sum(1)
        if isinstance(space, Box):
            low, high = (torch.tensor(bound.tolist()) for bound in (space.low, space.high))
            result = low + (result.clamp(-1, 1) + 1) / 2 * (high - low)
        return nn.functional.pad(result, (0, legal.shape[1] - width(space)))
