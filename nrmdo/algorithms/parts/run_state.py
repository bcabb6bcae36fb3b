"""Gathers what a user's part may see of the run."""

import numpy as np

from nrmdo.algorithms.loop import Iteration
from nrmdo.arrays import Floats
from nrmdo.learners.oracles.user_context import RunState
from nrmdo.policies.policy import Member, Mixture
from nrmdo.restricted.payoff_matrix import Populations


def run_state(last: Iteration, populations: Populations) -> RunState:
    """Returns the state of the iteration after `last`, whose populations may have grown already."""
    weights = tuple(map(_weights, populations, last.profile))
    return RunState(last.number + 1, populations, weights, last.user_memory)


def _weights(members: tuple[Member, ...], output: Mixture) -> Floats:
    mixed = [member.fingerprint for member in output.members]
    if mixed == [member.fingerprint for member in members[: len(mixed)]]:
        return np.pad(output.weights, (0, len(members) - len(mixed)))
    return np.ones(len(members)) / max(len(members), 1)
