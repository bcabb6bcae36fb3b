"""Turns the policies that a user gave as the start into a method's first members."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, MetaSolver
from nrmdo.arrays import Floats, Rng
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Mixture


def mixture_over(members: Sequence[Member], mixture: Mixture) -> Mixture:
    """Returns the same mixture over those members and its own, each of which it lists once."""
    distinct = {member.fingerprint: member for member in (*members, *mixture.members)}
    weights = dict.fromkeys(distinct, 0.0)
    for member, weight in zip(mixture.members, mixture.weights, strict=True):
        weights[member.fingerprint] += weight
    return Mixture(tuple(distinct.values()), np.array(list(weights.values())))


def as_whole_policies(first: Iteration, rng: Rng) -> Iteration:
    """Adds the policies of the output to the populations, for a method that mixes its members."""
    profile = tuple(map(mixture_over, first.populations, first.profile))
    return replace(first, populations=tuple(m.members for m in profile), profile=profile)


def solved(solver: MetaSolver, first: Iteration, rng: Rng) -> Iteration:
    """Solves the game of the first members, so that the first responses answer its solution."""
    first = as_whole_policies(first, rng)
    before = replace(first, populations=((), ()))
    solution = solver.solve(first.populations, Expansion(first.populations), before, rng)
    spent = Counter(first.spent)
    spent.update(solution.spent)
    return replace(first, profile=solution.profile, memory=solution.memory, spent=dict(spent))


class LikeliestAction(Member):
    """Plays the action that its one part is most likely to play."""

    def probabilities(self, observations: Observations) -> Floats:
        probabilities = self.parts[0].probabilities(observations)
        return np.eye(probabilities.shape[1], dtype=np.float32)[probabilities.argmax(axis=1)]

    def sample(self, observations: Observations, rng: Rng) -> Floats:
        return self.parts[0].sample(observations, rng)


def as_deterministic(first: Iteration, rng: Rng) -> Iteration:
    """Makes the members deterministic, for a method that restricts the game to their actions."""
    populations = tuple(tuple(map(_deterministic, members)) for members in first.populations)
    return replace(first, populations=populations)


def _deterministic(member: Member) -> Member:
    from nrmdo.policies.network import NetworkPolicy  # which imports torch

    if isinstance(member, NetworkPolicy) and member.description["head"] != "regret":
        if member.description["head"] not in ("softmax", "regret_matching"):
            return member
        greedy = NetworkPolicy(member.description | {"head": "greedy"}, member.arrays)
        return greedy.with_code(member.user_network)
    if isinstance(member, LikeliestAction):
        return member
    return LikeliestAction({"kind": "likeliest", "parts": [member.fingerprint]}, {}, (member,))
