"""Names the array types in signatures, and groups arrays by seat or by a prefix of their names."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")

Array: TypeAlias = NDArray[Any]
Arrays: TypeAlias = dict[str, Array]  # by name
Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Rng: TypeAlias = np.random.Generator
PerSeat: TypeAlias = tuple[T, ...]  # always two long

SEATS = (0, 1)


def sign(seat: int) -> int:
    """Returns the factor that turns seat 0's return into `seat`'s."""
    return 1 - 2 * seat


def by_seat(seat: int, mine: T, theirs: T) -> PerSeat[T]:
    return (mine, theirs) if seat == 0 else (theirs, mine)


def with_prefix(folder: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    return {f"{folder}/{name}": array for name, array in arrays.items()}


def select_prefix(folder: str, arrays: Mapping[str, Array]) -> dict[str, Array]:
    """Returns the arrays whose names begin with `folder/`, without that prefix."""
    prefix = f"{folder}/"
    return {name.removeprefix(prefix): a for name, a in arrays.items() if name.startswith(prefix)}
