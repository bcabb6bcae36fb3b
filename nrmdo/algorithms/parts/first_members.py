"""Makes a method's first members, by itself or from the policies that a user gave as the start."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration, MetaSolver
from nrmdo.algorithms.parts.exact_responses import chosen_start, starting_choice
from nrmdo.arrays import Floats, Rng
from nrmdo.config.schema import Config
from nrmdo.errors import UsageError
from nrmdo.learners.oracles.factory import first_members, require_network
from nrmdo.policies.observations import Observations
from nrmdo.policies.policy import Member, Mixture
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.best_response import canonical


def oracles_first_members(context: GameContext, config: Config) -> Callable[[int, Rng], Member]:
    """Returns the maker of first members that suits the oracle. It refuses a game that does not."""
    if config.is_neural:
        require_network(context, config)
        return first_members(context, config)
    tree = context.require_tree(f"oracle={config.oracle}", "Use oracle=auto.")
    if config.oracle == "tabular_q" and config.simulator == "live":
        advice = "Leave out simulator=live."
        raise UsageError(f"oracle=tabular_q needs the compiled simulator. {advice}")

    def first_member(seat: int, rng: Rng) -> Member:
        choice = starting_choice(tree, seat, chosen_start(config, "random"), rng)
        return TablePolicy.of(canonical(tree.infosets[seat], choice))

    return first_member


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
    before = replace(first, number=-1, populations=((), ()))  # This solution is iteration 0's.
    solution = solver.solve(first.populations, Expansion(first.populations), before, rng)
    spent = Counter(first.spent)
    spent.update(solution.spent)
    return replace(
        first,
        profile=solution.profile,
        memory=solution.memory,
        spent=dict(spent),
        user_memory=solution.user_memory,
    )


class LikeliestAction(Member):
    """Plays the action that its one part is most likely to play."""

    @property
    def is_suit_symmetric(self) -> bool:
        return self.parts[0].is_suit_symmetric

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
