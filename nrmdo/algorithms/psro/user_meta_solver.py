"""A user's own meta-solver: a function from a payoff matrix to a mixture for each seat."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import UsageError


def checked_mixtures(solve: Callable[[Floats], Any], payoff: Floats) -> PerSeat[Floats]:
    answer = solve(payoff.copy())
    try:
        mixtures = tuple(np.array(weights, float) for weights in answer)
    except (TypeError, ValueError):
        mixtures = ()
    if [own.shape for own in mixtures] != [(count,) for count in payoff.shape] or not all(
        own.min() > -1e-9 and abs(own.sum() - 1) < 1e-4 for own in mixtures
    ):
        raise UsageError(
            "The meta_solver must return two vectors of probabilities, one for the {} rows and "
            "one for the {} columns, not {!r:.200}.".format(*payoff.shape, answer)
        )
    return tuple(own.clip(0) / own.clip(0).sum() for own in mixtures)
