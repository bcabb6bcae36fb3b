"""Computes equilibria of matrix games. A matrix holds the row seat's payoffs."""

import numpy as np
from scipy.optimize import linprog

from nrmdo.arrays import Floats, PerSeat
from nrmdo.errors import TrainingError
from nrmdo.games.payoffs import offset
from nrmdo.solvers.rescaling import best_of_scales


def _maximin(scaled: Floats) -> Floats:
    """Returns [rows] the mixture whose payoff against its worst column is highest."""
    rows, columns = scaled.shape
    result = linprog(
        c=np.r_[np.zeros(rows), -1.0],
        A_ub=np.c_[-scaled.T, np.ones(columns)],
        b_ub=np.zeros(columns),
        A_eq=np.r_[np.ones(rows), 0.0][None],
        b_eq=[1.0],
        bounds=[(0, None)] * rows + [(None, None)],
    )
    if not result.success:
        raise TrainingError(f"The restricted game's linear program failed: {result.message}")
    return np.maximum(result.x[:rows], 0)


def linear_program(payoff: Floats) -> PerSeat[Floats]:
    if not np.isfinite(payoff).all():
        raise TrainingError("The payoff matrix holds a value that is not finite.")
    centred = payoff - offset(payoff, payoff.min(axis=1).max())

    def measure(weights: PerSeat[Floats]) -> tuple[float, float]:
        rows, columns = (w / w.sum() for w in weights)
        gap = (centred @ columns).max() - (rows @ centred).min()
        return float(gap), float(rows @ np.abs(centred) @ columns)

    found = best_of_scales(centred, lambda m: (_maximin(m), _maximin(-m.T)), measure)
    return tuple(mixture / mixture.sum() for mixture in found)


def fictitious_play(payoff: Floats, updates: int) -> PerSeat[Floats]:
    """Each seat in turn best-responds to the other's play so far (Brown, 1951)."""
    rows, columns = np.zeros(payoff.shape[0]), np.zeros(payoff.shape[1])
    row_totals, column_totals = payoff.mean(axis=1), payoff.mean(axis=0)
    for _ in range(updates):
        row = row_totals.argmax()
        rows[row] += 1
        column_totals += payoff[row]
        column = column_totals.argmin()
        columns[column] += 1
        row_totals += payoff[:, column]
    return rows / updates, columns / updates


def rectified_opponents(payoff: Floats, rows: Floats, columns: Floats, limit: int) -> list[Floats]:
    """Returns, for an equilibrium's likeliest rows, the part of `columns` that each beats or ties.

    From "Open-ended Learning in Symmetric Zero-sum Games" (Balduzzi et al., 2019). A tie is the
    matrix's value here, which is zero in their symmetric games. Rows that agree count once.
    """
    value = rows @ payoff @ columns
    beats = (payoff >= value - 1e-6 * np.abs(payoff).max()) & (columns > 0)
    mixtures: dict[bytes, Floats] = {}
    for row in np.argsort(-rows, kind="stable"):
        if rows[row] > 0 and beats[row].any():
            mixtures.setdefault(beats[row].tobytes(), columns * beats[row] / (columns @ beats[row]))
    return list(mixtures.values())[:limit]
