"""Computes exact values in sequence form.

A *table* holds, for each sequence, the probability of its action at its infoset. A *plan*
(realization plan) holds the product of those probabilities along the seat's own decisions.
"""

from collections.abc import Iterable

import numpy as np

from nrmdo.arrays import Bools, Floats, PerSeat
from nrmdo.exact.form import Infosets, SequenceForm
from nrmdo.kernels import kernel


def to_plan(infosets: Infosets, table: Floats | Bools) -> Floats:
    """Returns a table's plan. Each infoset is normalised, so float32 rounding adds no mass."""
    plan = np.zeros(len(table))
    fill_plan(
        infosets, table, plan, plan if infosets.is_plain else np.zeros(infosets.first_move[-1])
    )
    return plan


@kernel
def fill_plan(infosets: Infosets, table: Floats | Bools, plan: Floats, reach: Floats) -> None:
    """Fills `plan` and `reach` [moves], which are zero; they may be one array."""
    first, move, parent = infosets.first, infosets.move, infosets.parent
    plan[0] = reach[0] = 1.0
    for i in range(len(parent)):
        if reach[parent[i]] == 0:
            continue
        total = 0.0
        for s in range(first[i], first[i + 1]):
            total += table[s]
        share = reach[parent[i]] / total if total > 0 else 0.0
        for s in range(first[i], first[i + 1]):
            reach[move[s]] += share * table[s]
            plan[s] = share * table[s]


@kernel
def to_table(infosets: Infosets, plan: Floats) -> Floats:
    """Returns a plan's behavioural policy, which is uniform at infosets that it never reaches."""
    first = infosets.first
    table = np.ones(len(plan))
    for i in range(len(first) - 1):
        total = 0.0
        for s in range(first[i], first[i + 1]):
            total += plan[s]
        for s in range(first[i], first[i + 1]):
            table[s] = plan[s] / total if total > 0 else 1 / (first[i + 1] - first[i])
    return table


def plans_of(form: SequenceForm, tables: Iterable[Floats]) -> PerSeat[Floats]:
    return tuple(map(to_plan, form.infosets, tables))


def uniform_plan(infosets: Infosets) -> Floats:
    return to_plan(infosets, np.ones(len(infosets.move)))


@kernel
def by_move(infosets: Infosets, values: Floats | Bools) -> Floats:
    """Returns [moves] the sum of the [sequences] values over each move's clones."""
    totals = np.zeros(infosets.first_move[-1])
    for s in range(len(values)):
        totals[infosets.move[s]] += values[s]
    return totals


@kernel
def best_value(infosets: Infosets, utility: Floats) -> float:
    """Returns the best plan's value. Adds to each move's `utility` that of best play after it."""
    first, parent = infosets.first_move, infosets.parent
    for i in range(len(parent) - 1, -1, -1):
        best = -np.inf
        for move in range(first[i], first[i + 1]):
            best = max(best, utility[move])
        utility[parent[i]] += best
    return utility[0]


def expected(infosets: Infosets, plan: Floats, utility: Floats) -> float:
    return float(((plan if infosets.is_plain else by_move(infosets, plan)) * utility).sum())


def value(form: SequenceForm, plans: PerSeat[Floats]) -> float:
    """Returns seat 0's expected return when both seats play their plans."""
    return form.offset + expected(form.infosets[0], plans[0], form.utilities(0, plans[1]))


def response_value(form: SequenceForm, seat: int, other_plan: Floats) -> float:
    """Returns what the seat's best response earns, without the form's offset."""
    return best_value(form.infosets[seat], form.utilities(seat, other_plan))


def nash_conv_and_value(form: SequenceForm, plans: PerSeat[Floats]) -> tuple[float, float]:
    utility = form.utilities(0, plans[1])
    profile_value = form.offset + expected(form.infosets[0], plans[0], utility)
    total = best_value(form.infosets[0], utility)
    del utility  # on a large game, there may be no room for two
    total += response_value(form, 1, plans[0])
    return max(float(total), 0.0), profile_value  # rounding can leave an equilibrium at -1e-17


def nash_conv(form: SequenceForm, plans: PerSeat[Floats]) -> float:
    """Returns the sum of both seats' best-response values."""
    return nash_conv_and_value(form, plans)[0]
