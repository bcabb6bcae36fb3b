"""Finds the game's states at the decisions of its tree."""

from collections.abc import Iterator

from nrmdo.arrays import SEATS
from nrmdo.exact.trees.tree import Tree
from nrmdo.games.states import State


def one_state_each(root: State, tree: Tree) -> Iterator[tuple[int, int, State]]:
    """Yields (seat, infoset, one of its states) for each infoset. `root` is the initial state."""
    met = set()
    for seat, infoset, state in decision_states(root, tree):
        if (seat, infoset) not in met:
            met.add((seat, infoset))
            yield seat, infoset, state


def decision_states(root: State, tree: Tree) -> Iterator[tuple[int, int, State]]:
    """Yields (seat, infoset, state) for each history at which a seat is to move."""
    histories, pending = tree.histories, [(0, root)]
    while pending:
        node, state = pending.pop()
        state = state.child(int(histories.action[node])) if node else state
        if (seat := int(histories.mover[node])) in SEATS:
            yield seat, int(histories.infoset[node]), state
        first = int(histories.first_child[node])
        children = reversed(range(first, first + histories.width[node]))
        pending += [(child, state) for child in children if histories.width[child]]
