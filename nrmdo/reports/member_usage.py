"""How a policy that chooses anew at each decision uses its population."""

import numpy as np

from nrmdo.arrays import SEATS, Floats, PerSeat, Rng
from nrmdo.games.spaces import is_continuous
from nrmdo.policies.delegates import choices
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Member, Mixture, Uniform
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment, Trajectories

_MAX_POLICIES = 16  # of a mixture, drawn by their weights: a live game pays for each


def member_usage(
    context: GameContext,
    populations: Populations,
    profile: PerSeat[Mixture],
    episodes: int,
    rng: Rng,
) -> PerSeat[Floats]:
    """[members] the share of the decisions, in self-play, at which each one's action is played."""
    drawn = [[own.members[n] for n in own.draw(_MAX_POLICIES, rng)] for own in profile]
    assignments = tuple(
        PolicyAssignment(own, rng.integers(len(own), size=episodes)) for own in drawn
    )
    decisions, shares = context.simulator.play(assignments, rng).decisions, list[Floats]()
    for seat in SEATS:
        members, own = [m for m in populations[seat] if not isinstance(m, Uniform)], decisions[seat]
        if not len(own.actions):
            shares.append(np.zeros(len(members)))
        elif is_continuous(context.game.spaces[seat]):
            shares.append(_delegated(members, drawn[seat], own))
        else:
            shares.append((choices(members, own.observations) == own.actions[:, None]).mean(axis=0))
    return tuple(shares)


def _delegated(members: list[Member], policies: list[Member], decisions: Trajectories) -> Floats:
    """No two members agree on a continuous action, so this asks which ones the policies choose."""
    features, shares = decisions.observations.features, dict[str, float]()
    for chooser, *options in (policy.parts for policy in policies):
        seen = RawObservations(features, np.ones((len(features), len(options)), bool))
        for option, chance in zip(options, chooser.probabilities(seen).mean(axis=0), strict=True):
            shares[option.fingerprint] = shares.get(option.fingerprint, 0) + chance / len(policies)
    return np.array([shares.get(member.fingerprint, 0.0) for member in members])
