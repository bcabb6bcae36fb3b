"""Lists the infosets of a phantom game: the series of attempts after which a seat can move.

They are numbered by length and then by key, so their keys rise. Saved tables rely on that.
"""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Ints
from nrmdo.games.openspiel.phantom import DIGIT, Phantom
from nrmdo.kernels import kernel


class Attempts(NamedTuple):
    first: Ints  # these three as in Infosets
    action: Ints
    parent: Ints
    first_child: Ints  # as in Treeless
    key: Ints  # [infosets]


class Level(NamedTuple):
    """Groups the infosets after some number of attempts into classes that have the same future."""

    tried: Ints  # [classes] a set of cells
    following: Ints  # [classes, cells, whether the attempt fails] a class of the next level, or -1
    infosets: int


def levels(rules: Phantom, seat: int) -> list[Level]:
    """Returns the seat's levels, from the start of the game.

    A class packs three bit masks: the seat's stones, its failed cells, and the numbers of stones
    that the other seat may have.
    """
    possible_counts, cells = _possible_counts(rules, seat), 1 << np.arange(rules.cells)[:, None]
    counts, fails = np.arange(rules.cells + 1), np.arange(2)
    classes, sizes, found = np.array([1 << seat << 18]), np.ones(1, int), list[Level]()
    while len(classes):
        stones, failed, other_counts = (
            part[:, None, None] for part in (classes & 511, classes >> 9 & 511, classes >> 18)
        )
        tried = stones | failed
        stones, failed = stones | cells * (1 - fails), failed | cells * fails
        other_counts = other_counts & -(1 << np.bitwise_count(failed).astype(int))
        if rules.abrupt:  # the other seat fails at most once on each stone, and may place its own
            may_fail = len(found) + seat - counts < np.bitwise_count(stones)[..., None]
            other_counts = other_counts << 1 | other_counts & (may_fail << counts).sum(axis=-1)
        else:
            other_counts = other_counts << 1 - fails
        other_counts &= possible_counts[stones, failed]
        is_met = (other_counts > 0) & (tried & cells == 0)
        following = np.full(is_met.shape, -1, np.int32)
        packed = (other_counts << 18 | failed << 9 | stones)[is_met]
        classes, following[is_met] = np.unique(packed, return_inverse=True)
        found.append(Level(tried.ravel(), following, int(sizes.sum())))
        sizes = np.bincount(following[is_met], sizes[is_met.nonzero()[0]]).astype(int)
    return found


def _possible_counts(rules: Phantom, seat: int) -> Ints:
    """Returns [seat's stones, some of the other's] a mask of the other's possible stone counts."""
    sets = np.arange(rules.won.shape[1])
    stones, other_stones = sets[:, None], sets[None]
    is_won = rules.won[seat, stones] | rules.won[1 - seat, other_stones]
    goes_on = ~is_won & (stones | other_stones != sets[-1])
    counts = (goes_on & (stones & other_stones == 0)) << np.bitwise_count(other_stones).astype(int)
    for cell in range(rules.cells):
        counts |= counts[:, sets | 1 << cell]
    return counts


def sequence_count(rules: Phantom, seat_levels: list[Level]) -> int:
    return 1 + sum((rules.cells - n) * level.infosets for n, level in enumerate(seat_levels))


def attempts(rules: Phantom, seat: int) -> Attempts:
    seat_levels = levels(rules, seat)
    count, start = sum(level.infosets for level in seat_levels), 0
    found = Attempts(
        np.ones(count + 1, np.int32),
        np.full(sequence_count(rules, seat_levels), -1, np.int8),
        np.zeros(count, np.int32),
        np.ones(count + 1, np.int32),
        np.zeros(count, np.int64),
    )
    classes = np.zeros(count, np.int32)
    for level in seat_levels:
        _number_level(found, classes, start, level)
        start += level.infosets
    return found


@kernel
def _number_level(found: Attempts, classes: Ints, start: int, level: Level) -> None:
    """Gives the level's infosets their sequences, and their children their numbers."""
    for i in range(start, start + level.infosets):
        sequence, child = found.first[i], found.first_child[i]
        for cell in range(level.following.shape[1]):
            if level.tried[classes[i]] >> cell & 1:
                continue
            found.action[sequence] = cell
            for fails in range(2):
                if level.following[classes[i], cell, fails] >= 0:
                    classes[child] = level.following[classes[i], cell, fails]
                    found.parent[child] = sequence
                    found.key[child] = found.key[i] << DIGIT | 1 + 2 * cell + fails
                    child += 1
            sequence += 1
        found.first[i + 1], found.first_child[i + 1] = sequence, child
