"""A game in sequence form whose payoffs come from its structure, with no history listed."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from scipy import sparse

from nrmdo.arrays import Array, Bools, Floats, Ints, PerSeat
from nrmdo.exact.form import SequenceForm


class Size(NamedTuple):
    """Known before anything is built."""

    infosets: PerSeat[int]
    sequences: int  # of both seats
    histories: int


class Treeless(SequenceForm):
    """An infoset is what OpenSpiel's information-state tensor tells apart. There are no clones."""

    BYTES_PER_SEQUENCE: int  # of memory, at most, to build it and to judge a policy
    SECONDS_PER_SEQUENCE: float  # roughly, for both best responses
    # [infosets + 1] the infosets that follow i lie between first_child[i] and first_child[i + 1]
    first_child: PerSeat[Ints]

    @staticmethod
    @abstractmethod
    def size_of(rules: Any) -> Size: ...

    @staticmethod
    @abstractmethod
    def build(rules: Any) -> dict[str, Array]:
        """What the constructor needs, as it is cached."""

    @abstractmethod
    def __init__(self, rules: Any, arrays: Mapping[str, Array]) -> None: ...

    @abstractmethod
    def seen(self, seat: int, infosets: Ints) -> tuple[Floats, Bools]:
        """[N] -> their features [N, F] and legal actions [N, A]."""

    @abstractmethod
    def numbers(self, seat: int, features: Floats) -> Ints:
        """Undoes `seen`."""

    def factors(self, kept: PerSeat[Bools]) -> list[sparse.csr_array] | None:
        """Matrices whose product is seat 0's payoffs among the `kept` [sequences] alone.

        None if they would be no cheaper than the whole game's product.
        """
        return None
