"""Trains a best response to the run's start. The response is the output."""

import math
from dataclasses import dataclass

from nrmdo.algorithms.given.continued_responses import between, continued_responses
from nrmdo.algorithms.given.declarations import ITERATIONS, RespondSettings
from nrmdo.algorithms.given.objectives import OBJECTIVES
from nrmdo.algorithms.loop import Expansion, Iteration, Solution, steps_left
from nrmdo.algorithms.parts.run_state import run_state
from nrmdo.arrays import Arrays, PerSeat, Rng
from nrmdo.config.schema import Config
from nrmdo.policies.policy import Mixture
from nrmdo.restricted.payoff_matrix import Populations
from nrmdo.rollouts.context import GameContext
from nrmdo.solvers.no_regret import Fixed, Subsampled


@dataclass(frozen=True, eq=False)
class _Memory:
    seat: PerSeat[Arrays] = ()  # Each learner's snapshot.


@dataclass(frozen=True)
class BestResponse:
    config: Config
    context: GameContext

    def solve(
        self, populations: Populations, expansion: Expansion, last: Iteration, rng: Rng
    ) -> Solution:
        assert last.start
        config, played = self.config, [_support(mixture) for mixture in last.start.profile]
        steps, begin, end = self._budget(last)
        # On a live game each member costs a network call at every step.
        weighting = Subsampled if self.context.is_live else Fixed
        responses = continued_responses(
            self.context,
            between(config, begin, end),
            tuple(mixture.members for mixture in played),
            tuple(weighting(mixture.weights) for mixture in played),
            last.recall(_Memory).seat,
            steps,
            rng,
            run_state(last, populations),
            OBJECTIVES[config[RespondSettings].objective],
        )
        profile, memory = tuple(map(Mixture.of, responses.members)), _Memory(responses.snapshots)
        return Solution(
            profile,
            memory,
            responses.spent,
            responses.diagnostics,
            user_memory=responses.user_memory,
        )

    def _budget(self, last: Iteration) -> tuple[int, float, float]:
        """Returns each seat's steps, and the shares of the run that are done before and after."""
        config, steps = self.config, 2.0 * self.config.response.steps
        shares = [(0.0, 0.0)]  # With only minutes to go by, the schedules stay at their start.
        if config.steps:
            left, steps = steps_left(config, last), config.steps / ITERATIONS
            steps = left if left < 1.5 * steps else steps
            shares.append((1 - left / config.steps, 1 - (left - steps) / config.steps))
        if config.iterations:
            shares.append((last.number / config.iterations, (last.number + 1) / config.iterations))
        if config.episodes and last.number:
            done = last.spent["episodes"] / config.episodes
            shares.append((done, done + done / last.number))
        begin, end = max(shares, key=lambda pair: pair[1])
        return max(math.ceil(steps / 2), 1), begin if last.number else 0.0, end


def _support(mixture: Mixture) -> Mixture:
    members = (m for m, weight in zip(mixture.members, mixture.weights, strict=True) if weight)
    return Mixture(tuple(members), mixture.weights[mixture.weights > 0])
