"""Alpha-rank (Omidshafiei et al., 2019) for two populations, in the limit of infinite alpha.

It computes what OpenSpiel's does. That one factors a dense matrix with a row for each pair of
members, so its time grows as the sixth power of a population's size.
"""

import numpy as np

from nrmdo.arrays import Floats, PerSeat

_MOST_SWEEPS, _PRECISION = 200_000, 1e-12


def alpharank(payoff: Floats, epsilon: float) -> PerSeat[Floats]:
    """Returns each seat's share of the time in a Markov chain over pairs of members.

    A random seat is offered a random other member. It takes a better one with the probability
    1 - epsilon, an equal one half of the time, and a worse one with the probability epsilon.
    """

    def switches(gains: Floats) -> Floats:
        """Maps payoffs [other seat's member, own member] to [the same, own member, new member]."""
        gain = gains[:, None, :] - gains[:, :, None]
        rates = np.where(abs(gain) <= tie, 0.5, np.where(gain > 0, 1 - epsilon, epsilon))
        return rates * (1 - np.eye(gains.shape[1]))

    tie = 1e-9 * np.ptp(payoff)
    of_rows, of_columns = switches(payoff.T), switches(-payoff)
    outflow = of_rows.sum(axis=2).T + of_columns.sum(axis=2)
    shares = np.full(payoff.shape, 1 / payoff.size)
    for _ in range(_MOST_SWEEPS if payoff.size > 1 else 0):
        inflow = (shares.T[:, None] @ of_rows)[:, 0].T + (shares[:, None] @ of_columns)[:, 0]
        balanced = inflow / outflow
        change = balanced / balanced.sum() - shares
        shares += change / 2  # A whole step could go round a cycle for ever.
        if abs(change).sum() < _PRECISION:
            break
    return shares.sum(axis=1), shares.sum(axis=0)
