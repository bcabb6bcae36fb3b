"""Measures the payoffs that matter in play, against which an exploitability counts as small."""

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat
from nrmdo.exact.form import SequenceForm
from nrmdo.exact.sequence_form import by_move
from nrmdo.exact.trees.histories import Histories
from nrmdo.exact.trees.tree import Tree
from nrmdo.kernels import kernel


def stakes(form: SequenceForm, plans: PerSeat[Floats]) -> float:
    """Returns how far the seats' choices move the expected return, summed over a mean episode.

    An offset changes none of those moves, and a penalty counts only as often as it is risked.
    If play is deterministic, so that nothing moves, the result is the payoffs' resolution.
    """
    if not isinstance(form, Tree):
        return form.scale
    reaches = tuple(map(by_move, form.infosets, plans))
    first_moves = tuple(infosets.first_move for infosets in form.infosets)
    return max(_total_deviation(form.histories, first_moves, reaches, form.offset), form.resolution)


@kernel
def _total_deviation(
    histories: Histories, first_moves: PerSeat[Ints], reaches: PerSeat[Floats], offset: float
) -> float:
    values, deviations = histories.returns - offset, np.zeros(len(histories.mover))
    for node in range(len(values) - 1, -1, -1):
        seat, width = histories.mover[node], histories.width[node]
        child = histories.first_child[node]
        if width == 0:
            continue
        weights = histories.chance[child : child + width].copy()
        if seat >= 0:
            first = first_moves[seat][histories.infoset[node]]
            weights[:] = reaches[seat][first : first + width]
        weights /= max(weights.sum(), 1e-300)
        after = values[child : child + width]
        values[node] = (weights * after).sum()
        deviation = np.abs(after - values[node]) * (seat >= 0)
        deviations[node] = (weights * (deviation + deviations[child : child + width])).sum()
    return deviations[0]
