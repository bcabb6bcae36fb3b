"""Ranks poker hands of any number of cards, in the same order as OpenSpiel.

A *card set* is an integer with 16 bits for each suit, in which bit `rank` stands for that card.
A hand's *strength* is an integer that is greater for the better hand. From its highest bits down,
it has the category, the ranks that make the category, and the kickers.
"""

import numpy as np

from nrmdo.arrays import Ints
from nrmdo.kernels import kernel

HIGH_CARD, PAIR, TWO_PAIR, TRIPS, STRAIGHT, FLUSH, FULL_HOUSE, QUADS, STRAIGHT_FLUSH = range(9)
CATEGORY_SHIFT = 26  # `strength >> CATEGORY_SHIFT` is the category
CATEGORY_NAMES = (
    "high card", "a pair", "two pair", "three of a kind", "a straight", "a flush", "a full house",
    "four of a kind", "a straight flush",
)  # fmt: skip


@kernel
def card_set(cards: Ints, suits: int) -> int:
    """Returns the set of those cards, each of which is `rank * suits + suit`."""
    held = 0
    for card in cards:
        held |= 1 << (16 * (card % suits) + card // suits)
    return held


@kernel
def strengths(hands: Ints, board: Ints, suits: int) -> Ints:
    """Returns [H] the strength of each of the hands [H, cards] together with the board [cards]."""
    shared, result = card_set(board, suits), np.empty(len(hands), np.int64)
    for row in range(len(hands)):
        result[row] = strength(card_set(hands[row], suits) | shared)
    return result


@kernel
def strength(held: int) -> int:
    """Returns the strength of the best five cards of a set, or of all its cards if it has fewer."""
    once = twice = thrice = four_times = 0  # the ranks that are held at least that often
    flush = 0
    for suit in range(4):
        ranks = held >> 16 * suit & 0xFFFF
        four_times |= thrice & ranks
        thrice |= twice & ranks
        twice |= once & ranks
        once |= ranks
        if _count(ranks) >= 5:
            top = _straight(ranks)
            suited = _value(STRAIGHT_FLUSH, top, 0) if top else _value(FLUSH, _highest(ranks, 5), 0)
            flush = max(flush, suited)
    quads, trips, pairs = _highest(four_times, 1), _highest(thrice, 1), _highest(twice, 2)
    if quads:
        plain = _value(QUADS, quads, _highest(once ^ quads, 1))
    elif trips and twice != trips:
        plain = _value(FULL_HOUSE, trips, _highest(twice ^ trips, 1))
    elif _straight(once):
        plain = _value(STRAIGHT, _straight(once), 0)
    elif trips:
        plain = _value(TRIPS, trips, _highest(once ^ trips, 2))
    else:  # The categories HIGH_CARD, PAIR and TWO_PAIR are the numbers of their pairs.
        plain = _value(_count(pairs), pairs, _highest(once ^ pairs, 5 - 2 * _count(pairs)))
    return max(flush, plain)


@kernel
def _value(category: int, ranks: int, kickers: int) -> int:
    return category << CATEGORY_SHIFT | ranks << 13 | kickers


@kernel
def _count(ranks: int) -> int:
    count = 0
    while ranks:
        ranks &= ranks - 1
        count += 1
    return count


@kernel
def _highest(ranks: int, most: int) -> int:
    """Returns the `most` highest of a set of ranks."""
    for _ in range(_count(ranks) - most):
        ranks &= ranks - 1
    return ranks


@kernel
def _straight(ranks: int) -> int:
    """Returns a bit that is higher for a better straight among the ranks, or 0 if there is none."""
    line = ranks << 1 | ranks >> 12  # The ace also stands below the deuce.
    return _highest(line & line >> 1 & line >> 2 & line >> 3 & line >> 4, 1)
