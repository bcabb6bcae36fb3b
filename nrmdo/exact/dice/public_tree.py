"""Liar's Dice in sequence form: one tree of bids, repeated for each hand that a seat may hold.

A series of bids is a set, kept as a bit mask, since bids only rise. An episode ends with a bid and
its call, so each public sequence meets exactly one of the other seat's. There the payoff depends
only on how many dice of each hand count for the bid's face.

Infosets are numbered hand by hand, and within a hand breadth first. Saved tables rely on that.
"""

import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import SEATS, Array, Bools, Floats, Ints, select_prefix, with_prefix
from nrmdo.exact.form import Infosets
from nrmdo.exact.treeless import Size, Treeless
from nrmdo.games.openspiel.dice import Dice
from nrmdo.kernels import kernel


class _BidTree(NamedTuple):
    """Lists one seat's infosets for one hand. Every hand has the same."""

    first: Ints  # these three as in Infosets
    action: Ints
    parent: Ints
    first_child: Ints  # as in Treeless
    made: Ints  # [infosets] the bids so far
    ending: Ints  # [sequences] the bids that stand if the episode ends with it, or just after it


class PublicTree(Treeless):
    BYTES_PER_SEQUENCE, SECONDS_PER_SEQUENCE = 45, 1e-8

    @staticmethod
    def size_of(rules: Dice) -> Size:
        hands, series = math.comb(rules.sides + rules.dice - 1, rules.dice), 2**rules.bids
        deals = [rules.sides**dealt for dealt in range(2 * rules.dice + 1)]
        histories = sum(deals[:-1]) + deals[-1] * (2 * series - 1)
        return Size((hands * series // 2,) * 2, 2 + 2 * hands * (series - 1), histories)

    @staticmethod
    def build(rules: Dice) -> dict[str, Array]:
        first, second = (_BidTree(*_bid_tree(rules.bids, seat))._asdict() for seat in SEATS)
        return with_prefix("0", first) | with_prefix("1", second)

    def __init__(self, rules: Dice, arrays: Mapping[str, Array]) -> None:
        seats = [_BidTree(**select_prefix(str(seat), arrays)) for seat in SEATS]
        rolls = np.sort(list(itertools.product(range(rules.sides), repeat=rules.dice)))
        self._hands, ways = np.unique(rolls, axis=0, return_counts=True)
        self._rules, self._seats, self._probabilities = rules, seats, ways / ways.sum()
        self._quantities, faces = rules.claims(np.arange(rules.bids))
        self._matches = rules.matches(self._hands, faces[:, None])  # [bids, hands]
        self._partners = [seats[s].ending.argsort()[seats[1 - s].ending] for s in SEATS]
        self._numbers = [tree.made.argsort() for tree in seats]
        self.infosets = tuple(_for_each_hand(tree, len(ways)) for tree in seats)
        self.first_child = tuple(
            _repeated(tree.first_child, len(tree.made), len(ways)) for tree in seats
        )

    def seen(self, seat: int, infosets: Ints) -> tuple[Floats, Bools]:
        hands, public = np.divmod(infosets, len(self._seats[seat].made))
        bits = self._seats[seat].made[public, None].astype("<u4").view(np.uint8)
        made = np.unpackbits(bits, axis=1, count=self._rules.bids, bitorder="little").view(bool)
        return self._rules.seen(np.full(len(infosets), seat), self._hands[hands], made)

    def numbers(self, seat: int, features: Floats) -> Ints:
        hands, made = self._rules.read(features)
        digits = self._rules.sides ** np.arange(self._rules.dice)[::-1]
        hand = (self._hands @ digits).searchsorted(hands @ digits)
        # Of two masks that differ only in the lowest bit, one is this seat's.
        public = self._numbers[seat][made @ (1 << np.arange(self._rules.bids)) >> 1]
        return hand * len(self._numbers[seat]) + public

    def utilities(self, seat: int, other_plan: Floats) -> Floats:
        result, shape = np.zeros(len(other_plan)), (len(self._hands), -1)
        actions = self._seats[seat].action[1:], self._seats[1 - seat].action[1:]
        _fill_utilities(
            actions, self._partners[1 - seat][1:] - 1, self._quantities, self._matches,
            self._probabilities, other_plan[1:].reshape(shape), result[1:].reshape(shape),
        )  # fmt: skip
        return result


def _repeated(firsts: Ints, step: int, hands: int) -> Ints:
    """Repeats [N + 1] start indices for each hand, `step` further on each time."""
    result = np.full(hands * (len(firsts) - 1) + 1, firsts[-1] + step * (hands - 1), np.int32)
    shifts = step * np.arange(hands, dtype=np.int32)[:, None]
    np.add(firsts[:-1], shifts, out=result[:-1].reshape(hands, -1))
    return result


def _for_each_hand(public: _BidTree, hands: int) -> Infosets:
    step = len(public.action) - 1
    shifts = step * np.arange(hands, dtype=np.int32)[:, None]
    return Infosets.without_clones(
        _repeated(public.first, step, hands),
        np.r_[public.action[:1], np.tile(public.action[1:], hands)],
        (public.parent + shifts * (public.parent > 0)).ravel(),
    )


@kernel
def _bid_tree(bids: int, seat: int) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints]:
    count = 1 << bids - 1
    first, first_child = np.ones(count + 1, np.int32), np.empty(count + 1, np.int32)
    parent, made = np.zeros(count, np.int32), np.zeros(count, np.int32)
    action, ending = np.full(2 * count, -1, np.int8), np.zeros(2 * count, np.int32)
    child, sequence = bids if seat else 1, 1
    made[:child] = seat << np.arange(child)
    for i in range(count):
        first_child[i] = child
        for bid in range(bids + 1):
            if made[i] >> bid or (bid == bids and not made[i]):
                continue
            action[sequence], ending[sequence] = bid, made[i] | (bid < bids) << bid
            for reply in range(bid + 1, bids):
                made[child], parent[child] = ending[sequence] | 1 << reply, sequence
                child += 1
            sequence += 1
        first[i + 1] = sequence
    first_child[count] = child
    return first, action, parent, first_child, made, ending


@kernel
def _fill_utilities(
    actions: tuple[Ints, Ints],  # [public sequences] the seat's, and the other's
    partners: Ints,  # [public sequences] the other's sequence that each meets
    quantities: Ints,  # [bids]
    matches: Ints,  # [bids, hands]
    probabilities: Floats,  # [hands]
    plan: Floats,  # [hands, public sequences] the other's
    result: Floats,  # likewise the seat's utilities, written
) -> None:
    at_least = np.empty(quantities.max() + 1)  # the other's reach, by its dice that count
    for sequence, other_sequence in enumerate(partners):
        bid = min(actions[0][sequence], actions[1][other_sequence])
        at_least[:] = 0
        for hand in range(len(probabilities)):
            at_least[matches[bid, hand]] += probabilities[hand] * plan[hand, other_sequence]
        for count in range(len(at_least) - 2, -1, -1):
            at_least[count] += at_least[count + 1]
        if at_least[0] > 0:
            side = 1 if bid == actions[0][sequence] else -1
            for hand in range(len(probabilities)):
                is_true = at_least[max(quantities[bid] - matches[bid, hand], 0)]
                result[hand, sequence] = side * probabilities[hand] * (2 * is_true - at_least[0])
