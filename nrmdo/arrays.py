"""Names for the array types in signatures."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Rng: TypeAlias = np.random.Generator
PerSeat: TypeAlias = tuple[T, ...]  # always two long

SEATS = (0, 1)


def sign(seat: int) -> int:
    """Turns seat 0's return into `seat`'s."""
    return 1 - 2 * seat


def by_seat(seat: int, own: T, other: T) -> PerSeat[T]:
    return (own, other) if seat == 0 else (other, own)
