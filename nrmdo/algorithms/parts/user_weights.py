"""Checks the meta-strategies that a user's code returns."""

from typing import Any

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import UsageError


def checked_weights(answer: Any, sizes: tuple[int, ...], what: str) -> PerSeat[Floats]:
    try:
        mixtures = tuple(np.array(weights, float) for weights in answer)
    except (TypeError, ValueError):
        mixtures = ()
    if [weights.shape for weights in mixtures] != [(count,) for count in sizes] or not all(
        weights.min() > -1e-9 and abs(weights.sum() - 1) < 1e-4 for weights in mixtures
    ):
        raise UsageError(
            f"{what} two vectors of probabilities, one for seat 0's {sizes[0]} members (the rows) "
            f"and one for seat 1's {sizes[1]} (the columns), not {answer!r:.200}."
        )
    return tuple(weights.clip(0) / weights.clip(0).sum() for weights in mixtures)
