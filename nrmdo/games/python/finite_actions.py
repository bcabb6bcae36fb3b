"""Numbers the actions of a finite Gymnasium space, so that a policy can treat it as Discrete."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np
from gymnasium import spaces

from nrmdo.arrays import Bools, Ints

MAX_COMBINATIONS = 2**14  # a network has an output for each


class FiniteActions:
    """Each combination of the space's parts is one action. The last part changes fastest."""

    def __init__(self, space: spaces.Space[Any]) -> None:
        """Raises a TypeError if the space is not finite."""
        self._space, self._sizes = space, _sizes(space)
        self.count = math.prod(self._sizes)

    def action(self, number: int) -> Any:
        """Returns the element of the space that has that number."""
        if isinstance(self._space, spaces.Discrete):
            return int(self._space.start + number)
        return _element(self._space, iter(np.unravel_index(number, self._sizes)))

    def legal(self, mask: Any) -> Bools:
        """Returns [count] whether the mask allows each action, or raises a ValueError.

        A mask has an entry for each combination; or the parts' masks joined end to end, as in
        Stable-Baselines3; or the form that the space's own `sample` method takes.
        """
        sizes = self._sizes
        is_flat = isinstance(mask, np.ndarray | list | tuple) and len(mask) and np.isscalar(mask[0])
        if len(sizes) == 1 and np.size(mask) == self.count and not isinstance(mask, Mapping):
            return _booleans(mask, self.count)
        if is_flat and len(mask) == self.count == sum(sizes):
            raise ValueError("a flat mask of that length can be read in two ways")
        if is_flat and len(mask) == self.count:
            return _booleans(mask, self.count)
        if is_flat and len(mask) == sum(sizes):
            parts = np.split(np.asarray(mask), np.cumsum(sizes)[:-1])
        else:
            parts = list(_part_masks(self._space, mask))
        allowed = [_booleans(part, size) for part, size in zip(parts, sizes, strict=True)]
        return reduce(np.logical_and.outer, allowed).ravel()


def _bounds(space: spaces.Space[Any]) -> tuple[Ints, Ints]:
    """Returns the lowest and the highest element of a space of whole numbers."""
    if isinstance(space, spaces.Discrete):
        return np.array(space.start), np.array(space.start + space.n - 1)
    if isinstance(space, spaces.MultiDiscrete):
        return space.start, space.start + space.nvec - 1
    if isinstance(space, spaces.MultiBinary):
        return np.zeros(space.shape, int), np.ones(space.shape, int)
    if isinstance(space, spaces.Box) and space.low.dtype.kind in "biu":
        return space.low, space.high
    raise TypeError(space)


def _sizes(space: spaces.Space[Any]) -> list[int]:
    """Returns the number of values that each part of the space can take."""
    if isinstance(space, spaces.Dict | spaces.Tuple):
        parts = space.values() if isinstance(space, spaces.Dict) else space
        return [size for part in parts for size in _sizes(part)]
    low, high = _bounds(space)
    return [int(top) - int(bottom) + 1 for bottom, top in zip(low.flat, high.flat, strict=True)]


def _element(space: spaces.Space[Any], digits: Iterator[Any]) -> Any:
    if isinstance(space, spaces.Dict):
        return {key: _element(part, digits) for key, part in space.items()}
    if isinstance(space, spaces.Tuple):
        return tuple(_element(part, digits) for part in space)
    low, _ = _bounds(space)
    values = low + np.fromiter(digits, int, low.size).reshape(low.shape)
    return int(values) if isinstance(space, spaces.Discrete) else values.astype(space.dtype)


def _part_masks(space: spaces.Space[Any], mask: Any) -> Iterator[Any]:
    """Yields a mask for each part, from a mask in the form that `space.sample` takes."""
    if mask is None:
        yield from (np.ones(size) for size in _sizes(space))
    elif isinstance(space, spaces.Dict):
        for key, part in space.items():
            yield from _part_masks(part, mask[key])
    elif isinstance(space, spaces.Tuple):
        for part, part_mask in zip(space, mask, strict=True):
            yield from _part_masks(part, part_mask)
    elif isinstance(space, spaces.MultiBinary):  # 0 and 1 fix a button, and 2 leaves it free
        yield from ({0: (1, 0), 1: (0, 1), 2: (1, 1)}[entry] for entry in np.ravel(mask))
    else:
        masks = [mask]
        for _ in space.shape or ():
            masks = [inner for outer in masks for inner in outer]
        yield from masks


def _booleans(mask: Any, size: int) -> Bools:
    flat = np.ravel(mask)
    if len(flat) != size or not np.array_equal(flat, flat != 0):
        raise ValueError(f"it needs a 0 or a 1 for each of {size} actions")
    return flat != 0
