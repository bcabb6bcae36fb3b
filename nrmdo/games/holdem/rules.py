"""The rules of a limit hold'em game, and the layout of OpenSpiel's tensor for it."""

from dataclasses import dataclass

from nrmdo.arrays import PerSeat

FOLD, CALL, RAISE = ACTIONS = (0, 1, 2)  # A check is a call, and a bet is a raise.
RANK_NAMES, SUIT_NAMES = "23456789TJQKA", "cdhs"


@dataclass(frozen=True)
class Holdem:
    """Describes a two-player limit game, as OpenSpiel's `universal_poker` plays it.

    A card is `rank * suits + suit`. Ranks count up from the deuce, so only a deck of 13 ranks has
    aces, which are also low in a straight. Amounts are in chips.

    The information-state tensor has the seat, its hole cards, the board, and then the betting. The
    betting has two features for each move so far: (1, 0) for a call, (0, 1) for a raise, and
    (0, 0) for each card dealt. It ends in `max_moves` sizes of bets, which are 0 in a limit game.
    """

    ranks: int
    suits: int
    hole_cards: int  # of each seat
    board_cards: tuple[int, ...]  # dealt before each round
    blinds: PerSeat[int]
    raise_sizes: tuple[int, ...]  # in each round
    max_raises: tuple[int, ...]  # in each round
    first_seats: tuple[int, ...]  # to move in each round
    max_moves: int  # that the tensor has room for, with the deals among them

    @property
    def rounds(self) -> int:
        return len(self.board_cards)

    @property
    def deck(self) -> int:
        return self.ranks * self.suits

    @property
    def big_blind(self) -> int:
        return max(self.blinds)

    @property
    def dealt(self) -> int:
        """The number of cards in a deal: seat 0's, then seat 1's, then the board in order."""
        return 2 * self.hole_cards + sum(self.board_cards)

    @property
    def forgets_board_order(self) -> bool:
        """Whether the tensor loses the round in which each card of the board came."""
        return sum(count > 0 for count in self.board_cards) > 1

    @property
    def seat_columns(self) -> slice:
        return slice(0, 2)

    @property
    def hole_columns(self) -> slice:
        return slice(2, 2 + self.deck)

    @property
    def board_columns(self) -> slice:
        return slice(2 + self.deck, 2 + 2 * self.deck)

    @property
    def card_columns(self) -> slice:
        """The hole cards and the board together."""
        return slice(2, 2 + 2 * self.deck)

    @property
    def betting_columns(self) -> slice:
        """The moves and the sizes together."""
        return slice(2 + 2 * self.deck, self.feature_count)

    @property
    def move_columns(self) -> slice:
        return slice(2 + 2 * self.deck, self.feature_count - self.max_moves)

    @property
    def feature_count(self) -> int:
        return 2 + 2 * self.deck + 3 * self.max_moves

    def card_name(self, card: int) -> str:
        rank, suit = divmod(card, self.suits)
        return RANK_NAMES[rank] + SUIT_NAMES[suit]
