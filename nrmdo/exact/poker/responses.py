"""Computes a best response in one round of hold'em, for all of a seat's hands at once.

A hand's payoff at an ending is summed over the other seat's hands, each weighted by that seat's
reach. Hands that share a card cannot meet. So each sum is the total over all hands, less the totals
over those that hold either card, which takes time linear in the number of hands.
"""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Bools, Floats, Ints
from nrmdo.kernels import kernel

_CARDS = 52


class Round(NamedTuple):
    """Describes one round of betting in sequence form, as one seat sees it."""

    own_sequences: Ints  # [endings] the seat's last one before each fold and each showdown
    other_sequences: Ints  # [endings]
    stakes: Floats  # [endings] the seat's return after a fold, and the winner's at a showdown
    is_showdown: Bools  # [endings]
    choices: Ints  # [decisions, 3] the legal sequences, some repeated, from the last decision back
    parents: Ints  # [decisions] the seat's last sequence before each


class Range(NamedTuple):
    """Holds a seat's realization plan for each of the H hands that are possible on a board."""

    plans: Floats  # [rows, sequences]
    rows: Ints  # [H] hands that are played alike share a row


@kernel(fastmath={"reassoc", "contract"})
def respond(
    betting: Round,
    hands: Ints,  # [H, 1 or 2] from the weakest to the strongest
    strengths: Ints,  # [H]
    own: Range,
    other: Range,
    values: Floats,  # [H, the first sequences]
) -> float:
    """Backs the seat's best-response `values` up through the round, in place.

    They come in as what later rounds are worth after each sequence. Returns what the seat earns
    with its `own` plans, from the hands that end in this round.
    """
    width, earned = other.plans.shape[1], 0.0
    totals = np.zeros((_CARDS + 2, width))
    for h in range(len(hands)):
        _add(totals, hands[h], other.plans[other.rows[h]], 1.0)
    # In `signed`, a hand's reach turns negative once the pass has gone by it. The sums before and
    # after a group of ties then add up to twice the reach of stronger hands less that of weaker.
    signed, before = totals.copy(), np.empty((len(hands), width))
    met, utilities = np.empty(2 * width), np.empty(own.plans.shape[1])
    columns = (betting.other_sequences + width * betting.is_showdown).astype(np.uint32)
    stakes = np.where(betting.is_showdown, -betting.stakes / 2, betting.stakes)
    targets, parents = betting.own_sequences.astype(np.uint32), betting.parents.astype(np.uint32)
    choices, start = betting.choices.astype(np.uint32), 0
    while start < len(hands):
        end = start
        while end < len(hands) and strengths[end] == strengths[start]:
            end += 1
        for h in range(start, end):
            _without(signed, hands[h], totals[-1], before[h - start])
        for h in range(start, end):
            _add(signed, hands[h], other.plans[other.rows[h]], -2.0)
        for h in range(start, end):
            # A hand of two cards is in the totals of both, so it is added back once.
            itself = other.plans[other.rows[h]] if hands.shape[1] == 2 else totals[-1]
            _without(totals, hands[h], itself, met[:width])
            _without(signed, hands[h], before[h - start], met[width:])
            plan = own.plans[own.rows[h]]
            for s in range(len(utilities)):
                utilities[s] = 0.0
            for k in range(len(stakes)):
                utilities[targets[k]] += stakes[k] * met[columns[k]]
            for s in range(len(utilities)):
                earned += plan[s] * utilities[s]
            for s in range(values.shape[1]):
                utilities[s] += values[h, s]
            for k in range(len(parents)):
                best = max(utilities[choices[k, 0]], utilities[choices[k, 1]])
                utilities[parents[k]] += max(best, utilities[choices[k, 2]])
            for s in range(values.shape[1]):
                values[h, s] = utilities[s]
        start = end
    return earned


@kernel(inline="always")
def _add(totals: Floats, hand: Ints, reach: Floats, factor: float) -> None:
    """Adds to `totals`, which has a row for each card, one for all hands, and one of zeros."""
    for place in range(len(hand) + 1):
        row = totals[hand[place] if place < len(hand) else _CARDS]
        for s in range(len(reach)):
            row[s] += factor * reach[s]


@kernel(inline="always")
def _without(totals: Floats, hand: Ints, more: Floats, out: Floats) -> None:
    """Writes the total of all hands, less those of the hand's cards, plus `more`."""
    whole, first, second = totals[_CARDS], totals[hand[0]], totals[hand[1] if len(hand) > 1 else -1]
    for s in range(len(out)):
        out[s] = whole[s] - first[s] - second[s] + more[s]
