"""A layout says how a game's features and actions lie on a grid or on a deck of cards.

It is a fact about the game, from which a torso is built. A place is a cell or a card, and a plane
holds one feature for each place. Features that a layout does not mention still reach the network.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

import numpy as np

from nrmdo.arrays import Ints
from nrmdo.games.holdem.betting import MAX_DECISIONS, decision_count
from nrmdo.games.holdem.rules import Holdem

FEWEST_CELLS = 16  # On a smaller board the perceptron is as good, and quicker.

Start = int | tuple[int, int]  # A feature's index, or its index for seat 0 and that for seat 1.
Action = int | tuple[int | None, int] | None  # A place, a place and a kind, or no place.


def _for_seat(start: Start, seat: int) -> int:
    return start if isinstance(start, int | np.integer) else start[seat]


@dataclass(frozen=True, kw_only=True)
class Layout:
    """The part that grids and decks have in common."""

    planes: int | Sequence[Start]
    planes_last: bool = False
    actions: Literal["places"] | Sequence[Action] | None = None
    counts: Sequence[tuple[Start, int]] = ()
    seats_alike: bool = False

    @property
    def kind(self) -> str:
        """The value of the `torso` setting that follows this layout."""
        return "grid" if isinstance(self, Grid) else "cards"

    @property
    def places(self) -> int:
        return math.prod(self._shape())

    def _shape(self) -> tuple[int, int]:
        raise NotImplementedError

    def _seen_places(self, seat: int) -> Ints:
        """Returns where each place lies as that seat looks at it. It is its own inverse."""
        return np.arange(self.places)

    def plane_features(self, seat: int) -> Ints:
        """Returns the index of each plane's feature at each place, [places, planes]."""
        if isinstance(self.planes, int):
            starts = np.arange(self.planes) * (1 if self.planes_last else self.places)
        else:
            starts = np.array([_for_seat(start, seat) for start in self.planes])
        return starts + self._seen_places(seat)[:, None] * (len(starts) if self.planes_last else 1)

    def counted_features(self, seat: int) -> list[Ints]:
        """Returns the indices of each run of features of which only the sum matters."""
        return [_for_seat(start, seat) + np.arange(length) for start, length in self.counts]

    def other_features(self, seat: int, feature_count: int) -> Ints:
        named = [self.plane_features(seat).ravel(), *self.counted_features(seat)]
        return np.setdiff1d(np.arange(feature_count), np.concatenate(named))

    def action_places(self, seat: int, action_count: int) -> tuple[Ints, Ints]:
        """Returns each action's place, or -1, and its kind. Actions of a kind share their weights.

        An action without a place that states no kind is of a kind of its own.
        """
        listed = range(self.places) if isinstance(self.actions, str) else self.actions or ()
        places, kinds = np.full(action_count, -1), -1 - np.arange(action_count)
        for action, entry in zip(range(action_count), listed, strict=False):
            if entry is not None:
                place, kinds[action] = entry if isinstance(entry, Sequence) else (entry, 0)
                places[action] = -1 if place is None else place
        return np.r_[self._seen_places(seat), -1][places], kinds

    def summary(self) -> str:
        return "{} by {} ".format(*self._shape()) + ("cells" if self.kind == "grid" else "cards")

    def description(self) -> dict[str, Any]:
        """Returns it as plain JSON, which `layout_from` reads."""
        return {"kind": self.kind, **json.loads(json.dumps(asdict(self), default=_plain))}


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else list(value)


