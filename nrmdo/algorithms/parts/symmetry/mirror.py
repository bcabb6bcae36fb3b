"""Turns a member of one seat into the member that plays the same way in the other."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from nrmdo.algorithms.parts.symmetry.by_play import mirrored_sample
from nrmdo.algorithms.parts.symmetry.in_tree import (
    NotSymmetric,
    matching_infosets,
    matching_sequences,
)
from nrmdo.arrays import Floats, Ints, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.evaluation.external.checks import tabulated
from nrmdo.policies.columns import ColumnPolicy
from nrmdo.policies.policy import Member, Mixture, Profile, Uniform
from nrmdo.policies.table import TablePolicy
from nrmdo.restricted.payoff_matrix import Entries, Populations, Spent
from nrmdo.rollouts.context import GameContext

_EPISODES = 500  # with which a game without a tree is tested

_mirrors = WeakKeyDictionary[GameContext, "_Symmetry"]()


@dataclass(frozen=True, eq=False)
class _Symmetry:
    value: float  # of the game, which is 0 unless its payoffs have a constant added
    columns: Ints | None  # [F] seat 1's feature for each of seat 0's, if there is such an order
    sequences: Ints | None = None  # seat 1's for each of seat 0's, on a compiled game
    spent: Spent = field(default_factory=dict)


def _symmetry(context: GameContext) -> _Symmetry:
    if not (tree := context.tree):
        features, value, spent = mirrored_sample(context.game, context.budgets.episodes(_EPISODES))
        return _Symmetry(value, _matching_columns(features), spent=spent)
    matching, value = matching_infosets(tree)
    features = tree.views[0].features, tree.views[1].features[matching]
    return _Symmetry(value, _matching_columns(features), matching_sequences(tree, matching))


def _matching_columns(features: PerSeat[Floats]) -> Ints | None:
    """Returns the order of seat 1's features [N, F] that makes them seat 0's, if there is one."""
    ours, theirs = (np.ascontiguousarray(part.T) + 0.0 for part in features)
    columns, free = np.arange(len(ours)), defaultdict[bytes, list[int]](list)
    moved = np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-4, atol=1e-5).all(axis=1))
    for column in moved[::-1].tolist():
        free[theirs[column].tobytes()].append(column)
    for column in moved.tolist():
        if not (equal := free[ours[column].tobytes()]):
            return None
        columns[column] = equal.pop()
    return columns


class Mirror:
    """Refuses a game that is not symmetric. The check is made once for each game."""

    def __init__(self, context: GameContext) -> None:
        try:
            symmetry = _mirrors[context] = _mirrors.get(context) or _symmetry(context)
        except NotSymmetric as reason:
            where = "" if context.tree else " in random episodes with the same chance events"
            raise UsageError(
                f"shared_population needs a symmetric game, and {context.game.name} is not"
                f"{where}: {reason}. Leave the setting out."
            ) from None
        if symmetry.columns is None and context.is_live:
            raise UsageError(
                f"The seats of {context.game.name} see the same situation through features that "
                "differ by more than their order, so one network cannot play both. Let each seat "
                "observe from its own side, or leave out shared_population."
            )
        self._context, self._symmetry, self.spent = context, symmetry, symmetry.spent

    def member(self, seat: int, member: Member) -> Member:
        """Returns the member that plays in the other seat as this one does in `seat`."""
        columns, kind = self._symmetry.columns, member.description.get("kind")
        if isinstance(member, Uniform):
            return member
        if columns is None or kind == "table" or (kind != "network" and not self._context.is_live):
            return self._as_table(seat, member)
        columns = columns.argsort() if seat else columns
        if (columns == np.arange(len(columns))).all():
            return member
        if kind == "columns" and np.array_equal(member.arrays["columns"], columns.argsort()):
            return member.parts[0]
        if member.description.get("torso", {}).get("kind") == "mlp":
            return _with_inputs_moved(member, columns.argsort())
        return ColumnPolicy(
            {"kind": "columns", "parts": [member.fingerprint]}, {"columns": columns}, (member,)
        )

    def _as_table(self, seat: int, member: Member) -> Member:
        sequences = self._symmetry.sequences
        table = (
            member if isinstance(member, TablePolicy) else tabulated(self._context, seat, member)
        )
        assert sequences is not None and isinstance(table, TablePolicy)
        values = table.table(self._context.compiled.infosets[seat])
        values = values[sequences if seat else sequences.argsort()]
        return TablePolicy.of(values.astype(bool) if "bits" in table.arrays else values)

    def shared(self, members: Sequence[Sequence[Member]]) -> Populations:
        """Returns all those members in both seats. Seat 1's come first, as a new strategy must."""
        first = (*(self.member(1, member) for member in members[1]), *members[0])
        return first, tuple(self.member(0, member) for member in first)

    def shared_start(
        self, populations: Populations, profile: Profile
    ) -> tuple[Populations, Profile]:
        """Pools what the two seats begin with, and lists each member once."""
        seats = [seat for seat, members in enumerate(populations) if members]
        distinct = {member.fingerprint: member for member in self.shared(populations)[0]}
        played = self.shared([profile[seat].members if seat in seats else () for seat in (0, 1)])
        weights = np.concatenate([profile[seat].weights / len(seats) for seat in seats[::-1]])
        return self.shared([list(distinct.values()), ()]), tuple(
            Mixture(m, weights) for m in played
        )

    def entries(self, entries: Entries) -> Entries:
        """Returns a source of payoffs that asks for each pair of different members once."""

        def shared_entries(populations: Populations, pairs: Ints, rng: Rng) -> tuple[Floats, Spent]:
            value, asked = self._symmetry.value, pairs[pairs[:, 0] < pairs[:, 1]]
            payoffs, spent = entries(populations, asked, rng) if len(asked) else (np.zeros(0), {})
            matrix = np.full((len(populations[0]),) * 2, value)
            matrix[tuple(asked.T)], matrix[tuple(asked.T[::-1])] = payoffs, 2 * value - payoffs
            return matrix[tuple(pairs.T)], spent

        return shared_entries


def mirror_of(config: Config, context: GameContext) -> Mirror | None:
    return Mirror(context) if config.shared_population else None


def _with_inputs_moved(member: Member, sources: Ints) -> Member:
    """Returns a perceptron whose input n has the weights of this one's input `sources[n]`."""
    arrays = dict(member.arrays)
    first = "torso.layers.0.weight" if member.description["torso"]["hidden"] else "output.weight"
    for name in arrays.keys() & {first, "scaling.offset", "scaling.unit"}:
        arrays[name] = np.ascontiguousarray(arrays[name][..., sources])
    return type(member)(member.description, arrays)
