"""Evaluates policies at a compiled game's infosets, and keeps the results as tables."""

from collections.abc import Iterable

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import to_plan
from nrmdo.exact.trees.tree import Tree
from nrmdo.kernels import kernel
from nrmdo.policies.observations import KeyedObservations
from nrmdo.policies.policy import Member, Mixture, Policy
from nrmdo.policies.table import TablePolicy


class Tables:
    """Holds one seat's policies, with a row of probabilities for each.

    A member is tabulated whole and once, so its numbers never depend on what was played before. A
    resumed run relies on that. A learner borrows a row, and fills only the infosets that episodes
    reach.
    """

    def __init__(self, tree: Tree, seat: int) -> None:
        self._infosets, self._views = tree.infosets[seat], tree.views[seat]
        self._rows: dict[str | int, int] = {}
        self.probabilities: Floats = np.zeros((4, len(self._infosets.action)), np.float32)
        self.known: Bools = np.zeros((4, len(self._infosets.parent)), bool)

    def member_row(self, member: Member) -> int:
        if member.fingerprint not in self._rows:
            row = self._free_row()
            self.fill_all(row, member)
            self._rows[member.fingerprint] = row
        return self._rows[member.fingerprint]

    def blank_row(self, learner: int) -> int:
        """Returns the row of a batch's `learner`-th changing policy, with no infoset known."""
        if learner not in self._rows:
            self._rows[learner] = self._free_row()
        self.known[self._rows[learner]] = False
        return self._rows[learner]

    def keep_only(self, members: Iterable[Member]) -> None:
        kept = {member.fingerprint for member in members}
        self._rows = {key: row for key, row in self._rows.items() if key in kept}

    def fill(self, row: int, policy: Policy, infosets: Ints) -> None:
        dense = policy.probabilities(KeyedObservations(self._views, infosets))
        _scatter(self._infosets, infosets, dense, self.probabilities[row])
        self.known[row, infosets] = True

    def fill_all(self, row: int, policy: Policy) -> None:
        for chunk in KeyedObservations.everywhere(self._views).chunks():
            self.fill(row, policy, chunk.infosets)

    def plan(self, mixture: Mixture) -> Floats:
        """Returns the mixture's realization plan, in which each member counts by its own reach."""
        plan = np.zeros(self.probabilities.shape[1])
        for member, weight in zip(mixture.members, mixture.weights, strict=True):
            if weight > 0:
                plan += weight * to_plan(self._infosets, self._table(member))
        return plan

    def _table(self, member: Member) -> Floats:
        if isinstance(member, TablePolicy):  # in full precision, and not worth a row
            return member.table(self._infosets)
        row = self.member_row(member)
        return self.probabilities[row]

    def _free_row(self) -> int:
        row = min(set(range(len(self._rows) + 1)).difference(self._rows.values()))
        if row == len(self.known):
            more = ((0, row // 2), (0, 0))
            self.probabilities = np.pad(self.probabilities, more)
            self.known = np.pad(self.known, more)
        return row


@kernel
def _scatter(infosets: Infosets, numbers: Ints, dense: Floats, table: Floats) -> None:
    for row, i in enumerate(numbers):
        for s in range(infosets.first[i], infosets.first[i + 1]):
            table[s] = dense[row, infosets.action[s]]
