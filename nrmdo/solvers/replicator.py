"""Projected replicator dynamics, from "A Unified Game-Theoretic Approach to Multiagent
Reinforcement Learning" (Lanctot et al., 2017).

It computes what OpenSpiel's does. That one steps in Python, and takes seconds for each matrix.
"""

import numpy as np

from nrmdo.arrays import Floats, PerSeat
from nrmdo.kernels import kernel


def replicator_dynamics(payoff: Floats, updates: int, step: float, floor: float) -> PerSeat[Floats]:
    """Returns both seats' mean weights over the updates. No weight falls below `floor`."""
    floor = min(floor, 0.5 / max(payoff.shape))
    return _mean_weights(np.ascontiguousarray(payoff, float), updates, step, floor)


@kernel
def _mean_weights(payoff: Floats, updates: int, step: float, floor: float) -> PerSeat[Floats]:
    height, width = payoff.shape
    rows, columns = np.full(height, 1 / height), np.full(width, 1 / width)
    row_total, column_total = rows.copy(), columns.copy()
    row_values, column_values = np.empty(height), np.empty(width)
    for _ in range(updates):
        row_values[:], column_values[:] = 0.0, 0.0
        for i in range(height):
            for j in range(width):
                row_values[i] += payoff[i, j] * columns[j]
                column_values[j] -= payoff[i, j] * rows[i]
        _update(rows, row_values, row_total, step, floor)
        _update(columns, column_values, column_total, step, floor)
    return row_total / (updates + 1), column_total / (updates + 1)


@kernel
def _update(weights: Floats, values: Floats, total: Floats, step: float, floor: float) -> None:
    """Takes one step, projects it to the nearest weights above the floor, and adds to `total`."""
    mean, shift = 0.0, -np.inf
    for i in range(len(weights)):
        mean += weights[i] * values[i]
    for i in range(len(weights)):
        weights[i] += step * weights[i] * (values[i] - mean)
    while True:  # The shift grows until the weights that it leaves above the floor stay the same.
        excess, free = -1.0, 0
        for weight in weights:
            free += weight - shift > floor
            excess += weight if weight - shift > floor else floor
        if excess / free <= shift:
            break
        shift = excess / free
    for i in range(len(weights)):
        weights[i] = max(weights[i] - shift, floor)
        total[i] += weights[i]
