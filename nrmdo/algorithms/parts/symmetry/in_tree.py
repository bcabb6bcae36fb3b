"""Proves that a compiled game is symmetric, by matching seat 0's infosets with seat 1's.

Matched infosets have the same actions and matched pasts, and swapping the seats negates every
payoff. The search is colour refinement: whatever differs in its surroundings gets another colour,
until each colour is one pair. The result is then checked exactly.
"""

import numpy as np
from scipy import sparse

from nrmdo.arrays import SEATS, Ints
from nrmdo.exact.sequence_form import uniform_plan, value
from nrmdo.exact.trees.paths import Paths
from nrmdo.exact.trees.tree import Tree

_ROUNDING = 1e-9  # of the largest expected payoff of a pair of moves
_MOST_GUESSES = 1000


class NotSymmetric(Exception):
    """Its message says what differs between the seats."""


def matching_infosets(tree: Tree) -> tuple[Ints, float]:
    """Returns [infosets] seat 1's infoset for each of seat 0's, and the game's value."""
    sizes = [len(infosets.parent) for infosets in tree.infosets]
    actions = [len(infosets.move) - 1 for infosets in tree.infosets]
    for what, (ours, theirs) in {"infosets": sizes, "legal actions in all": actions}.items():
        if ours != theirs:
            raise NotSymmetric(f"seat 0 has {ours:,} {what}, and seat 1 has {theirs:,}")
    # If the game is symmetric, any policy earns the game's value against itself.
    game_value = value(tree, tuple(map(uniform_plan, tree.infosets)))
    graph = _Graph(tree, game_value)
    colours = graph.refined(np.zeros(2 * sizes[0], np.uint64))
    for guess in range(_MOST_GUESSES):
        first, second = (half.argsort(kind="stable") for half in np.split(colours, 2))
        if not np.array_equal(colours[first], colours[len(first) + second]):
            break
        matching = second[first.argsort()]
        if graph.is_symmetry(matching):
            return matching, game_value
        if not len(tied := np.flatnonzero(np.diff(colours[first]) == 0)):
            break
        colours[[first[tied[0]], len(first) + second[tied[0]]]] = guess
        colours = graph.refined(colours)
    raise NotSymmetric("swapping the seats' actions does not swap their payoffs")


def _mixed(keys: Ints, salt: int) -> Ints:
    keys = (keys.astype(np.uint64) + np.uint64(salt)) * np.uint64(0x9E3779B97F4A7C15)
    keys = (keys ^ keys >> np.uint64(31)) * np.uint64(0xBF58476D1CE4E5B9)
    return keys ^ keys >> np.uint64(29)


def _sums(groups: Ints, keys: Ints, count: int) -> Ints:
    totals = np.zeros(count, np.uint64)
    np.add.at(totals, groups, keys)
    return totals


class _Graph:
    """Holds both seats' infosets and moves, with seat 1's numbered after seat 0's."""

    def __init__(self, tree: Tree, game_value: float) -> None:
        (moves, chance), ends, self._tree = Paths.of(tree), tree.histories.width == 0, tree
        counts = [int(infosets.first_move[-1]) for infosets in tree.infosets]
        gains = chance[ends] * (tree.histories.returns[ends] - game_value)
        self._payoffs = sparse.csr_array((gains, tuple(moves[:, ends])), counts)
        self._tolerance = _ROUNDING * abs(chance[ends] * tree.histories.returns[ends]).max()

        entries, size = self._payoffs.tocoo(), len(tree.infosets[0].parent)
        is_paid = abs(entries.data) > self._tolerance
        rows, columns, paid = (
            entries.row[is_paid],
            counts[0] + entries.col[is_paid],
            entries.data[is_paid],
        )
        self._movers, self._others = np.r_[rows, columns], np.r_[columns, rows]
        order = (paid := np.r_[paid, -paid]).argsort()
        levels = (np.diff(paid[order], prepend=-np.inf) > self._tolerance).cumsum()
        self._levels = _mixed(levels[order.argsort()], 1)

        owners, actions, parents = [], [], []
        for seat, infosets in enumerate(tree.infosets):
            own = seat * size + np.arange(size).repeat(np.diff(infosets.first_move))
            owners.append(np.r_[2 * size, own])  # The empty move has an owner of its own.
            actions.append(_sums(infosets.move, _mixed(infosets.action + 1, 2), counts[seat]))
            parents.append(seat * counts[0] + infosets.parent)
        self._owners, self._actions, self._parents = map(np.concatenate, (owners, actions, parents))

    def refined(self, colours: Ints) -> Ints:
        """Splits the infosets' colours until their surroundings tell no more of them apart."""
        distinct, count = 0, len(self._owners)
        while distinct < (distinct := len(np.unique(colours))):
            moves = _mixed(self._actions + np.append(colours, np.uint64(0))[self._owners], 3)
            paid = _sums(self._movers, _mixed(self._levels + moves[self._others], 4), count)
            below = _mixed(moves + paid + _sums(self._parents, _mixed(colours, 5), count), 6)
            around = _sums(self._owners, below, len(colours) + 1)[:-1]
            colours = _mixed(around + below[self._parents] * np.uint64(3), 7)
        return colours

    def is_symmetry(self, matching: Ints) -> bool:
        (ours, theirs), views = self._tree.infosets, self._tree.views
        if not np.array_equal(views[0].legal, views[1].legal[matching]):
            return False
        moves = np.zeros(self._payoffs.shape[0], int)
        moves[ours.move] = theirs.move[matching_sequences(self._tree, matching)]
        payoffs = self._payoffs[:, moves]
        is_negated = abs(payoffs + payoffs.T).max() <= self._tolerance
        return bool(is_negated and np.array_equal(moves[ours.parent], theirs.parent[matching]))


def matching_sequences(tree: Tree, matching: Ints) -> Ints:
    """Returns [sequences] the sequence of seat 1 that matches each of seat 0's."""
    ours, theirs = (tree.infosets[seat] for seat in SEATS)
    shifts = (theirs.first[matching] - ours.first[:-1])[ours.owners()]
    return np.arange(len(ours.move)) + np.r_[0, shifts]
