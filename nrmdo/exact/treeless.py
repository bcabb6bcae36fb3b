"""A game in sequence form whose payoffs come from its structure, with no history listed."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from scipy import sparse

from nrmdo.arrays import Array, Bools, Floats, Ints, PerSeat
from nrmdo.exact.encoding import infoset_features
from nrmdo.exact.form import SequenceForm
from nrmdo.games.encoded import EncodedGame
from nrmdo.games.openspiel.game import OpenSpielGame


class Size(NamedTuple):
    """Holds a game's counts, which are known before anything is built."""

    infosets: PerSeat[int]
    sequences: int  # of both seats
    histories: int


class Treeless(SequenceForm):
    """Describes a game that has no clones, and an infoset for each information-state tensor."""

    BYTES_PER_SEQUENCE: int  # of memory, at most, to build it and to judge a policy
    SECONDS_PER_SEQUENCE: float  # roughly, for both best responses
    # [infosets + 1] the infosets that follow i lie between first_child[i] and first_child[i + 1]
    first_child: PerSeat[Ints]
    encoded_game: EncodedGame | None = None  # if policies take other features than the game's own

    @staticmethod
    @abstractmethod
    def size_of(rules: Any) -> Size: ...

    @staticmethod
    @abstractmethod
    def build(rules: Any) -> dict[str, Array]:
        """Computes the arrays that the constructor needs, and that the cache keeps."""

    @abstractmethod
    def __init__(self, rules: Any, arrays: Mapping[str, Array]) -> None: ...

    @abstractmethod
    def seen(self, seat: int, infosets: Ints) -> tuple[Floats, Bools]:
        """Returns the game's own features [N, F] and the legal actions [N, A] of N infosets."""

    def policy_inputs(self, seat: int, infosets: Ints) -> tuple[Floats, Bools]:
        """Returns what `seen` does, with the features that policies take."""
        features, legal = self.seen(seat, infosets)
        if (game := self.encoded_game) is None:
            return features, legal

        def observe(numbers: Ints) -> Floats:
            assert isinstance(game.viewed, OpenSpielGame)
            return game.viewed.in_view(self.seen(seat, numbers)[0])

        return infoset_features(game, seat, self.infosets[seat], infosets, observe), legal

    @abstractmethod
    def numbers(self, seat: int, features: Floats) -> Ints:
        """Returns the numbers of the infosets whose own features those begin with."""

    def factors(self, kept: PerSeat[Bools]) -> list[sparse.csr_array] | None:
        """Returns matrices whose product is seat 0's payoffs among the `kept` [sequences].

        Returns None if they would be no cheaper than the whole game's product.
        """
        return None
