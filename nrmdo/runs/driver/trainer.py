"""Runs the training loop, and schedules evaluation and checkpoints."""

import math
from collections.abc import Iterator, Sequence

from nrmdo import timing
from nrmdo.algorithms.loop import Iteration, iterate, make_recipe
from nrmdo.arrays import SEATS
from nrmdo.config.schema import Config
from nrmdo.parallel.workers import Workers
from nrmdo.rollouts.context import GameContext
from nrmdo.runs.driver import limits
from nrmdo.runs.driver.evaluation_schedule import schedule_for
from nrmdo.runs.driver.time_budget import TimeBudget
from nrmdo.runs.driver.watched_matches import Opponent, WatchedMatches
from nrmdo.runs.driver.writer import RunWriter
from nrmdo.runs.storage.checkpoints import Record
from nrmdo.runs.storage.metrics import record_of


class Trainer:
    """Holds a run's state between iterations. It can be sent to a worker and back."""

    def __init__(
        self, config: Config, context: GameContext, writer: RunWriter, opponents: Sequence[Opponent]
    ) -> None:
        self.config, self.latest, self.start = config, writer.last, writer.start
        self.schedule, limit = schedule_for(config, context), 60 * (config.minutes or math.inf)
        self.budget = TimeBudget(limit, writer.seconds, forecast=self.schedule.first_forecast)
        self.matches = WatchedMatches(config, opponents)
        self.idle = 0  # iterations in a row that came no closer to any limit

    def iterations(self, workers: Workers) -> Iterator[tuple[Iteration, Record]]:
        """Yields the iterations to be saved. The caller's time counts as time spent saving."""
        budget, schedule, watch = self.budget, self.schedule, timing.Stopwatch()
        recipe, last_saved = make_recipe(self.config, workers), self._number
        following = iterate(recipe, self.config.seed, self.latest, self._next_wanted, self.start)
        context = workers.context
        while not budget.is_over:
            limits.require_progress(self.config, self.idle)
            before, spent = self._number, self.latest.spent if self.latest else {}
            with timing.time_limit(budget.allowance):
                latest = self.latest = next(following)
            is_closer = limits.comes_closer(self.config, spent, latest.spent)
            self.idle = 0 if is_closer else self.idle + 1
            budget.trained(watch.lap(), latest.number - before)
            schedule.update_forecast(latest, budget, workers)
            budget.measured(watch.lap())
            is_done = limits.share_done(self.config, record_of(latest, budget.seconds, {})) >= 1
            is_last = is_done or budget.is_out_of_time
            is_due = is_last or schedule.is_due(latest, budget)
            is_wanted = is_due and latest.number >= limits.next_saved(last_saved)
            if recipe.brief and not (is_last or is_wanted):
                continue
            results = schedule.results(latest, workers) if is_due else {}
            budget.measured(seconds := watch.lap())
            if is_due:
                schedule.record_duration(seconds, budget)
            # Ask the clock again: the forecast of the measurement's time may have erred.
            budget.is_over = is_done or (is_due and budget.is_out_of_time)
            results |= schedule.final_results(latest, budget, workers) if budget.is_over else {}
            results |= self.matches.results(latest, context, budget.training, budget.is_over)
            budget.seconds += watch.lap()  # It has a share of its own, beside that for measuring.
            for seat in SEATS:
                context.keep_only(seat, latest.populations[seat] + latest.profile[seat].members)
            last_saved = latest.number
            yield latest, record_of(latest, budget.seconds, results)
            budget.measured(saving := watch.lap())
            if is_due:
                schedule.record_duration(seconds + saving, budget)

    @property
    def _number(self) -> int:
        return self.latest.number if self.latest else 0

    def _next_wanted(self, last: Iteration) -> int:
        """Returns the number of the next iteration that is to be saved, or may be the last."""
        budget = self.budget
        count: float = limits.next_saved(last.number) - last.number
        if self.schedule.is_costly:
            count = max(count, budget.iterations_in(budget.wait))
            count = min(count, budget.iterations_in(budget.left))
        return last.number + int(min(count, limits.iterations_left(self.config, last)))
