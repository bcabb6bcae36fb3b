"""The tree of a hold'em game's betting, which is the same whatever the cards are."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nrmdo.arrays import Floats, Ints, PerSeat, by_seat
from nrmdo.games.holdem.rules import ACTIONS, CALL, FOLD, RAISE, Holdem

FOLDED, SHOWDOWN = -1, -2  # in place of a mover, where the hand is over
MAX_DECISIONS = 50_000  # in a tree that is built; limit hold'em has 6,378


class Betting(NamedTuple):
    """Lists the nodes depth first, so that each comes before all that follow it. 0 is the root."""

    mover: Ints  # [nodes] a seat, FOLDED or SHOWDOWN
    round: Ints  # [nodes]
    children: Ints  # [nodes, 3] after a fold, a call and a raise; -1 where that is illegal
    paid: Ints  # [nodes, seat] the chips that each seat has put in the pot
    stake: Floats  # [nodes] seat 0's return after a fold, and the winner's at a showdown
    board: Ints  # [nodes] how many cards of the board are face up
    features: Floats  # [nodes, F] the tensor's `betting_columns`


def decision_count(rules: Holdem) -> int:
    """Returns at least the number of nodes at which a seat is to move, without building them."""
    ways_on = [2 * cap + 1 for cap in rules.max_raises]
    return sum(math.prod(ways_on[:n]) * (ways + 1) for n, ways in enumerate(ways_on))


@lru_cache(maxsize=8)
def betting_tree(rules: Holdem) -> Betting:
    nodes: list[tuple[int, int, list[int], PerSeat[int], int, tuple[int, ...]]] = []
    boards = np.cumsum(rules.board_cards).tolist()

    def add(
        mover: int, round_: int, paid: PerSeat[int], moves: tuple[int, ...], played: tuple[int, ...]
    ) -> int:
        """Adds a node and its subtree. `played` are this round's actions, `moves` all columns."""
        number, children = len(nodes), [-1] * len(ACTIONS)
        stake = paid[0] if mover == SHOWDOWN else 0
        if mover == FOLDED:
            stake = -paid[0] if paid[0] < paid[1] else paid[1]
        nodes.append((mover, round_, children, paid, stake, moves))
        if mover < 0:
            return number
        most, other = max(paid), 1 - mover
        column = 2 * (2 * rules.hole_cards + boards[round_] + len(moves))
        if paid[mover] < most:
            children[FOLD] = add(FOLDED, round_, paid, moves, ())
        called = by_seat(mover, most, paid[other]), (*moves, column)
        if not played:
            children[CALL] = add(other, round_, *called, (CALL,))
        elif round_ + 1 < rules.rounds:
            children[CALL] = add(rules.first_seats[round_ + 1], round_ + 1, *called, ())
        else:
            children[CALL] = add(SHOWDOWN, round_, *called, ())
        if played.count(RAISE) < rules.max_raises[round_]:
            raised = by_seat(mover, most + rules.raise_sizes[round_], paid[other])
            children[RAISE] = add(other, round_, raised, (*moves, column + 1), (*played, RAISE))
        return number

    add(rules.first_seats[0], 0, rules.blinds, (), ())
    *columns, marks = zip(*nodes, strict=True)
    mover, rounds, children, paid, stake = map(np.array, columns)
    features = np.zeros((len(nodes), 3 * rules.max_moves), np.float32)
    rows = np.arange(len(nodes)).repeat(list(map(len, marks)))
    features[rows, [column for moves in marks for column in moves]] = 1
    board = np.array(boards)[rounds]
    return Betting(mover, rounds, children, paid, stake.astype(float), board, features)
