"""Finds a state of the game for each infoset of its tree."""

from collections.abc import Iterator

from nrmdo.arrays import SEATS
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.states import State


def one_state_each(root: State, tree: Tree) -> Iterator[tuple[int, int, State]]:
    """Yields (seat, infoset, one of its states) for each infoset. `root` is the initial state."""
    histories, met, pending = tree.histories, set(), [(0, root)]
    while pending:
        node, state = pending.pop()
        state = state.child(int(histories.action[node])) if node else state
        key = int(histories.mover[node]), int(histories.infoset[node])
        if key[0] in SEATS and key not in met:
            met.add(key)
            yield *key, state
        first = int(histories.first_child[node])
        children = reversed(range(first, first + histories.width[node]))
        pending += [(child, state) for child in children if histories.width[child]]
