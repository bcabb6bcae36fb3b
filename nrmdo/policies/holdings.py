"""Holds hold'em observations as pairs of a holding and a decision, for the judge of flops.

A *holding* is a hand together with the board that it sees. Most policies just read `features`. One
that knows this form can look at each holding once, and not once for each decision.
"""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.exact.poker.flops import Flops
from nrmdo.games.encoded import EncodedGame
from nrmdo.games.game import Game
from nrmdo.games.holdem.rules import ACTIONS
from nrmdo.games.openspiel.game import OpenSpielGame
from nrmdo.policies.observations import RawObservations


class Holdings:
    """Holds H holdings, and what policies have worked out about them so far."""

    def __init__(self, game: Game, flops: Flops, hands: Ints, boards: Ints) -> None:
        self.game, self.flops = game, flops
        self.hands, self.boards = hands, boards  # [H] in `flops.hands`, and [H, cards]
        self.codes: dict[Hashable, Floats] = {}  # [H, codes] for each way to read the cards
        self.code_hashes: dict[Hashable, Ints] = {}  # [H]
        self.outputs: dict[Hashable, Floats] = {}  # of the networks that were asked last

    def __getitem__(self, rows: Ints) -> "Holdings":
        part = Holdings(self.game, self.flops, self.hands[rows], self.boards[rows])
        part.codes = {key: codes[rows] for key, codes in self.codes.items()}
        return part

    @property
    def has_own_features(self) -> bool:
        """Whether policies take the information-state tensor, and no other view or history."""
        return not isinstance(self.game, EncodedGame)

    @cached_property
    def cards(self) -> Floats:
        """[H, 2 * deck] the tensor's `card_columns`."""
        deck = self.flops.rules.deck
        cards = np.zeros((len(self.hands), 2 * deck), np.float32)
        columns = np.hstack([self.flops.hands[self.hands], deck + self.boards])
        np.put_along_axis(cards, columns, 1, axis=1)
        return cards

    def betting(self, seat: int) -> Floats:
        """Returns [N, F] the tensor of each of the seat's decisions, without any cards."""
        rules, nodes = self.flops.rules, self.flops.decisions[seat].nodes
        tensors = np.zeros((len(nodes), rules.feature_count), np.float32)
        tensors[:, seat], tensors[:, rules.betting_columns] = 1, self.flops.tree.features[nodes]
        return tensors

    def features(self, seat: int, rows: Ints, decisions: Ints) -> Floats:
        """Returns the features that policies take, for each holding at its decision."""
        features, game = self._observed(seat, rows, decisions), self.game
        if not isinstance(game, EncodedGame):
            return features
        own, parts = self.flops.decisions[seat], [features]
        has_earlier = np.ones(len(rows), bool)
        for _ in range(game.encoding.history):
            sequences = own.last_sequence[own.nodes[decisions]]
            has_earlier &= sequences > 0
            decisions, actions = np.divmod(np.maximum(sequences - 1, 0), len(ACTIONS))
            entries = game.entries(seat, self._observed(seat, rows, decisions), actions)
            parts.append(entries * has_earlier[:, None])
        return np.hstack(parts)

    def _observed(self, seat: int, rows: Ints, decisions: Ints) -> Floats:
        rules, tensors = self.flops.rules, self.betting(seat).take(decisions, axis=0)
        tensors[:, rules.card_columns] = self.cards.take(rows, axis=0)
        tensors[decisions < self.flops.decisions[seat].in_opening, rules.board_columns] = 0
        if not isinstance(game := self.game, EncodedGame):
            return tensors
        assert isinstance(game.viewed, OpenSpielGame)
        return game.viewed.in_view(tensors)


class HandObservations(RawObservations):
    """Holds K distinct observations of one seat, and builds their features only if asked."""

    holdings: Holdings
    seat: int
    rows: Ints  # [K] of the holdings
    decisions: Ints  # [K] among the seat's

    def __init__(
        self, holdings: Holdings, seat: int, rows: Ints, decisions: Ints, legal: Bools | None = None
    ) -> None:
        if legal is None:
            legal = holdings.flops.decisions[seat].legal.T.take(decisions, axis=1).T
        vars(self).update(holdings=holdings, seat=seat, rows=rows, decisions=decisions, legal=legal)

    @cached_property
    def features(self) -> Floats:
        return self.holdings.features(self.seat, self.rows, self.decisions)

    def __getitem__(self, part: Any) -> "HandObservations":
        chosen = self.rows[part], self.decisions[part], self.legal[part]
        return HandObservations(self.holdings, self.seat, *chosen)

    def with_legal(self, legal: Bools) -> "HandObservations":
        return HandObservations(self.holdings, self.seat, self.rows, self.decisions, legal)

    def distinct(self) -> tuple["HandObservations", Ints]:
        return self, np.arange(len(self.rows))


def joint_keys(parts: Iterable[Ints | None]) -> Ints | None:
    """Returns [H] hashes that are equal where those of all parts are, or None if one part is."""
    keys: Any = np.zeros(1, np.uint64)
    for part in parts:
        if part is None:
            return None
        keys = keys + part.astype(np.uint64)
        for _ in range(2):
            keys = (keys ^ keys >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    return keys
