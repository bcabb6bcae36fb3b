"""Solves a linear program again at other scales, if the payoffs span more than its precision."""

from collections.abc import Callable, Iterator

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import TrainingError

Measure = Callable[[PerSeat[Floats]], tuple[float, float]]  # to NashConv, and the payoffs in play

_CLOSE = 1e-9  # of the payoffs in play
_NOISE = 1e-13  # a weight that may be rounding; on a huge penalty even that would show


def best_of_scales(
    payoff: Floats,  # the matrix's entries, in any shape
    solve: Callable[[Floats], PerSeat[Floats]],  # from those, scaled, to both seats' weights
    measure: Measure,
) -> PerSeat[Floats]:
    """Returns the least exploitable solution, of those at several scales of the payoffs.

    The solver's tolerances are absolute. The first try, in units of the largest payoff, nearly
    always suffices. Later ones take smaller units and clip, but are measured on the true payoffs.
    """
    sizes = np.abs(payoff[payoff != 0]) if payoff.any() else np.ones(1)
    tried, failures = list[tuple[float, PerSeat[Floats]]](), []
    for unit, limit in _scales(sizes):
        try:
            found = solve(payoff.clip(-limit, limit) / unit)
        except TrainingError as error:
            failures.append(error)
            continue
        for weights in (found, tuple(weight * (weight > _NOISE) for weight in found)):
            gap, in_play = measure(weights)
            if gap <= _CLOSE * max(in_play, sizes.min()):
                return weights
            tried.append((gap, weights))
    if not tried:
        raise failures[0]
    return min(tried, key=lambda entry: entry[0])[1]


def _scales(sizes: Floats) -> Iterator[tuple[float, float]]:
    """Yields each unit to try, with the size at which to clip the payoffs."""
    largest = sizes.max()
    yield largest, largest
    decades = np.unique(np.floor(np.log10(sizes) / 2)) * 2
    for unit in 10.0 ** decades[::-1]:
        for limit in dict.fromkeys(min(unit * reach, largest) for reach in (1e4, 1e8, 1e13)):
            yield unit, limit
