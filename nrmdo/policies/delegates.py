"""Plays a policy of a restricted game in the whole game.

Such a policy's first part is a *chooser*, which picks among the restricted game's options. Its
other parts are the population's members, which are deterministic.
"""

from collections import OrderedDict
from collections.abc import Sequence
from typing import Self

import numpy as np

from nrmdo.arrays import Array, Bools, Floats, Ints, Rng
from nrmdo.exact.trees.tree import Views
from nrmdo.policies.holdings import Holdings, joint_keys
from nrmdo.policies.observations import (
    KeyedObservations,
    Observations,
    RawObservations,
    SharedObservations,
)
from nrmdo.policies.policy import Member, draw_actions

_CACHE_SIZE = 512
# By (fingerprint, id of the views). An entry holds on to its views, so that the id stays theirs.
_tabulated: OrderedDict[tuple[str, int], tuple[Views, Ints]] = OrderedDict()


def choices(members: Sequence[Member], observations: Observations) -> Ints:
    """Returns the action that each member would play, as [N, members]."""
    if isinstance(observations, KeyedObservations):
        tables = (_actions_at_all_infosets(member, observations.views) for member in members)
        return np.column_stack([table[observations.infosets] for table in tables])
    distinct, rows = observations.distinct()
    everywhere = np.arange(len(distinct.legal))
    return np.column_stack([_actions(member, distinct, everywhere) for member in members])[rows]


def _actions(member: Member, observations: Observations, rows: Ints) -> Ints:
    """Returns the member's action in those rows, and asks it only where that is not yet known."""
    actions = np.full(len(rows), -1)
    if isinstance(observations, SharedObservations):
        if member.fingerprint not in observations.actions:
            observations.actions[member.fingerprint] = np.full(observations.size, -1)
        actions = observations.actions[member.fingerprint][observations.rows[rows]]
    if (constant := member.constant_action(observations.legal.shape[1])) is not None:
        actions[observations.legal[rows, constant]] = constant
    if len(unknown := np.flatnonzero(actions < 0)):
        is_all = len(unknown) == len(observations.legal)
        asked = observations if is_all else observations[rows[unknown]]
        actions[unknown] = member.probabilities(asked).argmax(axis=1)
        if isinstance(observations, SharedObservations):
            observations.actions[member.fingerprint][observations.rows[rows]] = actions
    return actions


def _actions_at_all_infosets(member: Member, views: Views) -> Ints:
    key = member.fingerprint, id(views)
    if (entry := _tabulated.pop(key, None)) is None:
        everywhere = KeyedObservations.everywhere(views)
        chunks = everywhere.chunks() or [everywhere]
        actions = [member.probabilities(chunk).argmax(axis=1) for chunk in chunks]
        smallest = np.min_scalar_type(views.legal.shape[1])
        entry = views, np.concatenate(actions).astype(smallest)
    _tabulated[key] = entry  # It goes last, as the most recently used.
    if len(_tabulated) > _CACHE_SIZE:
        _tabulated.popitem(last=False)
    return entry[1]


def allowed(members: Sequence[Member], observations: Observations) -> Bools:
    """Returns a mask [N, A] of the actions that some member plays."""
    legal = observations.legal
    mask = np.zeros(legal.shape, bool)
    if isinstance(observations, KeyedObservations):
        np.put_along_axis(mask, choices(members, observations), True, axis=1)
        return mask
    constants = [a for m in members if (a := m.constant_action(legal.shape[1])) is not None]
    mask[:, constants] = legal[:, constants]
    if np.array_equal(mask, legal):
        return mask
    distinct, positions = observations.distinct()
    mask = np.zeros(distinct.legal.shape, bool)
    mask[:, constants] = distinct.legal[:, constants]
    masked = (distinct.legal & ~mask).sum(axis=1)
    for member in members:  # each is asked only where it might add an action
        if not len(rows := np.flatnonzero(masked)):
            break
        actions = _actions(member, distinct, rows)
        masked[rows] -= ~mask[rows, actions]
        mask[rows, actions] = True
    return mask[positions]


def delegated(
    members: Sequence[Member], picks: Ints, observations: Observations, rng: Rng
) -> Array:
    """Returns the continuous action [N, D] of the member that each row has picked."""
    actions = np.empty(observations.legal.shape, np.float32)
    for pick in np.unique(picks):
        rows = np.flatnonzero(picks == pick)
        actions[rows] = members[pick].sample(observations[rows], rng)
    return actions


def first_occurrences(actions: Ints) -> Bools:
    """Marks, in actions [N, members], the oldest member that plays each distinct action."""
    return ~np.tril(actions[:, :, None] == actions[:, None], -1).any(axis=2)


def _draw_options(chooser: Member, observations: Observations, options: int, rng: Rng) -> Ints:
    features = observations.features
    observations = RawObservations(features, np.ones((len(features), options), bool))
    return draw_actions(chooser.probabilities(observations), rng)


class _Delegate(Member):
    KIND: str

    @classmethod
    def of(cls, chooser: Member, members: Sequence[Member]) -> Self:
        parts = chooser, *members
        return cls({"kind": cls.KIND, "parts": [part.fingerprint for part in parts]}, {}, parts)

    @property
    def is_suit_symmetric(self) -> bool:
        return all(part.is_suit_symmetric for part in self.parts)

    def holding_keys(self, holdings: Holdings) -> Ints | None:
        return joint_keys(part.holding_keys(holdings) for part in self.parts)


class MetaActionPolicy(_Delegate):
    """Draws a member anew at each decision, and plays its action."""

    KIND = "meta_actions"

    def probabilities(self, observations: Observations) -> Floats:
        chooser, *members = self.parts
        count, width = observations.legal.shape
        actions = choices(members, observations)
        options = observations.with_legal(first_occurrences(actions))
        weights = chooser.probabilities(options)
        cells = actions + width * np.arange(count)[:, None]
        totals: Array = np.bincount(cells.ravel(), weights.ravel(), count * width)
        return totals.reshape(count, width)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        chooser, *members = self.parts
        picks = _draw_options(chooser, observations, len(members), rng)
        return delegated(members, picks, observations, rng)


class MaskedPolicy(_Delegate):
    """Chooses among the actions that some member plays."""

    KIND = "masked"

    def probabilities(self, observations: Observations) -> Floats:
        chooser, *members = self.parts
        mask = allowed(members, observations)
        return chooser.probabilities(observations.with_legal(mask))


class GridPolicy(Member):
    """Plays a policy of a binned game in the continuous game, through the grid of actions."""

    def __init__(self, chooser: Member, grid: Floats) -> None:
        super().__init__({"kind": "grid", "parts": [chooser.fingerprint]}, {"grid": grid})
        self.parts = (chooser,)

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        grid = self.arrays["grid"]
        return grid[_draw_options(self.parts[0], observations, len(grid), rng)]
