"""Restricts a large game without a tree to the sequences that each seat can still reach."""

from functools import reduce

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints, PerSeat
from nrmdo.exact.form import Infosets, Masks, SequenceForm
from nrmdo.exact.sequence_form import to_plan
from nrmdo.exact.treeless import Treeless


class MaskedTreeless(SequenceForm):
    """Takes its payoffs from the whole game's sparse factors, or else from the whole game."""

    def __init__(self, whole: Treeless, masks: Masks) -> None:
        kept = tuple(map(_reached, whole.infosets, masks))
        self.sequences: PerSeat[Ints] = tuple(map(np.flatnonzero, kept))  # in the whole game
        self.infosets = tuple(map(_restricted_infosets, whole.infosets, self.sequences))
        self._whole, self._factors = whole, whole.factors(kept)

    def utilities(self, seat: int, other_plan: Floats) -> Floats:
        if self._factors is None:
            plan = np.zeros(len(self._whole.infosets[1 - seat].move))
            plan[self.sequences[1 - seat]] = other_plan
            return self._whole.utilities(seat, plan)[self.sequences[seat]]
        if seat == 0:
            return reduce(lambda vector, factor: factor @ vector, self._factors[::-1], other_plan)
        return -reduce(lambda vector, factor: factor.T @ vector, self._factors, other_plan)

    @property
    def nodes(self) -> int:
        return self._whole.nodes if self._factors is None else self.sequence_count


def _reached(infosets: Infosets, mask: Bools | None) -> Bools:
    return np.ones(len(infosets.move), bool) if mask is None else to_plan(infosets, mask) > 0


def _restricted_infosets(whole: Infosets, sequences: Ints) -> Infosets:
    owners = whole.first.searchsorted(sequences[1:].astype(np.int32), "right") - 1
    starts = np.flatnonzero(np.diff(owners, prepend=-1))
    first = np.r_[1 + starts, len(sequences)].astype(np.int32)
    parent = sequences.searchsorted(whole.parent[owners[starts]]).astype(np.int32)
    return Infosets.without_clones(first, whole.action[sequences], parent)
