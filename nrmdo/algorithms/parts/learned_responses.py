"""Expands the populations with best responses that are learned from episodes."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import fmean

import numpy as np

from nrmdo.algorithms.loop import Expansion, Iteration
from nrmdo.algorithms.parts.run_state import run_state
from nrmdo.algorithms.parts.symmetry.mirror import mirror_of
from nrmdo.arrays import SEATS, Arrays, Floats, Rng, by_seat
from nrmdo.config.schema import Config
from nrmdo.learners.oracles.best_response import Response, ResponseTask
from nrmdo.learners.oracles.factory import make_learner, oracle_takes_context
from nrmdo.learners.oracles.hooks import Hooks
from nrmdo.learners.oracles.learner import Learner
from nrmdo.parallel.workers import Workers
from nrmdo.policies.policy import Member
from nrmdo.solvers.no_regret import Subsampled, Weighting

# Says whom a seat's oracles train against. Given the last iteration, the oracles' seat, the number
# of new strategies and the config, it returns a weighting of the other seat's policies for each.
Opponents = Callable[[Iteration, int, int, Config], list[Weighting]]


def output_opponents(last: Iteration, seat: int, new: int, config: Config) -> list[Weighting]:
    """One oracle trains against the last iteration's output."""
    return [Subsampled(last.profile[1 - seat].weights)]


@dataclass(frozen=True)
class LearnedResponses:
    """Trains each seat's oracles. A new strategy joins its population before the responses do."""

    config: Config
    workers: Workers
    opponents: Opponents
    new_strategies: int = 0  # How many the task trains beside each oracle: 0 or 1.
    against_output: bool = False  # Whether `opponents` weighs the output's policies, not members.
    task: type[ResponseTask] = ResponseTask
    make_oracle: Callable[..., Learner] = make_learner
    hooks: Hooks = field(default_factory=Hooks)  # The method's own. The user's are added.

    def expand(self, last: Iteration, rng: Rng) -> Expansion:
        config, met = self.config, last.populations
        mirror = mirror_of(config, self.workers.context)
        if self.against_output:
            met = tuple(mixture.members for mixture in last.profile)
        policies = [by_seat(seat, last.populations[seat], met[1 - seat]) for seat in SEATS]
        hooks = self.hooks + Hooks.of(config.user_parts.objects)
        state = run_state(last, last.populations) if hooks or oracle_takes_context(config) else None
        oracle = self.make_oracle, hooks, state
        tasks = [
            self.task(seat, policies[seat], weighting, config, rng.spawn(1)[0], *oracle)
            for seat in (SEATS[:1] if mirror else SEATS)
            for weighting in self.opponents(last, seat, self.new_strategies, config)
        ]
        responses: list[Response] = self.workers.run(tasks)

        newcomers: list[list[Member]] = [[], []]
        weights: list[Floats] = [np.ones(0)] * 2
        spent, diagnostics = Counter[str](), defaultdict(list)
        user_memory: dict[str, Arrays] = {}
        for task, response in zip(tasks, responses, strict=True):
            known = {member.fingerprint for member in newcomers[task.seat]}
            if response.member is not None and response.member.fingerprint not in known:
                newcomers[task.seat].append(response.member)
            if response.new_strategy is not None:
                newcomers[1 - task.seat].insert(0, response.new_strategy)
            weights[1 - task.seat] = response.weights
            spent.update(response.spent)
            user_memory |= response.user_memory
            for name, value in response.diagnostics.items():
                diagnostics[name].append(value)
        means = {name: fmean(values) for name, values in diagnostics.items()}
        if mirror:
            return Expansion(mirror.shared(newcomers), (weights[1],) * 2, spent, means, user_memory)
        return Expansion(tuple(map(tuple, newcomers)), tuple(weights), spent, means, user_memory)
