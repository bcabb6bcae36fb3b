"""Tests whether a restriction is worth keeping, before anything is learned.

Masking actions out helps where the allowed ones can stand in for them. They cannot if a seat sees
which was played, since nobody would then learn what to do after a masked one.
"""

from collections.abc import Sequence

import numpy as np

from nrmdo.algorithms.parts.following_views import following_views
from nrmdo.arrays import SEATS, Bools, Floats, Ints
from nrmdo.policies.delegates import allowed
from nrmdo.policies.observations import Observations, hashes
from nrmdo.policies.policy import Member, Policy
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.trajectories import Episodes

_LEAST_REPEATS = 10  # Fewer expected repeats are no evidence either way.


class UniformOverAllowed(Policy):
    """Plays uniformly over the actions that some member plays."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members

    def probabilities(self, observations: Observations) -> Floats:
        mask = allowed(self._members, observations)
        return mask / mask.sum(axis=1, keepdims=True)


def probe(populations: Populations, episodes: Episodes) -> tuple[float, bool | None]:
    """Returns the share of masked actions, and whether they are seen, from play that tries them.

    The share is that of the seat with more of them.
    """
    shares, keys, is_allowed = [], [], []
    for members, decisions in zip(populations, episodes.decisions, strict=True):
        distinct, rows = decisions.observations.distinct()
        mask = allowed(members, distinct)
        shares.append((distinct.legal & ~mask).sum() / max(distinct.legal.sum(), 1))
        keys.append(hashes(distinct)[rows])
        is_allowed.append(mask[rows, decisions.actions])
    following = np.concatenate([following_views(episodes, keys, seat) for seat in SEATS])
    goes_on = following != 0
    return float(max(shares)), are_seen(following[goes_on], np.concatenate(is_allowed)[goes_on])


def are_seen(following: Ints, is_allowed: Bools) -> bool | None:
    """Says whether what follows a masked action is seldom what follows an allowed one.

    Half of the allowed ones are held out, to show how often a repeat can be expected at all. The
    answer is None if that is too seldom to tell.
    """
    known, held_out = following[is_allowed][::2], following[is_allowed][1::2]
    if is_allowed.all():
        return False
    repeats = np.isin(held_out, known)
    expected = repeats.sum() * min(1, (~is_allowed).sum() / max(len(repeats), 1))
    if expected < _LEAST_REPEATS:
        return None
    return bool(np.isin(following[~is_allowed], known).mean() <= repeats.mean() / 2)
