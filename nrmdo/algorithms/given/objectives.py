"""Chooses the rewards that a response learns from: the game's own, or only who won."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from nrmdo.arrays import Floats
from nrmdo.rollouts.trajectories import Trajectories

# Takes a seat's decisions, its true return in each episode, and the typical size of a return.
Objective = Callable[[Trajectories, Floats, float], Trajectories]


def for_return(decisions: Trajectories, returns: Floats, scale: float) -> Trajectories:
    return decisions


def for_wins(decisions: Trajectories, returns: Floats, scale: float) -> Trajectories:
    """Pays only after an episode's last decision, and pays the same for every win."""
    rewards = decisions.last * np.sign(returns)[decisions.episodes] * scale
    return replace(decisions, rewards=rewards.astype(decisions.rewards.dtype))


OBJECTIVES: dict[str, Objective] = {"return": for_return, "wins": for_wins}
