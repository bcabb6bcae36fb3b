"""A run's policy as a torch module, which torch can trace and then run without nrmdo.

Each row of a batch has drawn one member of its seat's mixture. The module loops over the members
that were drawn, and computes each only for its own rows. docs/python.md describes the arguments.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium.spaces import Box, Discrete
from torch import Tensor, nn

from nrmdo.arrays import SEATS, PerSeat
from nrmdo.errors import UsageError
from nrmdo.exports.network_stack import NetworkStack
from nrmdo.games.spaces import Space, width
from nrmdo.networks.heads import CONTINUOUS, DISCRETE, choose
from nrmdo.policies.delegates import MaskedPolicy, MetaActionPolicy
from nrmdo.policies.network import NetworkPolicy
from nrmdo.policies.policy import Member, Profile, Uniform

_MAX_ROWS = 2048  # that are computed at once, which bounds the memory of a large population
_TRACED = ("network", "uniform")  # the kinds of member, besides those that choose among others


class ProfileProgram(nn.Module):
    """Plays both seats' mixtures."""

    positions: Tensor  # [groups, both seats' members] each one's index in that group, or -1

    def __init__(self, profile: Profile, spaces: PerSeat[Space]) -> None:
        super().__init__()
        # For each seat, the draw at which each member gives way to the next. The last never does.
        self.thresholds: list[list[float]] = []
        groups, places = defaultdict[tuple[int, str], list[Member]](list), []
        for seat, mixture in enumerate(profile):
            support = np.flatnonzero(mixture.weights)
            ends = np.r_[mixture.weights[support].cumsum()[:-1], 2].astype(np.float32)
            self.thresholds.append(ends.tolist())
            self.register_buffer(f"thresholds_{seat}", torch.from_numpy(ends))
            shares_groups = isinstance(spaces[0], Discrete) and spaces[0] == spaces[1]
            for member in (mixture.members[number] for number in support):
                key = 0 if shares_groups else seat, _kind(member)
                places.append((key, len(groups[key])))
                groups[key].append(member)
        self.groups = nn.ModuleList(_MemberGroup(groups[key], spaces[key[0]]) for key in groups)
        positions = [[index if key == group else -1 for key, index in places] for group in groups]
        self.register_buffer("positions", torch.tensor(positions))

    def forward(self, features: Tensor, legal: Tensor, seat: Tensor, draw: Tensor) -> Tensor:
        draw = draw.clamp(max=1)[:, None]
        first, second = ((draw >= self.get_buffer(f"thresholds_{s}")).sum(1) for s in SEATS)
        drawn = torch.where(seat == 0, first, second + len(self.thresholds[0]))
        result = torch.zeros_like(legal, dtype=torch.float32)
        for group, pending in zip(self.groups, self.positions.index_select(1, drawn), strict=True):
            result = _for_each_drawn(group, pending, result, features, legal)
        return result


def _for_each_drawn(group: nn.Module, pending: Tensor, result: Tensor, *inputs: Tensor) -> Tensor:
    """Writes the group's answers into `result`. `pending` [N] has each row's member, or -1."""
    names, buffers = zip(*group.named_buffers(), strict=True)

    def any_pending(pending: Tensor, *_: Tensor) -> Tensor:
        return (pending >= 0).sum() > 0  # ONNX Runtime gets `any` wrong on an empty batch

    def play_one_member(
        pending: Tensor, result: Tensor, features: Tensor, legal: Tensor, *buffers: Tensor
    ) -> tuple[Tensor, Tensor]:
        member = pending.amax(0, keepdim=True)
        chosen = pending == member
        chosen = chosen & (chosen.cumsum(0) <= _MAX_ROWS)
        rows = chosen.nonzero()[:, 0]
        torch._check(rows.shape[0] > 0)
        given = member, features.index_select(0, rows), legal.index_select(0, rows)
        answer = torch.func.functional_call(group, dict(zip(names, buffers, strict=True)), given)
        return torch.where(chosen, -1, pending), result.index_copy(0, rows, answer)

    # The operator traces its functions as they are, where torch.while_loop would compile them. It
    # must be handed every tensor that they use.
    loop = torch.ops.higher_order.while_loop
    return loop(any_pending, play_one_member, (pending, result), (*inputs, *buffers))[1]


class _MemberGroup(nn.Module):
    """Plays any one of several members that differ only in their weights and populations.

    A member is a network, or else a network that chooses with the help of a population: among the
    population's actions (`MaskedPolicy`), or among its members (`MetaActionPolicy`).
    """

    def __init__(self, members: Sequence[Member], space: Space) -> None:
        super().__init__()
        self._space, self._type = space, type(members[0])
        choosers = [member.parts[0] if member.parts else member for member in members]
        populations = [member.parts[1:] for member in members]
        if self._type is MetaActionPolicy:
            largest = max(map(len, populations))
            choosers = [_with_more_options(m.parts[0], largest - len(m.parts[1:])) for m in members]
        self.chooser = _Players([[chooser] for chooser in choosers])
        self.population = _Populations(populations) if populations[0] else None
        if isinstance(space, Box):
            self.register_buffer("box", torch.tensor(np.array([space.low, space.high], np.float32)))

    def forward(self, member: Tensor, features: Tensor, all_legal: Tensor) -> Tensor:
        legal, is_box = all_legal[:, : width(self._space)], isinstance(self._space, Box)

        def chooser(options: Tensor, is_continuous: bool = False) -> Tensor:
            return self.chooser(member, features, options, is_continuous)[:, 0]

        if self.population is None:
            answer = chooser(legal, is_box)
        else:
            actions, is_real = self.population(member, features, legal, is_box)  # [N, members, A]
            if self._type is MaskedPolicy:
                answer = chooser(actions.sum(1) > 0)
            elif is_box:
                weights = chooser(is_real.expand(actions.shape[:2]))
                answer = choose(weights, actions, torch.rand_like(weights[:, 0]))
            else:  # of the members that play the same action, only the oldest can be chosen
                is_oldest = (actions * (actions.cumsum(1) == 1)).sum(2) > 0
                answer = (chooser(is_oldest)[..., None] * actions).sum(1)
        if is_box:
            low, high = self.get_buffer("box")
            answer = low + (answer.clamp(-1, 1) + 1) / 2 * (high - low)
        padding = all_legal.shape[1] - legal.shape[1]
        return nn.functional.pad(answer, (0, padding)) if padding else answer


