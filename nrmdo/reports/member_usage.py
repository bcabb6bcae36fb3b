"""Measures how often a policy that chooses at each decision plays each member's action."""

import numpy as np

from nrmdo.arrays import Floats, PerSeat, Rng
from nrmdo.games.spaces import is_continuous
from nrmdo.policies.delegates import choices
from nrmdo.policies.observations import RawObservations
from nrmdo.policies.policy import Member, Profile, Uniform
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import PolicyAssignment, Trajectories

_MAX_POLICIES = 16  # drawn from a mixture by their weights, since each costs time on a live game


def member_usage(
    context: GameContext, populations: Populations, profile: Profile, episodes: int, rng: Rng
) -> PerSeat[Floats]:
    """Returns each member's share of the decisions in self-play, as [members] for each seat."""
    drawn = [[m.members[n] for n in m.draw(_MAX_POLICIES, rng)] for m in profile]
    assignments = tuple(PolicyAssignment(g, rng.integers(len(g), size=episodes)) for g in drawn)
    shares = list[Floats]()
    for seat, decisions in enumerate(context.simulator.play(assignments, rng).decisions):
        members = [member for member in populations[seat] if not isinstance(member, Uniform)]
        if not len(decisions.actions):
            shares.append(np.zeros(len(members)))
        elif is_continuous(context.game.spaces[seat]):
            shares.append(_delegated(members, drawn[seat], decisions))
        else:
            agree = choices(members, decisions.observations) == decisions.actions[:, None]
            shares.append(agree.mean(axis=0))
    return tuple(shares)


def _delegated(members: list[Member], policies: list[Member], decisions: Trajectories) -> Floats:
    """Counts how often the policies choose each member, since continuous actions never agree."""
    features, shares = decisions.observations.features, dict[str, float]()
    for chooser, *options in (policy.parts for policy in policies):
        seen = RawObservations(features, np.ones((len(features), len(options)), bool))
        for option, share in zip(options, chooser.probabilities(seen).mean(axis=0), strict=True):
            shares[option.fingerprint] = shares.get(option.fingerprint, 0) + share / len(policies)
    return np.array([shares.get(member.fingerprint, 0.0) for member in members])
