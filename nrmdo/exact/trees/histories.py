"""Stores a tree's nodes, and finds those that a subset of the seats' actions can reach."""

from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat
from nrmdo.exact.form import Infosets, Masks
from nrmdo.exact.sequence_form import by_move
from nrmdo.kernels import kernel


class Histories(NamedTuple):
    """Node 0 is the root. A node's children are consecutive: one for each move or outcome."""

    mover: Ints  # [nodes] a seat, CHANCE or TERMINAL
    infoset: Ints  # [nodes] among the mover's infosets; -1 where no seat moves
    first_child: Ints  # [nodes]
    width: Ints  # [nodes] number of children
    action: Ints  # [nodes] the action that leads here
    chance: Floats  # [nodes] the probability of that action, if chance takes it; else 1
    returns: Floats  # [nodes] seat 0's return so far


class Walk(NamedTuple):
    nodes: Ints  # breadth first, so that a node's children are consecutive
    widths: Ints  # how many of each node's children are among them
    histories: int  # more than the nodes, where clones lead to the same one


def walk(histories: Histories, infosets: PerSeat[Infosets], masks: Masks) -> Walk:
    clone_counts = tuple(
        by_move(seat, np.ones(len(seat.move), bool) if mask is None else mask)
        for seat, mask in zip(infosets, masks, strict=True)
    )
    first_moves = infosets[0].first_move, infosets[1].first_move
    nodes, widths, count = _walk(histories, first_moves, clone_counts)
    return Walk(nodes, widths, int(count))


@kernel
def _walk(
    histories: Histories,
    first_moves: PerSeat[Ints],
    clone_counts: PerSeat[Floats],  # [moves] how many allowed sequences make each
) -> tuple[Ints, Ints, float]:
    size = len(histories.mover)
    nodes, widths, paths = np.empty(size, np.int32), np.empty(size, np.int32), np.empty(size)
    nodes[0], paths[0], count, position = 0, 1.0, 1, 0
    while position < count:
        node, before = nodes[position], count
        seat = histories.mover[node]
        for offset in range(histories.width[node]):
            factor = 1.0
            if seat >= 0:
                factor = clone_counts[seat][first_moves[seat][histories.infoset[node]] + offset]
            if factor > 0:
                nodes[count] = histories.first_child[node] + offset
                paths[count] = paths[position] * factor
                count += 1
        widths[position] = count - before
        position += 1
    return nodes[:count], widths[:count], paths[:count].sum()


@kernel
def edges_walked(
    histories: Histories,
    first_moves: PerSeat[Ints],
    clones: PerSeat[Floats],  # [moves] how many sequences make each
    reaches: PerSeat[Floats],  # [moves]
) -> float:
    """Counts the edges that OpenSpiel's CFR walks: it stops where neither seat's play reaches."""
    pending, edges = [(0, 1.0, 3)], 0.0  # a node, the paths to it, and a bit for each seat
    while pending:
        node, paths, reaching = pending.pop()
        seat = histories.mover[node]
        if seat >= 0 and not reaching:
            continue
        for offset in range(histories.width[node]):
            child = int(histories.first_child[node]) + offset
            child_paths, still_reaching = paths, reaching
            if seat >= 0:
                move = first_moves[seat][histories.infoset[node]] + offset
                child_paths *= clones[seat][move]
                if reaches[seat][move] == 0:
                    still_reaching &= 2 - seat
            edges += child_paths
            if histories.width[child]:
                pending.append((child, child_paths, still_reaching))
    return edges


@kernel
def perfect_information_value(histories: Histories) -> float:
    """Returns the value if nothing were hidden, which is near the payoffs of good play."""
    values = histories.returns.copy()
    for node in range(len(values) - 1, -1, -1):
        seat, first = histories.mover[node], histories.first_child[node]
        children = range(first, first + histories.width[node])
        if len(children):
            values[node] = values[first]
        for child in children:
            if seat == 0:
                values[node] = max(values[node], values[child])
            elif seat == 1:
                values[node] = min(values[node], values[child])
            else:
                values[node] += histories.chance[child] * (values[child] - values[first])
    return values[0]
