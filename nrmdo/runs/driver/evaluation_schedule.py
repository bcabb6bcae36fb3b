"""Which iterations get a figure for their exploitability, and how long that will take."""

import math

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.loop import Iteration
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.evaluation.approximate import approximate_results
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.exact.lazy_form import LazySequenceForm
from nrmdo.parallel.workers import Workers
from nrmdo.policies.treeless_plans import planning_seconds
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver.time_budget import TimeBudget

_NETWORK_SECONDS = 5e-7  # roughly, for a small one at one infoset
_APPROXIMATE_SHARE = 1 / 6  # of a limit on the minutes, that one approximate figure may take


class EvaluationSchedule:
    """For a compiled game, where measuring is so quick that each saved iteration is measured."""

    is_costly = False
    first_forecast = 0.0  # before there is a policy to go by

    def update_forecast(self, iteration: Iteration, budget: TimeBudget, workers: Workers) -> None:
        """Keeps the budget's forecast up to date."""

    def is_due(self, iteration: Iteration, budget: TimeBudget) -> bool:
        """Whether to measure an iteration that is not the last."""
        return True

    def results(self, iteration: Iteration, workers: Workers) -> dict[str, float]:
        return exact_results(workers.context, iteration.profile)

    def record_duration(self, seconds: float, budget: TimeBudget) -> None:
        """To measure and to save."""


class _TreelessSchedule(EvaluationSchedule):
    is_costly = True

    def __init__(self, lazy_form: LazySequenceForm) -> None:
        self._estimate, self._correction, self._next_forecast = 0.0, 1.0, 0.0
        self.first_forecast = 2 * lazy_form.seconds + _NETWORK_SECONDS * sum(
            lazy_form.size.infosets
        )

    def update_forecast(self, iteration: Iteration, budget: TimeBudget, workers: Workers) -> None:
        is_needed = budget.limit < math.inf or budget.wait <= 0
        if self._estimate and (budget.training < self._next_forecast or not is_needed):
            return
        lazy_form = workers.context.lazy_form
        assert lazy_form
        form, watch = lazy_form.form, timing.Stopwatch()
        planning = (planning_seconds(form, seat, iteration.profile[seat]) for seat in SEATS)
        before, self._estimate = self._estimate, lazy_form.seconds + sum(planning)
        budget.forecast = self._correction * self._estimate
        budget.growth = self._correction * max(self._estimate - (before or lazy_form.seconds), 0)
        self._next_forecast = budget.training + 10 * watch.lap()

    def is_due(self, iteration: Iteration, budget: TimeBudget) -> bool:
        return budget.wait <= 0

    def record_duration(self, seconds: float, budget: TimeBudget) -> None:
        self._correction, budget.forecast = seconds / self._estimate, seconds


class _ApproximateSchedule(EvaluationSchedule):
    def __init__(self, config: Config) -> None:
        self._seed, self._period = config.seed, config.approx.period
        self._steps = config.approx.steps or config.response.steps
        self._most = 60 * _APPROXIMATE_SHARE * (config.minutes or math.inf)
        self.first_forecast = self._most if self._period and config.minutes else 0.0

    def is_due(self, iteration: Iteration, budget: TimeBudget) -> bool:
        return iteration.number == 1 or iteration.number % (self._period or math.inf) == 0

    def results(self, iteration: Iteration, workers: Workers) -> dict[str, float]:
        if not self._period:
            return {}
        rng = np.random.default_rng([self._seed, iteration.number, 1])  # apart from training's own
        with timing.time_limit(self._most):
            return approximate_results(workers, iteration.profile, self._steps, rng)

    def record_duration(self, seconds: float, budget: TimeBudget) -> None:
        budget.forecast = seconds


def schedule_for(config: Config, context: GameContext) -> EvaluationSchedule:
    if context.lazy_form:
        return _TreelessSchedule(context.lazy_form)
    return EvaluationSchedule() if context.tree else _ApproximateSchedule(config)
