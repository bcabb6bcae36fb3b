"""Decides at which iterations exploitability is measured, and forecasts how long that takes."""

import logging
import math

import numpy as np

from nrmdo import timing
from nrmdo.algorithms.loop import Iteration
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.evaluation.approximate import approximate_results
from nrmdo.evaluation.bots.stock import poker_bots
from nrmdo.evaluation.exploitability import exact_results
from nrmdo.evaluation.flop_judge import FlopJudge
from nrmdo.exact.lazy_form import LazySequenceForm
from nrmdo.formatting import duration_text
from nrmdo.parallel.workers import Workers
from nrmdo.policies.treeless_plans import planning_seconds
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver.time_budget import TimeBudget

_NETWORK_SECONDS = 5e-7  # roughly what a small network takes at one infoset
_APPROXIMATE_SHARE = 1 / 6  # of a limit on the minutes, that one lower bound may take
# The shortest measurement plays nine batches through networks, which takes as long as this many
# of random play. It may always have a few seconds.
_LEAST_BATCHES, _LEAST_SECONDS = 30, 4.0
_SAMPLED_FLOPS = 64
_BOUND_SHARE, _BOUND_SECONDS = 1 / 20, 3.0  # of the training since the last one, and at least
_JUDGE_SHARE, _JUDGE_SECONDS = 1 / 4, 30.0  # of the whole run, and at least
_JUDGE_MARGIN = 1.25  # for a forecast that errs, and for the networks that are still to come

log = logging.getLogger(__name__)


class EvaluationSchedule:
    """Measures every saved iteration. This suits a compiled game, where measuring is quick."""

    is_costly = False
    first_forecast = 0.0  # seconds for one measurement, before any policy exists

    def update_forecast(self, iteration: Iteration, budget: TimeBudget, workers: Workers) -> None:
        """Updates `budget.forecast`, the seconds that the next measurement is expected to take."""

    def is_due(self, iteration: Iteration, budget: TimeBudget) -> bool:
        """Returns whether to measure this iteration. The last one is measured regardless."""
        return True

    def results(self, iteration: Iteration, workers: Workers) -> dict[str, float]:
        return exact_results(workers.context, iteration.profile)

    def final_results(
        self, iteration: Iteration, budget: TimeBudget, workers: Workers
    ) -> dict[str, float]:
        """Returns what is measured only once the run is over, after `results`."""
        return {}

    def record_duration(self, seconds: float, budget: TimeBudget) -> None:
        """Takes note of how long it took to measure and save an iteration."""


class _TreelessSchedule(EvaluationSchedule):
    """Measures a large game exactly, as often as the budget's share for measuring allows."""

    is_costly = True

    def __init__(self, lazy_form: LazySequenceForm) -> None:
        self._estimate, self._correction, self._next_forecast = 0.0, 1.0, 0.0
        infosets = sum(lazy_form.size.infosets)
        self.first_forecast = 2 * lazy_form.seconds + _NETWORK_SECONDS * infosets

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
    """Trains best responses for a lower bound, at every `approx.period` iterations."""

    def __init__(self, config: Config, context: GameContext) -> None:
        self._seed, self._period = config.seed, config.approx.period
        self._steps = config.approx.steps or config.response.steps
        self._most = 60 * _APPROXIMATE_SHARE * (config.minutes or math.inf)
        shortest = _LEAST_BATCHES * context.statistics(config).batch_seconds
        if self._period and shortest > max(self._most, _LEAST_SECONDS):
            self._period = 0
            log.warning(
                "This game's episodes are too slow to measure exploitability within these "
                "minutes. `nrmdo evaluate` measures it afterwards."
            )
        self.first_forecast = self._most if self._period and config.minutes else 0.0

    def is_due(self, iteration: Iteration, budget: TimeBudget) -> bool:
        return iteration.number == 1 or iteration.number % (self._period or math.inf) == 0

    def results(self, iteration: Iteration, workers: Workers) -> dict[str, float]:
        if not self._period:
            return {}
        rng = np.random.default_rng([self._seed, iteration.number, 1])  # not training's generator
        with timing.time_limit(self._most):
            bots = poker_bots(workers.context.base_game)
            results = approximate_results(workers, iteration.profile, self._steps, rng, bots=bots)
        return {key: value for key, value in results.items() if type(value) in (int, float)}

    def record_duration(self, seconds: float, budget: TimeBudget) -> None:
        budget.forecast = seconds


class _FlopSchedule(EvaluationSchedule):
    """Logs a lower bound from a sample of flops at every `approx.period` iterations.

    The last iteration is judged exactly, if that takes only a small share of the run.
    """

    def __init__(self, config: Config) -> None:
        self._seed, self._period = config.seed, config.approx.period
        self._training = self._measured_at = self._spent = 0.0  # seconds, in this call of `train`
        self._exact_seconds = math.inf  # as forecast at the latest measurement
        if config.approx.steps:
            log.warning("approx.steps has no effect: this game's bound trains no best response.")

    def update_forecast(self, iteration: Iteration, budget: TimeBudget, workers: Workers) -> None:
        self._training = budget.training

    def is_due(self, iteration: Iteration, budget: TimeBudget) -> bool:
        is_on_period = iteration.number == 1 or iteration.number % (self._period or math.inf) == 0
        return is_on_period and self._spent <= 2 * (_BOUND_SHARE * self._training + _BOUND_SECONDS)

    def results(self, iteration: Iteration, workers: Workers) -> dict[str, float]:
        if not self._period:
            return {}
        watch, judge = timing.Stopwatch(), FlopJudge(workers.context, iteration.profile)
        seconds = max(_BOUND_SHARE * (self._training - self._measured_at), _BOUND_SECONDS)
        # Every iteration gets the same flops, so that their luck does not shake the curve.
        results = judge.bound(_SAMPLED_FLOPS, seconds, np.random.default_rng([self._seed, 0, 4]))
        self._exact_seconds, self._measured_at = judge.forecast(), self._training
        self._spent += watch.lap()
        return results

    def final_results(
        self, iteration: Iteration, budget: TimeBudget, workers: Workers
    ) -> dict[str, float]:
        if not self._period:
            return {}
        allowed = max(budget.seconds * _JUDGE_SHARE / (1 - _JUDGE_SHARE), _JUDGE_SECONDS)
        if self._exact_seconds <= min(allowed, 1.05 * budget.limit - budget.seconds):
            return FlopJudge(workers.context, iteration.profile).exact_results()
        log.info(
            "The exact exploitability would take about %s, which is too large a share of this run. "
            "`nrmdo evaluate` computes it.",
            duration_text(self._exact_seconds),
        )
        return {}

    def record_duration(self, seconds: float, budget: TimeBudget) -> None:
        fits = self._exact_seconds <= _JUDGE_SHARE * budget.limit < math.inf
        budget.forecast = seconds + (_JUDGE_MARGIN * self._exact_seconds if fits else 0.0)


def schedule_for(config: Config, context: GameContext) -> EvaluationSchedule:
    if context.flops:
        return _FlopSchedule(config)
    if context.lazy_form:
        return _TreelessSchedule(context.lazy_form)
    return EvaluationSchedule() if context.tree else _ApproximateSchedule(config, context)
