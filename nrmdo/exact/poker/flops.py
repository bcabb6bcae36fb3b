"""Lists the hands, the flops and each seat's decisions in a hold'em game of at most two rounds.

The *flop* is the board of the last round, and the *opening* is the round before it. A game of one
round has no opening, and its flop may have no cards.
"""

import itertools
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, Ints, PerSeat, sign
from nrmdo.exact.poker.responses import Round
from nrmdo.games.holdem.betting import SHOWDOWN, Betting, betting_tree
from nrmdo.games.holdem.hands import card_set
from nrmdo.games.holdem.rules import ACTIONS, CALL, Holdem
from nrmdo.kernels import kernel

_MAX_FLOPS = 3_000_000  # Five cards of a full deck are just within it.


class Decisions(NamedTuple):
    """Lists the betting nodes at which one seat moves, with those of the opening first.

    Action `a` at decision `d` is the sequence `1 + 3 * d + a`. Sequence 0 is the empty one.
    """

    nodes: Ints  # [N]
    in_opening: int  # how many of them
    legal: Bools  # [N, 3]
    following: Ints  # [N, 3] the seat's next decision in the same round, or -1
    last_sequence: Ints  # [all nodes] the seat's last sequence before each node of the tree

    def sequence_count(self, on_flop: bool) -> int:
        """Returns the number of sequences up to the end of the opening, or of the game."""
        return 1 + len(ACTIONS) * (len(self.nodes) if on_flop else self.in_opening)

    def in_round(self, on_flop: bool) -> Ints:
        return np.split(np.arange(len(self.nodes)), [self.in_opening])[on_flop]

    def firsts(self, on_flop: bool) -> Ints:
        """Returns the decisions that can be the seat's first in that round."""
        return np.setdiff1d(self.in_round(on_flop), self.following)


class Flops:
    """Describes the game to the judge. Its arrays are built when they are first needed."""

    def __init__(self, rules: Holdem) -> None:
        self.rules, self.flop_cards = rules, rules.board_cards[-1]
        self.count = comb(rules.deck, self.flop_cards)
        hole, unseen = rules.hole_cards, rules.deck - rules.hole_cards
        self.deals = comb(rules.deck, hole) * comb(unseen, hole)  # of the two hands
        self.flops_per_deal = comb(unseen - hole, self.flop_cards)

    @staticmethod
    def of(rules: Holdem | None) -> "Flops | None":
        """Returns None unless the game has one board, and at most two cards in a hand."""
        if rules is None or rules.rounds > 2 or rules.hole_cards > 2 or any(rules.board_cards[:-1]):
            return None
        return flops if (flops := Flops(rules)).count <= _MAX_FLOPS else None

    @property
    def tree(self) -> Betting:
        return betting_tree(self.rules)

    @cached_property
    def on_flop(self) -> Bools:
        """Marks the nodes of the last round."""
        return self.tree.round == self.rules.rounds - 1

    @cached_property
    def decisions(self) -> PerSeat[Decisions]:
        return tuple(_decisions(self.tree, self.on_flop, seat) for seat in SEATS)

    def round(self, seat: int, on_flop: bool) -> Round:
        """Returns the opening or the last round, as the seat's best response needs it."""
        tree, own, other = self.tree, self.decisions[seat], self.decisions[1 - seat]
        ends = np.flatnonzero((tree.mover < 0) & (self.on_flop == on_flop))
        is_showdown = tree.mover[ends] == SHOWDOWN
        stakes = tree.stake[ends] * np.where(is_showdown, 1, sign(seat))
        numbers = own.in_round(on_flop)[::-1]
        choices = 1 + len(ACTIONS) * numbers[:, None] + np.where(own.legal[numbers], ACTIONS, CALL)
        sequences = own.last_sequence[ends], other.last_sequence[ends]
        return Round(
            *sequences, stakes, is_showdown, choices, own.last_sequence[own.nodes[numbers]]
        )

    @property
    def infosets(self) -> PerSeat[int]:
        flops = comb(self.rules.deck - self.rules.hole_cards, self.flop_cards)
        return tuple(
            len(self.hands) * (own.in_opening + (len(own.nodes) - own.in_opening) * flops)
            for own in self.decisions
        )

    @cached_property
    def hands(self) -> Ints:
        """[hands, hole cards]"""
        return _combinations(self.rules.deck, self.rules.hole_cards)

    @cached_property
    def boards(self) -> Ints:
        """[flops, cards] with those of equal ranks together, which are played much alike."""
        boards = _combinations(self.rules.deck, self.flop_cards)
        ranks = boards // self.rules.suits @ self.rules.ranks ** np.arange(self.flop_cards)
        return boards[ranks.argsort(kind="stable")]

    @cached_property
    def hand_classes(self) -> Ints:
        """[hands] numbers that are equal for hands that differ only by a renaming of suits."""
        keys = suit_keys(self.hands, np.empty((len(self.hands), 0), np.int64), self.rules.suits)
        return np.unique(keys, return_inverse=True)[1]

    @cached_property
    def distinct_boards(self) -> tuple[Ints, Floats]:
        """One flop for each class up to a renaming of suits, and the size of each class."""
        keys = suit_keys(np.empty((self.count, 0), np.int64), self.boards, self.rules.suits)
        _, firsts, sizes = np.unique(keys, return_index=True, return_counts=True)
        return self.boards[np.sort(firsts)], sizes[firsts.argsort()].astype(float)


def _combinations(deck: int, size: int) -> Ints:
    cards = itertools.chain.from_iterable(itertools.combinations(range(deck), size))
    return np.fromiter(cards, np.int64).reshape(comb(deck, size), size)


def _decisions(tree: Betting, on_flop: Bools, seat: int) -> Decisions:
    nodes = np.flatnonzero(tree.mover == seat)
    nodes = nodes[np.argsort(on_flop[nodes], kind="stable")]
    numbers = {node: number for number, node in enumerate(nodes.tolist())}
    last = np.zeros(len(tree.mover), np.int64)
    for node, action in np.argwhere(tree.children >= 0).tolist():
        own = 1 + len(ACTIONS) * numbers[node] + action if node in numbers else last[node]
        last[tree.children[node, action]] = own
    following = np.full((len(nodes), len(ACTIONS)), -1)
    for node, number in numbers.items():
        # Within a round, the seat moves again only after a raise, so it has one such decision.
        earlier, action = divmod(last[node] - 1, len(ACTIONS))
        if last[node] and on_flop[nodes[earlier]] == on_flop[node]:
            following[earlier, action] = number
    in_opening = int((~on_flop[nodes]).sum())
    return Decisions(nodes, in_opening, tree.children[nodes] >= 0, following, last)


@kernel
def suit_keys(hands: Ints, boards: Ints, suits: int) -> Ints:
    """Returns [N] a 64-bit hash of each hand with its board, which a renaming of suits keeps."""
    keys = np.zeros(len(hands), np.uint64)
    for row in range(len(hands)):
        hand, board = card_set(hands[row], suits), card_set(boards[row], suits)
        for suit in range(suits):
            key = np.uint64((hand >> 16 * suit & 0xFFFF) << 16 | board >> 16 * suit & 0xFFFF)
            for _ in range(3):
                key = (key ^ key >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
            keys[row] += key ^ key >> np.uint64(32)
    return keys
