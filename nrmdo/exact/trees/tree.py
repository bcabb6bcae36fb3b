"""Stores a whole game as flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nrmdo.arrays import Bools, Floats, Ints, PerSeat
from nrmdo.exact.form import Infosets, Masks, SequenceForm
from nrmdo.exact.sequence_form import by_move
from nrmdo.exact.trees.histories import Histories, Walk, edges_walked, walk
from nrmdo.games.payoffs import resolution
from nrmdo.games.states import CHANCE
from nrmdo.kernels import kernel


class Views(NamedTuple):
    """Holds the features and the legal actions at each of one seat's infosets."""

    features: Floats  # [infosets, F]
    legal: Bools  # [infosets, A]
    first: Ints  # as in Infosets


class Payoffs(NamedTuple):
    """Holds one seat's payoffs as a CSR matrix: its moves by the other's, weighted by chance."""

    first: Ints  # [moves + 1]
    column: Ints  # [entries]
    value: Floats  # [entries]


def payoffs_of(matrix: sparse.csr_array) -> PerSeat[Payoffs]:
    """Returns both seats' payoffs from seat 0's. Unsigned indices spare the kernels a check."""
    matrix.eliminate_zeros()
    return tuple(
        Payoffs(csr.indptr.astype(np.uint32), csr.indices.astype(np.uint32), csr.data)
        for csr in (matrix, (-matrix.T).tocsr())
    )


@kernel
def multiply(other_payoffs: Payoffs, reach: Floats, result: Floats) -> Floats:
    """Fills `result` [own moves] with a seat's payoffs times `reach` [the other's moves].

    It goes by the other seat's rows, so as to skip its unplayed moves, which are often most.
    """
    first, column, value = other_payoffs
    result[:] = 0.0
    for row in range(len(reach)):
        weight = reach[row]
        if weight > 0:
            for entry in range(first[row], first[row + 1]):
                result[column[entry]] -= value[entry] * weight
    return result


@dataclass(frozen=True, eq=False)
class Tree(SequenceForm):
    histories: Histories
    infosets: PerSeat[Infosets]
    views: PerSeat[Views]
    payoffs: PerSeat[Payoffs]
    depth: int  # no episode has more decisions
    offset: float = 0.0

    def utilities(self, seat: int, other_plan: Floats) -> Floats:
        reach = by_move(self.infosets[1 - seat], other_plan)
        return multiply(self.payoffs[1 - seat], reach, np.empty(len(self.payoffs[seat].first) - 1))

    @cached_property
    def scale(self) -> float:
        return float(np.abs(self._terminal_returns - self.offset).max()) or 1.0

    @cached_property
    def resolution(self) -> float:
        return resolution(self._terminal_returns)

    @property
    def tie_scale(self) -> float:
        return min(self.scale, 1e4 * self.resolution or 1.0)

    @property
    def _terminal_returns(self) -> Floats:
        return self.histories.returns[self.histories.width == 0]

    @cached_property
    def nodes(self) -> int:
        return self.nodes_within((None, None))

    def nodes_within(self, masks: Masks) -> int:
        return self.walk(masks).histories

    def edges_walked(self, reaches: PerSeat[Floats]) -> int:
        first_moves = tuple(infosets.first_move for infosets in self.infosets)
        return int(edges_walked(self.histories, first_moves, self._clones, reaches))

    @cached_property
    def _clones(self) -> PerSeat[Floats]:
        return tuple(by_move(infosets, np.ones(len(infosets.move))) for infosets in self.infosets)

    def walk(self, masks: Masks) -> Walk:
        return walk(self.histories, self.infosets, masks)

    def infosets_among(self, nodes: Ints, seat: int) -> Bools:
        """Returns [infosets] whether each of the seat's infosets has one of those nodes."""
        met = np.zeros(len(self.infosets[seat].parent), bool)
        met[self.histories.infoset[nodes[self.histories.mover[nodes] == seat]]] = True
        return met

    def matrix(self, seat: int) -> sparse.csr_array:
        first, column, value = self.payoffs[seat]
        shape = len(first) - 1, len(self.payoffs[1 - seat].first) - 1
        # The values are copied because SciPy sorts them in place.
        return sparse.csr_array((value.copy(), column.astype("i"), first.astype("i")), shape)

    def node_after(self, actions: Sequence[int]) -> int:
        histories, node = self.histories, 0
        for action in actions:
            child, mover = int(histories.first_child[node]), histories.mover[node]
            if mover == CHANCE:
                outcomes = histories.action[child : child + histories.width[node]]
                node = child + outcomes.tolist().index(action)
            else:
                infosets, i = self.infosets[mover], histories.infoset[node]
                first, end = infosets.first[i : i + 2]
                sequence = first + infosets.action[first:end].tolist().index(action)
                node = child + int(infosets.move[sequence] - infosets.first_move[i])
        return node
