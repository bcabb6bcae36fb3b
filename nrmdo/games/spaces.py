"""A seat's action space is either numbered actions, or the points of a bounded box."""

from typing import TypeAlias

import numpy as np
from gymnasium.spaces import Box, Discrete

from nrmdo.arrays import Array, PerSeat

Space: TypeAlias = Discrete | Box


def width(space: Space) -> int:
    """Returns the number of actions, or of a box's dimensions."""
    return space.shape[0] if isinstance(space, Box) else int(space.n)


def is_continuous(*spaces: Space) -> bool:
    return any(isinstance(space, Box) for space in spaces)


def blank_actions(spaces: PerSeat[Space], count: int) -> Array:
    """Returns zeros to hold both seats' actions: [N], or [N, D] if either seat has a box.

    There a seat with discrete actions repeats its number along the row.
    """
    dimensions = [width(space) for space in spaces if isinstance(space, Box)]
    return np.zeros((count, max(dimensions)), np.float32) if dimensions else np.zeros(count, int)


def put_actions(actions: Array, rows: Array, chosen: Array) -> None:
    if chosen.ndim == 2:
        actions[rows, : chosen.shape[1]] = chosen
    else:
        actions[rows] = chosen[:, None] if actions.ndim == 2 else chosen


def own_actions(space: Space, actions: Array) -> Array:
    """Returns rows of `blank_actions` in the form of the one seat that they belong to."""
    if isinstance(space, Box):
        return actions[:, : width(space)]
    return actions if actions.ndim == 1 else actions[:, 0].astype(int)


def in_space(space: Space, actions: Array) -> Array:
    """Clips a policy's output to [-1, 1] and maps it to the box. Numbered actions stay."""
    if not isinstance(space, Box):
        return actions
    return space.low + (actions.clip(-1, 1) + 1) / 2 * (space.high - space.low)