@dataclass(frozen=True, kw_only=True)
class Grid(Layout):
    """Says that a game's features are planes over a board or an image, row by row.

    Args:
        rows: The number of rows.
        columns: The number of columns.
        planes: How many planes the features begin with, or the index at which each one starts.
            A pair of indices is for seat 0 and for seat 1, so that "my pieces" can be one plane.
        planes_last: Whether a cell's features lie side by side, as an image's colours do.
        actions: "places" if action i is played on cell i. Or a list with each action's cell,
            with its (cell, kind) if a cell has several actions, or with None if it has no cell.
        counts: (start, length) of each run of features of which only the sum matters.
        seats_alike: Whether both seats play alike from these planes, and can share a network.
        mirror: How seat 1 must turn the board to see it as seat 0 does: "rows" reverses the rows,
            and "diagonal" exchanges rows and columns.
        in_a_row: How many pieces in a line win. The first two planes must hold the seats' pieces.
        gravity: With `in_a_row`, the row that pieces fall to, if action i drops one in column i.
        perfect_information: Whether both seats always see everything.
    """

    rows: int
    columns: int
    mirror: Literal["rows", "diagonal"] | None = None
    in_a_row: int | None = None
    gravity: Literal["first_row", "last_row"] | None = None
    perfect_information: bool = False

    def _shape(self) -> tuple[int, int]:
        return self.rows, self.columns

    def _seen_places(self, seat: int) -> Ints:
        cells = np.arange(self.places).reshape(self.rows, self.columns)
        if seat and self.mirror:
            cells = cells[::-1] if self.mirror == "rows" else cells.T
        return cells.ravel()


@dataclass(frozen=True, kw_only=True)
class Cards(Layout):
    """Says that a game's features are planes over a deck, in which card = suit * ranks + rank.

    Args:
        suits: The number of suits.
        ranks: The number of ranks.
        planes: How many planes the features begin with, or the index at which each one starts.
            A pair of indices is for seat 0 and for seat 1, so that "my hand" can be one plane.
        planes_last: Whether a card's features lie side by side.
        actions: "places" if action i plays card i. Or a list with each action's card, with its
            (card, kind) if a card has several actions, or with None if it has no card.
        counts: (start, length) of each run of features of which only the sum matters.
        seats_alike: Whether both seats play alike from these planes, and can share a network.
        points: What each rank is worth, if that is not simply its order.
        in_play: The most cards that a seat can choose among at once. The network looks at that
            many, which is quicker: first those in the first plane, then those in the second.
        melds: Whether three cards of a rank, or three in a row in a suit, make a meld as in rummy.
            The first plane must hold the hand, and the last one, if there is another, the discards.
    """

    suits: int
    ranks: int
    points: Sequence[float] | None = None
    in_play: int | None = None
    melds: bool = False

    def _shape(self) -> tuple[int, int]:
        return self.suits, self.ranks


@dataclass(frozen=True)
class Poker:
    """Says that a game's features are OpenSpiel's information-state tensor of limit hold'em."""

    rules: Holdem

    kind = "poker"
    seats_alike = False

    @staticmethod
    def of(rules: Holdem) -> "Poker | None":
        """Returns the layout, unless the torso's tables of hands or of bets would be too large."""
        has_few_cards = rules.ranks <= 13 and rules.suits <= 4 and sum(rules.board_cards) <= 5
        has_few_bets = decision_count(rules) <= MAX_DECISIONS and rules.max_moves <= 1000
        return (
            Poker(rules) if rules.hole_cards in (1, 2) and has_few_cards and has_few_bets else None
        )

    def summary(self) -> str:
        return f"hole cards and a board from {self.rules.deck} cards, and limit betting"

    def description(self) -> dict[str, Any]:
        return {"kind": self.kind, **json.loads(json.dumps(asdict(self.rules)))}

    @staticmethod
    def described(description: Mapping[str, Any]) -> "Poker | None":
        stated: dict[str, Any] = {
            key: tuple(value) if isinstance(value, list) else value
            for key, value in description.items()
            if key != "kind"
        }
        return Poker.of(Holdem(**stated))


def layout_from(description: Mapping[str, Any]) -> Grid | Cards:
    arguments = dict(description)
    return Grid(**arguments) if arguments.pop("kind") == "grid" else Cards(**arguments)


def layout_of(game: object) -> Grid | Cards | Poker | None:
    """Returns the game's layout, if it states one."""
    return getattr(game, "layout", None)


def has_perfect_information(game: object) -> bool:
    layout = layout_of(game)
    is_stated = isinstance(layout, Grid) and layout.perfect_information
    return is_stated or getattr(game, "has_perfect_information", False)
