"""The ways to turn SP-PSRO's new strategy, which changes as it learns, into one member."""

from nrmdo.algorithms.psro.declarations import SpPsroSettings
from nrmdo.arrays import Rng
from nrmdo.config.schema import Config
from nrmdo.exact.form import Infosets
from nrmdo.exact.sequence_form import to_plan, to_table
from nrmdo.learners.buffers import Reservoir
from nrmdo.learners.capacities import buffer_capacity
from nrmdo.learners.oracles.learner import Learner
from nrmdo.learners.oracles.tabular_q import TabularQ
from nrmdo.policies.policy import Member
from nrmdo.policies.table import TablePolicy
from nrmdo.rollouts.context import GameContext
from nrmdo.rollouts.trajectories import Trajectories

Result = tuple[Member, dict[str, float]]  # The member, and its diagnostics.


class TimeAverage:
    """Averages a learner's iterates. This base class puts all the weight on the last one."""

    def __init__(self, learner: Learner) -> None:
        self._learner = learner

    def add(self, decisions: Trajectories, rng: Rng) -> None:
        """Takes in the current iterate, which made those decisions."""

    def result(self, rng: Rng) -> Result:
        return self._learner.frozen(), {}


class PlanAverage(TimeAverage):
    """The exact mean of a tabular learner's realization plans."""

    def __init__(self, learner: TabularQ, infosets: Infosets) -> None:
        self._table, self._total, self._infosets = learner.table, learner.summed_plans, infosets

    def add(self, decisions: Trajectories, rng: Rng) -> None:
        self._total += to_plan(self._infosets, self._table())

    def result(self, rng: Rng) -> Result:
        return TablePolicy.of(to_table(self._infosets, self._total)), {}


class DistilledAverage(TimeAverage):
    """A network that is distilled from a sample of all the learner's decisions."""

    def __init__(self, context: GameContext, config: Config, seat: int) -> None:
        self._context, self._config, self._seat = context, config, seat
        self._reservoir = Reservoir(buffer_capacity(context, config, config.distill.reservoir_size))

    def add(self, decisions: Trajectories, rng: Rng) -> None:
        self._reservoir.add(decisions.observations, decisions.intended, rng)

    def result(self, rng: Rng) -> Result:
        from nrmdo.learners.factory import LearnerFactory  # These import torch.
        from nrmdo.learners.imitation.distillation import distill

        settings = self._config.distill
        factory = LearnerFactory(self._context, self._config, self._seat, rng)
        actor = factory.imitator(settings.hidden, settings.layer_norm)
        member, statistics = distill(self._reservoir, actor, settings, rng)
        return member, {f"distill_{key}": value for key, value in statistics.items()}


def time_average(learner: Learner, context: GameContext, config: Config, seat: int) -> TimeAverage:
    """Returns the kind of average that suits the learner and the settings."""
    if config[SpPsroSettings].last_iterate:
        return TimeAverage(learner)
    if isinstance(learner, TabularQ):
        return PlanAverage(learner, context.compiled.infosets[seat])
    return DistilledAverage(context, config, seat)
