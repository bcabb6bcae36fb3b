"""Judging payoffs by their differences, so that penalties and offsets hide nothing."""

import numpy as np

from nrmdo.arrays import Floats


def resolution(payoffs: Floats) -> float:
    """The narrowest range that holds a hundredth of the distinct payoffs, or else two of them.

    It is 0 if all are equal. Payoffs that differ only by rounding count as one.
    """
    values = np.unique(payoffs)
    values = values[np.diff(values, prepend=-np.inf) > 1e-15 * np.abs(values)]
    steps = 1 + len(values) // 100
    return float((values[steps:] - values[:-steps]).min()) if len(values) > 1 else 0.0


def offset(payoffs: Floats, typical: float) -> float:
    """What to take off every payoff, so that their differences survive rounding. Usually 0."""
    return float(typical) if abs(typical) > 1e5 * resolution(payoffs) else 0.0


def is_constant_sum(first: Floats, second: Floats) -> bool:
    """Up to rounding: that of floats, and that of a few printed digits."""
    sums, sizes = (first + second).ravel(), (np.abs(first) + np.abs(second)).ravel()
    errors = np.abs(sums - sums[sizes.argmin()])
    return bool(
        (errors <= np.minimum(1e-2 * resolution(first), 1e-5 * sizes) + 1e-14 * sizes).all()
    )
