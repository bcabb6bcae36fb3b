"""Compares payoffs by their differences, so that a penalty or an offset hides nothing."""

import numpy as np

from nrmdo.arrays import Floats


def resolution(payoffs: Floats) -> float:
    """Returns the narrowest range that holds a hundredth of the distinct payoffs, or two.

    It is 0 if all are equal. Payoffs that differ only by rounding count as one.
    """
    values = np.unique(payoffs)
    values = values[np.diff(values, prepend=-np.inf) > 1e-15 * np.abs(values)]
    steps = 1 + len(values) // 100
    return float((values[steps:] - values[:-steps]).min()) if len(values) > 1 else 0.0


def offset(payoffs: Floats, typical: float) -> float:
    """Returns what to subtract from all payoffs so that rounding keeps their differences, or 0."""
    return float(typical) if abs(typical) > 1e5 * resolution(payoffs) else 0.0


def is_constant_sum(first: Floats, second: Floats) -> bool:
    """Returns whether the sums agree, up to the rounding of floats or of printed digits."""
    sums, sizes = (first + second).ravel(), (np.abs(first) + np.abs(second)).ravel()
    errors = np.abs(sums - sums[sizes.argmin()])
    tolerances = np.minimum(1e-2 * resolution(first), 1e-5 * sizes) + 1e-14 * sizes
    return bool((errors <= tolerances).all())
