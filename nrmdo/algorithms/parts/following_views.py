"""Finds what the seats see next after a decision. Actions that look alike there may be clones."""

from collections.abc import Sequence

import numpy as np

from nrmdo.arrays import Ints
from nrmdo.rollouts.trajectories import Episodes


def following_views(episodes: Episodes, keys: Sequence[Ints], seat: int) -> Ints:
    """Returns a hash of what both seats see after each of the seat's decisions; 0 at the end."""
    ours, theirs = episodes.decisions[seat], episodes.decisions[1 - seat]
    span = 1 + max(int(decisions.turns.max(initial=0)) for decisions in (ours, theirs))
    their_times, our_times = (d.episodes.astype(np.int64) * span + d.turns for d in (theirs, ours))
    after = np.searchsorted(their_times, our_times)
    is_same_episode = np.r_[theirs.episodes, -1][after] == ours.episodes
    their_keys = np.concatenate([keys[1 - seat], np.zeros(1, np.uint64)])[after] * is_same_episode
    return np.roll(keys[seat], -1) * ~ours.last + their_keys * np.uint64(3)
