"""SP-PSRO's new strategy: a second learner, on the seat that the oracle plays against."""

from nrmdo.algorithms.psro.declarations import SpPsroSettings
from nrmdo.arrays import Bools, Rng
from nrmdo.config.schema import Config
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import to_plan, to_table
from nrmdo.learners.oracles.factory import make_learner
from nrmdo.learners.oracles.learner import Learner
from nrmdo.learners.oracles.tabular_q import TabularQ
from nrmdo.policies.policy import Member
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.collector import Progress
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Trajectories


class LastIterate:
    """Joins the population as it stands at the end."""

    def __init__(self, learner: Learner, share: float) -> None:
        self.learner, self.forced_share = learner, share

    def learn(self, decisions: Trajectories, played: Bools, progress: Progress, rng: Rng) -> None:
        self.learner.learn(
            decisions.of(played) if self.learner.on_policy else decisions, progress, rng
        )

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]:
        statistics = self.learner.statistics()
        return self.learner.frozen(), {f"new_strategy_{k}": v for k, v in statistics.items()}


class PlanAverage(LastIterate):
    """For a tabular learner: joins the population as the exact mean of its policies so far."""

    def __init__(self, learner: TabularQ, share: float, infosets: Infosets) -> None:
        super().__init__(learner, share)
        self._table, self._infosets, self._total = learner.table, infosets, learner.summed_plans

    def learn(self, decisions: Trajectories, played: Bools, progress: Progress, rng: Rng) -> None:
        self._total += to_plan(self._infosets, self._table())
        super().learn(decisions, played, progress, rng)

    def finish(self, rng: Rng) -> tuple[Member, dict[str, float]]:
        return TablePolicy.of(to_table(self._infosets, self._total)), super().finish(rng)[1]


def make_new_strategy(
    context: GameContext, config: Config, seat: int, rng: Rng, start: Member
) -> LastIterate:
    learner, settings = make_learner(context, config, seat, rng, start), config[SpPsroSettings]
    if settings.last_iterate:
        return LastIterate(learner, settings.forced_share)
    if isinstance(learner, TabularQ):
        return PlanAverage(learner, settings.forced_share, context.compiled.infosets[seat])
    from nrmdo.algorithms.psro.distilled_strategy import Distilled  # which imports torch

    return Distilled(learner, settings.forced_share, context.game, config, seat)
