"""Exact values in sequence form.

A *table* holds, for each sequence, the probability of its action at its infoset. A *plan*
(realization plan) holds the product of those probabilities along the seat's own decisions.
"""

from collections.abc import Iterable

import numba
import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, PerSeat
from nrmdo.exact.tree import Infosets, Payoffs, Tree


@numba.njit(cache=True)
def to_plan(infosets: Infosets, table: Floats | Bools) -> Floats:
    """[sequences] -> [sequences]. Normalises each infoset, so float32 rounding adds no mass."""
    first, move, parent = infosets.first, infosets.move, infosets.parent
    plan, reach = np.ones(len(table)), np.zeros(infosets.first_move[-1])
    reach[0] = 1.0
    for i in range(len(parent)):
        total = 0.0
        for s in range(first[i], first[i + 1]):
            total += table[s]
        share = reach[parent[i]] / total if total > 0 else 0.0
        for s in range(first[i], first[i + 1]):
            plan[s] = share * table[s]
            reach[move[s]] += plan[s]
    return plan


@numba.njit(cache=True)
def to_table(infosets: Infosets, plan: Floats) -> Floats:
    """The behavioural form of a plan; uniform at infosets that the plan never reaches."""
    first = infosets.first
    table = np.ones(len(plan))
    for i in range(len(first) - 1):
        total = 0.0
        for s in range(first[i], first[i + 1]):
            total += plan[s]
        for s in range(first[i], first[i + 1]):
            table[s] = plan[s] / total if total > 0 else 1 / (first[i + 1] - first[i])
    return table


def plans_of(tree: Tree, tables: Iterable[Floats]) -> PerSeat[Floats]:
    return tuple(map(to_plan, tree.infosets, tables))


def uniform_plan(infosets: Infosets) -> Floats:
    return to_plan(infosets, np.ones(len(infosets.move)))


@numba.njit(cache=True)
def by_move(infosets: Infosets, values: Floats | Bools) -> Floats:
    """[sequences] -> [moves], summed over clones."""
    totals = np.zeros(infosets.first_move[-1])
    for s in range(len(values)):
        totals[infosets.move[s]] += values[s]
    return totals


@numba.njit(cache=True)
def multiply(other_payoffs: Payoffs, reach: Floats, result: Floats) -> Floats:
    """Fills `result` [own moves] with a seat's payoffs times `reach` [the other's moves].

    It goes by the other seat's rows, so as to skip its unplayed moves, which are often most.
    """
    first, column, value = other_payoffs
    result[:] = 0.0
    for row in range(len(reach)):
        weight = reach[row]
        if weight > 0:
            for entry in range(first[row], first[row + 1]):
                result[column[entry]] -= value[entry] * weight
    return result


def utilities(tree: Tree, seat: int, other_plan: Floats) -> Floats:
    """[moves] what `seat` collects in the episodes that end after each of its moves."""
    result = np.empty(len(tree.payoffs[seat].first) - 1)
    return multiply(tree.payoffs[1 - seat], by_move(tree.infosets[1 - seat], other_plan), result)


@numba.njit(cache=True)
def best_value(infosets: Infosets, utility: Floats) -> float:
    """The best plan's value. Adds to each move's `utility` that of best play after it."""
    first, parent = infosets.first_move, infosets.parent
    for i in range(len(parent) - 1, -1, -1):
        best = -np.inf
        for move in range(first[i], first[i + 1]):
            best = max(best, utility[move])
        utility[parent[i]] += best
    return utility[0]


def value(tree: Tree, plans: PerSeat[Floats]) -> float:
    """Seat 0's expected return."""
    return float((by_move(tree.infosets[0], plans[0]) * utilities(tree, 0, plans[1])).sum())


def response_value(tree: Tree, seat: int, other_plan: Floats) -> float:
    """What `seat`'s best response earns."""
    return best_value(tree.infosets[seat], utilities(tree, seat, other_plan))


def nash_conv(tree: Tree, plans: PerSeat[Floats]) -> float:
    """The sum of both seats' best-response values."""
    total = sum(response_value(tree, seat, plans[1 - seat]) for seat in SEATS)
    return max(float(total), 0.0)  # rounding can leave an equilibrium at -1e-17
