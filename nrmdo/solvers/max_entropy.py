"""The Nash equilibrium of maximum entropy, from "Re-evaluating Evaluation" (Balduzzi et al., 2018).

It is unique, and gives equal members equal weights.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.optimize import nnls
from scipy.special import log_softmax, softmax

from nrmdo.arrays import Floats, PerSeat
from nrmdo.solvers.matrix import linear_program

_PENALTIES = 10.0 ** np.r_[0:10, [10] * 10]  # on the squared shortfall from the game's value
_NEWTON_STEPS, _STEP_SIZES = 100, 0.5 ** np.arange(30)


def max_entropy_nash(payoff: Floats) -> PerSeat[Floats]:
    rows, columns = linear_program(payoff)
    margins = (payoff - rows @ payoff @ columns) / (np.ptp(payoff) or 1.0)
    return _max_entropy(margins), _max_entropy(-margins.T)


def _max_entropy(margins: Floats) -> Floats:
    """Returns the weights of most entropy for which no entry of `weights @ margins` is negative.

    This is the method of multipliers. The weights are a softmax of the rows' margins against a
    multiplier for each column.
    """
    multipliers = np.zeros(margins.shape[1])
    for penalty in _PENALTIES:
        multipliers += _change(margins, multipliers, penalty)
    return softmax(margins @ multipliers)


def _change(margins: Floats, multipliers: Floats, penalty: float) -> Floats:
    """Minimises the dual plus a cost on the change, by Newton's method with bounds at zero."""
    scores, change = log_softmax(margins @ multipliers), np.zeros(len(multipliers))

    def loss(change: Floats) -> float:
        return np.logaddexp.reduce(scores + margins @ change) + change @ change / (2 * penalty)

    for _ in range(_NEWTON_STEPS):
        weights = softmax(scores + margins @ change)
        means = weights @ margins
        gradient, spread = means + change / penalty, margins - means
        root = cholesky(spread.T * weights @ spread + np.eye(len(means)) / penalty)
        target = root @ (multipliers + change) - solve_triangular(root, gradient, trans="T")
        step = nnls(root, target, maxiter=100 * len(means))[0] - multipliers - change
        slope, before = gradient @ step, loss(change)
        sizes = (s for s in _STEP_SIZES if loss(change + s * step) <= before + 1e-4 * s * slope)
        if slope > -1e-12 or (size := next(sizes, None)) is None:
            break
        change += size * step
    return change