class _Populations(nn.Module):
    """Plays one of several populations. A short one is filled up by repeating its last member."""

    order: Tensor  # [populations, members] where each stands among the results of `players`
    is_real: Tensor  # [populations, members] False for the repeats

    def __init__(self, populations: Sequence[Sequence[Member]]) -> None:
        super().__init__()
        self.players, columns = nn.ModuleList(), list[list[str]]([] for _ in populations)
        kinds = {member: _kind(member) for group in populations for member in group}
        for kind, filler in {kind: member for member, kind in kinds.items()}.items():
            subsets = [[m for m in group if kinds[m] == kind] or [filler] for group in populations]
            self.players.append(_Players(subsets := _filled_up(subsets)))
            for column, subset in zip(columns, subsets, strict=True):
                column += [member.fingerprint for member in subset]
        pairs = zip(columns, _filled_up(populations), strict=True)
        order = [[column.index(member.fingerprint) for member in group] for column, group in pairs]
        self.register_buffer("order", torch.tensor(order))
        sizes = torch.tensor([[len(group)] for group in populations])
        self.register_buffer("is_real", torch.arange(len(order[0])) < sizes)

    def forward(self, index: Tensor, *inputs: Any) -> tuple[Tensor, Tensor]:
        actions = torch.cat([players(index, *inputs) for players in self.players], dim=1)
        order, is_real = (table.index_select(0, index) for table in (self.order, self.is_real))
        return actions.index_select(1, order[0]), is_real


class _Players(nn.Module):
    """Plays one of several equally long lists of policies that share an architecture and a head."""

    indices: Tensor  # [lists, policies] into `networks`

    def __init__(self, lists: Sequence[Sequence[Any]]) -> None:
        super().__init__()
        distinct = {policy.fingerprint: policy for policies in lists for policy in policies}
        numbers = {fingerprint: number for number, fingerprint in enumerate(distinct)}
        indices = [[numbers[policy.fingerprint] for policy in policies] for policies in lists]
        self.register_buffer("indices", torch.tensor(indices))
        self._head, self._count = lists[0][0].description.get("head"), len(lists[0])
        self.networks = self._head and NetworkStack(list(distinct.values()), self._count)

    def forward(self, index: Tensor, features: Tensor, legal: Tensor, is_box: bool) -> Tensor:
        """Returns each policy's probabilities, or its point from -1 to 1, as [N, policies, A]."""
        seen = features, legal
        legal = legal.repeat(self._count, 1) if self._count > 1 else legal
        if self._head is None:  # uniform play
            ones = legal.float()
            answers = 2 * torch.rand_like(ones) - 1 if is_box else ones / ones.sum(1, keepdim=True)
        else:
            outputs = self.networks(self.indices.index_select(0, index)[0], *seen).flatten(0, 1)
            if is_box:
                noise = torch.randn_like(legal.float())
                answers = CONTINUOUS[self._head](outputs, torch.rand_like(noise[:, 0]), noise)
            else:
                answers = DISCRETE[self._head](outputs, legal)
        return answers.reshape(self._count, -1, legal.shape[1]).transpose(0, 1)


def _kind(member: Member) -> str:
    """Returns a text that is equal for members which one traced graph can play."""
    if isinstance(member, MetaActionPolicy):  # `_with_more_options` makes the choosers alike
        return f"meta-actions {_kind(_with_more_options(member.parts[0], -len(member.parts[1:])))}"
    if isinstance(member, MaskedPolicy):
        return f"masked {_kind(member.parts[0])}"
    if "table" not in (kind := member.description.get("kind", "")) and kind not in _TRACED:
        raise UsageError(
            "This run's policy holds a member that torch cannot trace: a bot, a function, or a "
            "network that --start or shared_population has adapted. Distill the run first, and "
            "export that."
        )
    if not isinstance(member, NetworkPolicy | Uniform):
        raise UsageError(
            "This run's policy is a table. Export it as .csv or .json if its game compiles. "
            "Otherwise distill it first, or use to_openspiel() in Python."
        )
    return json.dumps(member.description, sort_keys=True)


def _with_more_options(chooser: Member, extra: int) -> Member:
    """Returns the chooser with outputs for that many more members, or fewer if it is negative."""
    if not isinstance(chooser, NetworkPolicy):
        return chooser
    per_option = 2 if chooser.description["head"] == "regret" else 1  # a value, and a regret
    outputs, arrays = chooser.architecture.outputs + per_option * extra, dict(chooser.arrays)
    for name in ("output.weight", "output.bias"):
        arrays[name] = np.resize(arrays[name], (outputs, *arrays[name].shape[1:]))
    resized = NetworkPolicy(chooser.description | {"outputs": outputs}, arrays)
    return resized.with_code(chooser.user_network)


def _filled_up(lists: Sequence[Sequence[Member]]) -> list[list[Member]]:
    longest = max(map(len, lists))
    return [[*members, *[members[-1]] * (longest - len(members))] for members in lists]
