"""Defines the policies that are tables, with a probability for each of a game's sequences."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from nrmdo.arrays import Array, Floats
from nrmdo.errors import UsageError
from nrmdo.exact.form import Infosets, SequenceForm
from nrmdo.exact.treeless import Treeless
from nrmdo.exact.trees.tree import Tree
from nrmdo.policies.observations import KeyedObservations, Observations
from nrmdo.policies.policy import Member


class TablePolicy(Member):
    """A table for a compiled game."""

    @staticmethod
    def of(table: Array) -> "TablePolicy":
        """A table of booleans is a deterministic policy, and is kept as bits."""
        arrays = {"bits": np.packbits(table)} if table.dtype == bool else {"table": table.copy()}
        return TablePolicy({"kind": "table", "sequences": len(table)}, arrays)

    def table(self, infosets: Infosets) -> Floats:
        _require_fit(self, infosets)
        return self._values()

    def probabilities(self, observations: Observations) -> Floats:
        if not isinstance(observations, KeyedObservations):
            raise UsageError("A tabular policy plays only on the compiled simulator.")
        return observations.look_up(self._values())

    def _values(self) -> Floats:
        if "bits" in self.arrays:
            count = self.description["sequences"]
            return np.unpackbits(self.arrays["bits"], count=count).astype(float)
        return self.arrays["table"]


class TreelessTable(Member):
    """A table for a large game without a tree. It stores only the entries that are not zero.

    To play, it needs the game's `form`, in which it finds each observation's infoset.
    """

    form: Callable[[], Treeless]

    @staticmethod
    def of(seat: int, table: Array) -> "TreelessTable":
        arrays = {"bits": np.packbits(table > 0)}
        arrays |= {} if table.dtype == bool else {"values": table[table > 0]}
        description = {"kind": "treeless_table", "seat": seat, "sequences": len(table)}
        return TreelessTable(description, arrays)

    def table(self, infosets: Infosets) -> Floats:
        _require_fit(self, infosets)
        marked = np.unpackbits(self.arrays["bits"], count=len(infosets.move)).view(bool)
        table = np.zeros(len(marked))
        table[marked] = self.arrays.get("values", 1.0)
        return table

    @cached_property
    def _dense_table(self) -> Floats:
        return self.table(self.form().infosets[self.description["seat"]])

    def probabilities(self, observations: Observations) -> Floats:
        form, seat, legal = self.form(), self.description["seat"], observations.legal
        first = form.infosets[seat].first[form.numbers(seat, observations.features)]
        probabilities = legal * self._dense_table[first[:, None] + legal.cumsum(axis=1) - 1]
        probabilities += legal & ~probabilities.any(axis=1, keepdims=True)  # where it never comes
        return probabilities / probabilities.sum(axis=1, keepdims=True)


def table_policy(form: SequenceForm, seat: int, table: Array) -> Member:
    """Returns the kind of table that suits the form. Each numbers the sequences in its own way."""
    return TablePolicy.of(table) if isinstance(form, Tree) else TreelessTable.of(seat, table)


def _require_fit(policy: Member, infosets: Infosets) -> None:
    if policy.description["sequences"] != len(infosets.move):
        raise UsageError("The saved table does not fit the game: its rules must have changed.")
