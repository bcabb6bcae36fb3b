"""SP-PSRO's new strategy is a second learner, on the seat that the oracle plays against."""

import numpy as np

from nrmdo.algorithms.psro.declarations import SpPsroSettings
from nrmdo.algorithms.psro.time_averages import TimeAverage, time_average
from nrmdo.arrays import Bools, Rng
from nrmdo.learners.oracles.best_response import Opponent, ResponseTask
from nrmdo.learners.oracles.factory import latest_network, make_learner
from nrmdo.learners.oracles.learner import Learner
from nrmdo.policies.policy import Member
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Episodes, PolicyAssignment


class SelfPlayResponseTask(ResponseTask):
    """Trains a best response, while the other seat trains a new strategy against it."""

    def opponent(self, context: GameContext) -> Opponent:
        seat, config = 1 - self.seat, self.config
        latest = latest_network(context, config, seat, self.populations[seat])
        seen = self.user_context(context, "new_strategy", seat)
        learner = make_learner(context, config, seat, self.rng, next(iter(latest), None), seen)
        average = time_average(learner, context, config, seat)
        share = config[SpPsroSettings].forced_share
        opponent = WithNewStrategy(super().opponent(context), learner, average, share)
        opponent.user_context = seen
        return opponent


class WithNewStrategy(Opponent):
    """A population, and as its last policy a learner whose time average will join it."""

    def __init__(
        self, population: Opponent, learner: Learner, average: TimeAverage, forced_share: float
    ) -> None:
        super().__init__(population.seat, [*population.policies, learner], population.weighting)
        self._learner, self._average, self._forced_share = learner, average, forced_share

    def assign(self, count: int, progress: Progress, rng: Rng) -> tuple[PolicyAssignment, Bools]:
        """Reserves some episodes for the new strategy, so that it always has experience of its own.

        In those the oracle does not explore.
        """
        super().assign(count, progress, rng)
        share, new = self._forced_share, len(self.policies) - 1
        is_forced = rng.random(count) < share
        self.picks[is_forced] = new
        self.probabilities = (1 - share) * self.probabilities + share * (np.arange(new + 1) == new)
        exploration = (self.picks == new) * self._learner.exploration(progress)
        return PolicyAssignment(self.policies, self.picks, exploration), ~is_forced

    def observe(self, episodes: Episodes, progress: Progress, rng: Rng) -> None:
        decisions = episodes.decisions[self.seat]
        # The average takes only the learner's episodes, so that each iterate counts by its reach.
        played = decisions.of(self.picks == len(self.policies) - 1)
        self._average.add(played, rng)
        self._learner.learn(played if self._learner.on_policy else decisions, progress, rng)
        super().observe(episodes, progress, rng)

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]:
        member, diagnostics = self._average.result(rng)
        statistics = self._learner.statistics().items()
        return member, {f"new_strategy_{key}": value for key, value in statistics} | diagnostics
