"""Exact values in sequence form.

A *table* holds, for each sequence, the probability of its action at its infoset. A *plan*
(realization plan) holds the product of those probabilities along the seat's own decisions.
"""

import numba
import numpy as np

from nrmdo.arrays import SEATS, Floats, PerSeat
from nrmdo.tree.tree import Infosets, Payoffs, Tree


@numba.njit(cache=True)
def to_plan(infosets: Infosets, table: Floats) -> Floats:
    """[sequences] -> [sequences]. Normalises each infoset, so float32 rounding adds no mass."""
    first, parent = infosets.first, infosets.parent
    plan = np.ones(len(table))
    for i in range(len(parent)):
        total = 0.0
        for s in range(first[i], first[i + 1]):
            total += table[s]
        for s in range(first[i], first[i + 1]):
            plan[s] = plan[parent[i]] * table[s] / total if total > 0 else 0.0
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


@numba.njit(cache=True)
def utilities(payoffs: Payoffs, other_plan: Floats) -> Floats:
    """[sequences] what a seat collects in episodes that end after each of its sequences."""
    first, column, value = payoffs
    result = np.empty(len(first) - 1)
    for s in range(len(result)):
        total = 0.0
        for entry in range(first[s], first[s + 1]):
            total += value[entry] * other_plan[column[entry]]
        result[s] = total
    return result


@numba.njit(cache=True)
def best_value(infosets: Infosets, utility: Floats) -> float:
    """The best plan's value. Adds to each sequence's `utility` that of best play after it."""
    first, parent = infosets.first, infosets.parent
    for i in range(len(parent) - 1, -1, -1):
        best = -np.inf
        for s in range(first[i], first[i + 1]):
            best = max(best, utility[s])
        utility[parent[i]] += best
    return utility[0]


def value(tree: Tree, plans: PerSeat[Floats]) -> float:
    """Seat 0's expected return."""
    return float((plans[0] * utilities(tree.payoffs[0], plans[1])).sum())


def nash_conv(tree: Tree, plans: PerSeat[Floats]) -> float:
    """The sum of both seats' best-response values."""
    total = sum(
        best_value(tree.infosets[seat], utilities(tree.payoffs[seat], plans[1 - seat]))
        for seat in SEATS
    )
    return max(float(total), 0.0)  # rounding can leave an equilibrium at -1e-17
