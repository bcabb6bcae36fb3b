"""Ranks every holding on every board, by the ranks of their cards alone.

Cards without their suits are a multiset of ranks, and each multiset has a number.
"""

import math
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Floats, Ints
from nrmdo.games.holdem.hands import CATEGORY_SHIFT, FLUSH, strength
from nrmdo.kernels import kernel


def numbering(ranks: int, most: int) -> Ints:
    """Returns the terms [ranks, most + 1] that add up to the number of a multiset.

    Each rank adds the term for the count of cards up to it, as in the combinatorial number system.
    """
    return np.array([[math.comb(n + r, r + 1) for n in range(most + 1)] for r in range(ranks)])


@lru_cache(maxsize=8)
def multisets(ranks: int, most: int) -> Ints:
    """Returns the count of each rank in each multiset of up to `most` cards, by its number."""
    totals = np.array(list(combinations_with_replacement(range(most + 1), ranks)))
    numbers = numbering(ranks, most)[np.arange(ranks), totals].sum(axis=1)
    return np.diff(totals[numbers.argsort()], prepend=0)


class Ranking(NamedTuple):
    """Holds shares of the holdings that an opponent may have. A tie counts half."""

    # [3, boards * holdings] has the share that it beats, that share if pairs and high cards are the
    # likelier, and the category of the hand. The first is in the order of a showdown.
    hands: Floats
    below_full_house: Floats  # [boards]


@lru_cache(maxsize=4)
def ranking(ranks: int, suits: int, hole_cards: int, board_cards: int) -> Ranking:
    holdings, boards = multisets(ranks, hole_cards), multisets(ranks, board_cards)
    height = (holdings @ np.arange(1, ranks + 1)) / (ranks * hole_cards)
    likelihood = np.where(holdings.max(axis=1) > 1, 1.0, height**4)
    dealt = np.flatnonzero(holdings.sum(axis=1) == hole_cards)
    cards = np.array([np.arange(ranks).repeat(counts) for counts in holdings[dealt]])
    hands = np.zeros((len(boards), len(holdings), 3), np.float32)
    hands[:, dealt], below_full_house = _ranked(boards, cards, likelihood[dealt], suits)
    return Ranking(hands.reshape(-1, 3).T.copy(), below_full_house)


@kernel
def _ranked(boards: Ints, holdings: Ints, likelihood: Floats, suits: int) -> tuple[Floats, Floats]:
    """Each row of `holdings` lists the ranks of its one or two cards."""
    hands, below = np.zeros((len(boards), len(holdings), 3)), np.zeros(len(boards), np.float32)
    strengths, ways = np.empty(len(holdings), np.int64), np.empty(len(holdings))
    for row, board in enumerate(boards):
        for number, holding in enumerate(holdings):
            strengths[number] = _strength_without_flush(board, holding)
            ways[number] = _ways(suits - board, holding[0], holding[-1], len(holding))
        ways /= max(ways.sum(), 1)
        below[row] = (ways * (strengths >> CATEGORY_SHIFT <= FLUSH)).sum()
        for number in range(len(holdings)):
            if not ways[number]:
                continue
            unseen = suits - board
            for rank in holdings[number]:
                unseen[rank] -= 1
            beaten = likely_beaten = likely = 0.0
            for other in range(len(holdings)):
                wins = (np.sign(strengths[number] - strengths[other]) + 1) / 2
                low, high, count = holdings[other, 0], holdings[other, -1], holdings.shape[1]
                weight = likelihood[other] * _ways(unseen, low, high, count)
                beaten += wins * ways[other]
                likely_beaten += wins * weight
                likely += weight
            category = strengths[number] >> CATEGORY_SHIFT
            hands[row, number, 0], hands[row, number, 2] = beaten, category
            hands[row, number, 1] = likely_beaten / max(likely, 1e-9)
    return hands, below


@kernel(inline="always")
def _ways(unseen: Ints, low: int, high: int, count: int) -> float:
    """Returns in how many ways one or two cards of those ranks can be dealt."""
    first, second = max(unseen[low], 0), max(unseen[high], 0)
    if count == 1:
        return float(first)
    return first * (first - 1) / 2 if low == high else float(first * second)


@kernel
def _strength_without_flush(board: Ints, holding: Ints) -> int:
    held = suit = 0
    for rank in range(len(board)):
        count = board[rank] + (holding[0] == rank) + (len(holding) > 1 and holding[-1] == rank)
        for _ in range(count):
            held |= 1 << (16 * suit + rank)
            suit = (suit + 1) % 4
    return strength(held)
