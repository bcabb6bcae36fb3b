"""A look at whether a restriction is worth keeping, before anything is learned.

Barring actions helps where the allowed ones can stand in for them. They cannot if a seat sees which
was played: nobody would learn what to do after a barred one.
"""

from collections.abc import Sequence

import numpy as np

from nrmdo.arrays import SEATS, Bools, Floats, Ints
from nrmdo.policies.delegates import allowed
from nrmdo.policies.observations import Observations, hashes
from nrmdo.policies.policy import Member, Policy
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.trajectories import Episodes


class AnyAllowed(Policy):
    """Uniform over the actions that some member plays."""

    def __init__(self, members: Sequence[Member]) -> None:
        self._members = members

    def probabilities(self, observations: Observations) -> Floats:
        mask = allowed(self._members, observations)
        return mask / mask.sum(axis=1, keepdims=True)


def survey(populations: Populations, episodes: Episodes) -> tuple[float, bool]:
    """From play that explores the barred actions: their share, and whether they leave a trace.

    The share is that of the seat with more of them.
    """
    shares, keys, is_allowed = [], [], []
    for members, own in zip(populations, episodes.decisions, strict=True):
        seen, rows = own.observations.distinct()
        mask = allowed(members, seen)
        shares.append((seen.legal & ~mask).sum() / max(seen.legal.sum(), 1))
        keys.append(hashes(seen)[rows])
        is_allowed.append(mask[rows, own.actions])
    following = np.concatenate([_following(episodes, keys, seat) for seat in SEATS])
    goes_on = following != 0
    return float(max(shares)), leave_a_trace(
        following[goes_on], np.concatenate(is_allowed)[goes_on]
    )


def _following(episodes: Episodes, keys: Sequence[Ints], seat: int) -> Ints:
    """For each of the seat's decisions, a hash of what both seats see next; 0 at the end."""
    own, other = episodes.decisions[seat], episodes.decisions[1 - seat]
    span = 1 + max(int(decisions.turns.max(initial=0)) for decisions in (own, other))
    others, owns = [each.episodes.astype(np.int64) * span + each.turns for each in (other, own)]
    after, nothing = np.searchsorted(others, owns), np.zeros(1, np.uint64)
    is_same_episode = np.r_[other.episodes, -1][after] == own.episodes
    theirs = np.concatenate([keys[1 - seat], nothing])[after] * is_same_episode
    return np.roll(keys[seat], -1) * ~own.last + theirs * np.uint64(3)


def leave_a_trace(following: Ints, is_allowed: Bools) -> bool:
    """Whether what follows a barred action is seldom what follows an allowed one.

    Half of the allowed ones are held out, to show how often a repeat can be expected at all.
    """
    known, held_out = following[is_allowed][::2], following[is_allowed][1::2]
    if not len(held_out) or is_allowed.all():
        return False
    repeats = (np.isin(own, known).mean() for own in (following[~is_allowed], held_out))
    return bool(next(repeats) <= next(repeats) / 2)
